import logging

import pytest
from idaes.models.properties.modular_properties.eos import ceos
from pyomo.environ import SolverFactory

from flowsheets.doctor import diagnose
from superstructures.adapters.ipopt import ipopt_is_installed


@pytest.mark.slow
def test_finds_what_pip_installs_and_changes_nothing():
    def state():
        return SolverFactory.get_class("ipopt"), ceos.CubicThermoExpressions, logging.root.manager.disable

    before = state()
    findings = {finding.subject: finding for finding in diagnose()}
    assert state() == before
    from_pip = [
        each for subject, each in findings.items() if not subject.startswith(("Helm", "PyNum", "solver 'ipopt"))
    ]
    assert len(from_pip) == 7
    assert [each for each in from_pip if not each.works] == []
    assert findings["solver 'ipopt'"].works == ipopt_is_installed()

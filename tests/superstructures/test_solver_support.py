import subprocess
import sys

import pytest
from idaes.core import FlowsheetBlock
from idaes.core.initialization import InitializationStatus
from idaes.models.properties.examples.saponification_reactions import SaponificationReactionParameterBlock
from idaes.models.properties.examples.saponification_thermo import SaponificationParameterBlock
from idaes.models.unit_models import CSTR
from pyomo.common import Executable
from pyomo.environ import ConcreteModel, SolverFactory

from superstructures.adapters.ipopt import bundled_solver
from tests.superstructures.reactors.saponification import fix_feed


@pytest.mark.parametrize("routine", ["legacy", "initializer"])
def test_serves_the_routines_of_idaes(routine):
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.properties = SaponificationParameterBlock()
    m.fs.reactions = SaponificationReactionParameterBlock(property_package=m.fs.properties)
    m.fs.tank = tank = CSTR(
        property_package=m.fs.properties, reaction_package=m.fs.reactions, has_heat_of_reaction=True
    )
    fix_feed(tank.inlet, flow=1e-3)
    tank.volume.fix(1.5e-3)
    with bundled_solver():
        if routine == "legacy":
            tank.initialize()
        else:
            assert tank.default_initializer().initialize(tank) == InitializationStatus.Ok
    # The values of IDAES's own test of its CSTR.
    assert tank.outlet.conc_mol_comp[0, "EthylAcetate"].value == pytest.approx(20.32, abs=0.01)
    assert tank.outlet.temperature[0].value == pytest.approx(304.09, abs=0.01)


def test_the_context_restores_the_solvers():
    before = SolverFactory.get_class("ipopt"), SolverFactory.get_class("ipopt_v2")
    with pytest.raises(KeyError), bundled_solver():
        raise KeyError
    assert (SolverFactory.get_class("ipopt"), SolverFactory.get_class("ipopt_v2")) == before


@pytest.mark.skipif(sys.platform == "win32", reason="needs a shell script")
def test_never_replaces_an_installed_ipopt(tmp_path):
    (program := tmp_path / "ipopt").write_text("#!/bin/sh\n")
    program.chmod(0o755)
    before = SolverFactory.get_class("ipopt")
    Executable("ipopt").set_path(str(program))
    try:
        with bundled_solver():
            assert SolverFactory.get_class("ipopt") is before
    finally:
        Executable("ipopt").set_path(None)


@pytest.mark.slow
def test_one_call_lasts_for_the_process():
    script = """
from idaes.core.solvers import get_solver
from idaes.models.properties.modular_properties import GenericParameterBlock
from idaes.models.properties.modular_properties.examples.BT_PR import configuration
from pyomo.environ import *
from superstructures import use_bundled_solver

use_bundled_solver()
m = ConcreteModel()
m.properties = GenericParameterBlock(**configuration)
m.state = m.properties.build_state_block([0], defined_state=True)
for name, amount in dict(flow_mol=100, mole_frac_comp=0.5, temperature=368, pressure=101325).items():
    m.state[0].component(name).fix(amount)
m.state.initialize()
for solver in (get_solver(), get_solver("ipopt_v2", writer_config={"scale_model": True}), SolverFactory("ipopt")):
    assert_optimal_termination(solver.solve(m))
print(value(m.state[0].phase_frac["Vap"]))
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert 0.3 < float(printed.split()[-1]) < 0.5

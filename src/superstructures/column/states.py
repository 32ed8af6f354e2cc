"""Reading and starting the state blocks of any vapour-liquid property package."""

import logging
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from idaes.core.util.exceptions import InitializationError
from pyomo.environ import Constraint, Var, value
from pyomo.util.subsystems import create_subsystem_block

from superstructures.solver_support import bundled_solver
from superstructures.starts import guess, held

# Ipopt's default first step away from the bounds would undo a start with a trace of one phase or component.
NEAR_START = {"bound_push": 1e-8, "bound_frac": 1e-8, "mu_init": 1e-4}


def total_flow(state: Any) -> Any:
    return state.flow_mol if "flow_mol" in state.define_state_vars() else sum(state.flow_mol_comp.values())


def phase_flow(state: Any, phase: str) -> Any:
    if (flows := state.component("flow_mol_phase")) is not None:
        return flows[phase]
    return sum(state.flow_mol_phase_comp[phase, j] for j in state.component_list)


def enthalpy_flow(state: Any) -> Any:
    return sum(state.get_enthalpy_flow_terms(phase) for phase in state.phase_list)


def saturation_temperature(state: Any, kind: str) -> Any:
    """The `bubble` or `dew` temperature, which modular packages index by their one pair of phases."""
    return next(iter(getattr(state, f"temperature_{kind}").values()))


def state_variables(state: Any) -> list[Any]:
    return [member for variable in state.define_state_vars().values() for member in variable.values()]


def write(state: Any, name: str, values: Any) -> None:
    """Start a variable at a number, or at a dict by index, if the package has that variable."""
    variable = state.component(name)
    if variable is not None and variable.ctype is Var:
        for index, number in values.items() if isinstance(values, dict) else [(None, values)]:
            guess(variable[index], value(number))


def initialize(state: Any) -> None:
    """Run the package's own routine at the present values of the state variables."""
    quiet = logging.ERROR
    with bundled_solver(), suppress(InitializationError):  # What it leaves is still the best start there is.
        state.parent_component().initialize(outlvl=quiet)


def settle(states: Sequence[Any]) -> None:
    """Solve state blocks together at their present flows, compositions, temperatures and pressures."""
    given = [member for state in states for member in state_variables(state) if member.local_name != "enth_mol"]
    solve(states, [*given, *(state.temperature for state in states)])


def solve(states: Sequence[Any], given: Iterable[Any]) -> None:
    from ldsda_core.solvers.plugin import BundledIpopt

    rows = [row for state in states for row in state.component_data_objects(Constraint, active=True)]
    with held(given):
        BundledIpopt(options=NEAR_START | {"max_iter": 100}).solve(create_subsystem_block(rows))

"""Reading and starting the state blocks of any vapour-liquid property package."""

import logging
import re
from collections.abc import Container, Iterable, Mapping, Sequence
from contextlib import suppress
from math import log
from typing import Any

from idaes.core.util.exceptions import InitializationError
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.environ import Constraint, ConstraintList, Var, value
from pyomo.opt import SolverFactory

from superstructures.starting.solver_support import bundled_solver
from superstructures.starting.values import LARGE_ROWS, guess, held, structure_kept, view_of

# Ipopt's default first step away from the bounds would undo a start with a trace of one phase or component.
SOLVER_OPTIONS = {"bound_push": 1e-8, "bound_frac": 1e-8, "max_iter": 120} | LARGE_ROWS
_SMOOTHING = re.compile("^_teq_constraint|complementarity")
_BOILING_RANGE = re.compile("^_t1_constraint|^eq_temperature_(bubble|dew)|mole_frac_t(bub|dew)")


def total_flow(state: Any) -> Any:
    return state.flow_mol if "flow_mol" in state.define_state_vars() else sum(state.flow_mol_comp.values())


def phase_flow(state: Any, phase: str) -> Any:
    if (flows := state.component("flow_mol_phase")) is not None:
        return flows[phase]
    return sum(state.flow_mol_phase_comp[phase, j] for j in state.component_list)


def phase_fractions(state: Any, phase: str) -> dict[str, Any]:
    """The mole fractions of a phase, with 0 for a component that the package keeps out of it."""
    fractions = dict(state.mole_frac_phase_comp.items())
    return {j: fractions.get((phase, j), 0) for j in state.component_list}


def enthalpy_flow(state: Any) -> Any:
    return sum(state.get_enthalpy_flow_terms(phase) for phase in state.phase_list)


def state_variables(state: Any, but: Sequence[str] = ()) -> list[Any]:
    named = state.define_state_vars().items()
    return [member for name, variable in named if name not in but for member in variable.values()]


def write(state: Any, name: str, values: Any) -> None:
    """Start a variable at a number, or at a dict by index, if the package has that variable."""
    variable = state.component(name)
    if variable is not None and variable.ctype is Var:
        for index, number in values.items() if isinstance(values, dict) else [(None, values)]:
            guess(variable[index], value(number))


def write_phases(state: Any, fractions: Mapping[tuple[str, str], float], temperature: float) -> None:
    """Start the two phases at these mole fractions, in equilibrium at this temperature."""
    fractions = {index: fractions[index] for index in state.mole_frac_phase_comp}
    write(state, "mole_frac_phase_comp", fractions)
    write(state, "log_mole_frac_phase_comp", {index: log(fraction) for index, fraction in fractions.items()})
    if (variable := _equilibrium_temperature(state)) is not None:
        guess(variable, temperature)


def initialize(state: Any, vapor: str) -> None:
    """Solve a state block at the present values of its state variables, by the package's own routine if that works."""
    before = ComponentMap((variable, variable.value) for variable in state.component_data_objects(Var))
    given = state_variables(state)
    with suppress(InitializationError), structure_kept(state), held(given), bundled_solver():
        state.parent_component().initialize(state_vars_fixed=True, outlvl=logging.CRITICAL)
        return
    # Some routines begin with two equal phases, where the flash is singular. With the phase flows given, it is not.
    _restore(before, before)
    flow = value(total_flow(state))
    write(state, "flow_mol_phase", dict.fromkeys(state.phase_list, flow / 2))
    by_component = {(p, j): flow * value(state.mole_frac_comp[j]) / 2 for p, j in state.phase_component_set}
    write(state, "flow_mol_phase_comp", by_component)
    flash_to_vapor([state], vapor, [flow / 2])
    _restore(given, before)
    with held(given):
        _solve([state])


def _restore(variables: Iterable[Any], values: Mapping[Any, Any]) -> None:
    for variable in variables:
        variable.set_value(values[variable], skip_validation=True)


def smoothing_rows(state: Any) -> list[Any]:
    """The rows by which a package lets a phase vanish. They are nearly kinks, and blur the bubble and dew points."""
    return _rows_named(state, _SMOOTHING)


def _rows_named(state: Any, pattern: re.Pattern[str]) -> list[Any]:
    if _equilibrium_temperature(state) is None:
        return []
    families = state.component_objects(Constraint, descend_into=False)
    return [row for family in families if pattern.search(family.local_name) for row in family.values()]


def smooths_by_flow(state: Any) -> bool:
    """Whether the smoothing has a width in units of flow, as for the cubic packages: 1 mol/s, whatever the stream."""
    return any("complementarity" in row.local_name for row in smoothing_rows(state))


def drop_boiling_range(state: Any) -> None:
    """Only the smoothing needs a state's bubble and dew points, and they cost two more phase equilibria."""
    for row in _rows_named(state, _BOILING_RANGE):
        row.deactivate()


def stop_smoothing(state: Any) -> None:
    for row in smoothing_rows(state):
        row.deactivate()


def both_phases_present(state: Any) -> list[Any]:
    """The equation that replaces `smoothing_rows` where there is known to be liquid and vapour."""
    temperature = _equilibrium_temperature(state)
    return [] if temperature is None else [temperature == state.temperature]


def _equilibrium_temperature(state: Any) -> Any:
    """As the modular and the activity-coefficient packages name it; None in any other."""
    variable = state.component("_teq")
    variable = state.component("_temperature_equilibrium") if variable is None else variable
    return None if variable is None else next(iter(variable.values()))


def flash_at_temperature(states: Sequence[Any]) -> None:
    """Solve state blocks together at their present flows, compositions, pressures and temperatures."""
    with held(state.temperature for state in states):
        _solve(states)


def flash_to_vapor(states: Sequence[Any], phase: str, flows: Sequence[float]) -> None:
    """Solve state blocks together for the temperatures at which they have these flows of vapour."""
    conditions = [phase_flow(state, phase) == flow for state, flow in zip(states, flows, strict=True)]
    conditions += [equation for state in states for equation in both_phases_present(state)]
    _solve(states, conditions, left_out=ComponentSet(row for state in states for row in smoothing_rows(state)))


def _solve(states: Sequence[Any], conditions: Sequence[Any] = (), left_out: Container[Any] = ()) -> None:
    rows = [row for state in states for row in state.component_data_objects(Constraint, active=True)]
    equations = view_of([row for row in rows if row not in left_out])
    equations.conditions = ConstraintList(rule=conditions)
    given = [member for state in states for member in state_variables(state, but=("temperature", "enth_mol"))]
    with held(given):
        SolverFactory("ldsda.ipopt", options=SOLVER_OPTIONS).solve(equations)

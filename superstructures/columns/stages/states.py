"""Reading and starting the state blocks of any vapour-liquid property package."""

import logging
from collections.abc import Container, Iterable, Mapping, Sequence
from contextlib import suppress
from math import log
from typing import Any

from idaes.core import StateBlockData
from idaes.core.util.exceptions import InitializationError
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.environ import Constraint, ConstraintList, Var, value
from pyomo.opt import SolverFactory

from superstructures.adapters.ipopt import bundled_solver
from superstructures.blocks.values import LARGE_TERMS, guess, held, structure_kept, view_of
from superstructures.columns.stages.smoothing import Smoothing, equilibrium_temperature

# Ipopt's default barrier and first step away from the bounds would undo a start with a trace of a phase or component.
SOLVER_OPTIONS = {"mu_init": 1e-7, "bound_push": 1e-8, "bound_frac": 1e-8, "max_iter": 120} | LARGE_TERMS


def total_flow(state: StateBlockData) -> Any:
    return state.flow_mol if "flow_mol" in state.define_state_vars() else sum(state.flow_mol_comp.values())


def phase_flow(state: StateBlockData, phase: str) -> Any:
    if (flows := state.component("flow_mol_phase")) is not None:
        return flows[phase]
    return sum(state.flow_mol_phase_comp[phase, j] for j in state.component_list)


def phase_fractions(state: StateBlockData, phase: str) -> dict[str, Any]:
    """The mole fractions of a phase, with 0 for a component that the package keeps out of it."""
    fractions = dict(state.mole_frac_phase_comp.items())
    return {j: fractions.get((phase, j), 0) for j in state.component_list}


def enthalpy_flow(state: StateBlockData) -> Any:
    return sum(state.get_enthalpy_flow_terms(phase) for phase in state.phase_list)


def state_variables(state: StateBlockData, but: Sequence[str] = ()) -> list[Any]:
    named = state.define_state_vars().items()
    return [member for name, variable in named if name not in but for member in variable.values()]


def write(state: StateBlockData, name: str, values: Any) -> None:
    """Start a variable at a number, or at a dict by index, if the package has that variable."""
    variable = state.component(name)
    if variable is not None and variable.ctype is Var:
        for index, number in values.items() if isinstance(values, dict) else [(None, values)]:
            guess(variable[index], value(number))


def write_phases(state: StateBlockData, fractions: Mapping[tuple[str, str], float], temperature: float) -> None:
    """Start the two phases at these mole fractions, in equilibrium at this temperature."""
    fractions = {index: fractions[index] for index in state.mole_frac_phase_comp}
    write(state, "mole_frac_phase_comp", fractions)
    write(state, "log_mole_frac_phase_comp", {index: log(fraction) for index, fraction in fractions.items()})
    if (variable := equilibrium_temperature(state)) is not None:
        guess(variable, temperature)


def initialize(state: StateBlockData, vapor: str, smoothing: Smoothing) -> None:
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
    flash_to_vapor([state], vapor, [flow / 2], smoothing)
    _restore(given, before)
    with held(given):
        _solve([state])


def _restore(variables: Iterable[Any], values: Mapping[Any, Any]) -> None:
    for variable in variables:
        variable.set_value(values[variable], skip_validation=True)


def flash_at_temperature(states: Sequence[Any]) -> None:
    """Solve state blocks together at their present flows, compositions, pressures and temperatures."""
    with held(state.temperature for state in states):
        _solve(states)


def flash_to_vapor(states: Sequence[Any], phase: str, flows: Sequence[float], smoothing: Smoothing) -> None:
    """Solve state blocks together for the temperatures at which they have these flows of vapour."""
    conditions = [phase_flow(state, phase) == flow for state, flow in zip(states, flows, strict=True)]
    conditions += [equation for state in states for equation in smoothing.replacement(state)]
    _solve(
        states,
        conditions,
        left_out=ComponentSet(constraint for state in states for constraint in smoothing.constraints(state)),
    )


def _solve(states: Sequence[Any], conditions: Sequence[Any] = (), left_out: Container[Any] = ()) -> None:
    constraints = [
        constraint for state in states for constraint in state.component_data_objects(Constraint, active=True)
    ]
    equations = view_of([constraint for constraint in constraints if constraint not in left_out])
    equations.conditions = ConstraintList(rule=conditions)
    given = [member for state in states for member in state_variables(state, but=("temperature", "enth_mol"))]
    with held(given):
        SolverFactory("ldsda.ipopt", options=SOLVER_OPTIONS).solve(equations)

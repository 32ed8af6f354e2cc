"""Solves a collapsed drum again. From one phase, no solver sees what a second would gain."""

from collections.abc import Callable
from typing import Any

from pyomo.common.collections import ComponentSet
from pyomo.core import Block, Constraint

from superstructures.blocks.equations import Equations
from superstructures.blocks.guesses import Guesses
from superstructures.blocks.ports import flow_of, state_of
from superstructures.blocks.subsystems import INLET, estimate_states, initialize_itself, settle
from superstructures.blocks.values import guess, held
from superstructures.initialization.trivial_solutions import empty_outlet, has_equal_phases, phase_outlets

_MORE_VAPOR = {"temperature": 1.04, "pressure": 0.6}
"""Factors for a step towards vapour, each about as wide as a usual boiling range."""
_MOST_STEPS = 16


def revive(unit: Any, equations: Equations, preference: Callable[[Any], int], guesses: Guesses) -> None:
    """If a drum with one phase has a setting to spare, that sends half the flow each way for the rest of this start."""
    outlets = phase_outlets(unit)
    if has_equal_phases(outlets):
        with held([*equations.given, *equations.to_choose(preference)]):
            initialize_itself(unit)
        settle(equations, preference, unit)
    if unit in guesses.added_rows or unit.component("vap_outlet") is None or empty_outlet(outlets) is None:
        return
    state = state_of(unit.vap_outlet)
    free = ComponentSet(
        Equations(equations.rows, lambda each: each in equations.given or preference(each) >= INLET).undetermined()
    )
    name = next((name for name in _MORE_VAPOR if state.component(name) in free), None)
    before = [(each, each.value) for each in equations.unknowns]
    if name is not None and _find_two_phases(unit, name, equations, preference):
        scratch = Block(concrete=True)
        share = guesses.vapor_shares.get(unit, 0.5)
        scratch.halves = Constraint(expr=(1 - share) * flow_of(unit.vap_outlet) == share * flow_of(unit.liq_outlet))
        if settle(Equations([*equations.rows, scratch.halves], equations.given.__contains__), preference):
            guesses.added_rows[unit] = scratch
        return
    for variable, number in before:
        guess(variable, number)


def _find_two_phases(unit: Any, name: str, equations: Equations, preference: Callable[[Any], int]) -> bool:
    """Step the temperature or the pressure towards the missing phase, in shorter steps once it has gone too far."""
    state = state_of(unit.vap_outlet)
    setting, factor, lacked = state.component(name), _MORE_VAPOR[name], []
    with held([setting]):
        with_setting = Equations(equations.rows, equations.given.__contains__)
    for _ in range(_MOST_STEPS):
        if (empty := empty_outlet(phase_outlets(unit))) is None:
            return True
        lacked.append(empty is unit.vap_outlet)
        factor **= 0.5 if len(set(lacked)) > 1 else 1
        was = setting.value
        guess(setting, was * factor if lacked[-1] else was / factor)
        estimate_states([state])
        with held([setting]):
            if setting.value == was or not settle(with_setting, preference, unit):
                return False
    return False

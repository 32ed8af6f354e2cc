"""Reinitializes a flash drum that has only one phase, from where no solver would find the second."""

from collections.abc import Callable

from pyomo.common.collections import ComponentSet
from pyomo.core import Block, Constraint
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData

from superstructures.blocks.equations import Equations
from superstructures.blocks.guesses import Guesses
from superstructures.blocks.ports import flow_of, state_of
from superstructures.blocks.subsystems import INLET, estimate_states, initialize_itself, solve_subsystem
from superstructures.blocks.values import guess, held
from superstructures.initialization.trivial_solutions import empty_outlet, has_equal_phases, phase_outlets

_MORE_VAPOR = {"temperature": 1.04, "pressure": 0.6}
"""Factors for a step towards vapour, each about as wide as a usual boiling range."""
_MOST_STEPS = 16


def reinitialize_flash(
    unit: BlockData, equations: Equations, preference: Callable[[VarData], int], guesses: Guesses
) -> None:
    """Move a drum into the two-phase region, if its temperature or pressure is a degree of freedom.

    A constraint on its vapour fraction then holds it there until the initialization ends.
    """
    outlets = phase_outlets(unit)
    if has_equal_phases(outlets):
        with held([*equations.given, *equations.to_choose(preference)]):
            initialize_itself(unit)
        solve_subsystem(equations, preference, unit)
    if unit in guesses.added_constraints or unit.component("vap_outlet") is None or empty_outlet(outlets) is None:
        return
    state = state_of(unit.vap_outlet)
    free = ComponentSet(
        Equations(
            equations.constraints, lambda each: each in equations.given or preference(each) >= INLET
        ).undetermined()
    )
    name = next((name for name in _MORE_VAPOR if state.component(name) in free), None)
    before = [(each, each.value) for each in equations.unknowns]
    if name is not None and _find_two_phases(unit, name, equations, preference):
        scratch = Block(concrete=True)
        share = guesses.vapor_shares.get(unit, 0.5)
        scratch.split = Constraint(expr=(1 - share) * flow_of(unit.vap_outlet) == share * flow_of(unit.liq_outlet))
        if solve_subsystem(
            Equations([*equations.constraints, scratch.split], equations.given.__contains__), preference
        ):
            guesses.added_constraints[unit] = scratch
        return
    for variable, number in before:
        guess(variable, number)


def _find_two_phases(unit: BlockData, name: str, equations: Equations, preference: Callable[[VarData], int]) -> bool:
    """Step the temperature or the pressure towards the missing phase, in shorter steps once it has gone too far."""
    state = state_of(unit.vap_outlet)
    setting, factor, lacked = state.component(name), _MORE_VAPOR[name], []
    with held([setting]):
        with_setting = Equations(equations.constraints, equations.given.__contains__)
    for _ in range(_MOST_STEPS):
        if (empty := empty_outlet(phase_outlets(unit))) is None:
            return True
        lacked.append(empty is unit.vap_outlet)
        factor **= 0.5 if len(set(lacked)) > 1 else 1
        was = setting.value
        guess(setting, was * factor if lacked[-1] else was / factor)
        estimate_states([state])
        with held([setting]):
            if setting.value == was or not solve_subsystem(with_setting, preference, unit):
                return False
    return False

"""Solves one unit, or one loop of units, from the values at its inlets."""

import logging
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from idaes.core import ReactionBlockDataBase, StateBlockData
from pyomo.common.collections import ComponentSet
from pyomo.core import Block, Suffix
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.network import Port

from ldsda_core import present_blocks
from superstructures.adapters.ipopt import bundled_solver
from superstructures.blocks.equations import Equations, equalities
from superstructures.blocks.guesses import STRONGEST, Guesses
from superstructures.blocks.ports import Links, is_state, port_variables, state_of
from superstructures.blocks.values import converge, guess, held, structure_kept, twins, view_of

_log = logging.getLogger(__name__)

INLET = 100 * STRONGEST
"""The preference for holding an inlet, which no number of guesses outweighs."""


def spread_state(inlets: Sequence[Port], unit: BlockData, kept: Container[VarData] = ()) -> None:
    """Start each state block of a unit from the inlet on its own side, or else the first, but for what is `kept`."""
    entering = [state for state in map(state_of, inlets) if isinstance(state, StateBlockData)]
    estimate_states(entering)
    for state in unit.component_data_objects(Block):
        if isinstance(state, StateBlockData) and not any(state is each for each in entering):
            alike = [each for each in entering if each.params is state.params]
            beside = [each for each in alike if each.parent_block() is state.parent_block()]
            if alike and not state.config.defined_state:
                for twin, variable in twins((beside or alike)[0], state):
                    if variable not in kept:
                        guess(variable, twin.value)
                estimate_states([state])
    estimate_states(each for each in unit.component_data_objects(Block) if isinstance(each, ReactionBlockDataBase))


def estimate_states(states: Iterable[BlockData]) -> None:
    """Some packages can set a state's inner variables without a solver."""
    for state in states:
        if hasattr(type(state), "estimate"):
            with _failure_logged(state):
                state.estimate()


def solve_subsystem(equations: Equations, preference: Callable[[VarData], int], unit: BlockData = None) -> bool:
    """Solve some equations, and say whether that worked.

    Their degrees of freedom are fixed at the variables of highest preference or, if that fails, only at the inlets. For
    one `unit` there are two fallbacks: its block triangular form, and its own initialization routine.
    """
    if not equations.unknowns:
        return True
    view = scaled_view(equations)
    # Among equals a setting is held before a state, such as a duty of 0 before the outlet's temperature.
    spare = equations.to_choose(lambda each: 2 * preference(each) + (not is_state(each)))
    chosen = [each for each in spare if preference(each) or unit is not None]
    inlets = [each for each in chosen if preference(each) >= INLET]
    remedies: list[Callable[[], object]] = [
        partial(_solve_in_steps, equations.constraints),
        partial(initialize_itself, unit),
    ]
    with held([*equations.given, *inlets]):
        with held(chosen):
            if converge(view):
                return True
            for remedy in () if unit is None else remedies:
                remedy()
                if converge(view):
                    return True
        return len(chosen) > len(inlets) and converge(view)


def scaled_view(equations: Equations) -> BlockData:
    """A block that shows the equations, with the scaling factors that their own blocks give them."""
    view = view_of(equations.constraints, equations.unknowns)
    view.scaling_factor = Suffix(direction=Suffix.EXPORT)
    for each in (*equations.constraints, *equations.unknowns):
        factors = each.parent_block().component("scaling_factor")
        if factors is not None and (factor := factors.get(each, factors.get(each.parent_component()))):
            view.scaling_factor[each] = factor
    return view


def _solve_in_steps(constraints: Sequence[ConstraintData]) -> None:
    """Solve the blocks of the triangular form in turn. Most of a unit's variables follow one by one from its inlet."""
    solved = ComponentSet()
    for step in Equations(constraints).in_steps():
        equations = Equations(step, solved.__contains__)
        with held(equations.given):
            converge(scaled_view(equations))
        solved.update(equations.unknowns)


def preference_to_fix(
    inlets: Iterable[Any], guesses: Guesses, open_inlets: Iterable[VarData] = ()
) -> Callable[[Any], int]:
    """Ranks variables for `solve_subsystem`: inlets that streams set, then guesses, then inlets that nothing feeds."""
    fed, unfed = ComponentSet(inlets), ComponentSet(open_inlets)
    return lambda variable: INLET if variable in fed else guesses.strength(variable) + (variable in unfed)


def own_constraints(unit: BlockData) -> list[ConstraintData]:
    """A unit's present equality constraints, without the streams that a builder lays to it."""
    return [
        constraint
        for constraint in equalities(present_blocks(unit))
        if not isinstance(constraint.parent_component(), Links)
    ]


def simulate(unit: BlockData, inlets: Iterable[Port], decisions: Iterable[VarData] = ()) -> bool:
    """Solve one unit with its inlets and decisions held, and say whether that worked."""
    with held([*port_variables(inlets), *decisions]):
        return converge(unit) or (initialize_itself(unit) and converge(unit))


def initialize_itself(unit: BlockData) -> bool:
    """Run a unit's own routine, if it has one. It takes many times longer than a direct solve, so it comes second."""
    if not hasattr(unit, "initialize"):
        return False
    with _failure_logged(unit), structure_kept(unit), bundled_solver():
        try:
            unit.initialize(outlvl=logging.CRITICAL)
        except NotImplementedError:  # A newer package has only an Initializer.
            unit.default_initializer(output_level=logging.CRITICAL).initialize(unit)
    return True


@contextmanager
def _failure_logged(block: BlockData) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # A start is only a guess, and these routines fail in every way.
        _log.debug("%s did not initialize: %s", block.name, error)

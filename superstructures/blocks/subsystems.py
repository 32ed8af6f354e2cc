"""Solves one unit, or one loop of units, from the values at its inlets."""

import logging
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from idaes.core import ReactionBlockDataBase, StateBlockData
from pyomo.common.collections import ComponentSet
from pyomo.core import Block, Suffix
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


def spread_state(inlets: Sequence[Port], unit: Any, kept: Container[Any] = ()) -> None:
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


def estimate_states(states: Iterable[Any]) -> None:
    """Some packages can set a state's inner variables without a solver."""
    for state in states:
        if hasattr(type(state), "estimate"):
            with _failure_logged(state):
                state.estimate()


def settle(equations: Equations, preference: Callable[[Any], int], unit: Any = None) -> bool:
    """Solve equations, and say if that worked. The freedom that they leave goes to holding the variables of highest
    preference, or, if that fails, only the inlets. Those of one `unit` get more remedies.
    """
    if not equations.unknowns:
        return True
    view = scaled_view(equations)
    # Among equals a setting is held before a state, such as a duty of 0 before the outlet's temperature.
    spare = equations.to_choose(lambda each: 2 * preference(each) + (not is_state(each)))
    chosen = [each for each in spare if preference(each) or unit is not None]
    inlets = [each for each in chosen if preference(each) >= INLET]
    remedies: list[Callable[[], object]] = [partial(_solve_in_steps, equations.rows), partial(initialize_itself, unit)]
    with held([*equations.given, *inlets]):
        with held(chosen):
            if converge(view):
                return True
            for remedy in () if unit is None else remedies:
                remedy()
                if converge(view):
                    return True
        return len(chosen) > len(inlets) and converge(view)


def scaled_view(equations: Equations) -> Any:
    """A block that shows the equations, with the scaling factors that their own blocks give them."""
    view = view_of(equations.rows, equations.unknowns)
    view.scaling_factor = Suffix(direction=Suffix.EXPORT)
    for each in (*equations.rows, *equations.unknowns):
        factors = each.parent_block().component("scaling_factor")
        if factors is not None and (factor := factors.get(each, factors.get(each.parent_component()))):
            view.scaling_factor[each] = factor
    return view


def _solve_in_steps(rows: Sequence[Any]) -> None:
    """Most of a unit's variables follow one by one from its inlet. That leaves a small core with a good start."""
    solved = ComponentSet()
    for step in Equations(rows).in_steps():
        equations = Equations(step, solved.__contains__)
        with held(equations.given):
            converge(scaled_view(equations))
        solved.update(equations.unknowns)


def holding(inlets: Iterable[Any], guesses: Guesses, open_inlets: Iterable[Any] = ()) -> Callable[[Any], int]:
    """The preference for `settle`: the variables that streams set, then guesses, then inlets that nothing feeds."""
    fed, unfed = ComponentSet(inlets), ComponentSet(open_inlets)
    return lambda variable: INLET if variable in fed else guesses.strength(variable) + (variable in unfed)


def own_rows(unit: Any) -> list[Any]:
    return [row for row in equalities(present_blocks(unit)) if not isinstance(row.parent_component(), Links)]


def simulate(unit: Any, inlets: Iterable[Port], decisions: Iterable[Any] = ()) -> bool:
    """Solve one unit with its inlets and decisions held, and say whether that worked."""
    with held([*port_variables(inlets), *decisions]):
        return converge(unit) or (initialize_itself(unit) and converge(unit))


def initialize_itself(unit: Any) -> bool:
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
def _failure_logged(block: Any) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # A start is only a guess, and these routines fail in every way.
        _log.debug("%s did not initialise: %s", block.name, error)

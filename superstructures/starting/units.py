"""Solves one unit, or one loop of units, from the values at its inlets."""

import logging
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from idaes.core import StateBlockData
from pyomo.common.collections import ComponentSet
from pyomo.core import Block, Constraint
from pyomo.network import Port

from superstructures.starting.collapse import boiling_middles, empty_outlet, has_equal_phases, phase_outlets
from superstructures.starting.equations import Equations, equalities, selected_blocks
from superstructures.starting.guesses import STRONGEST, Guesses
from superstructures.starting.ports import Links, flow_of, port_variables, state_of
from superstructures.starting.solver_support import bundled_solver
from superstructures.starting.values import converge, guess, held, structure_kept, twins, view_of

_log = logging.getLogger(__name__)

_INLET = 100 * STRONGEST
"""The preference for holding an inlet, which no number of guesses outweighs."""


def spread_state(inlets: Sequence[Port], unit: Any, kept: Container[Any] = ()) -> None:
    """Start each state block of a unit from the inlet on its own side, or else the first, but for what is `kept`."""
    entering = [state for state in map(state_of, inlets) if isinstance(state, StateBlockData)]
    _estimate(entering)
    for state in unit.component_data_objects(Block):
        if isinstance(state, StateBlockData) and not any(state is each for each in entering):
            alike = [each for each in entering if each.params is state.params]
            beside = [each for each in alike if each.parent_block() is state.parent_block()]
            if alike and not state.config.defined_state:
                for twin, variable in twins((beside or alike)[0], state):
                    if variable not in kept:
                        guess(variable, twin.value)
                _estimate([state])


def _estimate(states: Iterable[Any]) -> None:
    """Some packages can set a state's inner variables without a solver."""
    for state in states:
        if hasattr(type(state), "estimate"):
            with _failure_logged(state):
                state.estimate()


def settle(
    equations: Equations, preference: Callable[[Any], int], fallback: Callable[[], object] | None = None
) -> bool:
    """Solve equations, holding as many variables of a preference above 0 as they leave free, and say if that worked.

    If it fails, they are solved step by step; then `fallback` may write better values; and in the end only the
    inlets are held.
    """
    if not equations.unknowns:
        return True
    view, spare = view_of(equations.rows, equations.unknowns), equations.to_choose(preference)
    chosen = [each for each in spare if preference(each)]
    inlets = [each for each in chosen if preference(each) >= _INLET]
    with held([*equations.given, *inlets]):
        with held(chosen):
            if converge(view):
                return True
            for remedy in (partial(_solve_in_steps, equations.rows), fallback) if fallback else ():
                with held(spare):  # Either needs a square problem.
                    remedy()
                if converge(view):
                    return True
        return len(chosen) > len(inlets) and converge(view)


def _solve_in_steps(rows: Sequence[Any]) -> None:
    """Most of a unit's variables follow one by one from its inlet. That leaves a small core with a good start."""
    solved = ComponentSet()
    for step in Equations(rows).in_steps():
        equations = Equations(step, solved.__contains__)
        with held(equations.given):
            converge(view_of(step, equations.unknowns))
        solved.update(equations.unknowns)


def holding(inlets: Iterable[Any], guesses: Guesses, open_inlets: Iterable[Any] = ()) -> Callable[[Any], int]:
    """The preference for `settle`: the variables that streams set, then guesses, then inlets that nothing feeds."""
    fed, unfed = ComponentSet(inlets), ComponentSet(open_inlets)
    return lambda variable: _INLET if variable in fed else guesses.strength(variable) + (variable in unfed)


def own_rows(unit: Any) -> list[Any]:
    return [row for row in equalities(selected_blocks(unit)) if not isinstance(row.parent_component(), Links)]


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


def revive(unit: Any, equations: Equations, preference: Callable[[Any], int], guesses: Guesses) -> None:
    """Solve a collapsed drum again. From one phase no solver sees what two would gain, so if the drum has a
    setting to spare, that is used to send half of the flow each way for the rest of this start."""
    if len(outlets := phase_outlets(unit)) != 2:
        return
    if has_equal_phases(outlets):
        with held([*equations.given, *equations.to_choose(preference)]):
            initialize_itself(unit)
        settle(equations, preference)
    has_spare = any(preference(each) < _INLET for each in equations.to_choose(preference))
    if empty_outlet(outlets) is None or not has_spare or unit in guesses.added_rows:
        return
    scratch = Block(concrete=True)
    scratch.halves = Constraint(expr=flow_of(outlets[0]) == flow_of(outlets[1]))
    before = [(each, each.value) for each in equations.unknowns]
    for temperature, middle in boiling_middles(unit):
        guess(temperature, middle)
    if settle(Equations([*equations.rows, scratch.halves], equations.given.__contains__), preference):
        guesses.added_rows[unit] = scratch
    else:
        for variable, value in before:
            guess(variable, value)


@contextmanager
def _failure_logged(block: Any) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # A start is only a guess, and these routines fail in every way.
        _log.debug("%s did not initialise: %s", block.name, error)

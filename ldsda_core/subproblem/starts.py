"""The starting values that a subproblem is tried from, in order."""

from collections.abc import Callable
from enum import Flag, auto
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from ldsda_core.data.problem import ALWAYS, Floats
from ldsda_core.data.records import Point
from ldsda_core.data.subproblem import Subproblem, marked, neutral_values
from ldsda_core.translation.symbolic import blocks_with

_WIDEST_USEFUL_BOX = 1e4
"""Scaled. Bounds further apart than this are nominal: they say nothing about where the solution is."""
_REACH = 10
"""How far a middle or random start may then lie from the initial value, in multiples of its size."""
_UNMOVED = 1e-14
_MOST_UNKNOWNS_PER_DEGREE_OF_FREEDOM = 30
"""Beyond this a subproblem is mostly physics, and an exact zero is an absent component, not a saddle."""
_PERTURBATION = 0.05, 0.15


class Shortcuts(Flag):
    """What may be spared, given that a start is a neighbour's solution and names every unknown."""

    NONE = 0
    NEWTON = auto()
    """Try Newton steps before the solver."""
    FEW_ITERATIONS = auto()
    """Give the solver one short try, and no other start."""


class Start(NamedTuple):
    kind: str
    values: Floats
    """One for each of the problem's variables, NaN where none is known; or, once projected, one for each unknown."""
    source: Point | None = None
    copy_twins: bool = False
    shortcuts: Shortcuts = Shortcuts.NONE


ColdStart = Callable[[], Floats | None]


class Starts:
    """For one subproblem, each worked out only when asked for."""

    def __init__(self, sub: Subproblem, given: Start | None, cold: ColdStart, seed: int) -> None:
        self._sub, self._cold, self._seed, self._draws = sub, cold, seed, count()
        self.given = given and project(sub, given)

    def cold(self) -> Start | None:
        return None if (values := self._cold()) is None else project(self._sub, Start("cold", values))

    @cached_property
    def initial(self) -> Start:
        return project(self._sub, Start("initial", self._sub.problem.initial))

    def middle(self) -> Start:
        return Start("middle", np.mean(self._box, axis=0))

    def random(self) -> Start:
        return Start("random", np.random.default_rng([self._seed, next(self._draws)]).uniform(*self._box))

    @cached_property
    def _box(self) -> tuple[Floats, Floats]:
        sub, initial = self._sub, self.initial.values
        reach = np.where(sub.upper - sub.lower <= _WIDEST_USEFUL_BOX / sub.scale, np.inf, _REACH * (1 + abs(initial)))
        return np.maximum(sub.lower, initial - reach), np.minimum(sub.upper, initial + reach)


def project(sub: Subproblem, start: Start) -> Start:
    """From values for the problem's variables to values for the unknowns."""
    problem = sub.problem
    values = _with_similar_blocks(sub, start.values) if start.copy_twins else start.values
    # Of merged variables, believe one that the start names, and above all one that a nonlinear term reads.
    given = np.isfinite(values)
    values = np.where(given, values, problem.initial)
    (members,) = np.nonzero((sub.unknown_of >= 0) & np.isfinite(values))
    members = members[np.argsort((2 * given + sub.read_nonlinearly())[members], kind="stable")]
    unknowns = np.full(sub.size, np.nan)
    unknowns[sub.unknown_of[members]] = values[members]
    is_whole = marked(sub.unknown_of[given & (sub.unknown_of >= 0)], sub.size).all()
    shortcuts = start.shortcuts if is_whole else Shortcuts.NONE
    return start._replace(values=neutral_values(unknowns, sub.lower, sub.upper), shortcuts=shortcuts)


def perturbed_off_saddle(sub: Subproblem, start: Floats, solution: Floats) -> Floats | None:
    """An unknown that started at zero and never moved may sit on a saddle, as in a product. If so, a nudged start."""
    is_stuck = (start == 0) & (abs(solution) < _UNMOVED) & (sub.lower < 0) & (sub.upper > 0) & ~sub.integer
    is_stuck &= sub.size <= _MOST_UNKNOWNS_PER_DEGREE_OF_FREEDOM * (sub.size - (sub.row_lower == sub.row_upper).sum())
    if not (np.append(is_stuck, False)[sub.unknown_of] & sub.read_nonlinearly()).any():
        return None
    perturbation = np.random.default_rng(0).uniform(*_PERTURBATION, sub.size) / sub.scale
    return np.minimum(solution + is_stuck * perturbation, sub.upper)


def _with_similar_blocks(sub: Subproblem, source: Floats) -> Floats:
    """A block that the source lacked copies the nearest block of the same shape that it had."""
    problem, values = sub.problem, source.copy()
    settled = np.zeros(problem.variable_count, dtype=bool)
    for family in problem.families:
        settled[family.inputs[(family.guards != ALWAYS) & (source[family.guards] == 1)]] = True
    families = {family.tape: family for family in problem.families}
    for present in blocks_with(problem.families, sub.atoms_in(sub.nonlinear)):
        family = families[present.tape]
        twins = (family.guards != ALWAYS) & (source[family.guards] == 1)
        new = (present.guards != ALWAYS) & (source[present.guards] == 0)
        if twins.any() and new.any():
            nearest = abs(present.atoms[new, :1] - family.atoms[twins, 0]).argmin(axis=1)
            targets, copies = present.inputs[new], source[family.inputs[twins][nearest]]
            values[targets[~settled[targets]]] = copies[~settled[targets]]
    return values

"""The starting values that a subproblem is tried from, in order."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from ldsda_core.data.problem import ALWAYS, Floats
from ldsda_core.data.records import Point
from ldsda_core.data.subproblem import Subproblem, neutral_values
from ldsda_core.translation.symbolic import blocks_with

_WIDEST_USEFUL_BOX = 1e4


class Start(NamedTuple):
    kind: str
    values: Floats
    """One for each of the problem's variables, NaN where none is known; or, once projected, one for each unknown."""
    source: Point | None = None
    copy_twins: bool = False


ColdStart = Callable[[], Floats | None]


def ladder(sub: Subproblem, given: Start | None, cold: ColdStart, seed: int) -> Iterator[Start]:
    """The given start, the builders' cold start, the initial values, the middle of the bounds, then random ones."""
    if given is not None:
        yield project(sub, given)
    if (values := cold()) is not None:
        yield project(sub, Start("cold", values))
    initial = project(sub, Start("initial", sub.problem.initial))
    yield initial
    # Where a bound is missing or merely nominal, the middle is taken of a box around the initial value.
    reach = np.where(sub.upper - sub.lower <= _WIDEST_USEFUL_BOX / sub.scale, np.inf, 10 * (1 + abs(initial.values)))
    lower, upper = np.maximum(sub.lower, initial.values - reach), np.minimum(sub.upper, initial.values + reach)
    yield Start("middle", (lower + upper) / 2)
    for number in count():
        yield Start("random", np.random.default_rng([seed, number]).uniform(lower, upper))


def project(sub: Subproblem, start: Start) -> Start:
    """From values for the problem's variables to values for the unknowns."""
    problem = sub.problem
    values = _with_twins(sub, start.values) if start.copy_twins else start.values
    # Of merged variables, believe one that the start names, and above all one that a nonlinear term reads.
    given = np.isfinite(values)
    values = np.where(given, values, problem.initial)
    (members,) = np.nonzero((sub.unknown_of >= 0) & np.isfinite(values))
    members = members[np.argsort((2 * given + sub.read_nonlinearly())[members], kind="stable")]
    unknowns = np.full(sub.size, np.nan)
    unknowns[sub.unknown_of[members]] = values[members]
    return start._replace(values=neutral_values(unknowns, sub.lower, sub.upper))


def off_saddle(sub: Subproblem, start: Floats, solution: Floats) -> Floats | None:
    """An unknown that started at zero and never moved may sit on a saddle, as in a product. If so, a nudged start."""
    is_stuck = (start == 0) & (abs(solution) < 1e-14) & (sub.lower < 0) & (sub.upper > 0) & ~sub.integer
    if not (np.append(is_stuck, False)[sub.unknown_of] & sub.read_nonlinearly()).any():
        return None
    nudge = np.random.default_rng(0).uniform(0.05, 0.15, sub.size) / sub.scale
    return np.minimum(solution + is_stuck * nudge, sub.upper)


def _with_twins(sub: Subproblem, source: Floats) -> Floats:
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

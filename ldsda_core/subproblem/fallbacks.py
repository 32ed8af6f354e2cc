"""The starts and solver modes that a subproblem is tried with, in order, until one solves it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ldsda_core.data.options import Options
from ldsda_core.data.records import Outcome
from ldsda_core.data.subproblem import Subproblem
from ldsda_core.solvers import newton
from ldsda_core.solvers.backend import SolveMode
from ldsda_core.subproblem.starts import ColdStart, Shortcuts, Start, Starts
from ldsda_core.translation.symbolic import blocks_with

SMALL_UNKNOWNS = 100
"""Unknowns. Where a local solver goes astray is much a matter of chance, and up to this size a try is cheap."""
_SMALL_OPERATIONS = 3000
"""Unless its nonlinear terms are long, as those of a few trays on real properties are."""
_MOST_STARTS_WHILE_UNDEFINED = 8


@dataclass
class Fallbacks:
    """Iterating gives each start and mode whose condition holds when its turn comes."""

    sub: Subproblem
    given: Start | None
    cold: ColdStart
    options: Options
    was_undefined: bool = False
    """Set by the caller: the functions had no value at the latest start."""
    tried: list[Start] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.starts = Starts(self.sub, self.given, self.cold, self.options.seed)
        self.shortcuts = self.starts.given.shortcuts if self.starts.given else Shortcuts.NONE
        self.is_small = self.sub.size <= SMALL_UNKNOWNS and _operations(self.sub) <= _SMALL_OPERATIONS
        self.is_continuous = not self.sub.integer.any()

    def __iter__(self) -> Iterator[tuple[Start, SolveMode]]:
        for start_of, mode, applies in _FALLBACKS:
            if applies(self) and (start := start_of(self)) is not None:
                if mode is SolveMode.DEFAULT:
                    if start.kind != "random" and any(np.array_equal(start.values, old.values) for old in self.tried):
                        continue
                    self.tried.append(start)
                yield start, mode
                while start.kind == "random" and mode is SolveMode.DEFAULT and applies(self):
                    self.tried.append(start := self.starts.random())
                    yield start, mode

    def gives_up_after(self, shortcut: SolveMode, outcome: Outcome) -> bool:
        """Whether a shortcut that found no solution is the last try."""
        return self.has_iteration_limit() and (
            shortcut is SolveMode.FEW_ITERATIONS or outcome is Outcome.LOCALLY_INFEASIBLE
        )

    def has_iteration_limit(self) -> bool:
        return Shortcuts.FEW_ITERATIONS in self.shortcuts and self.is_continuous

    def is_near_its_solution(self) -> bool:
        return Shortcuts.NEWTON in self.shortcuts and self.sub.size > SMALL_UNKNOWNS and newton.suits(self.sub)

    def wants_another_start(self) -> bool:
        """The middle of the bounds is the last start. A large subproblem stops at a builder's cold start."""
        ends = ("middle", "random") if self.is_small else ("cold", "middle", "random")
        return (
            len(self.tried) < self.options.starts
            or self.tried[-1].kind not in ends
            or (self.was_undefined and len(self.tried) < _MOST_STARTS_WHILE_UNDEFINED)
        )

    def needs_last_resort(self) -> bool:
        """Whether to try other solver settings. A large subproblem that failed both warm and cold gets none."""
        return self.is_small or len(self.tried) == 1 or self.tried[-1].kind != "cold"


def _operations(sub: Subproblem) -> int:
    families = blocks_with(sub.problem.families, sub.atoms_in(sub.nonlinear))
    return sum(len(family.tape.nodes) * len(family.atoms) for family in families)


class _Fallback(NamedTuple):
    start: Callable[[Fallbacks], Start | None]
    mode: SolveMode
    applies: Callable[[Fallbacks], bool] = lambda _: True


_FALLBACKS = (
    _Fallback(lambda t: t.starts.given, SolveMode.NEWTON, Fallbacks.is_near_its_solution),
    _Fallback(lambda t: t.starts.given, SolveMode.FEW_ITERATIONS, Fallbacks.has_iteration_limit),
    _Fallback(lambda t: t.starts.given, SolveMode.DEFAULT),
    _Fallback(lambda t: t.starts.cold(), SolveMode.DEFAULT),
    _Fallback(lambda t: t.starts.initial, SolveMode.DEFAULT, Fallbacks.wants_another_start),
    _Fallback(lambda t: t.starts.middle(), SolveMode.DEFAULT, Fallbacks.wants_another_start),
    _Fallback(lambda t: t.starts.random(), SolveMode.DEFAULT, Fallbacks.wants_another_start),  # Again while it applies.
    _Fallback(lambda t: t.tried[0], SolveMode.RESTORATION_FIRST, lambda t: t.is_continuous),
    _Fallback(lambda t: t.tried[-1], SolveMode.RESTORATION_FIRST, lambda t: t.is_continuous and t.is_small),
    _Fallback(lambda t: t.tried[0], SolveMode.RELAXED_BOUNDS, lambda t: t.is_continuous and t.needs_last_resort()),
)

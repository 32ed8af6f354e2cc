"""Collects constraints while a model is read, and packs them into a `Problem`."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from pyomo.core.base.component import ComponentData

from ldsda_core.data.problem import ALWAYS, OBJECTIVE, Choice, Family, Floats, Indices, Problem, Terms
from ldsda_core.data.tape import Tape
from ldsda_core.translation.variables import VariableTable

_TINY_OBJECTIVE = 1e-3
"""Below it, a solver's absolute tolerance of 1e-8 would leave fewer than five digits."""


class ConstraintTable:
    """Until all variables are known, atom k has the column `-1 - k`."""

    def __init__(self, columns: VariableTable) -> None:
        self.columns = columns
        self.sources: list[ComponentData] = []
        """The component that each constraint came from."""
        self.kinks: list[tuple[int, int]] = []
        self.atom_count = 0
        self._entries: list[tuple[int, int, float]] = []
        self._limits: list[tuple[float, float, float, int, bool]] = []
        self._blocks: dict[Tape, list[tuple[list[int], int, int]]] = defaultdict(list)

    def add(
        self,
        source: ComponentData,
        coefficients: Mapping[int, float],
        offset: float = 0.0,
        lower: float = -math.inf,
        upper: float = math.inf,
        guard: int = ALWAYS,
        is_logic: bool = False,
    ) -> int:
        row = len(self.sources)
        self.sources.append(source)
        self._entries += [(row, column, coefficient) for column, coefficient in coefficients.items() if coefficient]
        self._limits.append((offset, lower, upper, guard, is_logic))
        return row

    def add_atoms(self, tape: Tape, inputs: list[int], guard: int) -> range:
        """The columns of a block's atoms."""
        first = self.atom_count
        self.atom_count += len(tape.outputs)
        self._blocks[tape].append((inputs, first, guard))
        return range(-1 - first, -1 - self.atom_count, -1)

    def used_columns(self) -> set[int]:
        inputs = {column for blocks in self._blocks.values() for columns, _, _ in blocks for column in columns}
        return inputs | {column for _, column, _ in self._entries}

    def implied_upper_bounds(self, wanted: set[int]) -> dict[tuple[int, int], float]:
        """By column and guard: the upper bound from a constraint such as `x + y == 1`, if nothing in it is negative."""
        lower = self.columns.lower
        mixed = {row for row, column, factor in self._entries if column < 0 or factor < 0 or lower[column] < 0}
        found: dict[tuple[int, int], float] = {}
        for row, column, factor in self._entries:
            if column in wanted and row not in mixed:
                offset, _, upper, guard, _ = self._limits[row]
                found[column, guard] = min(found.get((column, guard), math.inf), (upper - offset) / factor)
        return found

    def pack(self, factor: Callable[[Any], float | None], choices: tuple[Choice, ...] = ()) -> Problem:
        """`factor` gives the scaling factor of a component, if it has one."""
        columns, count = self.columns, len(self.columns.variables)
        terms = Terms.from_list(self._entries)
        limits = np.array(self._limits, dtype=float).T.copy()
        families = tuple(
            Family(
                tape,
                np.array([inputs for inputs, _, _ in blocks], dtype=np.intp),
                np.array([count + first + np.arange(len(tape.outputs)) for _, first, _ in blocks]),
                np.array([guard for _, _, guard in blocks]),
            )
            for tape, blocks in self._blocks.items()
        )
        is_logic = limits[4].astype(bool)
        scale = np.array([factor(variable) or 1.0 for variable in columns.variables], dtype=float)
        row_scale = np.where(is_logic, 1.0, [factor(source) or 1.0 for source in self.sources])
        if factor(self.sources[OBJECTIVE]) is None:
            row_scale[OBJECTIVE] = _objective_scale(terms.where(terms.row == OBJECTIVE), scale)
        return Problem(
            lower=np.array(columns.lower, dtype=float),
            upper=np.array(columns.upper, dtype=float),
            initial=np.array(columns.initial, dtype=float),
            scale=scale,
            discrete=np.array(columns.discrete, dtype=bool),
            terms=terms._replace(column=np.where(terms.column < 0, count - 1 - terms.column, terms.column)),
            offset=limits[0],
            row_lower=limits[1],
            row_upper=limits[2],
            row_scale=row_scale,
            guard=limits[3].astype(np.intp),
            is_logic=is_logic,
            families=families,
            atom_count=self.atom_count,
            reads=_for_every_block(families, [family.tape.dependence() for family in families]),
            zeroed_by=_for_every_block(families, [family.tape.zero_factors() for family in families]),
            kinks=np.array(self.kinks, dtype=np.intp).reshape(-1, 2).T,
            choices=choices,
        )


def _objective_scale(terms: Terms, scale: Floats) -> float:
    """An objective whose terms are all tiny would drown in the solver's tolerance, so the largest is brought to 1."""
    sizes = abs(terms.coefficient) / np.append(scale, 1.0)[np.maximum(terms.column, -1)]
    largest = float(sizes.max(initial=0.0))
    return 1 / largest if 0 < largest < _TINY_OBJECTIVE else 1.0


def _for_every_block(families: tuple[Family, ...], pairs_by_family: list[list[tuple[int, int]]]) -> Indices:
    """From pairs of a tape's output and input to pairs of an atom and a variable."""
    parts = [np.empty((2, 0), dtype=np.intp)]
    for family, pairs in zip(families, pairs_by_family, strict=True):
        outputs, slots = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
        parts.append(np.stack([family.atoms[:, outputs].ravel(), family.inputs[:, slots].ravel()]))
    return np.concatenate(parts, axis=1)

"""A whole model as arrays. It holds no Pyomo variable, so a worker process can have a copy."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ldsda_core.data.tape import Tape

type Floats = NDArray[np.float64]
type Indices = NDArray[np.intp]
type Mask = NDArray[np.bool_]

OBJECTIVE = 0
"""The objective is stored as the first row, above the constraints."""
ALWAYS = -1
"""The guard of a constraint outside every disjunct."""


class Terms(NamedTuple):
    """The entries of a sparse matrix."""

    row: Indices
    column: Indices
    coefficient: Floats

    @classmethod
    def from_list(cls, entries: list[tuple[int, int, float]]) -> Self:
        table = np.array(entries, dtype=float).reshape(-1, 3)
        return cls(table[:, 0].astype(np.intp), table[:, 1].astype(np.intp), table[:, 2].copy())

    def where(self, keep: Mask) -> Terms:
        return Terms(self.row[keep], self.column[keep], self.coefficient[keep])

    def join(self, other: Terms) -> Terms:
        return Terms(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))

    def times(self, values: Floats, row_count: int) -> Floats:
        return np.bincount(self.row, self.coefficient * values[self.column], row_count).astype(float)


class Family(NamedTuple):
    """The blocks that share a tape, one per line of each array."""

    tape: Tape
    inputs: Indices
    atoms: Indices
    guards: Indices


class Choice(NamedTuple):
    """How an external variable is set: by one of its binary columns, or by one integer column."""

    columns: tuple[int, ...]
    size: int
    first_value: int | None = None
    """For an integer column, its value at position 1."""


@dataclass(frozen=True)
class Problem:
    """The objective (row 0) and each constraint i is `offset[i] + Σ coefficient · column`.

    The variables have the first columns. Each later column is an *atom*: a nonlinear term, which a tape computes.
    """

    lower: Floats
    upper: Floats
    initial: Floats
    scale: Floats
    discrete: Mask

    terms: Terms
    offset: Floats
    row_lower: Floats
    row_upper: Floats
    row_scale: Floats
    guard: Indices
    """Each constraint's *guard*: the column of the binary indicator of its disjunct, or `ALWAYS`."""
    is_logic: Mask
    """Constraints on discrete columns alone, which the logic step deals with."""

    families: tuple[Family, ...]
    atom_count: int
    reads: Indices
    """Pairs of an atom and a variable that it reads."""
    zeroed_by: Indices
    """Pairs of an atom and a variable that makes it zero by being zero."""
    kinks: Indices
    """Pairs of a *pin*, the helper column that holds an `abs` or `Expr_if` to one side, and its constraint."""
    choices: tuple[Choice, ...]

    @property
    def variable_count(self) -> int:
        return len(self.lower)

    @property
    def column_count(self) -> int:
        return len(self.lower) + self.atom_count

    @property
    def row_count(self) -> int:
        return len(self.offset)

    def needs_own_process(self) -> bool:
        """Whether a time limit holds only by killing the solver: nothing interrupts CasADi while it differentiates."""
        tapes = [family.tape for family in self.families]
        return any(tape.is_huge() for tape in tapes) and not any(tape.calls_external for tape in tapes)

    def logic_rows(self) -> dict[int, list[tuple[int, float]]]:
        """The columns and coefficients of each logic constraint, in their order."""
        rows: dict[int, list[tuple[int, float]]] = {row: [] for row in np.flatnonzero(self.is_logic).tolist()}
        terms = self.terms.where(self.is_logic[self.terms.row])
        for row, column, coefficient in zip(*(part.tolist() for part in terms), strict=True):
            rows[row].append((column, coefficient))
        return rows

"""Search coordinates: an affine map of the positions, which decides what is a neighbour."""

from collections.abc import Sequence, Sized
from functools import cached_property
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from ldsda_core.data.errors import InputError, explain


class Coordinates(BaseModel):
    """Search coordinates, ``point = matrix @ positions + offset``. A step in one of them can move several variables.

    Attributes
    ----------
    matrix : sequence of sequence of int
        Square, with a column for each external variable, and a determinant of 1 or -1.
    offset : sequence of int, optional
        Zeros if left out.
    names : sequence of str, optional
        `z1`, `z2`, … if left out.

    Raises
    ------
    InputError
        If the sizes do not agree, or the determinant is another.

    Examples
    --------
    Search a column's trays above and below its feed, in place of the feed tray and the total:

    >>> sections = Coordinates(matrix=[[0, 1], [1, -1]], names=["above", "below"])
    >>> sections.point((20, 8))
    (8, 12)
    >>> sections.positions((9, 12))
    (21, 9)
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    matrix: tuple[tuple[int, ...], ...]
    offset: tuple[int, ...] = ()
    names: tuple[str, ...] = ()

    def __init__(self, **fields: Any) -> None:
        try:
            size = len(matrix) if isinstance(matrix := fields.get("matrix"), Sized) else 0
            super().__init__(**{"offset": (0,) * size, "names": [f"z{i + 1}" for i in range(size)], **fields})
        except ValidationError as error:
            raise InputError(f"Coordinates: {explain(error)}.") from None

    @model_validator(mode="after")
    def _check(self) -> Self:
        size = len(self.matrix)
        if any(len(each) != size for each in (*self.matrix, self.offset, self.names)):
            raise ValueError("the matrix must be square, with one offset and one name per row")
        if size and abs(determinant := round(np.linalg.det(self.matrix))) != 1:
            raise ValueError(f"the matrix has determinant {determinant}; only ±1 gives every design one point")
        return self

    @cached_property
    def _inverse(self) -> list[list[int]]:
        return np.rint(np.linalg.inv(self.matrix)).astype(int).tolist()

    def point(self, positions: Sequence[int]) -> tuple[int, ...]:
        """The point at which the external variables have these positions."""
        return tuple(_dot(row, positions) + shift for row, shift in zip(self.matrix, self.offset, strict=True))

    def positions(self, point: Sequence[int]) -> tuple[int, ...]:
        """The positions of the external variables at a point."""
        shifted = [value - shift for value, shift in zip(point, self.offset, strict=True)]
        return tuple(_dot(row, shifted) for row in self._inverse)


def _dot(left: Sequence[int], right: Sequence[int]) -> int:
    return sum(a * b for a, b in zip(left, right, strict=True))

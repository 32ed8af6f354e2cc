"""Carries a simulated column's profile over to another design, and finds the trays that do nothing."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from superstructures.columns.simulation import ColumnProfile
from superstructures.columns.simulation.mesh import Unknowns


def alike_stages(known: ColumnProfile, fed_stages: Iterable[int], count: int) -> np.ndarray:
    """For each of `count` stages, the known one at the same place between the ends and the feeds."""
    last = len(known.stages.x) - 1
    old, new = np.flatnonzero(known.cascade.fed.sum(axis=1)), sorted(set(fed_stages))
    marks = ([0, *new, count - 1], [0, *old, last]) if len(old) == len(new) else ([0, count - 1], [0, last])
    like = np.interp(np.arange(count), *marks).round().astype(int).clip(1, max(last - 1, 1))
    like[[0, -1]] = 0, last
    return np.arange(count) if marks[0] == marks[1] else like


def rearranged(known: ColumnProfile, stages: np.ndarray) -> ColumnProfile:
    """With these of its stages. It serves only as the start of another simulation."""
    return replace(known, stages=Unknowns(*(each[stages] for each in known.stages)))


def idle_stages(known: ColumnProfile, tolerance: float) -> tuple[int, int]:
    """How many stages next to the top, and to the bottom, have the liquid of that end to within a mole fraction."""
    x = known.stages.x
    top, bottom = (np.cumprod(abs(rows[1:] - rows[0]).max(axis=1) < tolerance).sum() for rows in (x, x[::-1]))
    return int(top), int(bottom)

"""Analyses the table of a study: which designs are best, and where the best one switches."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from flowsheets.report.table import with_unit
from flowsheets.report.text import MISSING
from ldsda_core import InputError
from ldsda_core.data.errors import suggest

NO_DESIGN = -1
_NEARLY_FOUR = 3.999  # So that the highest rank falls in the fourth quarter, not in a fifth.


@dataclass(frozen=True, eq=False)
class Column:
    """A parameter or a decision, as numbers to plot. Text is numbered in the order of its first appearance."""

    name: str
    numbers: np.ndarray
    labels: list[str] | None
    unit: str = ""

    @classmethod
    def read(cls, name: str, values: pd.Series, unit: str = "") -> Column:
        values = values.infer_objects()
        if pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values):
            numbers = values.to_numpy(dtype=float, na_value=np.nan)
            if not np.isinf(numbers).any():  # No axis has a place for infinity, so then all count as text.
                return cls(name, numbers, None, unit)
        numbers, labels = pd.factorize(values.astype(object).where(values.notna(), MISSING).map(str))
        return cls(name, numbers.astype(float), list(labels))

    @property
    def heading(self) -> str:
        return with_unit(self.name, self.unit)

    @cached_property
    def levels(self) -> np.ndarray:
        """Its distinct values, in order."""
        return np.unique(self.numbers[np.isfinite(self.numbers)])

    @cached_property
    def ranks(self) -> np.ndarray:
        """Each run's place among the levels."""
        return np.searchsorted(self.levels, self.numbers)

    def shown(self, number: float) -> Any:
        return float(number) if self.labels is None else self.labels[int(number)]

    def at(self, run: int) -> Any:
        return self.shown(self.numbers[run])


class Switch(NamedTuple):
    """Two neighbouring runs whose best designs differ."""

    parameter: Column
    before: int
    after: int
    times: int
    """At how many values of the other parameters the same switch occurs."""


class Runs:
    """The rows of a study. `choice` numbers each run's design, from 0 for the one that is best most often."""

    def __init__(
        self,
        frame: pd.DataFrame,
        parameters: Sequence[str],
        design: Sequence[str],
        outputs: Sequence[str] = (),
        notes: Sequence[str] = (),
        units: Mapping[str, str] | None = None,
    ) -> None:
        _check_columns(frame, [*parameters, "status", "objective", *design, *outputs, *notes])
        self.count = len(frame)
        self.parameters, self.decisions, self.outputs, self.notes = (
            [Column.read(str(name), frame[name], (units or {}).get(name, "")) for name in names]
            for names in (parameters, design, outputs, notes)
        )
        self.statuses = frame["status"].map(str).to_numpy()
        reasons = frame["reason"] if "reason" in frame else pd.Series("", index=frame.index)
        self.reasons = reasons.astype(object).fillna("").to_numpy()
        self.objective = pd.to_numeric(frame["objective"], errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        self.solved = np.isfinite(self.objective)
        self.choice = self._number_designs()
        self.design_count = int(self.choice.max(initial=NO_DESIGN)) + 1
        self.varied = [column for column in self.parameters if len(pd.unique(column.numbers)) > 1]
        self.swept = [column for column in self.varied if self.moving_with(column)[0] is column]
        """The varied parameters, with those that move in step counted once."""

    def moving_with(self, parameter: Column) -> list[Column]:
        """The parameters that rise in step with this one, as in a table of low, middle and high demands."""
        return [column for column in self.varied if np.array_equal(column.ranks, parameter.ranks)]

    def _number_designs(self) -> np.ndarray:
        groups = _groups(self.decisions, self.count)[self.solved]
        _, first, members, sizes = np.unique(groups, return_index=True, return_inverse=True, return_counts=True)
        choice = np.full(self.count, NO_DESIGN)
        choice[self.solved] = np.argsort(np.lexsort((first, -sizes)))[members]
        return choice

    def changing_decisions(self) -> list[Column]:
        return [column for column in self.decisions if len(np.unique(column.numbers[self.solved])) > 1]

    def neighbors(self, parameter: Column) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of runs with a design, next to each other in this parameter and equal in the rest."""
        others = _groups([column for column in self.swept if column is not parameter], self.count)
        order = np.lexsort((parameter.numbers, others))
        order = order[self.solved[order] & ~np.isnan(parameter.numbers[order])]
        before, after = order[:-1], order[1:]
        paired = (others[before] == others[after]) & (parameter.numbers[before] != parameter.numbers[after])
        return before[paired], after[paired]

    @cached_property
    def switches(self) -> list[Switch]:
        found = []
        for parameter in self.swept:
            before, after = self.neighbors(parameter)
            differ = self.choice[before] != self.choice[after]
            before, after = before[differ], after[differ]
            kinds = [parameter.numbers[before], parameter.numbers[after], self.choice[before], self.choice[after]]
            _, firsts, counts = np.unique(np.column_stack(kinds), axis=0, return_index=True, return_counts=True)
            found += [
                Switch(parameter, before[n], after[n], int(count)) for n, count in zip(firsts, counts, strict=True)
            ]
        return found

    def by_influence(self) -> list[Column]:
        """The swept parameters, those that tell most about the best design first."""

        def impurity(parameter: Column) -> float:
            """The Gini impurity of the designs within each quarter of the runs by this parameter."""
            quarters = pd.Series(parameter.numbers).rank(pct=True).fillna(0).to_numpy() * _NEARLY_FOUR // 1
            counts = pd.Series(self.choice).groupby(quarters).value_counts()
            return -float(((counts**2).groupby(level=0).sum() / counts.groupby(level=0).sum()).sum())

        return sorted(self.swept, key=impurity)


def design_name(choice: int) -> str:
    """A to Z, then AA, as a spreadsheet names its columns."""
    return "" if choice == NO_DESIGN else design_name(choice // 26 - 1) + chr(ord("A") + choice % 26)


def _groups(columns: Sequence[Column], count: int) -> np.ndarray:
    """One number for each run, the same where the runs agree in all these columns."""
    groups = np.zeros(count, dtype=int)
    for column in columns:
        codes, levels = pd.factorize(column.numbers, use_na_sentinel=False)
        groups = pd.factorize(groups * len(levels) + codes)[0]
    return groups


def _check_columns(frame: pd.DataFrame, needed: Sequence[str]) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"study_report takes a pandas frame with one row per run, not a {type(frame).__name__}.")
    for name in needed:
        if name not in frame.columns:
            raise InputError(f"The study's table has no column '{name}'. {suggest(name, frame.columns)}")
        if list(frame.columns).count(name) > 1:
            raise InputError(f"The study's table has several columns called '{name}'. Rename all but one.")

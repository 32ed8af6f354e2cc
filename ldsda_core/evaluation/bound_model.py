"""A Pyomo model with its translation: the only place where a search touches the model."""

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from ldsda_core.data.errors import LdsdaError
from ldsda_core.data.options import Formulation
from ldsda_core.data.problem import Floats
from ldsda_core.data.subproblem import neutral_values
from ldsda_core.data.variables import Design, ExternalVariable
from ldsda_core.evaluation.reformulation import carry_logic_over, transformed
from ldsda_core.logic.choices import bind_choices, check_choices, components_of
from ldsda_core.logic.propagation import State
from ldsda_core.space.builders import find_builders
from ldsda_core.translation.reader import Reader, all_variables, only_objective


class BoundModel:
    """For a big-M or hull search it works on a transformed copy, and loads the result into the original."""

    def __init__(self, model: Any, variables: Sequence[ExternalVariable], formulation: Formulation) -> None:
        self._originals: list[tuple[Any, Any]] = []
        searched = [component for variable in variables for component in components_of(variable, model)]
        self.reader = Reader(model, only_objective(model), searched)
        parents = check_choices(self.reader, model, variables)
        self.warnings = self.reader.warnings
        if formulation != "reduced":
            model, self._originals = transformed(model, formulation)
            copies = {id(original): copy for original, copy in self._originals}
            as_written, self.reader = self.reader, Reader(model, only_objective(model))
            carry_logic_over(as_written, self.reader, copies)
            parents = {name: copies[id(indicator)] for name, indicator in parents.items()}
        self._model = model
        self._builders = [
            (builder, [(each, self._columns_of(each)) for each in builder.external_variables()])
            for builder in find_builders(model)
        ]
        self.problem = self.reader.problem(bind_choices(self.reader, model, variables, parents))
        self.hints = {name: hint for builder, _ in self._builders for name, hint in builder.solver_options().items()}
        self._lock = threading.Lock()  # With several workers, starts are asked for from several threads.

    @property
    def has_builders(self) -> bool:
        return bool(self._builders)

    def warm_start(self, source: Floats, target: State) -> Floats:
        numbers, column_of = source.tolist(), self.reader.columns.by_id
        started = numbers.copy()

        def solution(variable: Any) -> float | None:
            column = column_of.get(id(variable))
            if column is None:
                return variable.value if variable.fixed else None
            return None if math.isnan(numbers[column]) else numbers[column]

        with self._lock:
            for builder, variables in self._builders:
                before, after = _design(variables, numbers), _design(variables, target.lower)
                for variable, value in builder.warm_start(before, after, solution) if before and after else ():
                    if value is not None and id(variable) in column_of:
                        started[column_of[id(variable)]] = value
        return np.array(started, dtype=float)

    def cold_start(self, target: State) -> Floats | None:
        """The values that the builders write, and NaN for the others."""
        if not self._builders:
            return None
        columns = self.reader.columns
        lower, upper = target.bounds(self.problem)
        with self._lock, self._values_restored():
            columns.load(np.where(self.problem.discrete & (lower == upper), lower, np.nan))
            for builder, variables in self._builders:
                try:
                    if design := _design(variables, target.lower):
                        builder.cold_start(design)
                except LdsdaError:
                    raise
                except Exception as error:  # One start among several: the others may still do.
                    warning = f"'{builder.name}' could not initialise itself at some designs"
                    if not any(known.startswith(warning) for known in self.warnings):
                        self.warnings.append(f"{warning} ({error!r:.200}).")
            values = np.array([getattr(variable, "value", None) for variable in columns.variables], dtype=float)
        return np.where(values == self.problem.initial, np.nan, values)

    def load(self, values: Floats) -> None:
        problem = self.problem
        # A variable that is multiplied by zero is in no row, but Pyomo needs a value for it to evaluate one.
        is_idle = np.isnan(problem.initial) & ~np.isin(np.arange(len(values)), list(self.reader.rows.used_columns()))
        resting = neutral_values(problem.initial, problem.lower, problem.upper)
        self.reader.columns.load(np.where(is_idle & np.isnan(values), resting, values))
        for original, copy in self._originals:
            if not original.fixed and copy.value is not None:
                original.set_value(copy.value, skip_validation=True)

    def _columns_of(self, variable: ExternalVariable) -> list[int]:
        return [self.reader.columns.of(component) for component in components_of(variable, self._model)]

    @cached_property
    def _user_values(self) -> list[tuple[Any, Any]]:
        return [(variable, variable.value) for variable in all_variables(self._model)]

    @contextmanager
    def _values_restored(self) -> Iterator[None]:
        saved = self._user_values
        try:
            yield
        finally:
            for variable, value in saved:
                if variable.value is not value:
                    variable.set_value(value, skip_validation=True)


def _design(variables: Sequence[tuple[ExternalVariable, list[int]]], values: Any) -> Design | None:
    """A builder's design, read from the values of its columns; None while some of it is open."""
    design = {}
    for variable, columns in variables:
        if variable.integer is not None:
            chosen = [label for label in variable.labels if label == values[columns[0]]]
        else:
            chosen = [label for label, column in zip(variable.labels, columns, strict=True) if values[column] == 1]
        if len(chosen) != variable.count:
            return None
        design[variable.name] = chosen[variable.rank - 1]
    return design

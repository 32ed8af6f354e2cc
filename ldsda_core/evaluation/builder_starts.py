"""Asks a model's builders for starting values, and leaves the model as it was."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import cached_property
from importlib.metadata import entry_points
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Block
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.gdp import Disjunct

from ldsda_core.data.deadline import Deadline
from ldsda_core.data.errors import LdsdaError
from ldsda_core.data.problem import Floats, Problem
from ldsda_core.data.protocol import Flowsheet
from ldsda_core.data.variables import Design, ExternalVariable
from ldsda_core.evaluation.forked import Forked
from ldsda_core.logic.choices import components_of
from ldsda_core.logic.propagation import Propagator, State
from ldsda_core.space.builders import disjuncts_around
from ldsda_core.translation.reader import all_variables
from ldsda_core.translation.variables import VariableTable


class Placed(NamedTuple):
    """A builder, with the columns that tell its design."""

    builder: BlockData
    variables: list[tuple[ExternalVariable, list[int]]]
    guards: list[int]
    """The indicators of the disjuncts around it."""

    @classmethod
    def of(cls, builder: BlockData, column_of: Callable[[Any], int]) -> Placed:
        variables = [(each, [*map(column_of, components_of(each, builder))]) for each in builder.external_variables()]
        return cls(builder, variables, [column_of(each.binary_indicator_var) for each in disjuncts_around(builder)])

    def design(self, values: Any) -> Design | None:
        """None while it is absent, or some of its design is open."""
        if any(values[guard] != 1 for guard in self.guards):
            return None
        design = {}
        for variable, columns in self.variables:
            if variable.integer is not None:
                chosen = [label for label in variable.labels if label == values[columns[0]]]
            else:
                chosen = [label for label, column in zip(variable.labels, columns, strict=True) if values[column] == 1]
            if len(chosen) != variable.count:
                return None
            design[variable.name] = chosen[variable.rank - 1]
        return design


class BuilderStarts:
    def __init__(
        self,
        model: BlockData,
        placed: Sequence[Placed],
        written: VariableTable,
        column_of: dict[int, int],
        problem: Problem,
    ) -> None:
        """`written` are the variables of the model as written, and `column_of` their columns in `problem` by id."""
        self._model, self._placed, self._written, self._column_of = model, placed, written, column_of
        self._problem = problem
        self._columns = np.array([column_of.get(id(variable), -1) for variable in written.variables], dtype=int)
        self._flowsheet = flowsheet_of(model, [each.builder for each in placed])
        self.flowsheet_hints = dict(self._flowsheet.solver_options()) if self._flowsheet else {}
        self._lock = threading.Lock()  # With several workers, starts are asked for from several threads.
        self.warnings: list[str] = []
        self._initialize: Callable[[tuple[Floats, Floats]], tuple[Floats, list[str]]] = self._run_cold_starts

    def warm(self, source: Floats, target: State) -> Floats | None:
        numbers, column_of = source.tolist(), self._column_of
        started = numbers.copy()

        def solution(variable: VarData) -> float | None:
            column = column_of.get(id(variable))
            if column is None:
                return variable.value if variable.fixed else None
            return None if math.isnan(numbers[column]) else numbers[column]

        with self._lock:
            for placed in self._placed:
                before, after = placed.design(numbers), placed.design(target.lower)
                if before is not None and after is not None:
                    pairs = placed.builder.warm_start(before, after, solution)
                else:  # What comes or goes with a builder has no values at the source.
                    has_come_or_gone = after is not None or (before is not None and _is_absent(placed, target))
                    pairs = None if placed.guards and has_come_or_gone else ()
                if pairs is None:
                    return None
                for variable, value in pairs:
                    if value is not None and id(variable) in column_of:
                        started[column_of[id(variable)]] = value
        return np.array(started, dtype=float)

    def cold(self, target: State) -> Floats | None:
        """The values that the builders write, and NaN for the others."""
        if not (self._placed or self._flowsheet):
            return None
        lower, upper = self._with_builders_present(target).bounds(self._problem)
        values, self.warnings = self._initialize((lower, upper))
        return values

    @contextmanager
    def in_child_process(self, deadline: Deadline) -> Iterator[None]:
        """Make the cold starts in a child process meanwhile: a builder's code need not check the deadline."""
        here = self._initialize
        with Forked(here, deadline) if self._placed or self._flowsheet else nullcontext(here) as self._initialize:
            yield
        self._initialize = here

    def _run_cold_starts(self, bounds: tuple[Floats, Floats]) -> tuple[Floats, list[str]]:
        problem, (lower, upper) = self._problem, bounds
        values = np.full(problem.variable_count + 1, np.nan)
        with self._holding(np.where(problem.discrete & (lower == upper), lower, np.nan)):
            present = [(each.builder, design) for each in self._placed if (design := each.design(lower)) is not None]
            for builder, design in present:
                with self._failure_noted(builder):
                    builder.cold_start(design)
            if self._flowsheet and not present:
                with self._failure_noted(self._model):
                    self._flowsheet.start()
            values[self._columns] = [getattr(variable, "value", None) for variable in self._written.variables]
        return np.where(values[:-1] == problem.initial, np.nan, values[:-1]), self.warnings

    def collapsed(self, values: Floats) -> list[str]:
        """The warnings about the units that are at a trivial solution."""
        if self._flowsheet is None or not self._flowsheet.can_collapse:
            return []
        with self._holding(values):
            return list(self._flowsheet.collapsed())

    def _with_builders_present(self, state: State) -> State:
        """Where a point leaves it to the subproblem whether a builder exists, that builder needs a start too."""
        for guard in (guard for placed in self._placed for guard in placed.guards):
            if state.lower[guard] < state.upper[guard] and isinstance(
                on := self._logic.decide(state, [(guard, 1)]), State
            ):
                state = on
        return state

    @cached_property
    def _logic(self) -> Propagator:
        return Propagator(self._problem)

    @cached_property
    def _disjuncts(self) -> list[Any]:
        return list(self._model.component_data_objects(Disjunct, active=True, descend_into=(Block, Disjunct)))

    @cached_property
    def _user_values(self) -> list[tuple[Any, Any]]:
        return [(variable, variable.value) for variable in all_variables(self._model)]

    @contextmanager
    def _holding(self, values: Floats) -> Iterator[None]:
        """The user's values with these written over them. A disjunct that they leave open has no value."""
        with self._lock:
            saved = self._user_values
            try:
                for disjunct in self._disjuncts:
                    if not disjunct.indicator_var.fixed:
                        disjunct.indicator_var.set_value(None)
                self._written.load(np.append(values, np.nan)[self._columns])
                yield
            finally:
                for variable, value in saved:
                    if variable.value is not value:
                        variable.set_value(value, skip_validation=True)

    @contextmanager
    def _failure_noted(self, block: BlockData) -> Iterator[None]:
        try:
            yield
        except LdsdaError:
            raise
        except Exception as error:  # One start among several: the others may still do.
            warning = f"'{block.name}' could not initialise itself at some designs"
            if not any(known.startswith(warning) for known in self.warnings):
                self.warnings.append(f"{warning} ({error!r:.200}).")


def _is_absent(placed: Placed, state: State) -> bool:
    return not all(state.upper[guard] for guard in placed.guards)


def flowsheet_of(model: BlockData, builders: Sequence[BlockData]) -> Flowsheet | None:
    """A builder knows how to start the units around it. Without one, an installed package may know."""
    makers = [builder.whole_flowsheet for builder in builders if hasattr(builder, "whole_flowsheet")]
    if not builders and any(kind.__name__ == "Port" for kind in model.collect_ctypes(descend_into=(Block, Disjunct))):
        makers = [entry.load() for entry in entry_points(group="ldsda.cold_start")]
    return next(filter(None, (make(model) for make in makers)), None)

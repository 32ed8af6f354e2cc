"""Translates a model's blocks and disjuncts into a `Problem`, without changing any."""

import sys
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import groupby, takewhile
from typing import Any

from pyomo.common.gc_manager import PauseGC
from pyomo.core import Block, BooleanVar, Constraint, LogicalConstraint, Objective, SOSConstraint, Suffix, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.objective import ObjectiveData
from pyomo.gdp import Disjunct, Disjunction
from pyomo.gdp.disjunct import DisjunctData

from ldsda_core.data.deadline import abandon_if_overdue
from ldsda_core.data.errors import ModelError
from ldsda_core.data.problem import ALWAYS, Choice, Problem
from ldsda_core.data.subproblem import Rejection
from ldsda_core.translation.algebraic import AlgebraicReader
from ldsda_core.translation.checks import check_discretised
from ldsda_core.translation.constraints import ConstraintTable
from ldsda_core.translation.encoding import Encoder
from ldsda_core.translation.members import Members, blocks_around, disjunct_around, disjunct_of, is_within, members_of
from ldsda_core.translation.scaling import Scaling
from ldsda_core.translation.variables import VariableTable, fixed_value_error

_DEEPEST_EXPRESSION = 50_000
"""Python calls. A sum or product that a loop has nested takes about three for each term."""


class Reader:
    """One translation of a model. It remembers the Pyomo component behind each constraint and each column."""

    def __init__(
        self,
        model: BlockData,
        objective: ObjectiveData | None,
        searched: Iterable[ComponentData] = (),
        is_plain: bool = False,
    ) -> None:
        """`searched` are the components of the external variables. A plain solver decides no disjunct."""
        self._model, self._is_plain = model, is_plain
        self.columns = VariableTable()
        self.rows = ConstraintTable(self.columns)
        self.logic = Encoder(self.rows)
        self.algebra = AlgebraicReader(self.rows, self.logic)
        self.sign = 1 if objective is None or objective.is_minimizing() else -1
        self.warnings: list[str] = []
        self.disjuncts: dict[int, tuple[Any, int]] = {}
        """By the column of its indicator: each disjunct, and the guard under which it is declared."""
        self.outside: list[DisjunctData] = []
        """The disjuncts that the given block uses, and does not hold."""
        self._disjunctions: list[tuple[Any, list[int], int]] = []
        self._borrowed: deque[tuple[Any, Members, int]] = deque()
        self._seen: set[tuple[int, int]] = set()
        self._booleans: list[Any] = []
        self._variables: list[Any] = []
        self._scaling = Scaling(model)
        with deep_recursion(), PauseGC():
            self.algebra.read_objective(model, objective, self.sign)
            self._read_block(model, ALWAYS)
            searched_columns = self._read_beyond(searched)
        self.algebra.sets.finish()
        for boolean in self._booleans:  # One that no logic mentions still follows its binary, or fixes it.
            if id(boolean.get_associated_binary()) in self.columns.by_id:
                self.columns.of(boolean)
        self._write_disjunctions()
        self._switch_off_unused_disjuncts(searched_columns)
        for indicator, (disjunct, parent) in self.disjuncts.items():
            self.logic.require_parent(disjunct, indicator, parent)
        if not is_plain:  # Those that a constraint reads have been refused.
            fixed = (each for variable in self._variables for each in variable.values() if each.fixed)
            self.warnings += [
                f"{fault}. No constraint uses it." for fault in filter(None, map(fixed_value_error, fixed))
            ][:1]

    def problem(self, choices: tuple[Choice, ...] = ()) -> Problem:
        return self.rows.pack(self._scaling.factor, choices)

    def row_name(self, row: int) -> str:
        return str(getattr(self.rows.sources[row], "name", "the objective"))

    def explain(self, rejection: Rejection) -> str:
        """The reason, with the name of the component that it is about."""
        if rejection.row is not None:
            return rejection.reason.format(f"'{self.row_name(rejection.row)}'")
        if rejection.column is not None:
            columns = rejection.column, *rejection.more_columns
            return rejection.reason.format(", ".join(f"'{self.columns.name(column)}'" for column in columns))
        return rejection.reason

    def refuse_external_functions(self) -> None:
        for function, block in self.algebra.external_calls:
            is_python = type(function).__name__ == "PythonCallbackFunction"
            raise ModelError(
                f"The bundled solver cannot evaluate the external function '{function.name}', used in '{block.name}'. "
                f"Write it as an expression, or {'compile it as an AMPL function library and ' * is_python}name a "
                "solver that loads such libraries: solver='ipopt', with the Ipopt executable installed."
            )

    def _read_block(self, block: BlockData, guard: int) -> None:
        abandon_if_overdue()
        own, borrowed = members_of(block)
        if borrowed:
            self._borrowed.append((block, borrowed, guard))
        if guard != ALWAYS:
            check_discretised(block)
        for suffix in own.pop(Suffix, ()):
            if suffix.local_name == "scaling_factor":
                self._scaling.add(suffix)
        self._variables += own.pop(Var, ())
        self._read_members(block, own, guard)

    def _read_members(self, block: BlockData, given: Members, guard: int) -> None:
        members: Members = defaultdict(list)
        for kind, components in given.items():
            for member in components:
                if (id(member), guard) not in self._seen and (id(member), ALWAYS) not in self._seen:
                    self._seen.add((id(member), ALWAYS if kind is Disjunct else guard))
                    members[kind].append(member)
        if members[Objective] and guard != ALWAYS:
            raise ModelError(f"The objective '{members[Objective][0].name}' is inside a disjunct. Move it outside.")
        for _, rows in groupby(members[Constraint], key=lambda row: id(row.parent_block())):
            self.algebra.read_constraints(block, rows, guard)
        for sos in members[SOSConstraint]:
            self.algebra.read_ordered_set(sos, guard)
        for child in members[Block]:
            self._read_block(child, guard)
        self._booleans += members[BooleanVar]
        for statement in members[LogicalConstraint]:
            self.algebra.read_statement(statement, guard)
        for disjunction in members[Disjunction]:
            indicators = [self.columns.of(disjunct.indicator_var) for disjunct in disjunction.disjuncts]
            self._disjunctions.append((disjunction, indicators, guard))
        for disjunct in members[Disjunct]:
            indicator = self.columns.of(disjunct.indicator_var)
            self.disjuncts[indicator] = disjunct, guard
            if self.columns.upper[indicator]:
                self._read_block(disjunct, indicator)
            else:
                for nested in active_components(disjunct, Disjunct):  # So that they are set to false.
                    self.columns.of(nested.indicator_var)

    def _read_beyond(self, searched: Iterable[ComponentData]) -> set[int]:
        """What the block uses but does not hold: disjuncts declared elsewhere, and what a `Reference` borrows."""
        searched_columns, looked_at = set(map(self.columns.of, searched)), 0
        while looked_at < len(self.columns.variables) or self._borrowed:
            if looked_at < len(self.columns.variables):
                if self.columns.discrete[looked_at] and looked_at not in self.disjuncts:
                    self._read_if_outside(looked_at)
                looked_at += 1
            else:
                block, borrowed, guard = self._borrowed.popleft()
                held = {kind: [each for each in borrowed[kind] if self._is_held(each, guard)] for kind in borrowed}
                self._read_members(block, held, guard)
        return searched_columns

    def _read_if_outside(self, column: int) -> None:
        variable = self.columns.variables[column]
        if variable is None or (disjunct := disjunct_of(variable)) is None:
            return
        if self._is_plain and not self._is_listed(column):
            return
        if is_within(self._model, disjunct):  # To solve a part of a disjunct is to suppose that it is on.
            self.columns.lower[column] = self.columns.upper[column]
            return
        path = list(takewhile(lambda block: not is_within(self._model, block), (disjunct, *blocks_around(disjunct))))
        if not is_within(disjunct, self._model) and all(block.active for block in path):
            outermost = [block for block in path if block.ctype is Disjunct][-1]
            if self.columns.of(outermost.indicator_var) not in self.disjuncts:
                self.outside.append(outermost)
                if not self._is_listed(column):
                    self.warnings.append(
                        f"The disjunct '{disjunct.name}' is used in '{self._model.name}', so its constraints are read. "
                        "Disjunctions and logic outside that block are not."
                    )
                self._read_members(self._model, {Disjunct: [outermost]}, ALWAYS)

    def _is_listed(self, indicator: int) -> bool:
        """In a disjunction. To a plain solver, any other indicator of a disjunct that it has not read is a binary."""
        return any(indicator in indicators for _, indicators, _ in self._disjunctions)

    def _is_held(self, member: ComponentData, guard: int) -> bool:
        """A `Reference` that is only a view into one of the model's disjuncts must not lift a constraint out of it."""
        home = disjunct_around(member)
        if home is None or not any(is_within(home, block) for block in (self._model, *self.outside)):
            return True
        if guard == ALWAYS:
            return home is self._model
        return home is self.disjuncts[guard][0] or not is_within(home, self.disjuncts[guard][0])

    def _write_disjunctions(self) -> None:
        """A disjunct declared outside its disjunction's parent may be on without it, if anything else could gain."""
        listed = Counter(indicator for _, indicators, _ in self._disjunctions for indicator in indicators)
        mentioned = self.rows.used_columns()
        for disjunction, indicators, guard in self._disjunctions:
            self.logic.require_one(disjunction, indicators, guard, exclusive=disjunction.xor)
            for indicator in indicators:
                if indicator in self.disjuncts and self.disjuncts[indicator][1] == guard:
                    continue  # Its declaration ties it to the same parent.
                if listed[indicator] == 1 and indicator not in mentioned and not self.columns.lower[indicator]:
                    self.logic.require_parent(disjunction, indicator, guard)

    def _switch_off_unused_disjuncts(self, searched: set[int]) -> None:
        """Switch off deactivated disjuncts and, in a search, those that nothing mentions."""
        columns, mentioned = self.columns, self.rows.used_columns() | searched
        for column, variable in enumerate(columns.variables):
            if variable is None or not columns.discrete[column] or variable.fixed:
                continue
            if (disjunct := disjunct_of(variable)) is None or is_within(self._model, disjunct):
                continue
            if column in self.disjuncts:
                is_off = column not in mentioned and not self._is_plain
            else:
                is_off = not self._is_plain or self._is_listed(column)
            if is_off:
                columns.upper[column] = 0


def active_components(model: BlockData, kind: Any, nested: bool = True) -> list[Any]:
    """The active components of a kind, by default those inside disjuncts too."""
    return list(model.component_data_objects(kind, active=True, descend_into=(Block, Disjunct) if nested else Block))


def all_variables(model: BlockData) -> Iterator[Any]:
    """Booleans too, and those on deactivated blocks."""
    return model.component_data_objects((Var, BooleanVar), descend_into=(Block, Disjunct))


def only_objective(model: BlockData) -> Any:
    objectives = active_components(model, Objective)
    if not objectives:
        raise ModelError(f"The model '{model.name}' has no active objective. Add an Objective.")
    if len(objectives) > 1:
        names = ", ".join(f"'{objective.name}'" for objective in objectives)
        raise ModelError(f"The model has several active objectives: {names}. Deactivate all but one.")
    if not active_components(model, Objective, nested=False):
        raise ModelError(f"The objective '{objectives[0].name}' is inside a disjunct. Move it outside.")
    return objectives[0]


@contextmanager
def deep_recursion() -> Iterator[None]:
    """Expressions are read by recursion, and Python has only the one limit for the whole process."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _DEEPEST_EXPRESSION))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)

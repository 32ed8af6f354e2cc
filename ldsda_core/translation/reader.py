"""Walks a model's blocks and disjuncts, without changing any."""

import math
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from typing import Any

from pyomo.common.gc_manager import PauseGC
from pyomo.core import Block, BooleanVar, Constraint, LogicalConstraint, Objective, Suffix, Var, value
from pyomo.gdp import Disjunct, Disjunction

from ldsda_core.data.errors import ModelError
from ldsda_core.data.problem import ALWAYS, Choice, Problem
from ldsda_core.data.subproblem import Rejection
from ldsda_core.data.tape import cut_tape
from ldsda_core.translation.checks import UNSUPPORTED, check_discretised, check_supported
from ldsda_core.translation.columns import Columns
from ldsda_core.translation.encoding import Encoder
from ldsda_core.translation.expressions import ONE, Recorder, Term
from ldsda_core.translation.rows import Rows

_KINDS_READ = (Constraint, Block, Disjunct, Disjunction, LogicalConstraint, BooleanVar)
_DEEPEST_EXPRESSION = 50_000


class Reader:
    """One reading of a model. It remembers which component each row and column stands for."""

    def __init__(
        self, model: Any, objective: Any | None, searched: Iterable[Any] = (), within_disjuncts: bool = True
    ) -> None:
        """`searched` are the components of the external variables. Without `within_disjuncts`, it reads only the
        algebra that a plain solver would see."""
        self._within_disjuncts = within_disjuncts
        self.columns = Columns()
        self.rows = Rows(self.columns)
        self.logic = Encoder(self.rows)
        self.sign = 1 if objective is None or objective.is_minimizing() else -1
        self.warnings: list[str] = []
        self._disjunctions: list[tuple[Any, list[int], int]] = []
        self.external_calls: list[tuple[Any, Any]] = []
        """Each external function in use, with the block that calls it."""
        self._seen: set[int] = set()
        self._booleans: list[Any] = []
        self._scaling: dict[int, float] = {}
        self._disjuncts: dict[int, tuple[Any, int]] = {}
        with deep_recursion(), PauseGC():
            self._read_rows(model, [objective], ALWAYS)
            self._read_block(model, ALWAYS)
        for boolean in self._booleans:  # One that no logic mentions still follows its binary, or fixes it.
            if id(boolean.get_associated_binary()) in self.columns.by_id:
                self.columns.of(boolean)
        if within_disjuncts:
            self._write_disjunctions()
            self._settle_loose_disjuncts(set(map(self.columns.of, searched)))
            for indicator, (disjunct, parent) in self._disjuncts.items():
                self.logic.require_parent(disjunct, indicator, parent)

    def problem(self, choices: tuple[Choice, ...] = ()) -> Problem:
        return self.rows.pack(self._scaling, choices)

    def row_name(self, row: int) -> str:
        return str(getattr(self.rows.sources[row], "name", "the objective"))

    def explain(self, rejection: Rejection) -> str:
        """The reason, with the name of the component that it is about."""
        if rejection.row is not None:
            return rejection.reason.format(f"'{self.row_name(rejection.row)}'")
        if rejection.column is not None:
            return rejection.reason.format(f"'{self.columns.name(rejection.column)}'")
        return rejection.reason

    def refuse_external_functions(self) -> None:
        for function, block in self.external_calls:
            raise ModelError(
                f"The bundled solver cannot evaluate the external function '{function.name}', used in '{block.name}'. "
                "Write it as an expression, or name a solver that loads AMPL functions, such as solver='ipopt' (the "
                "executable), 'pounce', 'knitroampl' or 'conopt'."
            )

    def _read_block(self, block: Any, guard: int) -> None:
        members = self._members(block)
        self._read_scaling(block)
        for _, rows in groupby(members[Constraint], key=lambda row: id(row.parent_block())):
            self._read_rows(block, list(rows), guard)
        for child in members[Block]:
            self._read_block(child, guard)
        if not self._within_disjuncts:
            return
        check_supported(members)
        if guard != ALWAYS:
            check_discretised(block)
        self._booleans += members[BooleanVar]
        for statement in members[LogicalConstraint]:
            self.logic.require(statement, guard)
        for disjunction in members[Disjunction]:
            indicators = [self.columns.of(disjunct.indicator_var) for disjunct in disjunction.disjuncts]
            self._disjunctions.append((disjunction, indicators, guard))
        for disjunct in members[Disjunct]:
            indicator = self.columns.of(disjunct.indicator_var)
            self._disjuncts[indicator] = disjunct, guard
            if self.columns.upper[indicator]:
                self._read_block(disjunct, indicator)
            else:
                for nested in active_components(disjunct, Disjunct):  # So that they are set to false.
                    self.columns.of(nested.indicator_var)

    def _members(self, block: Any) -> dict[Any, list[Any]]:
        """A block's own active components by kind, in one pass: Pyomo's traversals are slow on many small blocks."""
        members: dict[Any, list[Any]] = defaultdict(list)
        for component in block.component_map().values():
            if component.ctype in _KINDS_READ or component.ctype.__name__ in UNSUPPORTED:
                for member in component.values():
                    # A Reference shows a component under another parent. That must not lift it out of its disjunct,
                    # but it is also how IDAES and Pyomo lend components to a scratch block that is to be solved.
                    is_own = member.parent_block() is block or not self._within_disjuncts
                    if is_own and member.active and id(member) not in self._seen:
                        self._seen.add(id(member))
                        members[component.ctype].append(member)
        return members

    def _read_scaling(self, block: Any) -> None:
        suffix = block.component("scaling_factor")
        if isinstance(suffix, Suffix) and suffix.active:
            for component, factor in suffix.items():
                if factor is not None and 0 < (factor := abs(value(factor))) < math.inf:
                    members = component.values() if component.is_indexed() else [component]
                    self._scaling.update((id(member), factor) for member in members)

    def _read_rows(self, block: Any, sources: Sequence[Any], guard: int) -> None:
        recorder = Recorder(self.columns)
        rows: list[tuple[Any, Term, float, float, int | None]] = []
        for source in sources:
            known_kinks = len(recorder.kinks)
            rows.append((source, *self._read_row(recorder, source), None))
            rows += [(source, side, 0.0, math.inf, pin) for pin, side in recorder.kinks[known_kinks:]]
        nodes = recorder.nodes
        used = dict.fromkeys(
            node for _, body, *_ in rows if not isinstance(body, float) for node in body if node != ONE
        )
        column_of = {node: nodes[node][1] for node in used if nodes[node][0] == "input"}
        if atoms := [node for node in used if node not in column_of]:
            column_of.update(zip(atoms, self.rows.add_atoms(*cut_tape(nodes, atoms), guard), strict=True))
            self.external_calls += [(nodes[node[1]][1], block) for node in nodes if node[0] == "external"]
        for source, body, lower, upper, pin in rows:
            terms = {ONE: body} if isinstance(body, float) else body
            coefficients = {column_of[node]: factor for node, factor in terms.items() if node != ONE}
            offset = terms.get(ONE, 0.0)
            if self.rows.sources and self.logic.can_hold(coefficients, offset):
                self.logic.add(source, coefficients, lower - offset, upper - offset, guard)
                continue
            row = self.rows.add(source, coefficients, offset, lower, upper, guard)
            if pin is not None:
                self.rows.kinks.append((pin, row))

    def _read_row(self, recorder: Recorder, source: Any) -> tuple[Term, float, float]:
        if source is None:
            return 0.0, -math.inf, math.inf
        try:
            if source.ctype is Objective:
                return recorder.read(self.sign * source.expr), -math.inf, math.inf
            lower, body, upper = source.to_bounded_expression(evaluate_bounds=True)
            return recorder.read(body), -math.inf if lower is None else lower, math.inf if upper is None else upper
        except ArithmeticError:  # Undefined, which matters only at the points that select it.
            return math.nan, 0.0, 0.0
        except (ModelError, ValueError) as error:
            if "math domain error" in str(error):
                return math.nan, 0.0, 0.0
            raise ModelError(f"Cannot read '{source.name}'. {error}") from None

    def _write_disjunctions(self) -> None:
        """A disjunct declared outside its disjunction's parent may be on without it, if anything else could gain."""
        listed = Counter(indicator for _, indicators, _ in self._disjunctions for indicator in indicators)
        mentioned = self.rows.used_columns()
        for disjunction, indicators, guard in self._disjunctions:
            self.logic.require_one(disjunction, indicators, guard, exclusive=disjunction.xor)
            for indicator in indicators:
                if indicator in self._disjuncts and self._disjuncts[indicator][1] == guard:
                    continue  # Its declaration ties it to the same parent.
                if listed[indicator] == 1 and indicator not in mentioned and not self.columns.lower[indicator]:
                    self.logic.require_parent(disjunction, indicator, guard)

    def _settle_loose_disjuncts(self, searched: set[int]) -> None:
        """Switch off deactivated disjuncts, and those that nothing mentions."""
        columns, mentioned = self.columns, self.rows.used_columns() | searched
        for column, variable in enumerate(columns.variables):
            if variable is None or not columns.discrete[column] or variable.fixed:
                continue
            disjunct = variable.parent_block()
            if getattr(disjunct, "ctype", None) is not Disjunct or disjunct.binary_indicator_var is not variable:
                continue
            if column not in self._disjuncts:
                if disjunct.transformation_block is None:
                    columns.upper[column] = 0
            elif column not in mentioned:
                columns.upper[column] = 0


def active_components(model: Any, kind: Any, nested: bool = True) -> list[Any]:
    """The active components of a kind, by default those inside disjuncts too."""
    return list(model.component_data_objects(kind, active=True, descend_into=(Block, Disjunct) if nested else Block))


def all_variables(model: Any) -> Iterator[Any]:
    """Booleans too, and those on deactivated blocks."""
    return model.component_data_objects((Var, BooleanVar), descend_into=(Block, Disjunct))


def disjunct_around(component: Any) -> Any | None:
    block = component.parent_block()
    while block is not None and block.ctype is not Disjunct:
        block = block.parent_block()
    return block


def only_objective(model: Any) -> Any:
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
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _DEEPEST_EXPRESSION))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)

"""Turns objectives, constraints, special ordered sets and logical constraints into constraints."""

import math
from collections.abc import Callable, Iterable
from typing import Any

from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.logical_constraint import LogicalConstraintData
from pyomo.core.base.objective import ObjectiveData
from pyomo.core.base.sos import SOSConstraintData

from ldsda_core.data.deadline import abandon_if_overdue
from ldsda_core.data.errors import ModelError
from ldsda_core.data.problem import ALWAYS
from ldsda_core.data.tape import cut_tape
from ldsda_core.translation.constraints import ConstraintTable
from ldsda_core.translation.encoding import Encoder
from ldsda_core.translation.expressions import Auxiliary, Recorder
from ldsda_core.translation.logical_constraints import Comparison, Statement
from ldsda_core.translation.piecewise import PiecewiseEncoder, Row
from ldsda_core.translation.sos import SosEncoder
from ldsda_core.translation.sums import ONE, Term

Limited = tuple[Term, float, float]
"""A body with its lower and upper limit."""
_UNDEFINED: Limited = math.nan, 0.0, 0.0
"""It matters only at the points that select it."""


class AlgebraicReader:
    """The constraints of one call share a tape."""

    def __init__(self, rows: ConstraintTable, logic: Encoder) -> None:
        self._rows, self._logic = rows, logic
        self.sets = SosEncoder(rows, logic)
        self.external_calls: list[tuple[Any, Any]] = []
        """Each external function in use, with the block that calls it."""
        self.comparisons: list[Comparison] = []
        self.guarded_tables: list[ComponentData] = []
        """The constraints inside disjuncts that use a piecewise linear function."""

    def read_objective(self, block: BlockData, objective: ObjectiveData | None, sign: int) -> None:
        def read(recorder: Recorder, _: Any) -> Limited:
            return 0.0 if objective is None else recorder.read(sign * objective.expr), -math.inf, math.inf

        self._read(block, [objective], read, ALWAYS)

    def read_constraints(self, block: BlockData, constraints: Iterable[ConstraintData], guard: int) -> None:
        self._read(block, constraints, _constraint, guard)

    def read_ordered_set(self, sos: SOSConstraintData, guard: int) -> None:
        by_weight = sorted(sos.get_items(), key=lambda item: item[1])
        self.sets.add(sos, [[self._rows.columns.of(variable)] for variable, _ in by_weight], sos.level, guard)

    def read_statement(self, statement: LogicalConstraintData, guard: int) -> None:
        for comparison in Statement(self._logic, statement, guard).comparisons:
            self.read_comparison(comparison)

    def read_comparison(self, comparison: Comparison) -> None:
        statement, body, lower, upper, guard = comparison
        self.comparisons.append(comparison)
        self._read(statement, [statement], lambda recorder, _: (recorder.read(body), lower, upper), guard)

    def _read(
        self, block: BlockData, sources: Iterable[ComponentData], read: Callable[[Recorder, Any], Limited], guard: int
    ) -> None:
        recorder = Recorder(self._rows.columns)
        rows: list[Row] = []
        replaced: list[tuple[Auxiliary, Any]] = []
        for source in sources:
            abandon_if_overdue()
            kinks, auxiliaries = len(recorder.kinks), len(recorder.auxiliaries)
            try:
                rows.append(Row(source, *read(recorder, source), guard))
            except ArithmeticError:
                rows.append(Row(source, *_UNDEFINED, guard))
            except (ModelError, ValueError) as error:
                raise ModelError(f"Cannot read '{source.name}'. {error}") from None
            rows += [Row(source, side, 0.0, math.inf, guard, pin) for pin, side in recorder.kinks[kinks:]]
            replaced += [(auxiliary, source) for auxiliary in recorder.auxiliaries[auxiliaries:]]
        self._write(block, recorder, rows, guard)
        if replaced:  # Only now, since they add logic, and the objective must be the first row.
            pieces = PiecewiseEncoder(self._logic, self.sets, recorder, guard)
            self._write(block, recorder, [row for each in replaced for row in pieces.define(*each)], guard)
            self.guarded_tables += [source for each, source in replaced if guard != ALWAYS and not each.is_step]

    def _write(self, block: BlockData, recorder: Recorder, rows: list[Row], guard: int) -> None:
        nodes = recorder.nodes
        used = dict.fromkeys(node for row in rows if not isinstance(row.body, float) for node in row.body)
        used.pop(ONE, None)
        column_of = {node: nodes[node][1] for node in used if nodes[node][0] == "input"}
        if atoms := [node for node in used if node not in column_of]:
            column_of.update(zip(atoms, self._rows.add_atoms(*cut_tape(nodes, atoms), guard), strict=True))
            self.external_calls += [(nodes[node[1]][1], block) for node in nodes if node[0] == "external"]
        for source, body, lower, upper, own_guard, pin in rows:
            terms = {ONE: body} if isinstance(body, float) else body
            coefficients = {column_of[node]: factor for node, factor in terms.items() if node != ONE}
            offset = terms.get(ONE, 0.0)
            if self._rows.sources and self._logic.can_hold(coefficients, offset):
                self._logic.add(source, coefficients, lower - offset, upper - offset, own_guard)
                continue
            row = self._rows.add(source, coefficients, offset, lower, upper, own_guard)
            if pin is not None:
                self._rows.kinks.append((pin, row))


def _constraint(recorder: Recorder, constraint: ConstraintData) -> Limited:
    try:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
    except (TypeError, ValueError) as error:
        # Pyomo's errors for log(0) and for a missing value are of one type. Our own arithmetic tells them apart.
        lower, _, upper = constraint.to_bounded_expression()
        formulas = [
            each for each in (lower, upper) if hasattr(each, "is_expression_type") and each.is_expression_type()
        ]
        if any(limit != limit for limit in map(recorder.read, formulas)):
            return _UNDEFINED
        raise ModelError(str(error)) from None
    return recorder.read(body), -math.inf if lower is None else lower, math.inf if upper is None else upper

"""Builds the factorable graph of a problem, with each disjunct's own copies of the variables that it reads."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import partial

import numpy as np

from ldsda_core.data.deadline import Deadline
from ldsda_core.data.problem import ALWAYS, OBJECTIVE, Floats, Indices, Mask, Problem, Terms
from ldsda_core.data.subproblem import marked
from ldsda_core.data.tape import Node as TapeNode
from ldsda_core.data.tape import Tape
from ldsda_core.master.affine import Affine, AffineAlgebra, Row, combine
from ldsda_core.master.disjunctions import find_groups
from ldsda_core.master.graph import NONE, Graph, Groups, Operation

_SHORTEST_SUM = 4
"""Terms. The bounds of a shorter sum lose little by coming from its terms, and such sums can be thousands."""
_LARGEST_GROUP_COMPARED = 8
"""Each disjunct's forms are bounded within every other one, which costs the square of their number."""


def factorable_graph(problem: Problem, lower: Floats, upper: Floats, deadline: Deadline) -> Graph:
    """The bounds hold what the logic has already decided."""
    return _GraphBuilder(problem, lower, upper, deadline).graph()


class _GraphBuilder:
    def __init__(self, problem: Problem, lower: Floats, upper: Floats, deadline: Deadline) -> None:
        self.problem, self.deadline = problem, deadline
        self.scale = np.where(problem.discrete, 1.0, problem.scale)
        self.algebra = AffineAlgebra(np.column_stack([lower, upper]) * self.scale[:, None], problem.discrete)
        self.groups = find_groups(problem, lower, upper)
        self.guard = _guards_behind_big_m(problem, self.groups, lower < upper)
        self.limited: list[int] = []
        self.columns = {
            column: Affine({}, least) if least == most else Affine({column: 1 / scale})
            for column, (least, most, scale) in enumerate(np.column_stack([lower, upper, self.scale]).tolist())
        }
        # By guard, with ALWAYS last. A disjunct that is certain belongs to the model itself.
        self.is_possible = np.append(upper == 1, True)
        self.scope_of = np.append(np.where(lower == 1, ALWAYS, np.arange(len(lower))), ALWAYS)

    def graph(self) -> Graph:
        problem, algebra = self.problem, self.algebra
        self._replay_tapes()
        has_atoms = marked(problem.terms.row[problem.terms.column >= problem.variable_count], problem.row_count)
        is_plain = ~has_atoms & (self.scope_of[problem.guard] == ALWAYS) & np.isfinite(problem.offset)
        is_plain &= ~marked(problem.terms.row[~np.isfinite(problem.terms.coefficient)], problem.row_count)
        is_plain[OBJECTIVE] = False
        is_plain &= self.guard == problem.guard
        objective = self._read_rows(self.is_possible[self.guard] & ~is_plain)
        self._compare_disjuncts(self.groups)

        rows = [Row(objective.terms, -math.inf, math.inf, ALWAYS), *algebra.rows]
        terms = Terms.from_list([(at, *term) for at, row in enumerate(rows) for term in row.terms.items()])
        row, column, factor = problem.terms.where(is_plain[problem.terms.row])
        row, column, factor = self._with_forms(Terms(row, column, factor * problem.row_scale[row] / self.scale[column]))
        limits = (np.column_stack([problem.row_lower, problem.row_upper]) - problem.offset[:, None])[is_plain]
        size, unmarked = len(algebra.box), [NONE] * len(limits)
        return Graph(
            scale=self.scale,
            box=np.array(algebra.box, dtype=float).reshape(-1, 2),
            discrete=marked(np.flatnonzero(problem.discrete), size),
            scope=np.array(algebra.scope, dtype=np.intp),
            original=np.array(algebra.original, dtype=np.intp),
            is_limited=marked(np.array(self.limited, dtype=np.intp), size),
            terms=terms.join(Terms(len(rows) - 1 + np.cumsum(is_plain)[row], column, factor)),
            offset=objective.constant,
            cost_scale=float(problem.row_scale[OBJECTIVE]),
            limits=np.vstack([[row[1:3] for row in rows], limits * problem.row_scale[is_plain, None]]),
            row_scope=np.array([row.scope for row in rows] + [ALWAYS] * len(limits), dtype=np.intp),
            defines=np.array([row.defines for row in rows] + unmarked, dtype=np.intp),
            operations=self._operations([column for row in rows if row.defines == NONE for column in row.terms]),
            groups=self.groups,
        )

    def _read(self, scope: int, column: int) -> Affine:
        return Affine({}, 1.0) if column == scope else self.columns[column]

    def _replay_tapes(self) -> None:
        for tape, *blocks in self.problem.families:
            for inputs, atoms, guard in zip(*(part.tolist() for part in blocks), strict=True):
                self.deadline.check()
                if self.is_possible[guard]:
                    scope = int(self.scope_of[guard])
                    given = [self._read(scope, column) for column in inputs]
                    nodes = tape.replay(given, partial(Affine, {}), partial(self.algebra.apply, scope))
                    self.columns.update(zip(atoms, (nodes[output] for output in tape.outputs), strict=True))

    def _read_rows(self, wanted: Mask) -> Affine:
        """Returns the objective."""
        problem, algebra, objective = self.problem, self.algebra, Affine({})
        entries = defaultdict(list)
        for row, *entry in zip(
            *(part.tolist() for part in problem.terms.where(wanted[problem.terms.row])), strict=True
        ):
            entries[row].append(entry)
        for row in np.flatnonzero(wanted).tolist():
            self.deadline.check()
            scope, scale = int(self.scope_of[self.guard[row]]), float(problem.row_scale[row])
            parts = [(factor * scale, self._read(scope, column)) for column, factor in entries[row]]
            body = combine([*parts, (scale, Affine({}, float(problem.offset[row])))])
            is_linear = max(body.terms, default=0) < algebra.count
            body = body if is_linear else algebra.as_squares(scope, body)
            least, most = (float(end[row]) * scale - body.constant for end in (problem.row_lower, problem.row_upper))
            if row == OBJECTIVE:
                objective = body
            elif not math.isfinite(body.constant + sum(body.terms.values())):
                continue  # Leaving a constraint out keeps every solution.
            elif is_linear and body.terms and scope != ALWAYS:
                view, factor = algebra.as_column(scope, body.terms)
                least, most = sorted((least / factor, most / factor))
                algebra.box[view] = [max(algebra.box[view][0], least), min(algebra.box[view][1], most)]
                self.limited.append(view)
            else:
                algebra.rows.append(Row(algebra.within(scope, body.terms), least, most, scope))
        return objective

    def _compare_disjuncts(self, groups: Groups) -> None:
        """Give a disjunct views of the forms that the other disjuncts limit, if it constrains their variables."""
        algebra, members = self.algebra, defaultdict(list)
        for guard in list(algebra.views):
            members[groups.of[guard]].append(guard)
        limited = set(self.limited)
        for guards in (each for each in members.values() if 1 < len(each) <= _LARGEST_GROUP_COMPARED):
            self.deadline.check()
            own = {guard: [form for form, view in algebra.views[guard].items() if view in limited] for guard in guards}
            forms = sorted({form for guard in guards for form in own[guard] if form in algebra.forms})
            for guard in guards:
                spoken_of = set(algebra.views[guard])
                for form in forms:
                    if not spoken_of.isdisjoint(algebra.forms[form]):
                        algebra.view(guard, form)

    def _with_forms(self, terms: Terms) -> Terms:
        """Where a constraint holds a whole sum that some node reads, put the sum's form in its place. Bound tightening
        then sees that a limit on all purchases is one on each kind of them, too."""
        algebra = self.algebra
        read = {operand for node in algebra.nodes.values() for operand in node.operands}
        read.update([part for column in read for part in algebra.forms.get(column, ())])
        shifted = {row.defines for row in algebra.rows if row.lower}
        for form in sorted(
            {column if algebra.original[column] == NONE else algebra.original[column] for column in read} - shifted
        ):
            parts = algebra.forms.get(form, {})
            if len(parts) < _SHORTEST_SUM or algebra.scope[form] != ALWAYS or max(parts) >= algebra.count:
                continue
            self.deadline.check()
            weights = np.zeros(len(algebra.box))
            weights[list(parts)] = list(parts.values())
            (within,) = np.nonzero(weights[terms.column])
            rows, first, place = np.unique(terms.row[within], return_index=True, return_inverse=True)
            ratios = terms.coefficient[within] / weights[terms.column[within]]
            is_whole = np.bincount(place, ratios == ratios[first][place], len(rows)) == len(parts)
            kept = terms.where(~marked(within[is_whole[place]], len(terms.row)))
            terms = kept.join(Terms(rows, np.full(len(rows), form), ratios[first]).where(is_whole))
        return terms

    def _reached(self, columns: Iterable[int], is_barrier: set[int]) -> set[int]:
        algebra, reached = self.algebra, set(columns)
        for column in range(len(algebra.box) - 1, algebra.count - 1, -1):  # Operands come before their results.
            if column in reached and column not in is_barrier:
                node = algebra.nodes.get(column)
                reached.update(node.operands if node else (*algebra.forms.get(column, ()), algebra.original[column]))
        return reached

    def _operations(self, in_rows: list[int]) -> tuple[Operation, ...]:
        algebra = self.algebra
        switches = {
            result
            for result, node in algebra.nodes.items()
            if node.name == "if" or (node.name == "mul" and result in algebra.switchable)
        }
        used, certain = self._reached(in_rows, set()), self._reached(in_rows, switches)
        kinds = defaultdict(list)
        for result, node in algebra.nodes.items():
            if result in used:
                kinds[node.name, node.exponent, len(node.operands)].append(result)
        return tuple(
            Operation(
                name,
                exponent,
                _tape(name, exponent, arity),
                np.array([algebra.nodes[result].operands for result in results], dtype=np.intp),
                np.array(results, dtype=np.intp),
                np.array([algebra.grids.get(algebra.nodes[result].operands[0], (0.0, 0.0)) for result in results]),
                np.array([result not in certain for result in results]),
            )
            for (name, exponent, arity), results in kinds.items()
        )


def _guards_behind_big_m(problem: Problem, groups: Groups, is_open: Mask) -> Indices:
    """The guard of each constraint. A disjunct's constraint on integers alone was written as logic, with a big M on its
    guard as the last term. That is a weak form where the integers are counts, so such a constraint gets its guard
    back."""
    row, column, factor = problem.terms.where(problem.is_logic[problem.terms.row])
    is_last = np.diff(row, append=problem.row_count) != 0
    ends = np.sort(factor[:, None] * np.column_stack([problem.lower, problem.upper])[column], axis=1)
    least, most = (np.bincount(row, np.where(is_last, 0, end), problem.row_count) for end in ends.T)
    is_idle_when_off = (least >= problem.row_lower) & (most <= problem.row_upper)
    has_count = marked(row[(problem.upper - problem.lower)[column] > 1], problem.row_count)
    is_guard = is_last & (is_idle_when_off & has_count)[row] & (groups.of[column] != NONE) & is_open[column]
    guards = problem.guard.copy()
    guards[row[is_guard]] = column[is_guard]
    return guards


def _tape(name: str, exponent: float, arity: int) -> Tape:
    nodes: list[TapeNode] = [("input", slot) for slot in range(arity)]
    if name == "pow":
        nodes += [("constant", exponent), ("pow", 0, 1)]
    elif name == "norm":
        nodes += [("constant", 2.0), ("pow", 0, arity)]
        for slot in range(1, arity):
            nodes += [("pow", slot, arity), ("add", len(nodes) - 1, len(nodes))]
        nodes.append(("sqrt", len(nodes) - 1))
    else:
        nodes.append((name.removeprefix("varying "), *range(arity)))
    return Tape(tuple(nodes), (len(nodes) - 1,), arity)

"""Writes the graph's linear constraints as an MILP, with each disjunction in big-M or hull form.

A view that only has bounds needs no column: its original lies between `Σ lower · guard` and `Σ upper · guard`, which is
big-M with an M of its own for each rival disjunct. A view that a nonlinear constraint reads is a *copy*: equal to its
original while its disjunct holds, and zero otherwise. Cuts on copies are thereby perspective cuts, and the equations of
an absent unit constrain nothing.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ldsda_core.data.problem import ALWAYS, OBJECTIVE, Floats, Indices, Mask, Terms
from ldsda_core.data.subproblem import marked
from ldsda_core.logic.highs import LARGEST_BIG_M
from ldsda_core.master.graph import NONE, Graph
from ldsda_core.master.program import MilpBuilder
from ldsda_core.master.tightening import shared_views


class Formulation(NamedTuple):
    program: MilpBuilder
    """Its first columns are those of the graph."""
    is_copy: Mask
    loose: Indices
    """The views that lack a bound, and so do not hold their originals. The program is then a weaker relaxation."""


def formulate(graph: Graph, box: Floats) -> Formulation:
    ends = np.where(abs(box) < LARGEST_BIG_M, box, (-np.inf, np.inf))
    is_on, is_view = graph.is_on(box[:, 1]), graph.original != NONE
    is_row_on = np.append(box[:, 1] > 0, True)[graph.row_scope]
    defines_view = np.append(is_view, False)[graph.defines]
    is_limited = graph.is_limited & is_on

    def read_by(rows: Mask) -> Mask:
        row, column, _ = graph.terms
        return marked(column[rows[row] & (column != graph.defines[row])], graph.size) | (graph.is_operand & is_on)

    # A limit on a form is spelled out, on copies of its variables, where that is the only way or the tighter one.
    is_copy = read_by(is_row_on & ~defines_view) & is_view
    loose = _Links(graph, ends, is_on, is_copy, is_limited).loose()
    group = np.append(graph.groups.of, NONE)[graph.scope]
    is_alone = np.bincount(graph.outside, is_limited, graph.size)[graph.outside] == 1
    is_better = np.isin(group, group[is_copy]) & is_alone & ~is_copy
    is_expanded = marked(graph.defines[defines_view], graph.size) & (
        (is_limited & is_better) | marked(loose, graph.size)
    )
    is_row_kept = is_row_on & (~defines_view | np.append(is_expanded, False)[graph.defines])
    is_copy = read_by(is_row_kept) & is_view
    links = _Links(graph, ends, is_on, is_copy & ~is_expanded, is_limited & ~is_expanded)

    program = MilpBuilder()
    is_switched = (graph.scope != ALWAYS) & is_on & (~is_view | is_copy | is_expanded)
    from_zero = np.column_stack([np.minimum(ends[:, 0], 0), np.maximum(ends[:, 1], 0)])
    own = np.where((graph.scope == ALWAYS)[:, None], box, np.where(is_switched[:, None], from_zero, 0))
    own[graph.variable_count :] = np.where(abs(own) < LARGEST_BIG_M, own, (-np.inf, np.inf))[graph.variable_count :]
    objective = graph.terms.where(graph.terms.row == OBJECTIVE)
    program.add_columns(
        graph.size,
        own[:, 0],
        own[:, 1],
        np.bincount(objective.column, objective.coefficient, graph.size),
        graph.discrete,
    )
    program.add_rows(graph.terms, np.where(is_row_kept[:, None], graph.limits, (-np.inf, np.inf)), graph.row_scope)
    (switched,) = np.nonzero(is_switched)
    bounds = Terms(np.arange(len(switched)), switched, np.ones(len(switched)))
    program.add_rows(bounds, np.where(ends == 0, (-np.inf, np.inf), ends)[switched], graph.scope[switched])
    links.add_to(program)
    _add_nesting(graph, program)
    return Formulation(program, is_copy, links.loose())


class _Links:
    """Each ties an original to its views in one group. The upper side, with r the bound that holds otherwise, is
    `original <= r + Σ (copy - r · guard) + Σ (bound - r) · guard`."""

    def __init__(self, graph: Graph, ends: Floats, is_on: Mask, is_copy: Mask, is_limited: Mask) -> None:
        self._graph, self._views = graph, graph.views[is_on[graph.views]]
        views = self._views
        self._link, self._original, _, is_complete = shared_views(graph, ends, views)
        self._is_copy, self._ends = is_copy[views], ends[views]
        self._rest = np.where(is_complete[:, None], 0.0, ends[self._original])
        self._is_needed = self._is_copy[:, None] | (
            is_limited[views, None] & (ends[views] != ends[graph.original[views]])
        )
        self._lacks_bound = ~np.isfinite(self._rest) | self._any(~np.isfinite(self._ends) & ~self._is_copy[:, None])

    def _any(self, of_views: Mask) -> Mask:
        return np.column_stack([marked(self._link[side], len(self._original)) for side in of_views.T])

    def loose(self) -> Indices:
        is_unbounded = self._is_copy[:, None] & ~np.isfinite(self._ends)
        return self._views[((self._is_needed & self._lacks_bound[self._link]) | is_unbounded).any(axis=1)]

    def add_to(self, program: MilpBuilder) -> None:
        graph, link, count = self._graph, self._link, len(self._original)
        is_due = self._any(self._is_needed) & ~self._lacks_bound
        fixed = (
            Terms(link, self._views, -np.ones(len(link))).where(self._is_copy).join(_expanded(graph, self._original))
        )
        for side in (0, 1):
            by_guard = self._rest[link, side] - np.where(self._is_copy, 0.0, self._ends[:, side])
            limits = np.tile((-np.inf, np.inf), (count, 1))
            limits[is_due[:, side], side] = self._rest[is_due[:, side], side]
            program.add_rows(fixed.join(Terms(link, graph.scope[self._views], by_guard)), limits)


def _expanded(graph: Graph, columns: Indices) -> Terms:
    """A constraint for each column: a form's own terms, with which HiGHS does better, or else the column itself."""
    row, column, coefficient = graph.terms
    form = graph.defines[row]
    is_term = (form != NONE) & (graph.row_scope[row] == ALWAYS) & (column != form) & (graph.limits[row, 0] == 0)
    (plain,) = np.nonzero(~marked(form[is_term], graph.size))
    terms = Terms(form, column, coefficient).where(is_term).join(Terms(plain, plain, np.ones(len(plain))))
    picked = sparse.csr_array((terms.coefficient, terms[:2]), shape=(graph.size, graph.size))[columns].tocoo()
    return Terms(picked.row.astype(np.intp), picked.col.astype(np.intp), picked.data)


def _add_nesting(graph: Graph, program: MilpBuilder) -> None:
    """The members of a nested group add up to their parent at most, which is tighter than the logic's own
    constraints."""
    groups = graph.groups
    (members,) = np.nonzero(groups.of != NONE)
    terms = Terms(groups.of[members], members, np.ones(len(members)))
    limits = np.where((groups.parent != NONE)[:, None], (-np.inf, 1.0), (-np.inf, np.inf))
    program.add_rows(terms, limits, groups.parent)

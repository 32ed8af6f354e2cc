"""Which equations settle which variables, judged by their pattern alone."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
from pyomo.common.collections import ComponentSet
from pyomo.core import Constraint
from pyomo.core.expr import identify_variables
from scipy import sparse
from scipy.sparse import csgraph


def equalities(blocks: Iterable[Any]) -> list[Any]:
    """The active equality constraints that these blocks hold themselves."""
    rows = (
        row for block in blocks for row in block.component_data_objects(Constraint, active=True, descend_into=False)
    )
    return [row for row in ComponentSet(rows) if row.equality]


class Equations:
    """Equality constraints with their unknowns: the unfixed continuous variables that are not `given`."""

    def __init__(self, rows: Iterable[Any], given: Callable[[Any], bool] = lambda _: False) -> None:
        self.rows: list[Any] = []
        self.unknowns: list[Any] = []
        self.given = ComponentSet()
        """The unfixed variables in the rows that count as known: those given, and the discrete ones."""
        column_of: dict[int, int] = {}
        pairs = []
        for row in rows:
            variables = list(identify_variables(row.body, include_fixed=False))
            if variables and not any(each.is_continuous() for each in variables):
                continue  # It is logic.
            for variable in variables:
                if id(variable) not in column_of:
                    if not variable.is_continuous() or given(variable):
                        self.given.add(variable)
                        continue
                    column_of[id(variable)] = len(self.unknowns)
                    self.unknowns.append(variable)
                pairs.append((len(self.rows), column_of[id(variable)]))
            self.rows.append(row)
        at = np.array(pairs, dtype=np.int32).reshape(-1, 2).T
        self._pattern = sparse.csr_array((np.ones(len(pairs)), tuple(at)), (len(self.rows), len(self.unknowns)))

    @cached_property
    def _unknown_of_row(self) -> Any:
        return csgraph.maximum_bipartite_matching(self._pattern, perm_type="column")

    @property
    def freedom(self) -> int:
        """How many unknowns may be chosen."""
        return len(self.unknowns) - int((self._unknown_of_row >= 0).sum())

    def in_conflict(self) -> list[Any]:
        """The rows that together are more than their unknowns."""
        return [self.rows[at] for at in _reached(self._pattern)]

    def undetermined(self) -> list[Any]:
        """The unknowns that depend on what is chosen."""
        return [self.unknowns[at] for at in _reached(self._pattern.T.tocsr())]

    def to_choose(self, preference: Callable[[Any], int]) -> list[Any]:
        """Unknowns whose values would settle all the others, with as high a preference in total as can be."""
        if not self.freedom:
            return []
        pattern = self._pattern[self._unknown_of_row >= 0]
        pattern.data = 1.0 + np.array([preference(each) for each in self.unknowns])[pattern.indices]
        settled = set(csgraph.min_weight_full_bipartite_matching(pattern)[1].tolist()) if pattern.nnz else set()
        return [each for at, each in enumerate(self.unknowns) if at not in settled]

    def in_steps(self) -> Iterator[list[Any]]:
        """The rows in groups, each of which can be solved once those before it are. They must leave no freedom."""
        (matched,) = np.nonzero(self._unknown_of_row >= 0)
        needs = self._pattern[matched][:, self._unknown_of_row[matched]]
        cycles = nx.condensation(nx.from_scipy_sparse_array(needs.T, create_using=nx.DiGraph))
        for step in nx.topological_generations(cycles):
            yield [self.rows[matched[at]] for cycle in step for at in sorted(cycles.nodes[cycle]["members"])]


def _reached(pattern: Any) -> list[int]:
    """The lines of a matrix that some largest matching leaves without a partner (Dulmage and Mendelsohn)."""
    partner = csgraph.maximum_bipartite_matching(pattern, perm_type="column")
    line_of = {column: line for line, column in enumerate(partner.tolist())}
    pending = np.flatnonzero(partner < 0).tolist()
    reached = set(pending)
    while pending:
        line = pending.pop()
        new = {line_of[each] for each in pattern.indices[pattern.indptr[line] : pattern.indptr[line + 1]]} - reached
        reached |= new
        pending += new
    return sorted(reached)

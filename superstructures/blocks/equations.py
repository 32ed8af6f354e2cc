"""Structural analysis of equations: degrees of freedom, Dulmage-Mendelsohn partition and block triangular form."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
from pyomo.common.collections import ComponentSet
from pyomo.core import Constraint
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from scipy import sparse
from scipy.sparse import csgraph

from superstructures.adapters.evaluation import identify_variables


def equalities(blocks: Iterable[BlockData]) -> list[ConstraintData]:
    """The active equality constraints that these blocks hold themselves."""
    constraints = (
        constraint
        for block in blocks
        for constraint in block.component_data_objects(Constraint, active=True, descend_into=False)
    )
    return [constraint for constraint in ComponentSet(constraints) if constraint.equality]


class Equations:
    """Equality constraints with their unknowns: the unfixed continuous variables that are not `given`."""

    def __init__(
        self, constraints: Iterable[ConstraintData], given: Callable[[VarData], bool] = lambda _: False
    ) -> None:
        self.constraints: list[ConstraintData] = []
        self.unknowns: list[VarData] = []
        self.given = ComponentSet()
        """The unfixed variables in the constraints that count as known: those given, and the discrete ones."""
        column_of: dict[int, int] = {}
        pairs = []
        for constraint in constraints:
            variables = list(identify_variables(constraint.body, include_fixed=False))
            if variables and not any(each.is_continuous() for each in variables):
                continue  # It is logic.
            for variable in variables:
                if id(variable) not in column_of:
                    if not variable.is_continuous() or given(variable):
                        self.given.add(variable)
                        continue
                    column_of[id(variable)] = len(self.unknowns)
                    self.unknowns.append(variable)
                pairs.append((len(self.constraints), column_of[id(variable)]))
            self.constraints.append(constraint)
        at = np.array(pairs, dtype=np.int32).reshape(-1, 2).T
        self._pattern = sparse.csr_array((np.ones(len(pairs)), tuple(at)), (len(self.constraints), len(self.unknowns)))

    @cached_property
    def _unknown_of_constraint(self) -> Any:
        return csgraph.maximum_bipartite_matching(self._pattern, perm_type="column")

    @property
    def degrees_of_freedom(self) -> int:
        """The number of unknowns that a maximum matching leaves without an equation."""
        return len(self.unknowns) - int((self._unknown_of_constraint >= 0).sum())

    def in_conflict(self) -> list[ConstraintData]:
        """The constraints of the overdetermined part."""
        return [self.constraints[at] for at in _reached(self._pattern)]

    def undetermined(self) -> list[VarData]:
        """The unknowns of the underdetermined part."""
        return [self.unknowns[at] for at in _reached(self._pattern.T.tocsr())]

    def to_choose(self, preference: Callable[[VarData], int]) -> list[VarData]:
        """Unknowns that make the system square once they are fixed, with the highest total preference."""
        if not self.degrees_of_freedom:
            return []
        pattern = self._pattern[self._unknown_of_constraint >= 0]
        pattern.data = 1.0 + np.array([preference(each) for each in self.unknowns])[pattern.indices]
        determined = set(csgraph.min_weight_full_bipartite_matching(pattern)[1].tolist()) if pattern.nnz else set()
        return [each for at, each in enumerate(self.unknowns) if at not in determined]

    def in_steps(self) -> Iterator[list[Any]]:
        """The block triangular form of a square system: groups of constraints, in the order of solution."""
        (matched,) = np.nonzero(self._unknown_of_constraint >= 0)
        needs = self._pattern[matched][:, self._unknown_of_constraint[matched]]
        cycles = nx.condensation(nx.from_scipy_sparse_array(needs.T, create_using=nx.DiGraph))
        for step in nx.topological_generations(cycles):
            yield [self.constraints[matched[at]] for cycle in step for at in sorted(cycles.nodes[cycle]["members"])]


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

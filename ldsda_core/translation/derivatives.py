"""Derivatives of constraints as numbers, gathered from the tapes."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ldsda_core.data.problem import Floats, Indices, Mask, Problem
from ldsda_core.data.subproblem import marked
from ldsda_core.translation.symbolic import blocks_with, call_on_lines, symbolic


class Atoms:
    """The blocks that compute some marked atoms. Each method takes values for all of the problem's variables."""

    def __init__(self, problem: Problem, needed: Mask) -> None:
        self._column_count = problem.column_count
        self._blocks = [(family, symbolic(family.tape)) for family in blocks_with(problem.families, needed)]

    def values(self, variables: Floats) -> Floats:
        """By column; zero for what is not computed."""
        columns = np.zeros(self._column_count)
        for family, block in self._blocks:
            (columns[family.atoms],) = call_on_lines(block.values, variables[family.inputs])
        return columns

    def first_pattern(self) -> tuple[Indices, Indices]:
        """The atom and the variable of each entry of `first`."""
        return (
            _joined((family.atoms[:, block.jacobian.rows] for family, block in self._blocks), np.intp),
            _joined((family.inputs[:, block.jacobian.columns] for family, block in self._blocks), np.intp),
        )

    def first(self, variables: Floats) -> Floats:
        return _joined(
            call_on_lines(block.jacobian.function, variables[family.inputs])[0] for family, block in self._blocks
        )

    @cached_property
    def second_pattern(self) -> tuple[Indices, Indices]:
        """The two variables of each entry of `second`. A mixed derivative is listed once."""
        return (
            _joined((family.inputs[:, block.hessian.rows] for family, block in self._blocks), np.intp),
            _joined((family.inputs[:, block.hessian.columns] for family, block in self._blocks), np.intp),
        )

    def second(self, variables: Floats, weights: Floats) -> Floats:
        """Of the sum of the atoms, weighted by column."""
        return _joined(
            call_on_lines(block.hessian.function, variables[family.inputs], weights[family.atoms])[0]
            for family, block in self._blocks
        )


def jacobian(problem: Problem, selected: Mask, values: Floats) -> Any:
    """The Jacobian in CSR form, constraints by variables, unscaled. Constraints that are not selected are empty."""
    count = problem.variable_count
    row, column, coefficient = problem.terms.where(selected[problem.terms.row])
    atoms = Atoms(problem, marked(column, problem.column_count))
    atom, variable = atoms.first_pattern()
    own = np.arange(count)
    entries = np.concatenate([np.ones(count), atoms.first(values)])
    places = np.concatenate([own, atom]), np.concatenate([own, variable])
    columns = sparse.csr_array((entries, places), shape=(problem.column_count, count))
    return sparse.csr_array((coefficient, (row, column)), shape=(problem.row_count, problem.column_count)) @ columns


def _joined(parts: Iterable[Any], kind: Any = float) -> Any:
    return np.concatenate([np.empty(0, dtype=kind), *(part.ravel() for part in parts)])

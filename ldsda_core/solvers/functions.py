"""A subproblem's constraints and their derivatives as arrays. It costs far less to set up than a CasADi program."""

import numpy as np
from scipy import sparse

from ldsda_core.data.problem import Floats, Indices
from ldsda_core.data.subproblem import Subproblem
from ldsda_core.translation.derivatives import Atoms


class Functions:
    """Of unknowns that are measured in `units`. The constraints are scaled, and stand in the given order."""

    def __init__(self, sub: Subproblem, units: Floats, order: Indices) -> None:
        self._sub, self._units = sub, units
        self._atoms = Atoms(sub.problem, sub.atoms_in(sub.nonlinear))
        place, scale, count = np.argsort(order), sub.row_scale, len(order)
        self._offset = (sub.offset * scale)[order]
        row, column, coefficient = sub.linear
        self._linear = sub.linear._replace(row=place[row], coefficient=coefficient * scale[row] * units[column])
        row, column, coefficient = sub.nonlinear
        shape = count, sub.problem.column_count
        self._of_atoms = sparse.csr_array((coefficient * scale[row], (place[row], column)), shape=shape)

        # Pair each use of an atom in a constraint with each of that atom's derivatives.
        atom, variable = self._atoms.first_pattern()
        unknown = sub.unknown_of[variable]
        (entries,) = np.nonzero(unknown >= 0)
        by_atom = sparse.csr_array((units[unknown[entries]], (atom[entries], entries)), shape=(shape[1], len(atom)))
        pairs = (self._of_atoms @ by_atom).tocoo()
        self._entries, self._factors = pairs.col, pairs.data
        rows = np.concatenate([self._linear.row, pairs.row])
        keys, self._places = np.unique(
            rows * sub.size + np.concatenate([self._linear.column, unknown[pairs.col]]), return_inverse=True
        )
        self._pattern = (
            (keys % sub.size).astype(np.intc),
            np.searchsorted(keys, sub.size * np.arange(count + 1)).astype(np.intc),
        )

    def values(self, unknowns: Floats) -> Floats:
        atoms = self._atoms.values(self._variables(unknowns))
        return self._offset + self._linear.times(unknowns, len(self._offset)) + self._of_atoms @ atoms

    def jacobian(self, unknowns: Floats) -> sparse.csr_array:
        nonlinear = self._factors * self._atoms.first(self._variables(unknowns))[self._entries]
        entries = np.bincount(self._places, np.concatenate([self._linear.coefficient, nonlinear]))
        return sparse.csr_array((entries, *self._pattern), shape=(len(self._offset), len(unknowns)))

    def half_hessian(self, unknowns: Floats, weights: Floats) -> sparse.coo_array:
        """A matrix that, added to its transpose, is the Hessian of the weighted sum of the constraints."""
        first, second = self._atoms.second_pattern
        left, right = self._sub.unknown_of[first], self._sub.unknown_of[second]
        is_kept = (left >= 0) & (right >= 0)
        entries = self._atoms.second(self._variables(unknowns), weights @ self._of_atoms)
        entries, left, right = np.where(first == second, entries / 2, entries)[is_kept], left[is_kept], right[is_kept]
        return sparse.coo_array(
            (entries * self._units[left] * self._units[right], (left, right)), shape=(len(unknowns), len(unknowns))
        )

    def _variables(self, unknowns: Floats) -> Floats:
        return self._sub.expand(unknowns * self._units)

"""Automatic scaling at a solver's last iterate, and the test for whether a subproblem needs it.

A solver's tolerances are absolute. Where the objective is flat over a long range, or was steep at the start, it
reports convergence far from the optimum. In units of the iterate's own sizes, the same tolerances are relative ones.
"""

from dataclasses import replace

import numpy as np

from ldsda_core.data.problem import OBJECTIVE, Floats, Terms
from ldsda_core.data.subproblem import Subproblem, marked
from ldsda_core.subproblem.verify import row_values
from ldsda_core.translation.derivatives import Atoms

_FEW_EQUATIONS, _MANY_EQUATIONS, _SHARE_OF_UNKNOWNS = 10, 50, 0.6
"""With many nonlinear equations, or more than a few that determine such a share of its unknowns, a subproblem is a
process model. That brings its own scaling factors, and no proof rests on its solver."""
_LARGE_UNKNOWN, _STEEP_OBJECTIVE, _FLAT_OBJECTIVE = 1e3, 1e4, 1e-6
"""In multiples of the scaled objective. Beyond these, a tolerance of 1e-8 can hide a change in its sixth digit."""
_SMALL_OBJECTIVE, _NEAR_ZERO = 1e-2, 0.1
_STEEP_CONSTRAINT = 1e7
_LONGEST_CHAIN = 8
"""Constraints between the objective and an unknown."""
_ROUND_OFF_SHARE = 1e-5
"""Of a constraint's terms. Scaled by all of their size, large terms that cancel would excuse a real violation."""
_SCALED_OBJECTIVE = 10.0
_GOLDEN_RATIO = 0.6180339887


def sensitivities(terms: Terms, direct: Floats) -> Floats:
    """For each column, an estimate of the cost per unit: `direct` where that is not zero, else the largest that the
    shortest chain of constraints passes on. Zero if no chain links the column to the objective."""
    row, column, size = terms.where(terms.coefficient != 0)
    size, found = abs(size), abs(direct)
    for _ in range(_LONGEST_CHAIN):
        of_rows, passed = np.zeros(row.max(initial=0) + 1), np.zeros(len(found))
        np.fmax.at(of_rows, row, found[column] / size)
        np.fmax.at(passed, column, of_rows[row] * size)
        if not passed[found == 0].any():
            break
        found = np.where(found == 0, passed, found)
    return found


class Rescaling:
    """Judges and renews the scaling of one subproblem. Slopes and sizes are unscaled."""

    def __init__(self, sub: Subproblem) -> None:
        self._sub = sub
        self._atoms = Atoms(sub.problem, sub.atoms_in(sub.nonlinear))
        atom, variable = self._atoms.first_pattern()
        # Pair each use of an atom in a constraint with each of that atom's derivatives.
        (entries,) = np.nonzero(sub.unknown_of[variable] >= 0)
        entries = entries[np.argsort(atom[entries], kind="stable")]
        first, last = (np.searchsorted(atom[entries], sub.nonlinear.column, side) for side in ("left", "right"))
        self._use = np.repeat(np.arange(len(first)), last - first)
        self._entry = entries[np.arange(len(self._use)) + (last - np.cumsum(last - first))[self._use]]
        self._unknown = sub.unknown_of[variable[self._entry]]

    @staticmethod
    def suits(sub: Subproblem) -> bool:
        is_equation = marked(sub.nonlinear.row, len(sub.rows)) & (sub.row_lower == sub.row_upper)
        has_objective = OBJECTIVE in sub.linear.row or OBJECTIVE in sub.nonlinear.row
        is_external = any(family.tape.calls_external for family in sub.problem.families)
        most = np.clip(_SHARE_OF_UNKNOWNS * sub.size, _FEW_EQUATIONS, _MANY_EQUATIONS)
        return has_objective and not is_external and bool(is_equation.sum() <= most)

    def is_needed(self, start: Floats, unknowns: Floats, cost: float) -> bool:
        """Whether a solver that went from `start` to `unknowns` may have stopped short because of the scaling."""
        sub, size = self._sub, max(abs(cost), 1 / self._sub.row_scale[OBJECTIVE])
        if (abs(unknowns) * sub.scale).max() > _LARGE_UNKNOWN * size * sub.row_scale[OBJECTIVE]:
            return True
        slopes, step = self._slopes(self._probe(unknowns)), np.maximum(abs(unknowns), 1 / sub.scale)
        steepest = np.fmax(abs(slopes.coefficient), abs(self._slopes(start).coefficient)) * ~sub.integer[slopes.column]
        limit = np.where(
            slopes.row == OBJECTIVE, _STEEP_OBJECTIVE * size, _STEEP_CONSTRAINT / sub.row_scale[slopes.row]
        )
        if (steepest / sub.scale[slopes.column] > limit).any():
            return True
        effect, flat = self._sensitivities(slopes), _FLAT_OBJECTIVE * size
        if 0 < max(abs(cost), (effect * np.minimum(step, sub.upper - sub.lower)).max()) < _SMALL_OBJECTIVE * size:
            return True
        return bool(((effect * step < flat) & (effect * (sub.upper - sub.lower) > flat)).any())

    def at(self, unknowns: Floats, cost: float) -> Subproblem:
        """The subproblem with its unknowns, constraints and objective in units of their sizes at this iterate."""
        sub, effect = self._sub, self._sensitivities(self._slopes(self._probe(unknowns)))
        # An objective near zero is measured against its terms, or against 1 if they are larger.
        size = max(abs(cost), _NEAR_ZERO * min(1 / sub.row_scale[OBJECTIVE], (effect * abs(unknowns)).max() or np.inf))
        reach = np.minimum(sub.upper - sub.lower, np.where(effect > 0, size / effect, 1 / sub.scale))
        unit = np.fmax(abs(unknowns), reach)
        unit = np.where(sub.integer | ~np.isfinite(unit) | (unit == 0), 1 / sub.scale, unit)

        row, column, slope = self._slopes(unknowns)
        change = np.zeros(len(sub.rows))
        np.fmax.at(change, row, abs(slope) * unit[column])
        magnitude = row_values(sub.problem, sub.selected, sub.expand(unknowns)).magnitude[sub.rows]
        sizes = np.fmax(_ROUND_OFF_SHARE * magnitude, np.minimum(change, 1 / sub.row_scale))
        sizes[OBJECTIVE] = size / _SCALED_OBJECTIVE
        row_scale = sub.problem.row_scale.copy()
        row_scale[sub.rows] = np.where(np.isfinite(sizes) & (sizes > 0), 1 / sizes, sub.row_scale)
        return replace(sub, scale=1 / unit, problem=replace(sub.problem, row_scale=row_scale))

    def _probe(self, unknowns: Floats) -> Floats:
        """A point nearby. At an optimum itself a slope of zero says nothing about the scale."""
        sub = self._sub
        share = 0.2 + 0.3 * (np.arange(sub.size) * _GOLDEN_RATIO % 1)  # Unequal, so that differences change too.
        above, below = sub.upper - unknowns, unknowns - sub.lower
        step = share * np.minimum(np.maximum(abs(unknowns), 1 / sub.scale), np.maximum(above, below))
        return np.asarray(unknowns + np.where(above >= below, step, -step))

    def _slopes(self, unknowns: Floats) -> Terms:
        """The Jacobian. Entries in one place are not summed, since only their sizes matter."""
        nonlinear = self._sub.nonlinear
        slopes = nonlinear.coefficient[self._use] * self._atoms.first(self._sub.expand(unknowns))[self._entry]
        return self._sub.linear.join(Terms(nonlinear.row[self._use], self._unknown, slopes))

    def _sensitivities(self, slopes: Terms) -> Floats:
        slopes = slopes.where(np.isfinite(slopes.coefficient))
        _, column, slope = slopes.where(slopes.row == OBJECTIVE)
        direct = np.bincount(column, abs(slope), self._sub.size).astype(float)
        return sensitivities(slopes.where(slopes.row != OBJECTIVE), direct)

"""Presolve: substitutes fixed variables, merges equal ones, and drops the constraints that a solver need not see."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ldsda_core.data.problem import OBJECTIVE, Floats, Mask, Problem, Terms
from ldsda_core.data.records import Outcome
from ldsda_core.data.subproblem import Rejection, Subproblem, marked, neutral_values
from ldsda_core.subproblem.verify import allowed_error
from ldsda_core.translation.symbolic import with_atoms

_MOST_ROUNDS = 12
"""Each costs a pass over all terms. What a longer chain of simple constraints leaves, the solver gets."""
_EQUAL_BOUNDS, _EQUAL_BOUNDS_AT_ZERO = 1e-10, 1e-15
"""Bounds this near, relatively or absolutely, leave an interior-point solver no interior."""
_CANCELLED = 1e-13
"""A difference below this share of its terms is round-off."""
_ATOM_LENGTH = 3
"""An atom counts as so many variables, so that no constraint with one looks simple."""
_PROBING_REACH = 0.1
"""The random points that compare equations lie within this share of the initial values, where those are defined."""


def presolve(
    problem: Problem, selected: Mask, lower: Floats, upper: Floats, tolerance: float
) -> Subproblem | Rejection:
    """Turn constraints on one variable into bounds, merge equal variables, and drop constant and repeated ones."""
    work = _Presolve(problem, selected, lower, upper, tolerance)
    rejection = work.fix_and_substitute()
    for _ in range(_MOST_ROUNDS):
        if rejection or not (work.absorb_simple_rows() or work.absorb_forcing_rows()):
            break
        rejection = work.fix_and_substitute()
    if rejection := rejection or work.drop_constant_rows():
        return rejection
    work.drop_repeated_equations()
    return work.subproblem()


def substitute_only(
    problem: Problem, selected: Mask, lower: Floats, upper: Floats, tolerance: float
) -> Subproblem | Rejection:
    """Only substitute fixed variables and, if their bounds agree, merge equal ones. Contradictory constraints stay."""
    for merge in (True, False):
        work = _Presolve(problem, selected, lower, upper, tolerance)
        rejection = work.fix_and_substitute()
        if merge and not rejection and work.absorb_simple_rows(bounds_too=False):
            rejection = work.fix_and_substitute()
        if not rejection:
            break
    return rejection or work.subproblem()


class _Presolve:
    """Variables found equal share a *leader*, whose column and bounds stand for them all."""

    def __init__(self, problem: Problem, selected: Mask, lower: Floats, upper: Floats, tolerance: float) -> None:
        self.problem, self.selected, self.tolerance = problem, selected, tolerance
        self.count = problem.variable_count
        self.lower, self.upper, self.integer = lower.copy(), upper.copy(), problem.discrete.copy()
        self.representative = np.arange(self.count)
        self.bounded_by = np.full(self.count, -1)
        self.kept = selected.copy()
        self.terms = problem.terms.where(selected[problem.terms.row])
        self.offset = problem.offset.copy()
        self.magnitude = np.zeros(problem.row_count)
        self.live = marked(self.terms.column, problem.column_count)
        self.reads = problem.reads[:, self.live[problem.reads[0]]]
        self.used = self.live[: self.count] | marked(self.reads[1], self.count) | problem.discrete

    def values(self) -> Floats:
        return np.where(self.lower == self.upper, self.lower, np.nan)[self.representative]

    def fix_and_substitute(self) -> Rejection | None:
        """Fix the variables whose bounds meet, and move all that is now constant into the offsets."""
        lower, upper, integer = self.lower, self.upper, self.integer
        lower[integer] = np.ceil(lower[integer] - self.tolerance)
        upper[integer] = np.floor(upper[integer] + self.tolerance)
        (near,) = np.nonzero(self.used & np.isfinite(lower) & np.isfinite(upper) & (lower != upper))
        gap, size = upper[near] - lower[near], np.maximum(abs(lower[near]), abs(upper[near]))
        margin = self.tolerance * np.maximum(size, np.maximum(1, 1 / self.problem.scale[near]))
        for column in near[(gap < -margin) | (integer[near] & (gap < 0))].tolist():
            if (row := int(self.bounded_by[column])) >= 0:
                return Rejection(Outcome.BOUNDS_INFEASIBLE, "{} cannot hold within the bounds", row=row)
            return Rejection(Outcome.BOUNDS_INFEASIBLE, "the bounds of {} cross", column=column)
        equal = near[gap <= _EQUAL_BOUNDS * size + _EQUAL_BOUNDS_AT_ZERO]
        middle = (lower[equal] + upper[equal]) / 2
        lower[equal] = upper[equal] = np.clip(middle, self.problem.lower[equal], self.problem.upper[equal])
        return self._substitute()

    def _substitute(self) -> Rejection | None:
        problem, values = self.problem, self.values()
        atom, variable = self.reads
        varying = marked(atom[np.isnan(values[variable])], problem.column_count)
        atom, factor = problem.zeroed_by
        zero = marked(atom[values[factor] == 0], problem.column_count)
        constant = self.live & (zero | ~varying)
        constant[: self.count] = ~np.isnan(values)
        columns = with_atoms(problem, values, constant & ~zero)
        self.live &= ~constant

        known = constant[self.terms.column]
        row, column, coefficient = self.terms.where(known)
        self.terms = self.terms.where(~known)
        products = coefficient * columns[column]
        self.offset += np.bincount(row, products, problem.row_count)
        is_switch = np.append(problem.discrete, False)[np.minimum(column, self.count)]
        self.magnitude += np.bincount(row, np.where(is_switch, 0, abs(products)), problem.row_count)
        undefined = ~np.isfinite(self.offset) | marked(
            self.terms.row[~np.isfinite(self.terms.coefficient)], len(self.kept)
        )
        # A constraint such as `x <= inf` has an infinite offset and holds.
        vacuous = ((self.offset == -np.inf) & (problem.row_lower == -np.inf) & (problem.offset == -np.inf)) | (
            (self.offset == np.inf) & (problem.row_upper == np.inf) & (problem.offset == np.inf)
        )
        vacuous[OBJECTIVE] = False
        for row_number in np.flatnonzero(self.kept & undefined & ~vacuous).tolist():
            return Rejection(Outcome.FAILED, "{} is undefined at the values fixed here", row=row_number)
        self._drop(vacuous)
        return None

    def absorb_simple_rows(self, bounds_too: bool = True) -> bool:
        """Take in the constraints `a·x <= b` and `x == y`. False if there are none."""
        problem, (row, column, coefficient) = self.problem, self.terms
        lengths = np.bincount(row, np.where(column < self.count, 1, _ATOM_LENGTH), problem.row_count)
        lengths[OBJECTIVE] = 0
        least, most = problem.row_lower - self.offset, problem.row_upper - self.offset
        balanced = np.bincount(row, coefficient, problem.row_count) == 0
        is_bound = (lengths == 1) & bounds_too
        is_equal = (lengths == 2) & balanced & (least == 0) & (most == 0)
        if not (is_bound.any() or is_equal.any()):
            return False

        row, column, coefficient = self.terms.where(is_bound[row])
        ends = least[row] / coefficient, most[row] / coefficient
        np.maximum.at(self.lower, column, np.minimum(*ends))
        np.minimum.at(self.upper, column, np.maximum(*ends))
        self.bounded_by[column] = row
        pairs = self.terms.column[is_equal[self.terms.row]].reshape(-1, 2)  # Terms are sorted by constraint.
        self._drop(is_bound | is_equal)
        if len(pairs):
            self._merge(pairs[:, 0], pairs[:, 1])
        return True

    def absorb_forcing_rows(self) -> bool:
        """Fix the variables of a constraint that holds only at their bounds, such as flows that sum to zero."""
        problem, (row, column, coefficient) = self.problem, self.terms
        atoms = np.full(problem.atom_count, np.inf)
        lower, upper = np.concatenate([self.lower, -atoms])[column], np.concatenate([self.upper, atoms])[column]
        for sign, limit in ((1, problem.row_upper), (-1, problem.row_lower)):
            ends = np.where(sign * coefficient > 0, lower, upper)
            is_forced = (self.offset + np.bincount(row, coefficient * ends, problem.row_count) == limit)[row]
            if (is_forced := is_forced & np.isfinite(limit[row])).any():
                self.lower[column[is_forced]] = self.upper[column[is_forced]] = ends[is_forced]
                return True
        return False

    def _merge(self, left: np.ndarray, right: np.ndarray) -> None:
        graph = sparse.coo_array((np.ones(len(left)), (left, right)), shape=(self.count, self.count))
        _, group = connected_components(graph, directed=False)
        _, first = np.unique(group, return_index=True)
        representative = first[group]
        np.maximum.at(self.lower, representative, self.lower.copy())
        np.minimum.at(self.upper, representative, self.upper.copy())
        np.maximum.at(self.bounded_by, representative, self.bounded_by.copy())
        self.integer[representative[self.integer]] = True
        self.representative = representative[self.representative]

        width = self.problem.column_count
        column = np.concatenate([representative, np.arange(self.count, width)])[self.terms.column]
        places, place = np.unique(self.terms.row * width + column, return_inverse=True)
        total = np.bincount(place, self.terms.coefficient).astype(float)
        remains = abs(total) > _CANCELLED * np.bincount(place, abs(self.terms.coefficient))
        self.terms = Terms(places // width, places % width, total).where(remains)

    def drop_constant_rows(self) -> Rejection | None:
        problem = self.problem
        constant = self.kept & ~marked(self.terms.row, problem.row_count)
        constant[OBJECTIVE] = False
        excess = np.maximum(problem.row_lower - self.offset, self.offset - problem.row_upper)
        for row in np.flatnonzero(
            constant & (excess > allowed_error(problem, self.magnitude, self.tolerance))
        ).tolist():
            return Rejection(Outcome.BOUNDS_INFEASIBLE, "{} cannot hold at the values fixed here", row=row)
        self._drop(constant)
        return None

    def drop_repeated_equations(self) -> None:
        """Equations are the same if their residuals at two random points are in the same proportion."""
        problem = self.problem
        (equations,) = np.nonzero(self.kept & (problem.row_lower == problem.row_upper))
        if len(equations) == 0:
            return
        random = np.random.default_rng(0)
        centre = neutral_values(problem.initial, self.lower, self.upper)
        reach = _PROBING_REACH * (1 + abs(centre))
        low, high = np.maximum(self.lower, centre - reach), np.minimum(self.upper, centre + reach)
        atom, variable = self.reads
        residuals = []
        for _ in range(2):
            columns = with_atoms(
                problem, (low + (high - low) * random.random(self.count))[self.representative], self.live
            )
            # Marks each atom with the variables it reads, since different atoms can all underflow to zero.
            columns += np.bincount(atom, random.random(self.count)[self.representative[variable]], problem.column_count)
            residuals.append(
                (self.terms.times(columns, problem.row_count) + self.offset - problem.row_lower)[equations]
            )
        ratios = residuals[1] / residuals[0]
        order = np.argsort(ratios, kind="stable")
        # Ratios near 0 or 1 are all alike: there one residual is huge, or a constant dominates both.
        same = abs(np.diff(ratios[order])) < _CANCELLED * np.minimum(abs(ratios), abs(ratios - 1))[order[1:]]
        identities = (np.array(residuals) == 0).all(axis=0)
        self._drop(marked(np.concatenate([equations[order[1:][same]], equations[identities]]), problem.row_count))

    def _drop(self, rows: Mask) -> None:
        self.kept &= ~rows
        self.terms = self.terms.where(~rows[self.terms.row])

    def subproblem(self) -> Subproblem:
        problem, count, representative = self.problem, self.count, self.representative
        present = marked(self.terms.column, problem.column_count)
        atom, variable = self.reads
        is_unknown = (present[:count] | marked(representative[variable[present[atom]]], count)) & (
            self.lower < self.upper
        )
        number = np.where(is_unknown, np.cumsum(is_unknown) - 1, -1)
        resting = neutral_values(problem.initial, self.lower, self.upper)
        resting[self.integer] = np.rint(resting[self.integer])
        scale = np.ones(count)
        scale[representative[problem.scale != 1]] = problem.scale[problem.scale != 1]
        scale[self.integer] = 1

        terms = self.terms._replace(row=(np.cumsum(self.kept) - 1)[self.terms.row])
        linear = terms.where(terms.column < count)
        return Subproblem(
            problem=problem,
            selected=self.selected,
            unknown_of=number[representative],
            fixed=np.where(self.used & ~is_unknown[representative], resting[representative], np.nan),
            lower=self.lower[is_unknown],
            upper=self.upper[is_unknown],
            scale=scale[is_unknown],
            integer=self.integer[is_unknown],
            rows=np.flatnonzero(self.kept),
            linear=linear._replace(column=number[linear.column]),
            nonlinear=terms.where(terms.column >= count),
            offset=self.offset[self.kept],
            row_lower=problem.row_lower[self.kept],
            row_upper=problem.row_upper[self.kept],
        )

"""Composes a subproblem's functions and derivatives from those of its blocks, by gathering and scattering."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import casadi
import numpy as np
from casadi import MX

from ldsda_core.data.problem import OBJECTIVE, Floats, Indices, Terms
from ldsda_core.data.subproblem import Subproblem
from ldsda_core.data.tape import Tape
from ldsda_core.translation.symbolic import blocks_with, repeated, symbolic


class Composed(NamedTuple):
    """As `casadi.nlpsol` takes them. The unknowns and constraints are scaled, and the constraints have no offset.

    The values of the fixed variables are parameters, so it serves every subproblem of the same `structure`.
    """

    program: dict[str, Any]
    derivatives: dict[str, Any]
    parameters: Indices
    """The variable that each parameter is the value of."""


def structure(sub: Subproblem) -> bytes:
    parts = sub.unknown_of, sub.scale, sub.integer, sub.row_scale, *sub.linear, *sub.nonlinear
    return b"|".join(part.tobytes() for part in parts)


def compose(sub: Subproblem, size: int) -> Composed:
    """`size` may exceed the number of unknowns; the surplus appears in no constraint."""
    inputs = [family.inputs.ravel() for family in blocks_with(sub.problem.families, sub.atoms_in(sub.nonlinear))]
    fixed = np.unique(np.concatenate([np.empty(0, dtype=np.intp), *inputs]))
    fixed = fixed[sub.unknown_of[fixed] < 0]
    unknowns, parameters = MX.sym("unknowns", size), MX.sym("parameters", len(fixed))
    place = sub.unknown_of.copy()
    place[fixed] = size + np.arange(len(fixed))
    variables = _Variables(unknowns, casadi.vcat([unknowns, parameters]), place)
    row_count = len(sub.rows) - 1
    objective = _Rows(sub, variables, OBJECTIVE, 1)
    constraints = _Rows(sub, variables, OBJECTIVE + 1, row_count)

    weights = MX.sym("objective_weight"), MX.sym("multipliers", row_count)
    first, first_nonzeros = objective.hessian(weights[0])
    second, second_nonzeros = constraints.hessian(weights[1])
    second = second._replace(source=second.source + first_nonzeros.numel())
    both = _Scatter(*(np.concatenate(pair) for pair in zip(first, second, strict=True)))
    hessian = both.matrix((size, size), casadi.vcat([first_nonzeros, second_nonzeros]))

    # Solvers read only the derivative from these two, so the value is left as zero.
    arguments = [unknowns, parameters]
    gradient = casadi.densify(objective.jacobian().T)
    derivatives = {
        "grad_f": casadi.Function("grad_f", arguments, [MX.zeros(1), gradient]),
        "jac_g": casadi.Function("jac_g", arguments, [MX.zeros(row_count), constraints.jacobian()]),
        "hess_lag": casadi.Function("hess_lag", [*arguments, *weights], [hessian]),
    }
    program = {"x": unknowns, "p": parameters, "f": objective.values(), "g": constraints.values()}
    return Composed(program, derivatives, fixed)


class _Variables(NamedTuple):
    unknowns: MX
    vector: MX
    """The unknowns, then the parameters."""
    place: Indices
    """Where each of the problem's variables stands in the vector."""


class _Scatter(NamedTuple):
    """Entry (row, column) of a matrix gains `factor · nonzeros[source]`."""

    row: Indices
    column: Indices
    source: Indices
    factor: Floats

    def matrix(self, shape: tuple[int, int], nonzeros: MX) -> MX:
        sparsity, place = _pattern(shape, self.row, self.column)
        if not len(place):
            return MX(*shape)
        gather = _constant((sparsity.nnz(), nonzeros.numel()), Terms(place, self.source, self.factor))
        return casadi.sparsity_cast(_times(gather, nonzeros), sparsity)


class _Rows:
    """A range of constraints, as a constant matrix times the unknowns and the atoms."""

    def __init__(self, sub: Subproblem, variables: _Variables, first_row: int, count: int) -> None:
        def own(terms: Terms) -> Terms:
            row, column, coefficient = terms.where((terms.row >= first_row) & (terms.row < first_row + count))
            return Terms(row - first_row, column, coefficient * sub.row_scale[row])

        self._unknowns, self._shape = variables.unknowns, (count, variables.unknowns.numel())
        linear, nonlinear = own(sub.linear), own(sub.nonlinear)
        self._linear = linear._replace(coefficient=linear.coefficient / sub.scale[linear.column])
        families = list(blocks_with(sub.problem.families, sub.atoms_in(nonlinear)))
        self._blocks = _blocks(tuple((family.tape, len(family.atoms)) for family in families)) if families else None
        if self._blocks is None:
            return
        inputs = np.concatenate([family.inputs.ravel() for family in families])
        atoms = np.concatenate([family.atoms.ravel() for family in families])
        place = np.zeros(sub.problem.column_count, dtype=np.intp)
        place[atoms] = np.arange(len(atoms))
        self._nonlinear, self._atom_count = nonlinear._replace(column=place[nonlinear.column]), len(atoms)
        self._unknown = sub.unknown_of[inputs]
        self._unit = np.append(1 / sub.scale, 1.0)[self._unknown]
        self._inputs = variables.vector[variables.place[inputs].tolist(), 0] * casadi.DM(self._unit.tolist())
        self._coefficients = _constant((count, len(atoms)), self._nonlinear)

    def values(self) -> MX:
        linear = _times(_constant(self._shape, self._linear), self._unknowns)
        if self._blocks is None:
            return linear
        return casadi.mac(MX(self._coefficients), self._blocks.values.call([self._inputs])[0], linear)

    def jacobian(self) -> MX:
        row, column, coefficient = self._linear
        if self._blocks is None:
            return MX(_constant(self._shape, self._linear))
        function, atom, slot = self._blocks.jacobian
        # Pair each use of an atom in a constraint with each of that atom's derivatives.
        (entries,) = np.nonzero(self._unknown[slot] >= 0)
        entries = entries[np.argsort(atom[entries], kind="stable")]
        per_atom = np.bincount(atom[entries], minlength=self._atom_count)
        per_use = per_atom[self._nonlinear.column]
        use = np.repeat(np.arange(len(per_use)), per_use)
        within = np.arange(len(use)) - (np.cumsum(per_use) - per_use)[use]
        entry = entries[(np.cumsum(per_atom) - per_atom)[self._nonlinear.column[use]] + within]
        scatter = _Scatter(
            np.concatenate([row, self._nonlinear.row[use]]),
            np.concatenate([column, self._unknown[slot[entry]]]),
            np.concatenate([np.full(len(row), len(atom)), entry]),
            np.concatenate([coefficient, self._nonlinear.coefficient[use] * self._unit[slot[entry]]]),
        )
        return scatter.matrix(self._shape, casadi.vcat([function.call([self._inputs])[0], _ONE]))

    def hessian(self, multipliers: MX) -> tuple[_Scatter, MX]:
        if self._blocks is None:
            none = np.empty(0, dtype=np.intp)
            return _Scatter(none, none, none, np.empty(0)), MX(0, 1)
        function, left, right = self._blocks.hessian
        (entries,) = np.nonzero((self._unknown[left] >= 0) & (self._unknown[right] >= 0))
        left, right = left[entries], right[entries]
        ends = self._unknown[left], self._unknown[right]
        # A mixed derivative of two merged variables lands on the diagonal, where its mirror image counts too.
        factor = self._unit[left] * self._unit[right] * np.where((ends[0] == ends[1]) & (left != right), 2, 1)
        (nonzeros,) = function.call([self._inputs, _times(self._coefficients.T, multipliers)])
        return _Scatter(np.minimum(*ends), np.maximum(*ends), entries, factor), nonzeros


_ONE = MX(1)


class _Blocks(NamedTuple):
    """Functions of many blocks side by side, with the atom or input that each nonzero belongs to."""

    values: casadi.Function
    jacobian: tuple[casadi.Function, Indices, Indices]
    hessian: tuple[casadi.Function, Indices, Indices]


@lru_cache(maxsize=128)
def _blocks(counts: Sequence[tuple[Tape, int]]) -> _Blocks:
    places: list[list[Indices]] = []
    first_input = first_atom = 0
    for tape, count in counts:
        block = symbolic(tape)
        input_shift = first_input + tape.input_count * np.arange(count)[:, None]
        atom_shift = first_atom + len(tape.outputs) * np.arange(count)[:, None]
        shifted = (
            atom_shift + block.jacobian.rows,
            input_shift + block.jacobian.columns,
            input_shift + block.hessian.rows,
            input_shift + block.hessian.columns,
        )
        places.append([each.ravel() for each in shifted])
        first_input, first_atom = first_input + tape.input_count * count, first_atom + len(tape.outputs) * count
    atom, slot, left, right = (np.concatenate(parts) for parts in zip(*places, strict=True))
    calls = (_calls(tape, count) for tape, count in counts)
    inputs, weights, values, jacobian, hessian = (casadi.veccat(*parts) for parts in zip(*calls, strict=True))
    return _Blocks(
        casadi.Function("values", [inputs], [values]),
        (casadi.Function("jacobian", [inputs], [jacobian]), atom, slot),
        (casadi.Function("hessian", [inputs, weights], [hessian]), left, right),
    )


@lru_cache(maxsize=1024)
def _calls(tape: Tape, count: int) -> tuple[MX, ...]:
    """Symbols for the inputs and weights of like blocks, and in terms of them the values and both derivatives."""
    block = symbolic(tape)
    inputs, weights = MX.sym("inputs", tape.input_count, count), MX.sym("weights", len(tape.outputs), count)
    return (
        inputs,
        weights,
        *repeated(block.values, count).call([inputs]),
        *repeated(block.jacobian.function, count).call([inputs]),
        *repeated(block.hessian.function, count).call([inputs, weights]),
    )


def _pattern(shape: tuple[int, int], row: Indices, column: Indices) -> tuple[casadi.Sparsity, Indices]:
    """The sparsity pattern of some entries, and the nonzero that each entry falls on."""
    height = max(shape[0], 1)
    keys, place = np.unique(column * height + row, return_inverse=True)
    starts = np.searchsorted(keys, height * np.arange(shape[1] + 1))
    return casadi.Sparsity.compressed(np.concatenate([shape, starts, keys % height]).tolist()), place


def _constant(shape: tuple[int, int], terms: Terms) -> casadi.DM:
    sparsity, place = _pattern(shape, terms.row, terms.column)
    if not len(place):
        return casadi.DM(*shape)
    return casadi.DM(sparsity, casadi.DM(np.bincount(place, terms.coefficient).tolist()))


def _times(matrix: casadi.DM, vector: MX) -> MX:
    """A dense product, whatever the matrix's pattern."""
    product = casadi.mac(MX(matrix), vector, MX.zeros(matrix.size1()))
    return product if product.is_dense() else casadi.densify(product)

"""Tapes as CasADi functions. Each is built and differentiated once, on first use."""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import casadi
import numpy as np
from casadi import SX

from ldsda_core.data.problem import Family, Floats, Indices, Mask, Problem
from ldsda_core.data.tape import FUNCTIONS, Tape, on_floats

_MOST_INPUTS_COLOURED = 100
"""CasADi's use of a Hessian's symmetry takes a time that is cubic in a dense block's width."""

_CODES = {name: getattr(casadi, f"OP_{name.upper()}") for name in (*FUNCTIONS, "add", "sub", "mul", "div", "pow")} | {
    "abs": casadi.OP_FABS,
    "lt": casadi.OP_LT,
    "le": casadi.OP_LE,
    "eq": casadi.OP_EQ,
}


def _on_symbols(operation: str, *arguments: SX) -> SX:
    # SX.binary is ten times faster than the overloaded operators.
    if operation == "if":
        condition, then, otherwise = arguments
        otherwise = SX.binary(casadi.OP_IF_ELSE_ZERO, SX.unary(casadi.OP_NOT, condition), otherwise)
        return SX.binary(casadi.OP_ADD, SX.binary(casadi.OP_IF_ELSE_ZERO, condition, then), otherwise)
    if operation == "gate":
        return SX.binary(casadi.OP_IF_ELSE_ZERO, arguments[0], SX.binary(casadi.OP_MUL, *arguments))
    return (SX.unary if len(arguments) == 1 else SX.binary)(_CODES[operation], *arguments)


class Derivative(NamedTuple):
    """A function that gives the nonzeros of a matrix, and where they stand in it."""

    function: casadi.Function
    rows: Indices
    columns: Indices


class Symbolic:
    """A tape's outputs, their Jacobian, and the upper triangle of the Hessian of their weighted sum."""

    def __init__(self, tape: Tape) -> None:
        self._inputs = SX.sym("x", tape.input_count)
        nodes = tape.replay(casadi.vertsplit(self._inputs), SX, _on_symbols)
        self._outputs = casadi.densify(casadi.vcat([nodes[output] for output in tape.outputs]))
        self.values = casadi.Function("values", [self._inputs], [self._outputs])

    @cached_property
    def jacobian(self) -> Derivative:
        return _derivative([self._inputs], casadi.jacobian(self._outputs, self._inputs))

    @cached_property
    def hessian(self) -> Derivative:
        weights = SX.sym("weights", self._outputs.numel())
        total, inputs = casadi.dot(weights, self._outputs), self._inputs
        is_narrow = inputs.numel() <= _MOST_INPUTS_COLOURED
        hessian = (
            casadi.hessian(total, inputs)[0] if is_narrow else casadi.jacobian(casadi.gradient(total, inputs), inputs)
        )
        return _derivative([self._inputs, weights], casadi.triu(hessian))


def _derivative(arguments: list[SX], matrix: SX) -> Derivative:
    rows, columns = (np.array(part, dtype=np.intp) for part in matrix.sparsity().get_triplet())
    nonzeros = casadi.sparsity_cast(matrix, casadi.Sparsity.dense(matrix.nnz(), 1))
    # CasADi's option `cse` would take four times as long as all the rest, and save 2 % of the operations.
    return Derivative(casadi.Function("derivative", arguments, [nonzeros]), rows, columns)


symbolic = lru_cache(maxsize=512)(Symbolic)


@lru_cache(maxsize=4096)
def repeated(function: casadi.Function, count: int) -> casadi.Function:
    """The function applied to `count` columns of arguments."""
    return function.map(count)


def call_on_lines(function: casadi.Function, *arguments: Floats) -> list[Floats]:
    """Apply a function to each line of its arguments, without CasADi's slow conversions."""
    count = len(arguments[0])
    buffer, run = repeated(function, count).buffer()
    arrays = [np.ascontiguousarray(argument, dtype=float) for argument in arguments]
    results = [np.empty((count, size)) for size in _output_sizes(function)]
    for number, array in enumerate(arrays):
        buffer.set_arg(number, array.data)
    for number, array in enumerate(results):
        buffer.set_res(number, array.data)
    run()
    return results


@lru_cache(maxsize=4096)
def _output_sizes(function: casadi.Function) -> list[int]:
    return [function.nnz_out(number) for number in range(function.n_out())]


def blocks_with(families: Sequence[Family], atoms: Mask) -> Iterator[Family]:
    """Each family, cut down to the blocks that compute one of the marked columns."""
    for family in families:
        (needed,) = np.nonzero(atoms[family.atoms].any(axis=1))
        if len(needed) == len(family.atoms):
            yield family
        elif len(needed):
            yield Family(family.tape, family.inputs[needed], family.atoms[needed], family.guards[needed])


def with_atoms(problem: Problem, values: Floats, atoms: Mask) -> Floats:
    """The values of all columns: those of the variables, then the marked atoms, computed from them."""
    columns = np.concatenate([values, np.full(problem.atom_count, np.nan)])
    for family in blocks_with(problem.families, atoms):
        tape = family.tape
        if tape.calls_external:
            for inputs, outputs in zip(family.inputs, family.atoms, strict=True):
                nodes = tape.replay(values[inputs].tolist(), lambda constant: constant, on_floats)
                columns[outputs] = [nodes[output] for output in tape.outputs]
        else:
            (columns[family.atoms],) = call_on_lines(symbolic(tape).values, values[family.inputs])
    atom, factor = problem.zeroed_by
    columns[atom[values[factor] == 0]] = 0.0
    return columns

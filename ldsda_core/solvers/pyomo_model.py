"""A subproblem as a small Pyomo model of its own, so that a solver never sees the user's."""

import math
import operator
from collections import Counter
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.repn import generate_standard_repn
from pyomo.util.subsystems import identify_external_functions

from ldsda_core.data.subproblem import Subproblem
from ldsda_core.data.tape import FUNCTIONS, LEAVES, ON_FLOATS, on_floats
from ldsda_core.solvers.declared import ProblemClass
from ldsda_core.translation.symbolic import blocks_with

_ROUND_OFF = 1e-12
"""Of an eigenvalue, beside a diagonal of ones."""
_ON_EXPRESSIONS = (
    ON_FLOATS
    | {name: getattr(pyo, name) for name in FUNCTIONS}
    | {"pow": operator.pow, "gate": operator.mul, "if": pyo.Expr_if, "external": lambda call, *given: call(*given)}
)


def _apply(operation: str, *arguments: Any) -> Any:
    if operation == "if" and isinstance(arguments[0], float):
        return arguments[1] if arguments[0] else arguments[2]
    if operation in ("gate", "mul") and any(isinstance(factor, float) and factor == 0 for factor in arguments):
        return 0.0
    if all(isinstance(argument, float) for argument in arguments):
        return on_floats(operation, *arguments)
    return _ON_EXPRESSIONS[operation](*arguments)


def as_pyomo_model(sub: Subproblem) -> Any:
    model = pyo.ConcreteModel()
    lower, upper = (sub.lower * sub.scale).tolist(), (sub.upper * sub.scale).tolist()
    model.x = pyo.Var(
        range(sub.size),
        domain=lambda _, i: pyo.Integers if sub.integer[i] else pyo.Reals,
        bounds=lambda _, i: (lower[i], upper[i]),
    )
    model.shared = pyo.Expression(pyo.Any)
    unknowns = [model.x[i] / scale for i, scale in enumerate(sub.scale.tolist())]
    variables = [unknowns[i] if i >= 0 else fixed for i, fixed in zip(sub.unknown_of, sub.fixed.tolist(), strict=True)]
    atoms: dict[int, Any] = {}
    for family in blocks_with(sub.problem.families, sub.atoms_in(sub.nonlinear)):
        tape = family.tape
        steps = [number for number, node in enumerate(tape.nodes) if node[0] not in LEAVES]
        uses = Counter(operand for number in steps for operand in tape.nodes[number][1:])
        for inputs, outputs in zip(family.inputs, family.atoms.tolist(), strict=True):
            is_shared = iter([uses[number] > 1 for number in steps])

            def apply(operation: str, *arguments: Any, is_shared: Any = is_shared) -> Any:
                result = _apply(operation, *arguments)
                if next(is_shared) and not isinstance(result, float) and result.is_numeric_type():
                    return model.shared.add(len(model.shared), result)  # Named, so that writers walk it once.
                return result

            nodes = tape.replay([variables[column] for column in inputs], lambda constant: constant, apply)
            atoms.update(zip(outputs, (nodes[output] for output in tape.outputs), strict=True))

    bodies: list[list[Any]] = [[] for _ in sub.rows]
    for terms, columns in ((sub.linear, unknowns), (sub.nonlinear, atoms)):
        for row, column, coefficient in zip(*(part.tolist() for part in terms), strict=True):
            bodies[row].append(coefficient * float(sub.row_scale[row]) * columns[column])
    limits = [((limit - sub.offset) * sub.row_scale).tolist() for limit in (sub.row_lower, sub.row_upper)]
    model.objective = pyo.Objective(expr=sum(bodies[0]))
    model.rows = pyo.ConstraintList()
    for body, least, most in list(zip(map(sum, bodies), *limits, strict=True))[1:]:
        if not isinstance(body, float):
            ends = (None if math.isinf(end) else end for end in (least, most))
            model.rows.add(body == least if least == most else (next(ends), body, next(ends)))
    return model


def calls_external(sub: Subproblem, model: BlockData) -> bool:
    """A call whose arguments are all fixed has become a number."""
    if not any(family.tape.calls_external for family in sub.problem.families):
        return False
    expressions = model.objective.expr, *(row.body for row in model.rows.values())
    return any(True for expression in expressions for _ in identify_external_functions(expression))


def unsupported_feature(proven: ProblemClass, model: BlockData) -> str | None:
    """What puts the model outside the class, if anything."""
    if proven is ProblemClass.ANY:
        return None
    if any(row.body.polynomial_degree() not in (0, 1) for row in model.rows.values()):
        return "a nonlinear constraint"
    degree = model.objective.polynomial_degree()
    if degree in (0, 1):
        return None
    if degree != 2 or proven is ProblemClass.LINEAR:
        return "a nonlinear objective"
    if any(unknown.is_integer() for unknown in model.x.values()):
        return "a quadratic objective with open integers"
    return None if _is_convex(generate_standard_repn(model.objective.expr)) else "a nonconvex objective"


def _is_convex(quadratic: Any) -> bool:
    pairs = np.array([[unknown.index() for unknown in pair] for pair in quadratic.quadratic_vars], dtype=np.intp)
    members, places = np.unique(pairs, return_inverse=True)
    hessian = np.zeros((len(members), len(members)))
    np.add.at(hessian, tuple(places.reshape(-1, 2).T), quadratic.quadratic_coefs)
    hessian = hessian + hessian.T
    diagonal = hessian.diagonal()
    if (diagonal < 0).any() or hessian[diagonal == 0].any():
        return False
    sizes = np.sqrt(np.where(diagonal > 0, diagonal, 1))  # So that a large term hides no small concave one.
    return bool((np.linalg.eigvalsh(hessian / np.outer(sizes, sizes)) >= -_ROUND_OFF * len(members)).all())

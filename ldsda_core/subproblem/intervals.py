"""Interval arithmetic over a tape, compiled by CasADi so that a sweep costs about as much as a few evaluations.

An interval is a vector of its two ends. Every step rounds outward, and an undefined end becomes infinite.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache

import casadi
from casadi import SX, fmax, fmin, if_else

from ldsda_core.data.tape import LEAVES, Tape

Interval = tuple[SX | float, SX | float]
_ANY = (-math.inf, math.inf)
_ROUND_OFF = 1e-14
"""What each end moves outward by: more than the error of any one operation."""
_HUGE = 1e300
"""An end this near to overflow counts as infinite."""
_TAPES_KEPT = 512
"""Far more than the shapes of block in one flowsheet, and a bound on memory in a long study."""
_RANGES = {"sin": (-1, 1), "cos": (-1, 1), "tanh": (-1, 1), "lt": (0, 1), "le": (0, 1), "eq": (0, 1)}


def _product(a: Interval, b: Interval) -> Interval:
    corners = [x * y for x in a for y in b]  # fmin and fmax pass over the NaN of 0·∞.
    return casadi.mmin(casadi.vcat(corners)), casadi.mmax(casadi.vcat(corners))


def _reciprocal(a: Interval) -> Interval:
    lower = if_else(a[0] >= 0, 1 / casadi.fabs(a[1]), if_else(a[1] < 0, 1 / a[1], -math.inf))
    upper = if_else(a[1] <= 0, -1 / casadi.fabs(a[0]), if_else(a[0] > 0, 1 / a[0], math.inf))
    return lower, upper


def _factor(product: Interval, other: Interval) -> Interval:
    """What times `other` can give `product`: anything, if both can be zero."""
    both_zero = (fmax(product[0], other[0]) <= 0) * (fmin(product[1], other[1]) >= 0)
    lower, upper = _product(product, _reciprocal(other))
    return if_else(both_zero, -math.inf, lower), if_else(both_zero, math.inf, upper)


def _magnitude(a: Interval) -> Interval:
    return fmax(fmax(a[0], -a[1]), 0), fmax(-a[0], a[1])


def _power(a: Interval, exponent: float) -> Interval:
    if exponent < 0:
        return _reciprocal(_power(a, -exponent))
    if exponent % 2 != 1:
        a = _magnitude(a) if exponent % 2 == 0 else (fmax(a[0], 0), fmax(a[1], 0))
    return a[0] ** exponent, a[1] ** exponent


def _base(power: Interval, a: Interval, exponent: float) -> Interval:
    if exponent < 0:
        return _ANY
    lower, upper = (casadi.sign(end) * casadi.fabs(end) ** (1 / exponent) for end in power)
    if exponent % 2 == 0:
        return if_else(a[0] > -lower, lower, -upper), if_else(a[1] < lower, -lower, upper)
    return (lower, upper) if exponent % 2 == 1 else (if_else(lower > 0, lower, -math.inf), upper)


_FORWARD: dict[str, Callable[..., Interval]] = {
    "add": lambda a, b: (a[0] + b[0], a[1] + b[1]),
    "sub": lambda a, b: (a[0] - b[1], a[1] - b[0]),
    "mul": _product,
    "div": lambda a, b: _product(a, _reciprocal(b)),
    "exp": lambda a: (casadi.exp(a[0]), casadi.exp(a[1])),
    "log": lambda a: (casadi.log(a[0]), casadi.log(a[1])),
}

# From what is required of a result, and the operands' ranges, to what is required of the operands. Where nothing is
# required of the result, nothing is of the operands: not even that the operation be defined.
_BACKWARD: dict[str, Callable[..., list[Interval]]] = {
    "add": lambda c, a, b: [_FORWARD["sub"](c, b), _FORWARD["sub"](c, a)],
    "sub": lambda c, a, b: [_FORWARD["add"](c, b), _FORWARD["sub"](a, c)],
    "mul": lambda c, a, b: [_factor(c, b), _factor(c, a)],
    "div": lambda c, a, b: [_product(c, b), _factor(a, c)],
    "exp": lambda c, a: [_FORWARD["log"](c)],
    "log": lambda c, a: [(if_else(c[0] > -math.inf, casadi.exp(c[0]), -math.inf), casadi.exp(c[1]))],
}


def _outward(a: Interval) -> Interval:
    # CasADi simplifies fmax(x, -inf) to x, and a constant NaN - NaN to 0. So test each end before any arithmetic.
    sizes = casadi.fabs(a[0]), casadi.fabs(a[1])
    lower, upper = a[0] - _ROUND_OFF * sizes[0], a[1] + _ROUND_OFF * sizes[1]
    return if_else(sizes[0] < _HUGE, lower, -math.inf), if_else(sizes[1] < _HUGE, upper, math.inf)


@cache
def _steps(operation: str, exponent: float | None, arity: int) -> tuple[casadi.Function, casadi.Function]:
    """The two directions of one operation. The backward one narrows what was required of the operands so far."""
    result, *symbols = (SX.sym("interval", 2) for _ in range(1 + 2 * arity))
    ranges, so_far = symbols[:arity], symbols[arity:]
    c, *operands = (tuple(casadi.vertsplit(symbol)) for symbol in (result, *ranges))
    if exponent is None:
        image, required = _FORWARD[operation](*operands), _BACKWARD[operation](c, *operands)
    else:
        image, required = _power(operands[0], exponent), [_base(c, operands[0], exponent)]
    narrowed = [
        casadi.vertcat(fmax(old[0], lower), fmin(old[1], upper))
        for old, (lower, upper) in zip(so_far, map(_outward, required), strict=True)
    ]
    forward = casadi.Function("forward", ranges, [casadi.vertcat(*_outward(image))])
    return forward, casadi.Function("backward", [result, *symbols], narrowed)


def _known_step(tape: Tape, number: int) -> tuple[casadi.Function, casadi.Function, list[int]] | None:
    operation, *operands = tape.nodes[number]
    if operation in _FORWARD:
        return *_steps(operation, None, len(operands)), operands
    if operation == "sqrt":
        return *_steps("pow", 0.5, 1), operands
    if operation == "pow" and tape.nodes[operands[1]][0] == "constant" and math.isfinite(tape.nodes[operands[1]][1]):
        return *_steps("pow", tape.nodes[operands[1]][1], 1), operands[:1]
    return None


@lru_cache(maxsize=_TAPES_KEPT)
def sweep(tape: Tape) -> casadi.Function:
    """From the ranges of the inputs and what is required of the outputs: the outputs' ranges, and what is required
    of the inputs. An operation that is not known here tightens nothing."""
    inputs, demands = SX.sym("inputs", 2, tape.input_count), SX.sym("demands", 2, len(tape.outputs))
    anything, given = SX(_ANY), casadi.horzsplit(inputs)
    steps = [None if node[0] in LEAVES else _known_step(tape, number) for number, node in enumerate(tape.nodes)]
    ranges: list[SX] = []
    for (operation, first, *_), step in zip(tape.nodes, steps, strict=True):
        if step:
            ranges += step[0].call([ranges[operand] for operand in step[2]])
        elif operation == "input":
            ranges.append(given[first])
        elif operation == "constant" and isinstance(first, float):
            ranges.append(SX(2 * [first]))
        else:
            ranges.append(SX(_RANGES[operation]) if operation in _RANGES else anything)

    required = [anything] * len(ranges)
    for output, demand in zip(tape.outputs, casadi.horzsplit(demands), strict=True):
        required[output] = demand
    for number in reversed(range(len(ranges))):
        if (step := steps[number]) and required[number] is not anything:
            _, backward, operands = step
            known = [required[number], *(ranges[each] for each in operands), *(required[each] for each in operands)]
            for operand, narrowed in zip(operands, backward.call(known), strict=True):
                required[operand] = narrowed
    of_inputs = [required[number] for number, node in enumerate(tape.nodes) if node[0] == "input"]
    results = [casadi.hcat([ranges[output] for output in tape.outputs]), casadi.hcat(of_inputs or [SX(2, 0)])]
    return casadi.Function("sweep", [inputs, demands], [casadi.densify(result) for result in results])

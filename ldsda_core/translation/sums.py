"""Arithmetic on weighted sums of a tape's nodes."""

from collections.abc import Iterable

_CANCELLED = 1e-15
"""Constants that sum to less than this share of the largest have left only round-off."""
ONE = -1
Sum = dict[int, float]
"""A coefficient for each node, with the constant under `ONE`."""
Term = float | Sum


def combination(weighted: Iterable[tuple[float, Term]]) -> Term:
    return added([scaled(term, weight) for weight, term in weighted])


def scaled(term: Term, factor: float) -> Term:
    if factor == 0 or term == 0:
        return 0.0
    if isinstance(term, float):
        return term * factor
    return term if factor == 1 else {number: coefficient * factor for number, coefficient in term.items()}


def added(terms: list[Term]) -> Term:
    total: Sum = {}
    constants = []
    for term in terms:
        if isinstance(term, float):
            constants.append(term)
        else:
            constants.append(term.get(ONE, 0.0))
            for number, coefficient in term.items():
                total[number] = total.get(number, 0.0) + coefficient
    total.pop(ONE, None)
    constant = sum(constants, 0.0)
    if constant and abs(constant) < _CANCELLED * max(map(abs, constants)):
        constant = 0.0
    if 0.0 in total.values():
        total = {number: coefficient for number, coefficient in total.items() if coefficient}
    if total and constant:
        total[ONE] = constant
    return total or constant


def without_factor(term: Sum) -> tuple[Sum, float]:
    """Keeps a lone coefficient off the tape, so that more blocks have the same one."""
    if len(term) > 1:
        return term, 1.0
    ((number, coefficient),) = term.items()
    return {number: 1.0}, coefficient

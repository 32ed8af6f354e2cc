"""The roots of a cubic equation of state as Pyomo expressions, in place of IDAES's compiled functions."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from math import pi
from types import SimpleNamespace
from typing import Any

from idaes.models.properties.modular_properties.eos import ceos, ceos_common
from pyomo.core import Expr_if, acos, cos, sqrt

_TINY = 1e-30  # Keeps the branch that is not taken, and its derivatives, finite.
_NEARLY_ONE = 1 - 1e-15


def cubic_root(b: Any, c: Any, d: Any, *, largest: bool) -> Any:
    """The largest or smallest real root of z³ + b z² + c z + d, by Cardano's and Viète's formulas."""
    q = (b**2 - 3 * c) / 9
    r = (2 * b**3 - 9 * b * c + 27 * d) / 54
    discriminant = r**2 - q**3

    size = (abs(r) + sqrt(_at_least(discriminant, _TINY))) ** (1 / 3)
    only_root = Expr_if(r >= 0, -1, 1) * (size + q / size)

    radius = sqrt(_at_least(q, _TINY))
    cosine = r / radius**3
    angle = acos(Expr_if(cosine >= _NEARLY_ONE, _NEARLY_ONE, _at_least(cosine, -_NEARLY_ONE)))
    outer_root = -2 * radius * cos((angle + (2 * pi if largest else 0)) / 3)

    return Expr_if(discriminant > 0, only_root, outer_root) - b / 3


def _at_least(expression: Any, floor: float) -> Any:
    return Expr_if(expression >= floor, expression, floor)


def use_cubic_expressions() -> bool:
    """Make IDAES's cubic equations of state use `cubic_root`; False if its own root functions are installed."""
    if ceos_common.cubic_roots_available():
        return False
    ceos.CubicThermoExpressions = _RootExpressions
    return True


@contextmanager
def cubic_expressions() -> Iterator[bool]:
    """The same, for the models built inside a `with` block only."""
    before = ceos.CubicThermoExpressions
    try:
        yield use_cubic_expressions()
    finally:
        ceos.CubicThermoExpressions = before


class _RootExpressions(ceos_common.CubicThermoExpressions):
    """IDAES's class looks up its two root functions on `self.blk`, after adding them there."""

    def __init__(self, blk: Any) -> None:
        self.blk = SimpleNamespace(
            compress_fact_liq_func=partial(cubic_root, largest=False),
            compress_fact_vap_func=partial(cubic_root, largest=True),
        )

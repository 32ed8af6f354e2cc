"""The roots of a cubic equation of state by formula, in place of IDAES's compiled functions."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from math import pi
from types import SimpleNamespace
from typing import Any

from idaes.models.properties.modular_properties.eos import ceos, ceos_common
from pyomo.common import Executable
from pyomo.core import Expr_if, ExternalFunction, atan, cos, sqrt, value
from pyomo.environ import units

_TINY = 1e-30  # Keeps the branch that is not taken, and its derivatives, finite.


def cubic_root(b: Any, c: Any, d: Any, *, largest: bool) -> Any:
    """The largest or smallest real root of z³ + b z² + c z + d, by Cardano's and Viète's formulas."""
    q = (b**2 - 3 * c) / 9
    r = (b * (2 * b**2 - 9 * c) + 27 * d) / 54
    discriminant = r**2 - q**3
    spread = sqrt(abs(discriminant) + _TINY)

    size = (abs(r) + spread) ** (1 / 3)
    only_root = Expr_if(r >= 0, -1, 1) * (size + q / size)

    angle = pi / 2 - atan(r / spread)  # The arc cosine of r / q^1.5, in a form that is defined everywhere.
    outer_root = -2 * sqrt(abs(q) + _TINY) * cos((angle + (2 * pi if largest else 0)) / 3)

    return Expr_if(discriminant > 0, only_root, outer_root) - b / 3


def root_function(*, largest: bool) -> Any:
    """`cubic_root` as one node of an expression, which the bundled solver writes out from its `formula`.

    Pyomo's tools walk a repeated term each time, so on the formula itself they take seconds for one state block.
    """
    formula = partial(cubic_root, largest=largest)

    def gradient(coefficients: Any, fixed: Any) -> list[float]:
        (b, c, _), z = coefficients, value(formula(*coefficients))
        return [-power / (3 * z**2 + 2 * b * z + c) for power in (z**2, z, 1)]

    function = ExternalFunction(lambda b, c, d: value(formula(b, c, d)), gradient, units=units.dimensionless)
    function.formula = formula
    return function


def use_cubic_expressions() -> bool:
    """Make IDAES's cubic equations of state use `cubic_root`; False if its own root functions are installed.

    The patch has to outlast the call: IDAES looks the class up whenever a property is first read, and has no hook.
    """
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
    """IDAES's class looks for its two root functions on `self.blk`, and adds its own only if they are missing."""

    def __init__(self, blk: Any) -> None:
        has_ipopt = Executable("ipopt").available()  # An executable cannot call Python, so it needs the formula.
        self.blk = SimpleNamespace() if has_ipopt else blk
        for name, largest in (("compress_fact_liq_func", False), ("compress_fact_vap_func", True)):
            if name not in vars(self.blk):
                setattr(
                    self.blk,
                    name,
                    partial(cubic_root, largest=largest) if has_ipopt else root_function(largest=largest),
                )

"""Formulas that are written once, and evaluated by a backend: as floats and arrays, or as Pyomo expressions."""

import operator
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, wraps
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Any as AnyIndex
from pyomo.core import Constraint, Expression, Suffix, Var, is_constant

from superstructures.adapters.evaluation import value
from superstructures.properties.functions import Number

ByComponent = Mapping[str, Number]
Pair = tuple[str, str]
ByPair = Mapping[Pair, Number]

# The three roots sum to 1, so only the largest can exceed a half.
_VAPOR_ROOT_BOUNDS = (0.5, 1.5)
_TYPICAL_VAPOR_ROOT = 0.9
_ROOT_WITHOUT_VAPOR = 0.7  # A start well inside the bounds, where the present values give a liquid only.


class Cubic(NamedTuple):
    """`Z³ − Z² + linear Z + constant`"""

    linear: Number
    constant: Number

    def __call__(self, z: Number) -> Number:
        return ((z - 1) * z + self.linear) * z + self.constant

    def largest_root(self) -> Any:
        if isinstance(self.linear, np.ndarray):
            return np.vectorize(lambda *each: Cubic(*each).largest_root())(*self)
        roots = np.roots([1, -1, value(self.linear), value(self.constant)])
        return float(roots[np.isreal(roots)].real.max())


class Implicit(NamedTuple):
    """A quantity that an equation defines. Both functions take the arguments; the residual takes the quantity first."""

    residual: Callable[..., Number]
    solution: Callable[..., Any]
    bounds: tuple[float, float | None]
    typical: float


class Backend:
    """Where formulas put their results. This one works out floats and arrays."""

    def share(self, key: tuple[str, ...], result: Number) -> Number:
        """A stand-in for a result that other formulas will use."""
        return result

    def vapor_root(self, label: str, cubic: Cubic) -> Number:
        return cubic.largest_root()

    def implicit(self, label: str, quantity: Implicit, *arguments: Number) -> Number:
        return quantity.solution(*arguments)

    def variable(self, label: str, result: Number, bounds: tuple[float, float]) -> Number:
        """A stand-in that hides the result's formula. Pyomo works out a named expression anew at each use."""
        return self.implicit(label, Implicit(operator.sub, operator.pos, bounds, sum(bounds) / 2), result)

    def solve(self, label: str, matrix: ByPair, right: ByComponent) -> dict[str, Number]:
        """The solution of a linear system."""
        solution = np.linalg.solve([[matrix[i, j] for j in right] for i in right], list(right.values()))
        return dict(zip(right, solution.tolist(), strict=True))


class PyomoBackend(Backend):
    """Puts results on a Pyomo block as named expressions, and what is implicit as variables with their equations."""

    def __init__(self, block: Any) -> None:
        block.properties = self._properties = Expression(AnyIndex)
        block.compressibility = self._roots = Var(
            AnyIndex, dense=False, bounds=_VAPOR_ROOT_BOUNDS, initialize=_TYPICAL_VAPOR_ROOT
        )
        block.equation_of_state = self._equations = Constraint(AnyIndex)
        block.auxiliary = self._unknowns = Var(AnyIndex, dense=False, initialize=0)
        block.linear_system = self._system = Constraint(AnyIndex)
        self._cubics: dict[str, Cubic] = {}
        self._implicit: dict[str, tuple[Implicit, tuple[Number, ...]]] = {}

    def share(self, key: tuple[str, ...], result: Number) -> Number:
        if is_constant(result):
            return result
        self._properties[key] = result
        return self._properties[key]

    def vapor_root(self, label: str, cubic: Cubic) -> Number:
        if all(map(is_constant, cubic)):
            return cubic.largest_root()
        self._cubics[label] = cubic
        self._equations[label] = cubic(self._roots[label]) == 0
        return self._roots[label]

    def implicit(self, label: str, quantity: Implicit, *arguments: Number) -> Number:
        if all(map(is_constant, arguments)):
            return quantity.solution(*map(value, arguments))
        self._implicit[label] = quantity, arguments
        unknown = self._unknowns[label]
        unknown.bounds, unknown.value = quantity.bounds, quantity.typical
        self._equations[label] = quantity.residual(unknown, *arguments) == 0
        return unknown

    def solve(self, label: str, matrix: ByPair, right: ByComponent) -> dict[str, Number]:
        unknowns = {name: self._unknowns[label, name] for name in right}
        for i in right:
            self._system[label, i] = sum(matrix[i, j] * unknowns[j] for j in right) == right[i]
        return unknowns

    def initialize(self) -> None:
        """Set each root from the present values of the other variables."""
        for label, cubic in self._cubics.items():
            root = cubic.largest_root()
            self._roots[label].set_value(root if root > _VAPOR_ROOT_BOUNDS[0] else _ROOT_WITHOUT_VAPOR)
        for label, (quantity, arguments) in self._implicit.items():
            self._unknowns[label].set_value(quantity.solution(*map(value, arguments)), skip_validation=True)


class Formulas:
    """Base of a set of formulas that are worked out on demand. The label keeps its results apart in the backend."""

    def __init__(self, backend: Backend | None, label: str) -> None:
        self.backend = backend or Backend()
        self.label = label

    @property
    def scope(self) -> Backend:
        """The released name of `backend`."""
        return self.backend


def formula(method: Callable[[Any], Any]) -> Any:
    """A property of `Formulas` that is worked out once and shared. It gives a number or a dictionary of numbers."""

    @wraps(method)
    def shared(self: Formulas) -> Any:
        result = method(self)
        if type(self.backend) is Backend:
            return result
        key = self.label, method.__name__
        if isinstance(result, dict):
            return {index: self.backend.share((*key, *_parts(index)), each) for index, each in result.items()}
        return self.backend.share(key, result)

    return cached_property(shared)


def _parts(index: str | tuple[str, ...]) -> Iterable[str]:
    return index if isinstance(index, tuple) else (index,)


def average(fractions: ByComponent, values: ByComponent) -> Number:
    """The mean of the values, weighted by mole fraction."""
    return sum(fraction * values[name] for name, fraction in fractions.items())


def scale(component: Any, factor: float) -> None:
    """Give a variable or a constraint its scaling factor, as IDAES does at several times the cost."""
    block = component.parent_block()
    if block.component("scaling_factor") is None:
        block.scaling_factor = Suffix(direction=Suffix.EXPORT)
    for member in component.values() if component.is_indexed() else [component]:
        block.scaling_factor[member] = factor

"""Gives each variable of a model a column."""

import math
from collections.abc import Iterator
from typing import Any

from pyomo.core.base.var import VarData

from ldsda_core.data.errors import ModelError
from ldsda_core.data.problem import Floats

_NEAR = 1e-6
"""A solver's answer may miss a whole number by this much, and a bound by this share of it. Users fix at such values."""
_SLIGHT = 1e-8
"""Pyomo's own tolerance for a fixed variable. IDAES's bounds of 1e-8 or less thus allow a flow of zero."""


class VariableTable:
    """A Boolean shares the column of its binary. Helper columns stand for no variable."""

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.initial: list[float] = []
        self.discrete: list[bool] = []
        self.by_id: dict[int, int] = {}
        self.linked_booleans: list[tuple[Any, int]] = []
        self._fixed: dict[int, float] = {}

    def of(self, variable: VarData) -> int:
        """The variable's column, new if need be."""
        column = self.by_id.get(id(variable))
        if column is None:
            column = self.by_id[id(variable)] = self._register(variable)
        return column

    def fixed(self, variable: VarData) -> float:
        """The value of a fixed variable, checked."""
        number = self._fixed.get(id(variable))
        if number is None:
            if variable.value is None:
                raise ModelError(f"'{variable.name}' is fixed but has no value. Give it one, or unfix it.")
            if not variable.is_logical_type() and (fault := fixed_value_error(variable)):
                raise ModelError(f"{fault}. Change the one or the other.")
            number = self._fixed[id(variable)] = float(variable.value)
        return number

    def helper(self, lower: float, upper: float, discrete: bool) -> int:
        return self._append(None, lower, upper, None, discrete)

    def is_binary(self, column: int) -> bool:
        return self.discrete[column] and self.lower[column] >= 0 and self.upper[column] <= 1

    def name(self, column: int) -> str:
        variable = self.variables[column]
        return (
            "a helper variable" if variable is None else variable.name.replace("binary_indicator_var", "indicator_var")
        )

    def load(self, values: Floats) -> None:
        for variable, number in self.assignments(values):
            variable.set_value(number, skip_validation=True)

    def assignments(self, values: Floats) -> Iterator[tuple[Any, float]]:
        """Each variable with its value, but for those that are fixed or whose value is NaN."""
        numbers = values.tolist()
        for variable, number, discrete in zip(self.variables, numbers, self.discrete, strict=True):
            if variable is None or variable.fixed or math.isnan(number):
                continue
            if discrete:
                number = bool(number) if variable.is_logical_type() else round(number)
            yield variable, number
        for boolean, column in self.linked_booleans:
            if not (boolean.fixed or math.isnan(numbers[column])):
                yield boolean, bool(numbers[column])

    def _register(self, variable: VarData) -> int:
        if variable.is_logical_type():
            return self._register_boolean(variable)
        if variable.ctype.__name__ == "DerivativeVar":
            raise ModelError(
                f"The derivative '{variable.parent_component().name}' is not discretised. Apply a pyomo.dae "
                "transformation; it skips what is declared inside a disjunct, so declare the derivative outside."
            )
        continuous = variable.is_continuous()
        if not (continuous or variable.is_integer()):
            raise ModelError(f"'{variable.name}' has a domain with gaps. Choose among its values with a disjunction.")
        lower, upper = (self.fixed(variable),) * 2 if variable.fixed else variable.bounds
        lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
        if not continuous:
            lower = math.ceil(lower - _NEAR) if math.isfinite(lower) else lower
            upper = math.floor(upper + _NEAR) if math.isfinite(upper) else upper
        return self._append(variable, lower, upper, variable.value, not continuous)

    def _register_boolean(self, boolean: Any) -> int:
        binary = boolean.get_associated_binary()
        if binary is None:
            column = self._append(boolean, 0, 1, boolean.value, True)
        else:
            column = self.of(binary)
            self.linked_booleans.append((boolean, column))
        if boolean.fixed:
            self.lower[column] = max(self.lower[column], self.fixed(boolean))
            self.upper[column] = min(self.upper[column], self.fixed(boolean))
        return column

    def _append(self, variable: VarData, lower: float, upper: float, initial: float | None, discrete: bool) -> int:
        self.variables.append(variable)
        self.lower.append(lower)
        self.upper.append(upper)
        self.initial.append(math.nan if initial is None else initial)
        self.discrete.append(discrete)
        return len(self.variables) - 1


def fixed_value_error(variable: VarData) -> str | None:
    """How the value of a fixed variable breaks its bounds or its domain, if it does."""
    number, (lower, upper) = variable.value, variable.bounds
    if number is None or math.isnan(number):
        return None
    for sign, bound, words in ((-1, lower, "below its lower"), (1, upper, "above its upper")):
        if bound is not None and sign * (number - bound) > _SLIGHT + _NEAR * abs(bound):
            return f"'{variable.name}' is fixed at {number:g}, {words} bound of {bound:g}"
    if variable.is_continuous() or (abs(number - round(number, 0)) <= _NEAR and variable.is_integer()):
        return None
    is_member = not variable.is_integer() and number in variable.domain
    return None if is_member else f"'{variable.name}' is fixed at {number:g}, outside its domain {variable.domain}"

"""Gives each variable of a model a column."""

import math
from typing import Any

from ldsda_core.data.errors import ModelError
from ldsda_core.data.problem import Floats


class Columns:
    """A Boolean shares the column of its binary. Helper columns stand for no variable."""

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.initial: list[float] = []
        self.discrete: list[bool] = []
        self.by_id: dict[int, int] = {}
        self.linked_booleans: list[tuple[Any, int]] = []

    def of(self, variable: Any) -> int:
        """The variable's column, new if need be."""
        column = self.by_id.get(id(variable))
        if column is None:
            column = self.by_id[id(variable)] = self._register(variable)
        return column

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
        """Write values into the model. Fixed variables, and those whose value is NaN, stay as they are."""
        numbers = values.tolist()
        for variable, number, discrete in zip(self.variables, numbers, self.discrete, strict=True):
            if variable is None or variable.fixed or math.isnan(number):
                continue
            if discrete:
                number = bool(number) if variable.is_logical_type() else round(number)
            variable.set_value(number, skip_validation=True)
        for boolean, column in self.linked_booleans:
            if not (boolean.fixed or math.isnan(numbers[column])):
                boolean.set_value(bool(numbers[column]))

    def _register(self, variable: Any) -> int:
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
        lower, upper = (fixed_value(variable),) * 2 if variable.fixed else variable.bounds
        lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
        if not continuous:
            lower = math.ceil(lower - 1e-6) if math.isfinite(lower) else lower
            upper = math.floor(upper + 1e-6) if math.isfinite(upper) else upper
        return self._append(variable, lower, upper, variable.value, not continuous)

    def _register_boolean(self, boolean: Any) -> int:
        binary = boolean.get_associated_binary()
        if binary is None:
            column = self._append(boolean, 0, 1, boolean.value, True)
        else:
            column = self.of(binary)
            self.linked_booleans.append((boolean, column))
        if boolean.fixed:
            self.lower[column] = max(self.lower[column], fixed_value(boolean))
            self.upper[column] = min(self.upper[column], fixed_value(boolean))
        return column

    def _append(self, variable: Any, lower: float, upper: float, initial: float | None, discrete: bool) -> int:
        self.variables.append(variable)
        self.lower.append(lower)
        self.upper.append(upper)
        self.initial.append(math.nan if initial is None else initial)
        self.discrete.append(discrete)
        return len(self.variables) - 1


def fixed_value(variable: Any) -> float:
    if variable.value is None:
        raise ModelError(f"'{variable.name}' is fixed but has no value. Give it one, or unfix it.")
    return float(variable.value)

"""The parameters of a function that builds a model, and what a list of settings makes of them."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from flowsheets.loading.annotations import REQUIRED, annotation_of, declared_parameters
from flowsheets.loading.files import DEEPEST_KEY, check_nesting
from flowsheets.loading.values import DEEPEST_EXAMPLE, Parameter
from ldsda_core.data.errors import InputError, suggest

MOST_SETTINGS = 2000
"""Each dotted name copies its table, so the time grows with the square of their number."""

Settings = Iterable[tuple[str, Any]]
"""Names and values, applied in order. A dotted name, such as `demand.A`, sets one entry of a parameter."""


class Signature:
    """The parameters of a function, by name."""

    def __init__(self, function: Callable[..., Any]) -> None:
        try:
            declared = declared_parameters(function)
        except ValueError, TypeError:
            raise InputError(f"{function!r} is no case. Give a function that returns a Pyomo model.") from None
        self.takes_any = any(each.kind is each.VAR_KEYWORD for each in declared)
        self.parameters = {
            each.name: Parameter(each.name, annotation_of(each, function), each.default)
            for each in declared
            if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
        }

    def parameter(self, name: str) -> Parameter:
        """The parameter that a name, dotted or not, belongs to."""
        head = name.partition(".")[0]
        if head in self.parameters:
            return self.parameters[head]
        if self.takes_any and head:
            return Parameter(head)
        raise InputError(f"There is no parameter '{head}'. {suggest(head, self.parameters)}")

    def keywords(self, settings: Settings) -> dict[str, Any]:
        """The validated keywords that the settings amount to."""
        settings = list(settings)
        _check_size(settings)
        keywords: dict[str, Any] = {}
        unchecked: set[str] = set()  # A table may be whole only after several of its entries are set.
        for name, given in settings:
            value = given.item() if isinstance(given, np.generic) else given  # Else a NumPy integer becomes a float.
            parameter = self.parameter(name)
            if name == parameter.name:
                keywords[name] = parameter.convert(value)
                unchecked.discard(name)
            else:
                table = parameter.holding(keywords.get(parameter.name, parameter.default))
                keywords[parameter.name] = table.with_entry(name.partition(".")[2], value)
                unchecked.add(parameter.name)
        return {
            name: self.parameter(name).convert(value) if name in unchecked else value
            for name, value in keywords.items()
        }

    def check_complete(self, names: Iterable[str]) -> None:
        """Raise if these names leave a parameter without a value."""
        given = {name.partition(".")[0] for name in names}
        for name, parameter in self.parameters.items():
            if parameter.default is REQUIRED and name not in given:
                example = parameter
                while (inner := example.example()) and inner.name.count(".") < DEEPEST_EXAMPLE:
                    example = inner.leaves()[0]
                raise InputError(
                    f"Parameter '{name}' has no default. Give it a value in a case file, or as in "
                    f"--set {example.name}=VALUE. `ldsda cases CASE` lists what it takes."
                )

    def filled(self, settings: Settings) -> Filled:
        """The parameters, each with its value after these settings as its default."""
        given = {name: self.parameter(name).holding(value) for name, value in self.keywords(settings).items()}
        return Filled(self.parameters | given)


def _check_size(settings: list[tuple[str, Any]]) -> None:
    if len(settings) > MOST_SETTINGS:
        raise InputError(f"More parameters are set by name than the limit of {MOST_SETTINGS:,}. Give whole tables.")
    for name, given in settings:
        if name.count(".") > DEEPEST_KEY:
            raise InputError(f"The name '{name:.40}…' is nested deeper than the limit of {DEEPEST_KEY} levels.")
        check_nesting(given)


class Filled(dict[str, Parameter]):
    """Parameters with their values."""

    def find(self, name: str) -> Parameter:
        """The parameter or entry that a name means, however its keys are quoted."""
        head, _, path = name.partition(".")
        return self.get(head, Parameter(head)).find(path)

    def value(self, name: str) -> Any:
        """None for an entry that a later setting has done away with."""
        with suppress(InputError):
            return None if (value := self.find(name).default) is REQUIRED else value
        return None

    def leaves(self) -> list[Parameter]:
        return [leaf for parameter in self.values() for leaf in parameter.leaves()]

"""The records of a mixture's uncertain pairs: a warning about one, and an alternative model of one."""

from collections.abc import Callable
from typing import Any, NamedTuple

from superstructures.properties.formulas import Pair


class Limitation(NamedTuple):
    """A warning that holds only where some components are present together."""

    names: tuple[str, ...]
    text: str
    sound: tuple[float, float] = (0.0, 0.0)
    """K; the temperatures between which it does not hold."""


class Alternative(NamedTuple):
    """Another credible model of one pair."""

    pair: Pair
    title: str
    fields: Callable[[], dict[str, Any]]
    """Works out the fields of the mixture that change under this model."""
    disagreement: str = ""
    """In words, if it differs about an azeotrope."""

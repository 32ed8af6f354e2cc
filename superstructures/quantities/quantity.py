"""The labelled value with a unit of which a builder's summary consists."""

from typing import NamedTuple


class Quantity(NamedTuple):
    """One line of a design, in engineers' words."""

    label: str
    value: float | int | str
    unit: str = ""

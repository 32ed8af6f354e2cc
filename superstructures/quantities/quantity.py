"""What a summary is made of."""

from typing import NamedTuple


class Quantity(NamedTuple):
    """One line of a design, in engineers' words."""

    label: str
    value: float | int | str
    unit: str = ""

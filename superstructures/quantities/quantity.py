"""The labelled value with a unit of which a builder's summary consists."""

from typing import NamedTuple


class Quantity(NamedTuple):
    """One line of a builder's summary.

    Attributes
    ----------
    label : str
        What it is, in an engineer's words.
    value : float, int or str
        The number in `unit`, or a word.
    unit : str
        Such as ``"kW"``; empty if it has none.
    """

    label: str
    value: float | int | str
    unit: str = ""

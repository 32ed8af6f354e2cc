"""Screens the tables against each other by a majority vote, so that a misprint in the most trusted one is passed by."""

from collections.abc import Callable, Iterable, Sequence
from math import isclose, isfinite

from superstructures.properties.databank.tables import Entry

type Reading = Callable[[Entry], float | None]
"""An entry's value at one temperature, or None if it has none there."""


def screened(
    entries: Sequence[Entry], readings: Iterable[Reading], *, relative: float = 0.0, absolute: float = 0.0
) -> Entry | None:
    """The first entry that is outvoted in no reading; the first of all, if each is.

    A value is outvoted if more of the values that differ from it agree with one another than agree with it.

    Parameters
    ----------
    entries : sequence of Entry
        The most trusted first. An estimate may come last, to decide between two tables.
    readings : iterable of callable
        The values that are compared.
    relative, absolute : float
        Two values agree if they are within either of these.
    """

    def agree(first: float, second: float) -> bool:
        return isclose(first, second, rel_tol=relative, abs_tol=absolute)

    def is_outvoted(own: float, values: Iterable[float]) -> bool:
        values = list(values)
        dissenting = [each for each in values if not agree(own, each)]
        opposition = max((sum(agree(one, other) for other in dissenting) for one in dissenting), default=0)
        return not isfinite(own) or opposition > len(values) - len(dissenting)

    outvoted = set()
    for reading in readings:
        values = {place: each for place, entry in enumerate(entries) if (each := reading(entry)) is not None}
        outvoted |= {place for place, own in values.items() if is_outvoted(own, values.values())}
    return next((entry for place, entry in enumerate(entries) if place not in outvoted), next(iter(entries), None))

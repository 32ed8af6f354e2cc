"""Searches a lattice in which some variables exist only under some choices of others.

One step into another alternative finds its builders at their start, which says little of what they can do. So each
alternative gets a search of its own.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

from ldsda_core.data.lattice import Lattice, squared_distance
from ldsda_core.data.records import Point
from ldsda_core.search.descent import descend
from ldsda_core.search.explorer import Explorer
from ldsda_core.search.first_improvement import unsolved_rivals
from ldsda_core.search.neighborhoods import Candidates, Neighborhood

_SEARCH_ALL_UP_TO = 16
"""Alternatives. Of more, only those are searched that differ from the best one in a single choice."""
_ANY_POSITION_UP_TO = 8
"""A choice among more is taken for a count, of which the next larger and smaller one are tried."""


def search_alternatives(
    explorer: Explorer,
    start: Point,
    search_one: Callable[[Explorer, Point], None],
    neighborhood: Callable[[], Neighborhood],
) -> None:
    """`search_one` searches a lattice without switches. The end is a local optimum in `neighborhood`."""
    lattice, centre = explorer.lattice, start
    searched: set[Point] = set()
    stages: list[Candidates] = [lambda at: explorer.neighbours(at, neighborhood()), partial(unsolved_rivals, explorer)]
    while pending := {key: each for each in _rivals(lattice, centre) if (key := _key(lattice, each)) not in searched}:
        for key, entry in pending.items():
            searched.add(key)
            with explorer.confined(lattice.holding(dict(zip(lattice.switches, key, strict=True)))) as inner:
                search_one(inner, entry)
        # While nothing is feasible, it goes on outward.
        centre = descend(explorer, explorer.path[-1], stages) if explorer.path else entry


def _key(lattice: Lattice, point: Point) -> Point:
    positions = lattice.positions(point)
    return tuple(positions[axis] for axis in lattice.switches)


def _rivals(lattice: Lattice, centre: Point) -> Iterator[Point]:
    """The centre, and the points at which other alternatives are entered from it, nearest first."""
    positions = lattice.positions(centre)
    settings = list(islice(lattice.settings(lattice.switches), _SEARCH_ALL_UP_TO + 1))
    if len(settings) > _SEARCH_ALL_UP_TO:
        settings = [
            {axis: at}
            for axis in lattice.switches
            for at in lattice.ranges[axis]
            if len(lattice.ranges[axis]) <= _ANY_POSITION_UP_TO or abs(at - positions[axis]) <= 1
        ]
    entries = (lattice.point([each.get(axis, at) for axis, at in enumerate(positions)]) for each in settings)
    return iter(sorted(entries, key=lambda entry: squared_distance(_key(lattice, entry), _key(lattice, centre))))

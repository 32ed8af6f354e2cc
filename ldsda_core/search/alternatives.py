"""Searches a lattice that has structural alternatives: options of a choice, or orders of a column's feeds.

One step into another alternative finds its builders at their start, which says little of what they can do. So each
alternative gets a search of its own. Where solves are costly, that is cut short for those that cannot win.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice

from ldsda_core.data.groups import AxisGroup
from ldsda_core.data.lattice import Lattice, squared_distance
from ldsda_core.data.records import Point
from ldsda_core.search.descent import descend
from ldsda_core.search.explorer import Alternative, Explorer, Finding
from ldsda_core.search.first_improvement import unsolved_rivals
from ldsda_core.search.neighborhoods import Candidates, Neighborhood
from ldsda_core.search.racing import Contender, race

_SEARCH_ALL_UP_TO = 16
"""Alternatives. Of more, only those are searched that differ from the best one in a single choice."""
_ANY_POSITION_UP_TO = 8
"""A switch with more positions is taken for a count, of which the next larger and smaller one are tried."""

type _Search = Callable[[Explorer, Point], None]


def switches_of(explorer: Explorer, centre: Point) -> list[int]:
    """The axes that decide whether others exist and, under `auto`, those whose every position is an alternative."""
    switches = explorer.lattice.switches
    return [*switches, *(axis for axis in _choices(explorer, centre) if axis not in switches)]


def search_alternatives(
    explorer: Explorer, start: Point, search_one: _Search, neighborhood: Callable[[], Neighborhood]
) -> None:
    """`search_one` searches a lattice without switches. The end is a local optimum in `neighborhood`."""
    lattice, centre, switches = explorer.lattice, start, switches_of(explorer, start)
    is_raced = explorer.options.is_auto and explorer.evaluator.is_large

    def neighbours(centre: Point) -> Iterator[Point]:
        for point in explorer.neighbours(centre, neighborhood()):
            found = explorer.alternatives.get(_setting(lattice, switches, point))
            if is_raced and found and found.cost == math.inf and point in lattice:
                explorer.look_at(point)
            yield point

    stages: list[Candidates] = [neighbours, partial(unsolved_rivals, explorer)]
    seen, searched = {*explorer.alternatives} - {_setting(lattice, switches, start)}, set[Alternative]()
    has_chance = False  # If a larger superstructure may be feasible, growing it is better than searching the others.
    while True:
        entries = {_setting(lattice, switches, each): each for each in _entries(explorer, switches, centre)}
        pending = {name: entry for name, entry in entries.items() if name not in seen}
        seen.update(pending)
        if is_raced:
            own = _setting(lattice, switches, centre)
            if pending:
                contenders = [_contender(explorer, name, entry) for name, entry in ({own: centre} | pending).items()]
                own, centre = (winner := race(explorer, contenders)).name, winner.point
                has_chance = winner.has_chance
            pending = {} if own in searched else {own: centre}
            if not (pending or explorer.path or has_chance):  # With nothing feasible, each is searched in full.
                pending = dict([entry for entry in entries.items() if entry[0] not in searched][:1])
        if not pending:
            return
        for name, entry in pending.items():
            searched.add(name)
            with explorer.confined(lattice.holding(dict(name.switches))) as inner:
                search_one(inner, entry)
            best = inner.path[-1] if inner.path else entry
            explorer.alternatives[name] = Finding(best, inner.cost(best) if inner.path else math.inf, is_searched=True)
        # While nothing is feasible, it goes on outward.
        centre = descend(explorer, explorer.path[-1], stages) if explorer.path else entry


def best_arrangement(explorer: Explorer, start: Point) -> Point:
    """Race the alternatives of each builder in turn, in a lattice without switches. Returns the winner's design."""
    held = tuple(sorted(explorer.lattice.held.items()))
    for group in explorer.groups if explorer.options.is_auto else ():
        if len(group.axes) < 2 or set(group.axes).isdisjoint(explorer.lattice.free_axes):
            continue
        seen = set(explorer.alternatives)
        while True:
            offered = {Alternative(held, group.name, name): at for name, at in group.alternatives(start).items()}
            if len(offered) < 2 or seen.issuperset(offered):
                break
            entries = sorted(offered.items(), key=lambda entry: entry[1] != start)
            contenders = [
                Contender(name, explorer.lattice, entry, [group], partial(_belongs, group, name.arrangement))
                for name, entry in entries
                if name not in seen or entry == start
            ]
            seen.update(offered)
            start = race(explorer, contenders).point
    return start


def _belongs(group: AxisGroup, name: str, point: Point) -> bool:
    return group.alternatives(point).get(name) == point


def _contender(explorer: Explorer, name: Alternative, entry: Point) -> Contender:
    """An option is judged by the best arrangement of the builders in it."""
    part = explorer.lattice.holding(dict(name.switches))
    with explorer.confined(part) as inner:
        return Contender(name, part, best_arrangement(inner, entry), explorer.groups)


def _choices(explorer: Explorer, centre: Point) -> list[int]:
    single = (group for group in explorer.groups if len(group.axes) == 1 and explorer.options.is_auto)
    ranges = explorer.lattice.ranges
    return [group.axes[0] for group in single if len(ranges[group.axes[0]]) > 1 and len(group.alternatives(centre)) > 1]


def _setting(lattice: Lattice, switches: Sequence[int], point: Point) -> Alternative:
    positions = lattice.positions(point)
    return Alternative(tuple((axis, positions[axis]) for axis in switches))


def _entries(explorer: Explorer, switches: Sequence[int], centre: Point) -> Iterator[Point]:
    """The centre, and the points at which other alternatives are entered from it, nearest first."""
    lattice, choices = explorer.lattice, _choices(explorer, centre)
    positions = lattice.positions(centre)
    settings = list(islice(lattice.settings(switches), _SEARCH_ALL_UP_TO + 1))
    if len(settings) > _SEARCH_ALL_UP_TO:
        settings = [
            {axis: at}
            for axis in switches
            for at in lattice.ranges[axis]
            if axis in choices or len(lattice.ranges[axis]) <= _ANY_POSITION_UP_TO or abs(at - positions[axis]) <= 1
        ]

    def key(point: Point) -> Point:
        return tuple(lattice.positions(point)[axis] for axis in switches)

    entries = (lattice.point([each.get(axis, at) for axis, at in enumerate(positions)]) for each in settings)
    return iter(sorted(entries, key=lambda entry: squared_distance(key(entry), key(centre))))

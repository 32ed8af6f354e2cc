"""Which unit makes and takes each stream, the order of calculation, and the tear streams."""

from collections.abc import Collection, Mapping

import networkx as nx

from ldsda_core import InputError, suggest
from superstructures.units.tables import UnitTable

MOST_UNITS, MOST_STREAMS = 100, 250


class Topology:
    """A graph whose nodes are the streams, with an edge wherever material passes through a unit.

    Attributes
    ----------
    source, destination : dict
        By stream, the unit that makes it and the one that takes it. Feeds and products have no entry.
    sequence : list of str
        The units, upstream first. An exchanger comes once for each side.
    tears : list of str
        The streams that this sequence needs before it has made them.
    """

    def __init__(self, feeds: Collection[str], units: Mapping[str, UnitTable]) -> None:
        self.feeds, self._units = list(feeds), units
        _check_units(feeds, units)
        self.source = self._joined("outlets", "make", "Give each outlet a name of its own")
        self.destination = self._joined("inlets", "take", "To divide a stream, add a splitter")
        self._check_streams()
        passages = [(name, *each) for name, table in units.items() for each in table.passages()]
        self.graph = nx.DiGraph([(a, b) for _, inlets, outlets in passages for a in inlets for b in outlets])
        reached = {each for feed in feeds for each in nx.descendants(self.graph, feed)}
        for stream in (each for each in self.source if each not in reached):
            raise InputError(f"No feed reaches the stream '{stream}' of '{self.source[stream]}'. Join one to its loop.")
        order = _upstream_first(passages, self.feeds)
        self.sequence = [passages[at][0] for at in order]
        self.streams = [*self.feeds, *(stream for at in order for stream in passages[at][2])]
        made_at = {stream: place for place, at in enumerate(order) for stream in passages[at][2]}
        self.tears = [
            each for place, at in enumerate(order) for each in passages[at][1] if made_at.get(each, -1) >= place
        ]

    @property
    def products(self) -> list[str]:
        return [stream for stream in self.streams if stream not in self.destination]

    def _joined(self, side: str, verb: str, cure: str) -> dict[str, str]:
        found: dict[str, str] = {}
        for name, table in self._units.items():
            for stream in getattr(table, side):
                if stream in found:
                    who = f"'{name}' lists" if found[stream] == name else f"Both '{found[stream]}' and '{name}' {verb}"
                    raise InputError(f"{who} the stream '{stream}'{' twice' * (found[stream] == name)}. {cure}.")
                found[stream] = name
        return found

    def _check_streams(self) -> None:
        for stream, unit in self.destination.items():
            if stream not in self.source and stream not in self.feeds:
                unused = [each for each in (*self.feeds, *self.source) if each not in self.destination]
                raise InputError(
                    f"'{unit}' takes the stream '{stream}', but nothing makes it. {suggest(stream, unused)} Make it a "
                    "feed, or the outlet of a unit."
                )
        for feed in self.feeds:
            if feed in self.source:
                raise InputError(f"'{feed}' is both a feed and an outlet of '{self.source[feed]}'. Rename one.")
            if feed not in self.destination:
                raise InputError(f"No unit takes the feed '{feed}'. List it among the inlets of one.")
        if all(stream in self.destination for stream in self.source):
            raise InputError("Nothing leaves the plant: every outlet enters a unit. Add a product or a purge.")

    def upstream(self, streams: Collection[str]) -> set[str]:
        """These streams, and those on which they depend, through heat exchange too."""
        found, pending = set[str](), list(streams)
        while pending:
            if (stream := pending.pop()) not in found:
                found.add(stream)
                pending += self._units[self.source[stream]].inlets if stream in self.source else []
        return found

    def loop_of(self, stream: str) -> set[str]:
        """The streams that it flows to and that flow back to it."""
        return {stream} | (nx.descendants(self.graph, stream) & nx.ancestors(self.graph, stream))

    def follows_its_consumer(self, tear: str) -> bool:
        """Whether no unit states a pressure on the way from where a tear enters round to itself."""
        passing = [each for each in self.source if not self._units[self.source[each]].states_pressure]
        free = self.graph.subgraph(passing)
        return tear in free and any(each in free and nx.has_path(free, each, tear) for each in self.graph[tear])


def _check_units(feeds: Collection[str], units: Mapping[str, UnitTable]) -> None:
    if not units:
        raise InputError("A flowsheet needs a unit. Add a table [parameters.units.NAME] with its type and streams.")
    streams = len(feeds) + sum(max(len(table.inlets), len(table.outlets)) for table in units.values())
    if len(units) > MOST_UNITS or streams > MOST_STREAMS:
        raise InputError(
            f"A flowsheet may have {MOST_UNITS} units and {MOST_STREAMS} streams, and this one has {len(units):,} and "
            f"{streams:,}. Design it in sections."
        )
    for name, table in units.items():
        for mistake in table.mistakes():
            raise InputError(f"The {table.type} '{name}' {mistake}.")


def _upstream_first(passages: list[tuple[str, list[str], list[str]]], feeds: list[str]) -> list[int]:
    """Each loop is entered from the first feed, and followed in the direction of flow (reverse postorder)."""
    taker = {stream: at for at, (_, inlets, _) in enumerate(passages) for stream in inlets}
    graph = nx.DiGraph([(-1, taker[feed]) for feed in feeds])
    graph.add_edges_from(
        (at, taker[each]) for at, (*_, outlets) in enumerate(passages) for each in outlets if each in taker
    )
    return list(nx.dfs_postorder_nodes(graph, -1))[-2::-1]

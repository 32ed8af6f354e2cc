"""The candidate trays of a column's feeds, draws and reactions, and their trays in one design."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise, takewhile

import numpy as np

from ldsda_core import Coordinates, Design, InputError, suggest

ZONE_ENDS = ("first_reactive", "last_reactive")
_OWN_NAMES = ("reflux", "boilup", "trays", "condenser", "reboiler", "distillate", "bottoms", *ZONE_ENDS)


@dataclass(frozen=True)
class Layout:
    """One design."""

    trays: tuple[int, ...]
    """The present trays, from the top down."""
    feeds: Mapping[str, int]
    reactive: tuple[int, ...]
    draws: Mapping[str, int]
    zone_ends: Mapping[str, int] = field(default_factory=dict)
    """The first and the last reactive tray, where all between them are reactive too."""

    @property
    def catalyst(self) -> dict[str, int]:
        """The trays that say where the reactions run, by the names of their external variables."""
        return dict(self.zone_ends) or {f"catalyst_{rank}": n for rank, n in enumerate(self.reactive, start=1)}

    @property
    def taps(self) -> dict[str, int]:
        return {**self.feeds, **self.draws}

    @property
    def places(self) -> dict[int, int]:
        """The number that each present tray has in the column as built."""
        return {tray: place for place, tray in enumerate(sorted(self.trays), start=1)}

    def twins(self, source: Layout) -> dict[int, int]:
        """For each tray, the one of `source` that is most like it, for a warm start.

        The profile is stretched between *landmarks*: the two ends, and the trays of feeds, draws and catalyst.
        """
        landmarks = [
            *zip(self.catalyst.values(), source.catalyst.values(), strict=True),
            *((tray, source.taps[name]) for name, tray in self.taps.items()),
            (self.trays[0], source.trays[0]),
            (self.trays[-1], source.trays[-1]),
        ]
        matched: dict[int, int] = {}
        for here, there in landmarks:
            # Landmarks may share a tray or change places; then the one listed first decides.
            if here not in matched and all((here - a) * (there - b) >= 0 for a, b in matched.items()):
                matched[here] = there
        here_at, there_at = zip(*sorted(matched.items()), strict=True)
        return {tray: round(np.interp(tray, here_at, there_at)) for tray in self.trays}


@dataclass(frozen=True)
class Candidates:
    """All the designs of a column."""

    trays: range
    from_top: bool
    feeds: Mapping[str, int | None]
    """The tray of each feed that enters one, or None if it is movable."""
    reactive_count: int
    min_trays: int
    draws: Mapping[str, int | None] = field(default_factory=dict)
    by_count: bool = False
    """Whether the top stays put, so that the last tray's number is the number of trays."""
    zone_ends: Mapping[str, int | None] = field(default_factory=dict)
    """The ends of one unbroken reactive zone, each with its tray or None if it is movable."""

    def __post_init__(self) -> None:
        for name, tray in self.taps.items():
            if name in (*_OWN_NAMES, *self.reactive_names) or (name in self.feeds and name in self.draws):
                raise InputError(f"{name!r} is taken. Give the feed or side draw another name.")
            if tray is not None and tray not in self.trays:
                keyword = "feed_tray" if name in self.feeds else "draw_tray"
                raise InputError(
                    f"{keyword} puts '{name}' on tray {tray!r}, but the candidates are {self.trays[0]} to "
                    f"{self.trays[-1]}. Choose one of them, or None to let the search place it."
                )
        fixed = [tray for tray in self.zone_ends.values() if tray is not None]
        if fixed != sorted(fixed) or not all(tray in self.trays for tray in fixed):
            raise InputError(
                f"reactive_zone must be two trays from {self.trays[0]} to {self.trays[-1]}, the lower number first."
            )
        if self.min_trays > len(self.trays):
            raise InputError(f"min_trays = {self.min_trays} exceeds max_trays = {len(self.trays)}.")
        if self.reactive_count > len(self._widest_zone):
            raise InputError(
                f"reactive_trays = {self.reactive_count}, but there is room for {len(self._widest_zone)}. They lie "
                "from the first feed to the last, so list the feeds in the order in which the trays are counted."
            )

    @property
    def taps(self) -> dict[str, int | None]:
        """The feeds and the side draws."""
        return {**self.feeds, **self.draws}

    @property
    def is_reactive(self) -> bool:
        return bool(self.reactive_count or self.zone_ends)

    @property
    def up(self) -> int:
        """What to add to a stage's number to get the one above."""
        return -1 if self.from_top else 1

    @property
    def downward(self) -> range:
        return self.trays if self.from_top else self.trays[::-1]

    @property
    def ends(self) -> tuple[str, str]:
        """What enters the present tray with the lowest number, and the one with the highest."""
        if self.by_count:
            return "reflux", "trays"
        return ("reflux", "boilup") if self.from_top else ("boilup", "reflux")

    @property
    def held(self) -> dict[str, int]:
        """The ends, feeds and draws that never move. Without a fixed feed an end must stay, or designs would repeat."""
        fixed = {name: tray for name, tray in {**self.taps, **self.zone_ends}.items() if tray is not None}
        return fixed if fixed and not self.by_count else fixed | {self.ends[0]: self.trays[0]}

    @property
    def zone(self) -> tuple[str, str]:
        """The two feeds, or the two ends, between which the reactive trays lie."""
        names = list(self.feeds)
        return (names[0], names[-1]) if len(names) > 1 else self.ends

    @property
    def _widest_zone(self) -> range:
        first, last = self.zone
        return range(self.held.get(first, self.trays[0]), self.held.get(last, self.trays[-1]) + 1)

    @property
    def reactive_names(self) -> list[str]:
        return [f"catalyst_{rank}" for rank in range(1, self.reactive_count + 1)]

    @property
    def searched(self) -> list[str]:
        """The names of the external variables, in order."""
        taps = list(self.taps)
        inner = [*taps[:1], *self.reactive_names, *taps[1:], *self.zone_ends]
        names = ["trays", *inner] if self.by_count else [*inner, "reflux", "boilup"]
        return [name for name in names if name not in self.held]

    def end_trays(self, end: str) -> list[int]:
        """The trays that the reflux or the boil-up may enter: those with no fixed landmark beyond them."""
        outward = self.up if end == "reflux" else -self.up
        if self.ends[outward > 0] in self.held:
            return [self.trays[0]]
        return [tray for tray in self.trays if all((tray - at) * outward >= 0 for at in self.held.values())]

    def layout(self, design: Design) -> Layout:
        at = self.held | {name: int(str(design[name])) for name in self.searched}
        first, last = (at[end] for end in self.ends)
        zone = {name: at[name] for name in self.zone_ends}
        reactive = range(zone[ZONE_ENDS[0]], zone[ZONE_ENDS[1]] + 1) if zone else map(at.get, self.reactive_names)
        return Layout(
            trays=tuple(tray for tray in self.downward if first <= tray <= last),
            feeds={name: at[name] for name in self.feeds},
            reactive=tuple(reactive),  # type: ignore[arg-type]
            draws={name: at[name] for name in self.draws},
            zone_ends=zone,
        )

    def start(self, chosen: Design) -> dict[str, int]:
        """The design `chosen`, completed: every tray, with feeds, draws and reactive trays spread evenly."""
        for name, tray in chosen.items():
            if name not in self.searched:
                raise InputError(f"start: the column has no decision '{name}'. {suggest(name, self.searched)}")
            if tray not in self.trays:
                raise InputError(f"start: '{name}' must be a tray from {self.trays[0]} to {self.trays[-1]}.")
        given = self.held | {name: int(str(tray)) for name, tray in chosen.items()}
        at = dict(zip(self.ends, (self.trays[0], self.trays[-1]), strict=True)) | given
        lowest, highest = (at[end] for end in self.ends)
        at = dict(zip(self.feeds, _spread(lowest, highest, len(self.feeds)), strict=True)) | at
        at = dict(zip(self.draws, _spread(lowest, highest, len(self.draws)), strict=True)) | at
        if self.reactive_count:
            first, last = self.zone
            if at[last] - at[first] + 1 < self.reactive_count:
                at |= {first: lowest, last: highest} | given
            at = dict(zip(self.reactive_names, _spread(at[first], at[last], self.reactive_count), strict=True)) | at
        if self.zone_ends:  # From feed to feed, or else the middle half.
            inner = [at[name] for name in self.feeds] if len(self.feeds) > 1 else _spread(lowest, highest, 2)
            first, last = ZONE_ENDS
            at.setdefault(first, min(*inner, at.get(last, highest)))
            at.setdefault(last, max(*inner, at[first]))
        return {name: at[name] for name in self.searched}

    def stretched(self, design: Mapping[str, int], trays: int) -> dict[str, int]:
        """A design by count with another number of trays, and with all else in proportion."""
        moved = {name: max(1, round(tray * trays / design["trays"])) for name, tray in design.items()}
        return self.start({name: tray for name, tray in moved.items() if name not in self.reactive_names})

    def section_steps(self, design: Design) -> list[dict[str, int]]:
        """For each section, the change of the decisions that gives it one tray more and leaves the others alone."""
        at = self.held | {name: int(str(design[name])) for name in self.searched}
        first, last = self.ends
        order = sorted(at, key=lambda name: (at[name], (name == last) - (name == first)))
        anchor = min(map(order.index, self.held))
        below = [dict.fromkeys(order[:end], -1) for end in range(1, anchor + 1)]
        above = [
            dict.fromkeys(takewhile(lambda name: name not in self.held, order[begin:]), 1)
            for begin in range(anchor + 1, len(order))
        ]
        return [step for step in (*below, *above) if step]

    def coordinates(self) -> Coordinates | None:
        """For reactive trays between two movable feeds: distances, so that a feed takes its catalyst along."""
        if not self.reactive_count or self.draws or list(self.feeds.values()) != [None, None]:
            return None
        (first, last), end = self.feeds, self.ends[1]
        half = (self.reactive_count + 1) // 2
        gaps = [*pairwise([first, *self.reactive_names[:half]]), *pairwise([*self.reactive_names[half:], last])]
        axes = [(None, first), (last, end), *gaps, (None, end)]
        return Coordinates(
            matrix=[[(name == to) - (name == origin) for name in self.searched] for origin, to in axes],
            offset=[0 if origin else self.trays[0] - 1 for origin, _ in axes],
            names=[f"{origin}_to_{to}" if origin else to for origin, to in axes],
        )


def _spread(first: int, last: int, count: int) -> list[int]:
    """The middles of `count` equal shares of the trays from `first` to `last`."""
    return [first + (2 * rank + 1) * (last - first + 1) // (2 * count) for rank in range(count)]

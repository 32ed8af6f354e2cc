"""Where the wall, the feeds and the side draw may stand. All trays count from the top, on both sides of the wall."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ldsda_core import Design
from superstructures.columns.superstructure.layout import Candidates, Layout

FIRST, LAST = "first_wall_tray", "last_wall_tray"
SPLIT_LIQUID, SPLIT_VAPOR = "split_liquid", "split_vapor"
"""The main section's draws that go to the feed side."""
RETURNED_VAPOR, RETURNED_LIQUID = "returned_vapor", "returned_liquid"
"""Its feeds that come back from there."""
ABOVE, BELOW = (SPLIT_LIQUID, RETURNED_VAPOR), (SPLIT_VAPOR, RETURNED_LIQUID)
"""These are on the tray just above the wall, and on the one just below it."""


class MainCandidates(Candidates):
    """The trays above and below the wall, and those on its product side."""

    def layout(self, design: Design) -> Layout:
        joints: dict[str, int] = {}
        if FIRST in design:
            first, last = (int(str(design[end])) for end in (FIRST, LAST))
            joints = dict.fromkeys(ABOVE, first - 1) | dict.fromkeys(BELOW, last + 1)
        return super().layout({**design, **joints})


class FeedSideCandidates(Candidates):
    """The trays of the prefractionator. Both its ends move."""

    @property
    def held(self) -> dict[str, int]:
        return {}

    def layout(self, design: Design) -> Layout:
        return super().layout({**design, "reflux": design[FIRST], "boilup": design[LAST]})


@dataclass(frozen=True)
class WallDesigns:
    """The decisions `trays`, `FIRST`, `LAST` and a tray for each of the `taps`, which are the feeds and the draw."""

    taps: Sequence[str]
    limits: Mapping[str, tuple[int, int]]
    """The least and the most of those that the user limits."""

    @property
    def names(self) -> list[str]:
        return ["trays", FIRST, LAST, *self.taps]

    def ranges(self, most_trays: int) -> dict[str, range]:
        """What each may be in some design. The wall needs a tray above it and one below."""
        least, most = ({name: self.limits.get(name, (1, most_trays))[end] for name in self.names} for end in (0, 1))
        inner = [[FIRST], self.taps, [LAST]]
        floor, ceiling = 2, min(most["trays"], most_trays) - 1
        for names in inner:
            least |= {name: max(least[name], floor) for name in names}
            floor = max(least[name] for name in names)
        least["trays"], most["trays"] = max(least["trays"], floor + 1), ceiling + 1
        for names in reversed(inner):
            most |= {name: min(most[name], ceiling) for name in names}
            ceiling = min(most[name] for name in names)
        return {name: range(least[name], most[name] + 1) for name in self.names}

    def nearest(self, wanted: Mapping[str, float], most_trays: int) -> dict[str, int]:
        """A design within the limits."""
        ranges, design, floor = self.ranges(most_trays), dict[str, int](), 0
        for names in ([FIRST], self.taps, [LAST], ["trays"]):
            for name in names:
                allowed = ranges[name]
                design[name] = min(max(round(wanted[name]), allowed.start, floor + (name == "trays")), allowed.stop - 1)
            floor = max(design[name] for name in names)
        return {name: design[name] for name in self.names}

    def steps(self) -> list[dict[str, int]]:
        """A tray more below the wall, at its foot, at its head and above it; then each tap one tray down."""
        longer = [["trays"], ["trays", LAST], ["trays", LAST, *self.taps], self.names]
        return [dict.fromkeys(names, 1) for names in (*longer, *([tap] for tap in self.taps))]

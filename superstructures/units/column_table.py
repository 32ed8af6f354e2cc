"""The keys of a column in a plant."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from ldsda_core import suggest
from superstructures.columns.superstructure.growth import MOST_TRAYS
from superstructures.quantities.parameters import parameter
from superstructures.units.tables import (
    ABSOLUTE_PRESSURE,
    PAIR,
    POSITIVE,
    Count,
    Names,
    Range,
    UnitTable,
    Value,
    ends,
    within,
)
lazy from superstructures.units.column import Column

_ENDS = {"condenser": ("reflux_ratio", "condenser_duty"), "reboiler": ("boilup_ratio", "reboiler_duty")}
_END = BeforeValidator(lambda given: "none" if given in (None, False) else str(given).lower())
_USUAL_APPROACH = 10.0  # K
_NOT_NEGATIVE = within(0)


class ColumnTable(UnitTable):
    """A tray column. Each inlet has a tray of its own; list them from the top. What is left out is optimised."""

    outlet_names = None

    type: Literal["column"]
    pressure: Annotated[Value, parameter("pressure at the top", "Pa"), PAIR, ABSOLUTE_PRESSURE] = 101_325.0
    pressure_drop: Annotated[float, parameter("pressure drop of each tray", "Pa", difference=True, ge=0)] = 0.0
    condenser: Annotated[
        Literal["total", "partial", "vented", "none"],
        parameter("total; partial, for a vapour distillate; vented, with a first outlet for the gas; or none"),
        _END,
    ] = "total"
    condenser_temperature: Annotated[Value, parameter("of a vented condenser", "K"), PAIR, POSITIVE] = None
    reboiler: Annotated[Literal["partial", "none"], parameter("partial or none"), _END] = "partial"
    trays: Annotated[Count, parameter("number of trays"), PAIR, within(1, MOST_TRAYS)] = None
    max_trays: Annotated[int | None, parameter("or the most allowed", ge=1, le=MOST_TRAYS)] = None
    feed_trays: Annotated[
        dict[str, Annotated[int, parameter("", ge=1)]],
        parameter("tray of an inlet or a side draw, from the top", any_keys=True),
    ] = {}
    vapor_draws: Annotated[Names, parameter("the side draws that are vapour")] = []
    reflux_ratio: Annotated[Value, parameter("reflux over distillate"), PAIR, _NOT_NEGATIVE] = None
    boilup_ratio: Annotated[Value, parameter("boil-up over bottoms"), PAIR, _NOT_NEGATIVE] = None
    condenser_duty: Annotated[Value, parameter("heat removed", "W"), PAIR, _NOT_NEGATIVE] = None
    reboiler_duty: Annotated[Value, parameter("heat added", "W"), PAIR, _NOT_NEGATIVE] = None
    reboiler_heat: Annotated[
        str | None, parameter("the column, cooler or reactor that heats the reboiler; utilities make up the difference")
    ] = None
    min_approach: Annotated[
        float, parameter("least temperature difference between that and the reboiler", "K", difference=True, ge=1)
    ] = _USUAL_APPROACH
    diameter: Annotated[Value, parameter("of a shell that exists", "m"), PAIR, POSITIVE] = None
    max_flooding: Annotated[
        float | None, parameter("share of flooding that no tray may exceed; 1 in a shell that exists", gt=0, le=1)
    ] = None
    tray_efficiency: Annotated[float, parameter("Murphree's vapour efficiency", gt=0, le=1)] = 1.0
    two_liquids: Annotated[
        bool | None, parameter("whether a tray's liquid may split; left out, unless a first simulation has no split")
    ] = None
    reactions: Annotated[Names, parameter("names of the reactions on the trays of its reactive zone")] = []
    holdup: Annotated[Value, parameter("liquid on each reactive tray", "m3"), PAIR, POSITIVE] = None
    catalyst: Annotated[Value, parameter("or the catalyst on each", "kg"), PAIR, POSITIVE] = None

    @property
    def model(self) -> Any:
        return Column

    @property
    def tray_pressure_drop(self) -> float:
        return self.pressure_drop or 0.0

    @property
    def side_draw_names(self) -> list[str]:
        return self.outlets[1 + (self.condenser == "vented") : -1]

    @property
    def tray_range(self) -> tuple[int, int]:
        least, most = (1, self.max_trays or MOST_TRAYS) if self.trays is None else ends(self.trays)
        return int(max([least, *self.feed_trays.values()])), int(most)

    @property
    def is_rated(self) -> bool:
        """Whether its trays and one measure of its reflux are given."""
        given = (self.range_of(key) for keys in _ENDS.values() for key in keys)
        return isinstance(self.trays, int) and any(least == most for least, most in given)

    def phase_of(self, side_draw: str) -> Literal["liquid", "vapor"]:
        return "vapor" if side_draw in self.vapor_draws else "liquid"

    def held_trays(self, trays: int) -> dict[str, int]:
        """The trays that are given, and those of the feeds at the open ends of a column with so many."""
        top = {self.inlets[0]: 1} if self.condenser == "none" else {}
        return top | ({self.inlets[-1]: trays} if self.reboiler == "none" else {}) | self.feed_trays

    def range_of(self, key: str) -> Range:
        """Of a ratio or a duty."""
        return (0.0, np.inf) if getattr(self, key) is None else ends(getattr(self, key))

    def free_operations(self) -> int:
        """Its degrees of freedom at a given design and pressure, less those that its own keys take."""
        keys = [key for end, keys in _ENDS.items() if getattr(self, end) != "none" for key in keys]
        fixed = sum(least == most for least, most in map(self.range_of, keys))
        return len(keys) // 2 + len(self.side_draw_names) - fixed

    def mistakes(self) -> Iterator[str]:
        if not self.inlets:
            yield "has no inlets. List its feeds, from the top down"
        if len(self.outlets) < 2 + (self.condenser == "vented"):
            vent = "gas, " * (self.condenser == "vented")
            yield f"has too few outlets. List them from the top: {vent}distillate, any side draws, bottoms"
        if (self.condenser == "vented") != (self.condenser_temperature is not None):
            yield 'needs condenser = "vented" and a condenser_temperature together, or neither'
        if self.condenser == self.reboiler == "none" and len(self.inlets) < 2:
            yield "has neither condenser nor reboiler, so it needs two inlets: a liquid first, and a vapour last"
        for end, keys in _ENDS.items():
            for key in keys if getattr(self, end) == "none" else ():
                if getattr(self, key) is not None:
                    yield f"has no {end}, so its {key} is surplus. Leave it out"
        if self.reboiler == "none" and self.reboiler_heat is not None:
            yield "has no reboiler, so its reboiler_heat is surplus. Leave it out"
        if self.reboiler_heat is None and self.min_approach != _USUAL_APPROACH:
            yield "has no reboiler_heat, so its min_approach is surplus. The approach to a utility is among the prices"
        if self.free_operations() < 0:
            yield "has a surplus specification: more of its ratios and duties are fixed than it has ends. Free one"
        yield from self._at_most_one("trays", "max_trays")
        yield from self._misplaced()

    def _misplaced(self) -> Iterator[str]:
        at_ends = [*self.inlets[:1] * (self.condenser == "none"), *self.inlets[-1:] * (self.reboiler == "none")]
        known = [*self.inlets, *self.side_draw_names]
        for name, tray in self.feed_trays.items():
            if name not in known:
                yield f"has a tray for '{name}', which is no inlet or side draw. {suggest(name, known).rstrip('.')}"
            elif name in at_ends:
                yield f"takes '{name}' at its open end, so that cannot have a tray. Leave it out of feed_trays"
            elif tray > self.tray_range[1]:
                yield f"has '{name}' on tray {tray}, but only {self.tray_range[1]} trays. Move it up, or allow more"
        for name in set(self.vapor_draws) - set(self.side_draw_names):
            yield f"lists '{name}' in vapor_draws, but that is no side draw: those are the outlets between its ends"
        for key in ("holdup", "catalyst") if not self.reactions else ():
            if getattr(self, key) is not None:
                yield f"has no reactions, so its {key} is surplus. Leave it out"

"""A tray column whose number of trays, feed trays, side draws and reactive trays are decisions."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import networkx as nx
import pandas as pd
from idaes.core import declare_process_block_class
from pyomo.core.base.var import VarData
from pyomo.network import Port

from ldsda_core import Coordinates, Design, ExternalVariable, InputError, Solution
from superstructures.blocks.base import SuperstructureData
from superstructures.blocks.feeds import unspecified
from superstructures.blocks.values import copy_values, twin_values
from superstructures.columns.stages.model import Stage
from superstructures.columns.stages.streams import fed_flow
from superstructures.columns.superstructure import assembly, config, display, growth, logic, orders, review
from superstructures.quantities.quantity import Quantity

TrayColumnSuperstructure: Any  # The decorator below defines it.


@declare_process_block_class("TrayColumnSuperstructure")
class TrayColumnSuperstructureData(SuperstructureData):
    """Candidate trays between a condenser and a reboiler. Each holds a stage, or lets liquid and vapour pass."""

    CONFIG = config.column_config(SuperstructureData.CONFIG())

    def build(self) -> None:
        super().build()
        self.open_ends = config.read_open_ends(self.config)
        self.candidates = config.read_candidates(self.config, self.open_ends)
        self.stage_model = config.read_stage_model(self)
        self._start = self.candidates.start(self.config.start)
        self._given: dict[str, int] = {}
        self._tray_rules: list[Callable[[Stage], None]] = []
        assembly.add_frame(self, config.read_feeds(self.config))
        assembly.add_trays(self)

    def stages(self, design: Design | None = None) -> list[Stage]:
        """The condenser, the present trays from the top down, and the reboiler; by default of the design held now."""
        return assembly.stages(self, self.candidates.layout(self.design() if design is None else self.own_part(design)))

    def for_each_tray(self, rule: Callable[[Stage], None]) -> None:
        """Call `rule` with each candidate tray, and later with each one that the column grows."""
        self._tray_rules.append(rule)
        for n in self.trays:
            rule(assembly.tray(self, n))

    def annual_cost(self, **basis: Any) -> Any:
        """Size and price the column. It returns the cost of a year, and leaves its parts on the block `costing`."""
        from superstructures.columns.costing import annual_cost

        return annual_cost(self, **basis)

    # Its size

    def make_room(self, design: Design) -> None:
        """Grow so that the part of a design that the user gives exists, and fit the rest of the start to it."""
        if not self.candidates.by_count:
            return
        labels = {name: str(label) for name, label in design.items() if name in self.candidates.searched}
        self._given = given = {name: int(label) for name, label in labels.items() if label.isdecimal() and int(label)}
        needed, usual = max(given.values(), default=0), self.candidates.start(self.config.start)
        if self.config.max_trays is None:
            growth.check_size(needed)
            if "trays" not in {**given, **self.config.start} and (likely := growth.likely_trays(self)):
                self._grow_to(growth.allowed(self.config, growth.with_room(likely)))
                usual = self.candidates.start(self.config.start | {"trays": min(likely, len(self.trays))})
            if needed > len(self.trays) and not self._grow_to(needed):
                obstacle = growth.constraint_on_single_trays(self)
                raise InputError(
                    f"'{self.name}' cannot grow to {needed} trays, since '{obstacle}' would not cover the new ones. "
                    "Write it with for_each_tray, or give max_trays."
                )
        trays = min(given.get("trays", max(needed, usual["trays"])), len(self.trays))
        self._start = usual if trays == usual["trays"] else self.candidates.stretched(usual, trays)

    def tallest_allowed(self, fix: Design | None = None) -> dict[str, int] | None:
        """The trays that are fixed in a design with as many as the user allows; None if the column may grow.

        By default, all that the user gave of a design counts as fixed.
        """
        given = self._given if fix is None else {name: self._given[name] for name in fix.keys() & self._given.keys()}
        if not self.candidates.by_count or not ("trays" in given or self.config.max_trays):
            return None
        held = {name: tray for name, tray in self.candidates.held.items() if name != "reflux"}
        return {"trays": len(self.trays)} | held | given

    def nearest_if_infeasible(self, fix: Design) -> Design | None:
        """The design that comes nearest, if the trays that the user allows are found to be too few."""
        advice, fixed = self.component("advice"), self.tallest_allowed(fix)
        nearest = advice.nearest_if_infeasible(fixed) if advice is not None and fixed else None
        if nearest and not nearest.is_infeasible:
            self._start = {name: nearest.design[name] for name in self._start}
        return {name: nearest.design[name] for name in self._start} if nearest and nearest.is_infeasible else None

    def grow(self, design: Design | None) -> bool:
        """Add candidates if the best design uses them all, or if there is none. False if the column stays as it is."""
        if self.config.max_trays is not None:
            return False
        size = growth.next_size(self.config, len(self.trays), design and self.own_part(design))
        if not self._grow_to(size):
            return False
        self._start = self.candidates.stretched(self._start, size) if design is None else self._start
        return True

    def make_room_like(self, twins: Sequence[TrayColumnSuperstructureData]) -> None:
        """Take as many candidates as any of its copies in other scenarios has, and the start with the most trays."""
        if self.candidates.by_count and self.config.max_trays is None:
            self._grow_to(max(len(each.trays) for each in twins))
        if self.candidates.by_count:
            tallest = max((each._start for each in twins), key=lambda start: start["trays"])
            self._start = dict(tallest) if tallest["trays"] <= len(self.trays) else self._start

    def shared_sizes(self) -> dict[str, VarData]:
        """What each reactive tray holds, which is the same in every scenario."""
        sizes = {name: self.component(name) for name in ("holdup", "catalyst")}
        return {name: each for name, each in sizes.items() if isinstance(each, VarData)}

    def _grow_to(self, size: int) -> bool:
        if size <= len(self.trays) or growth.constraint_on_single_trays(self) is not None:
            return False
        self.candidates = replace(self.candidates, trays=range(1, size + 1))
        for stage in assembly.add_trays(self):
            for rule in self._tray_rules:
                rule(stage)
        return True

    # For the search

    def inlet_ports(self) -> list[Port]:
        return [self.component(name) for name in config.read_feeds(self.config)]

    def outlet_ports(self) -> list[Port]:
        feeds = config.read_feeds(self.config)
        return [self.component(name) for name in self.streams if name not in feeds]

    def determined_inlets(self) -> list[Any]:
        return [self.streams[name].temperature for name in self.config.feed_vapor_fraction]

    def decisions(self) -> list[Any]:
        ratios = {"condenser": self.reflux_ratio, "reboiler": self.boilup_ratio}
        return [
            *(ratio for end, ratio in ratios.items() if end not in self.open_ends),
            *self.condenser_pressure.values(),
            *(self.streams[name].flow_mol for name in self.candidates.draws),
            *([self.condenser_temperature] if self.config.condenser == "vented" else []),
            *self.stage_model.decisions(self),
        ]

    def external_variables(self) -> Sequence[ExternalVariable]:
        return logic.describe_choices(self, self.candidates)

    def search_coordinates(self) -> Coordinates | None:
        return self.candidates.coordinates()

    def search_directions(self, design: Design) -> list[dict[str, int]]:
        """A tray more in each section. Single catalytic trays have their own coordinates."""
        return [] if self.candidates.reactive_count else self.candidates.section_steps(design)

    def alternative_starts(self, design: Design) -> dict[str, Design]:
        """A start for each order of the feeds and side draws."""
        return {} if self.candidates.reactive_count else orders.starts(self.candidates, design)

    def default_start(self) -> Design:
        return dict(self._start)

    def solver_options(self) -> Mapping[str, Any]:
        return self.stage_model.solver_options()

    def prepare(self) -> None:
        for temperature in self.determined_inlets():
            if temperature.fixed:
                raise InputError(f"'{temperature.name}' follows from feed_vapor_fraction. Do not fix it as well.")
        super().prepare()
        self.stage_model.scale(self, fed_flow(self))
        unbounded = (each for each in self.condenser_pressure.values() if each.bounds == assembly.ANY_PRESSURE)
        if unspecified(self, unbounded):
            name = self.condenser_pressure.name
            warnings.warn(f"'{name}' is free, so the search may choose a vacuum. Fix it or bound it.", stacklevel=1)

    def estimate(self, design: Design) -> None:
        layout = self.candidates.layout(design)
        stages = assembly.stages(self, layout)
        self.stage_model.guess(stages)
        for bypassed, origin in assembly.bypassed_streams(self, layout, {n: n for n in layout.trays}):
            copy_values(origin, bypassed)
        if estimate_costs := getattr(self.component("costing"), "estimate", None):
            estimate_costs(stages)

    def warm_start(self, source: Design, target: Design, solution: Solution) -> Iterator[tuple[Any, float | None]]:
        old, new = self.candidates.layout(source), self.candidates.layout(target)
        like = new.twins(old)
        pairs = list(assembly.bypassed_streams(self, new, like))
        for n, twin in like.items():
            pairs += [(streams[n], streams[twin]) for streams in (self.liquid, self.vapor)]
            pairs.append((self.position[n].tray, self.position[twin].tray))
        for n, twin in zip(new.catalyst.values(), old.catalyst.values(), strict=True):
            pairs.append((self.position[n].catalyst, self.position[twin].catalyst))
        for block, origin in pairs:
            yield from twin_values(origin, block, solution)

    # For the reader

    def as_built(self, design: Design | None = None) -> dict[str, int]:
        """The number of trays, and the tray of each feed, side draw and catalyst, counted among the present ones."""
        return display.as_built(self.candidates.layout(self.design() if design is None else self.own_part(design)))

    def describe(self, design: Design | None = None) -> str:
        """The same in words."""
        return display.describe(self.as_built(design), self.config.count_from)

    def named_warning(self, text: str) -> str:
        """A warning about this column, with its name if it is one unit of several in a plant."""
        return text

    def design_warnings(self) -> Iterable[str]:
        return self.stage_model.design_warnings(self.stages())

    def infeasibility_notes(self) -> Iterator[str]:
        trays = self._given.get("trays")
        for name, tray in (self.candidates.held | self._given).items():
            if trays and tray > trays:
                yield f"'{name}' cannot be on tray {tray} of a column with {trays}. Move it up, or allow more trays."

    def topology(self, design: Design | None = None) -> nx.DiGraph:
        own = None if design is None else self.own_part(design)
        return display.topology(self.candidates, self.open_ends, own, has_vent=self.config.condenser == "vented")

    def summary(self) -> list[Quantity]:
        sized = getattr(self.component("costing"), "summary", list)
        reviewed = [*review.feed_states(self), *review.minima(self)] if self.stage_model.is_on_its_mixture else []
        return [*display.summary(self), *self.stage_model.summary(self), *reviewed, *sized()]

    def profiles(self) -> dict[str, pd.DataFrame]:
        return display.profiles(self)

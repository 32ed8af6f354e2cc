"""The block that holds a plant's streams and units, and starts them all for the search."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
from idaes.core import declare_process_block_class
from pyomo.common.config import ConfigValue
from pyomo.core import Block
from pyomo.network import Port

from ldsda_core import Design, ExternalVariable, InputError, Label
from superstructures.adapters.evaluation import value
from superstructures.blocks.base import SuperstructureData
from superstructures.blocks.values import LARGE_TERMS
from superstructures.plant import cold_start, recycles, routing
from superstructures.plant.account import PlantAccount
from superstructures.plant.accounting import account_of
from superstructures.plant.driving_force import missing_driving_forces, open_driving_forces
from superstructures.plant.goals import freedom_of, refuse_surplus
from superstructures.plant.heat_recovery import links_of
from superstructures.plant.outputs import SIZES
from superstructures.plant.specification import PlantSpecification
from superstructures.plant.topology import Topology
from superstructures.units.base import Context, UnitData, add_unit, middle
from superstructures.units.column import ColumnData
from superstructures.units.composite import CompositeData
from superstructures.units.designed_column import DesignedColumnData
from superstructures.units.stream import Stream
from superstructures.units.tables import ends

Plant: Any = None  # The decorator below defines it.

_PASSES = 6
"""Of a sequential-modular simulation. Newton steps on all equations close the recycles faster from there."""
_MOST_REFINEMENTS = 2
_NEGATIVE = 1e-5  # Of the feed.


@declare_process_block_class("Plant")
class PlantData(SuperstructureData):
    """A flowsheet of units, of which columns, series and choices bring the external variables.

    Attributes
    ----------
    stream : dict of str to Stream
        `stream[name].block.port` can be joined to an IDAES unit by an Arc.
    unit, feeds : dict of str to UnitData
        By name. Each has its fixed and optimised values in `settings`.
    """

    CONFIG = SuperstructureData.CONFIG()
    CONFIG.declare("specification", ConfigValue(description="A PlantSpecification"))

    def assemble(self) -> None:
        """Add its streams and units, and refuse a block diagram that cannot work."""
        asked: PlantSpecification = self.config.specification
        self.specification, self.diagram = asked, Topology(asked.feeds, asked.units)
        self.mixture = asked.mixture_of(None)
        flow = sum(middle(ends(each.flow or 0.0)) for each in asked.feeds.values())
        named = [name for formula in asked.formulas for name in formula.names]
        sizes_matter = asked.objective is None or any(name.endswith(SIZES) for name in named)
        self.context = context = Context(asked.mixture_of, asked.reactions, asked.basis, flow, sizes_matter)
        self.streams, self.sources = Block(), Block()
        time = self.flowsheet().time
        self.stream = {name: Stream(self.streams, name, self.mixture, time) for name in self.diagram.streams}
        for name in self.diagram.tears:
            self.stream[name].follows_its_consumer = self.diagram.follows_its_consumer(name)
        self.feeds: dict[str, UnitData] = {}
        self.unit: dict[str, UnitData] = {}
        self.notes: list[str] = []
        self.too_cold: list[str] = []
        self._first_problems: list[str] = []
        self._estimated_at: object = None
        self._refinements = 0
        for name, feed in asked.feeds.items():
            self.feeds[name] = add_unit(self.sources, name, feed, context, ([], [self.stream[name]]))
        for name in dict.fromkeys(self.diagram.sequence):
            table = asked.units[name]
            streams = tuple([self.stream[each] for each in side] for side in (table.inlets, table.outlets))
            self.unit[name] = add_unit(self, name, table, context, streams)
        self._spread_pressure_ranges()
        refuse_surplus(self)
        routing.refuse_dead_ends(self)
        routing.mark_absent(self)
        for column in self.columns():
            column.wishes = routing.wishes_for(self, column)
            column.has_outer_reflux = routing.returns_as_reflux(self, column)
        self.heat_links = links_of(self)

    def _spread_pressure_ranges(self) -> None:
        for _ in range(1 + len(self.diagram.tears)):
            for unit in (*self.feeds.values(), *(self.unit[name] for name in self.diagram.sequence)):
                for outlet, limits in zip(unit.outlets, unit.outlet_pressure_ranges(), strict=True):
                    outlet.pressure_range = limits

    @property
    def has_first_design(self) -> bool:
        """Whether its columns bring their first designs, as those of a template do."""
        return any(isinstance(each, DesignedColumnData) for each in self.unit.values())

    @property
    def is_a_lone_column(self) -> bool:
        """Whether it is that of the case `column`."""
        return self.has_first_design and len(self.unit) == 1

    def feeds_and_units(self) -> list[UnitData]:
        """In the order of flow. A feed may have the name of a unit."""
        return [*self.feeds.values(), *self.unit.values()]

    def makers_upstream(self, streams: Collection[str]) -> list[UnitData]:
        """The feeds and units on which some streams depend, in the order of flow."""
        upstream = self.diagram.upstream(streams)
        return [unit for unit in self.feeds_and_units() if any(each.name in upstream for each in unit.outlets)]

    def all_units(self) -> list[UnitData]:
        """With those inside others, present or not."""
        return [part for unit in self.unit.values() for part in unit.units()]

    def present_units(self) -> list[UnitData]:
        return [part for unit in self.feeds_and_units() for part in unit.present()]

    def columns(self) -> list[ColumnData]:
        return [each for each in self.all_units() if isinstance(each, ColumnData)]

    def composites(self) -> list[CompositeData]:
        return [each for each in self.all_units() if isinstance(each, CompositeData)]

    def connections(self) -> list[str]:
        """Each stream between two units, in words. Scenarios must agree on them."""
        made, taken = self.diagram.source, self.diagram.destination
        return [f"{unit} to {taken[stream]} ({stream})" for stream, unit in made.items() if stream in taken]

    def consumer_of(self, stream: Stream) -> UnitData | None:
        return self.unit.get(self.diagram.destination.get(stream.name, ""))

    def add_equations(self) -> None:
        """Simulate the plant from cold, refuse what cannot work, and write each unit's constraints."""
        if self.has_first_design:
            cold_start.simulate_from_first_designs(self)
            is_closed = False
        else:
            is_closed = cold_start.simulate_from_feeds(self)
            open_driving_forces(self)
            self.too_cold = list(missing_driving_forces(self))
            recycles.refuse_accumulation(self)
        for unit in self.feeds_and_units():
            unit.add_equations()
        for link in self.heat_links:
            link.write_equations()
        for unit in self.feeds_and_units():
            for problem in unit.problems():
                if self._is_settled(unit, is_closed):
                    raise InputError(f"{unit.title} {problem}.")
                self._first_problems.append(f"A possible cause, seen in the first estimate: {unit.title} {problem}.")

    def _is_settled(self, unit: UnitData, are_recycles_closed: bool) -> bool:
        """Whether its estimate is final: nothing upstream is free, or waits for a recycle to close."""
        upstream = self.makers_upstream([each.name for each in unit.outlets])
        is_in_a_loop = any(each.name in self.diagram.tears for maker in upstream for each in maker.outlets)
        is_free = any(freedom_of(each) or len(list(each.units())) > 1 for each in upstream)
        return (are_recycles_closed or not is_in_a_loop) and not is_free

    def simulate(self, passes: int = _PASSES) -> bool:
        """Sequential-modular, from the present values. Returns whether the recycles have closed."""
        for feed in self.feeds.values():
            feed.simulate()
        return recycles.converge(self, passes)

    def add_costing(self) -> None:
        for unit in self.unit.values():
            unit.add_costing()
        for link in self.heat_links:
            link.share_equipment()

    def costed_parts(self) -> list[UnitData]:
        """For `annual_cost`, which finds a tower that stands on the flowsheet by itself."""
        return [each for each in self.unit.values() if not isinstance(each, DesignedColumnData)]

    def estimate_details(self) -> None:
        """Start all that the streams and the settings leave open, and remember that they agree."""
        for unit in self.feeds_and_units():
            unit.estimate_details()
        for link in self.heat_links:
            link.estimate()
        self.hold_estimate()

    def hold_estimate(self) -> None:
        """Take the present values for a start, so that `estimate` does not simulate the plant again."""
        self._estimated_at = self._fingerprint()

    def _fingerprint(self) -> object:
        units = (*self.feeds.values(), *self.all_units())
        settings = [each.value for unit in units for each in unit.settings.values()]
        flows = [each.conditions.flow for each in self.stream.values()]
        return [each.selected for each in self.composites()], np.round(settings + flows, 12).tolist()

    # For the search

    def external_variables(self) -> list[ExternalVariable]:
        return []

    def design(self) -> dict[str, Label]:
        return {}

    def inlet_ports(self) -> list[Port]:
        """The feeds that the user has joined to units of their own."""
        return [port for name in self.feeds if (port := self.stream[name].block.port).arcs()]

    def outlet_ports(self) -> list[Port]:
        return [self.stream[name].block.port for name in self.diagram.products]

    def estimate(self, design: Design) -> None:
        """The Booleans hold the design of every unit."""
        if self._fingerprint() != self._estimated_at:
            self.simulate()
        if self.has_first_design:
            recycles.converge_on_trays(self)
        kept = self._estimated_at
        self.estimate_details()
        self._estimated_at = kept  # The search restores the values that it stands for.

    def solver_options(self) -> Mapping[str, Any]:
        """Where columns are nearly all of it, theirs hold."""
        own = {"bound_push": 1e-8, "bound_frac": 1e-8, "mu_init": 1e-4, "max_iter": 200} | LARGE_TERMS
        return {} if self.has_first_design else own

    def grow(self, design: Design | None) -> bool:
        """Search again if the grid of a tube does not resolve the profile of the best design."""
        if design is None or self._refinements >= _MOST_REFINEMENTS:
            return False
        is_refined = any([unit.refine() for unit in self.present_units()])  # noqa: C419  Each must have its turn.
        self._refinements += is_refined
        self._estimated_at = None if is_refined else self._estimated_at
        return is_refined

    # For the reader

    def size_columns(self) -> None:
        """Where no cost made the search size them, give them the diameter that their trays need."""
        if not self.context.sizes_matter:
            for column in (each for each in self.present_units() if isinstance(each, ColumnData)):
                column.tower.costing.estimate(column.tower.stages())
            for composite in reversed(self.composites()):
                composite.estimate_totals()

    def account(self) -> PlantAccount:
        """The solved plant as plain numbers."""
        self.size_columns()
        return account_of(self)

    def design_warnings(self) -> Iterator[str]:
        if any(each.stand_in is not None for each in self.columns()):
            return
        for unit in self.present_units():
            yield from unit.warnings()
        for link in self.heat_links:
            yield from link.warnings()
        for name, stream in self.stream.items():
            for component in (
                j for j, z in stream.z.items() if z.value * value(stream.flow) < -_NEGATIVE * self.context.flow
            ):
                yield f"The stream '{name}' has a negative amount of {component}, so this solution is not physical."
        for mixture in {id(each.mixture): each.mixture for each in self.stream.values()}.values():
            states = [each.conditions for each in self.stream.values() if each.mixture is mixture]
            yield from _property_warnings(mixture, [each for each in states if each.flow > 1e-6 * self.context.flow])

    def infeasibility_notes(self) -> list[str]:
        return [*self.too_cold, *self.notes, *self._first_problems]


def _property_warnings(mixture: Any, states: list[Any]) -> list[str]:
    if not states:
        return []
    temperature, pressure, fraction = np.array(
        [(each.temperature, each.pressure, each.vapor_fraction) for each in states]
    ).T
    z = np.array([each.z for each in states])
    found, is_split = mixture.flash(pressure, z, temperature=temperature, strict=False), (fraction > 0) & (fraction < 1)
    x, y = (np.where(is_split[:, None], phase, z) for phase in (found.x, found.y))
    liquids = np.stack(mixture.liquid_split(temperature, pressure, x)[:2]) * (fraction < 1 - 1e-6)[:, None]
    return mixture.caveats(temperature, pressure, liquids, y * (fraction > 1e-6)[:, None], alternatives=False)

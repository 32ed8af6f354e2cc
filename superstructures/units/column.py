"""A tray column in a plant: a shortcut model while the plant is started, and then a superstructure of trays."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from idaes.core import declare_process_block_class

from ldsda_core import InputError
from superstructures.adapters.evaluation import value
from superstructures.costing import CostBasis
from superstructures.costing.equipment import Equipment
from superstructures.properties.functions import Number
from superstructures.quantities.quantity import Quantity
from superstructures.units.base import Output, UnitData
from superstructures.units.column_plan import ColumnPlan
from superstructures.units.column_simulation import ColumnSimulation
from superstructures.units.cuts import Wishes
from superstructures.units.drum import simulate_phase_split
from superstructures.units.inflow import Inflow, Mixed, limits_of
from superstructures.units.shortcut_column import ShortcutColumn
from superstructures.units.stream import Stream, flashed
from superstructures.units.tables import Range, ends
from superstructures.units.tower import Tower
from superstructures.units.tower_joints import build_tower, join_tower, solved_profile, start_tower, tower_outputs

Column: Any = None  # The decorator below defines it.

_TALL = 300  # Trays, for the range of its bottom's pressure.


@declare_process_block_class("Column")
class ColumnData(UnitData):
    """`tower` is its `TrayColumnSuperstructure`, once the plant has been started."""

    def declare_inflows(self) -> list[Inflow]:
        return [Inflow(self, [inlet], self.setting("pressure"), None) for inlet in self.inlets]

    def declare(self) -> None:
        self.declare_products()
        self.setting("condenser_temperature")
        self.port_names = {
            each.name: _port_name(each.name, at) for at, each in enumerate((*self.inlets, *self.outlets))
        }

    def declare_products(self) -> None:
        """With all that is needed to estimate them."""
        table, is_vented = self.table, self.table.condenser == "vented"
        self.products: list[Stream] = [self.add_stream("overhead"), *self.outlets[2:]] if is_vented else [*self.outlets]
        """From the top down. A vent and its distillate count as one."""
        top = {"total": 0.0, "vented": None}.get(table.condenser, 1.0)
        self.product_fractions = [top, *(float(name in table.vapor_draws) for name in table.side_draw_names), 0.0]
        self.wishes = Wishes(np.zeros((len(self.products), len(self.mixture.names))), [None] * len(self.products))
        self.plan, self.simulation = ColumnPlan(self), ColumnSimulation(self)
        self.stand_in: ShortcutColumn | None = None
        self._has_equations = False
        self._needed_diameter = 0.0
        self.has_outer_reflux = False
        """Whether its first inlet is its own overhead, which other units have condensed."""
        if len(self.mixture.names) < 2:
            raise InputError(f"{self.title} has nothing to separate: the plant has only one component.")

    @property
    def is_ordinary(self) -> bool:
        """Whether Fenske, Underwood and Gilliland describe it."""
        has_reflux = self.has_outer_reflux or (self.table.condenser != "none" and not self.plan.is_nonideal)
        return has_reflux and self.table.reboiler != "none" and not self.table.reactions

    @property
    def top_pressure(self) -> Any:
        return self.settings["pressure"]

    @property
    def vent_temperature(self) -> Any:
        return self.settings["condenser_temperature"]

    @property
    def duty(self) -> Number:
        outputs: dict[str, Number] = self._own_outputs()
        return outputs["reboiler_duty"] - outputs["condenser_duty"]

    def outlet_pressure_ranges(self) -> list[Range]:
        (least, most), drop = limits_of(self.top_pressure), self.table.tray_pressure_drop
        fewest, tallest = self.table.tray_range
        upper = [(least, most)] * (1 + (self.table.condenser == "vented"))
        draws = [(least, most + drop * min(tallest, _TALL))] * len(self.table.side_draw_names)
        return [*upper, *draws, (least + drop * fewest, most + drop * min(tallest, _TALL))]

    # As numbers

    def simulate(self) -> None:
        feeds = [inflow.simulate() for inflow in self.inflows]
        flows = sum(each.flows for each in feeds[self.has_outer_reflux :])
        for product, taken, fraction in zip(self.products, self.split(feeds), self.product_fractions, strict=True):
            drop = (product is not self.products[0]) * self.table.tray_pressure_drop * self.plan.trays
            given = {"temperature": self.vent_temperature.value} if fraction is None else {"vapor_fraction": fraction}
            product.conditions = flashed(self.mixture, taken + 1e-14 * flows, self.top_pressure.value + drop, **given)
        if self.table.condenser == "vented":
            simulate_phase_split(self, self.products[0], self.outlets[:2])

    def split(self, feeds: list[Mixed]) -> np.ndarray:
        """The flows of each product, from the top down. Until it has equations, each pass chooses its keys anew."""
        flows = sum(each.flows for each in feeds[self.has_outer_reflux :])
        if not self._has_equations:
            self.plan.choose_keys(flows)
        split = self.plan.split(flows)
        split[0] += self.has_outer_reflux * feeds[0].flows
        if not self.is_ordinary:
            return self.simulation.run(feeds, split, may_redesign=not self._has_equations)
        self.simulation.forget()
        return split

    # As equations

    def write_equations(self) -> None:
        self._has_equations = True
        if self.is_ordinary:
            self.stand_in = ShortcutColumn(self)
        else:
            if (best := self.simulation.best).trays:
                self.plan.adopt_layout(best.trays, best.places)
            build_tower(self, two_liquids=False)
            join_tower(self)

    def estimate_details(self) -> None:
        super().estimate_details()
        if self.stand_in is not None:
            self.stand_in.estimate()
        else:
            start_tower(self)

    def remember_shortcut(self) -> None:
        """Take the cuts, trays and reflux that the shortcut model holds as the first design, or the solved profile."""
        if (shortcut := self.stand_in) is not None:
            self.plan.adopt(shortcut.solved_cuts(), shortcut.block.trays.value, shortcut.block.reflux_ratio.value)
            self._needed_diameter = value(shortcut.outputs()["diameter"])
        elif (known := self.simulation.best.profile) is not None:
            self.simulation.best = replace(self.simulation.best, profile=solved_profile(self.tower, known))

    def flooding_notes(self) -> Iterator[str]:
        """If the shortcut model, which knows no shell, needs a wider one than is given."""
        table, usual = self.table, self.context.basis.flooding
        widest = np.inf if table.diameter is None else ends(table.diameter)[1]
        if (share := usual * (self._needed_diameter / widest) ** 2) > (table.max_flooding or 1.0):
            yield (
                f"{self.title} is too narrow: by a shortcut design, these products would load its shell of "
                f"{widest:.3g} m to {100 * share:.0f} % of flooding. At {100 * usual:g} % they take a shell of "
                f"{self._needed_diameter:.3g} m, and this one takes {100 * usual / share:.0f} % of the feed."
            )

    def add_tower(self) -> None:
        """Build the superstructure, in place of the shortcut model or of one that takes two liquids as one."""
        two_liquids = self.simulation.may_split if self.table.two_liquids is None else self.table.two_liquids
        if self.stand_in is not None:
            self.del_component(self.stand_in.block)
            self.stand_in = None
        elif two_liquids and self.mixture.may_split:
            self.del_component(self.joints)
            self.del_component(self.tower)
        else:
            return
        build_tower(self, two_liquids)
        join_tower(self)

    def place_tower(self, **keywords: Any) -> None:
        """Add its superstructure, from the keywords of a tray column."""
        self.tower = Tower(**self.tower_names(), **keywords)

    def tower_names(self) -> dict[str, Any]:
        """The keywords by which its decisions get the plant's names."""
        return {"label": self.label, "stream_names": {port: name for name, port in self.port_names.items()}}

    def cost_tower(self, **keywords: Any) -> None:
        """Size and price its superstructure. The keywords are those of `annual_cost`."""
        if self.table.diameter is None:
            keywords["sized_afterwards"] = not self.context.sizes_matter
        self.tower.annual_cost(
            **dict(self.context.basis), diameter=self.table.diameter, max_flooding=self.table.max_flooding, **keywords
        )

    # Its results

    def equipment(self, basis: CostBasis) -> dict[str, Equipment]:
        """The tower gives its own warnings."""
        if self.stand_in is not None:
            return super().equipment(basis) | self.stand_in.equipment(basis)
        items = getattr(self.tower.component("costing"), "equipment", {})
        return super().equipment(basis) | {name: replace(each, check=tuple) for name, each in items.items()}

    def _own_outputs(self) -> dict[str, Output]:
        if self.stand_in is not None:
            return self.stand_in.outputs()
        return tower_outputs(self.tower)

    def outputs(self) -> dict[str, Output]:
        return super().outputs() | self._own_outputs() | {"top_pressure": self.top_pressure}

    def made(self) -> np.ndarray:
        if not self.reactions:
            return super().made()
        trays = [stage.block for stage in self.tower.stages() if stage.catalyst is not None]
        extents = {each.name: sum(tray.extent[each.name].value for tray in trays) for each in self.reactions}
        return sum(extents[each.name] * self.mixture.array(each.stoichiometry) for each in self.reactions)

    def summary(self) -> list[Quantity]:
        pressure = Quantity("top pressure", value(self.top_pressure), "Pa")
        return [pressure, *(each._replace(label=self.as_in_a_design(each.label)) for each in self.tower.summary())]

    def as_in_a_design(self, label: str) -> str:
        """With the names of the streams in place of those of the tower's ports."""
        for name, port in self.port_names.items():
            label = label.replace(port.replace("_", " "), name).replace(port, name)
        return label

    def profiles(self) -> dict[str, pd.DataFrame]:
        return self.tower.profiles()

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        top = self.products[0].conditions
        if (
            self.table.condenser == "total"
            and not self.mixture.bubble_point(top.pressure, top.z, strict=False).converged
        ):
            yield (
                f"cannot condense all of its overhead at {top.pressure / 1e5:.4g} bar: that is above its critical "
                'pressure, or holds too much gas. Lower the pressure, or use condenser = "partial" or "vented"'
            )


def _port_name(stream: str, place: int) -> str:
    """One that the superstructure does not use itself."""
    return f"{re.sub(r'\W', '_', stream)}_{place + 1}"

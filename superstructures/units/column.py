"""A tray column in a plant: a shortcut model while the plant is started, and then a superstructure of trays."""

import re
from collections.abc import Iterator
from dataclasses import replace
from math import ceil
from typing import Any

import numpy as np
import pandas as pd
from idaes.core import declare_process_block_class
from pyomo.core import value

from ldsda_core import InputError
from superstructures.blocks.values import guess
from superstructures.columns.design import limit
from superstructures.columns.simulation import ColumnFeed, SideDraw, simulate_column
from superstructures.columns.stages.scaled import ENTHALPY, PRESSURE, TEMPERATURE, add_constraints, bare
from superstructures.costing import CostBasis
from superstructures.costing.equipment import Equipment
from superstructures.properties.functions import Number
from superstructures.quantities.quantity import Quantity
from superstructures.units.base import Output, UnitData, middle
from superstructures.units.cuts import Cut, Wishes, boiling, choose_cuts, distribution
from superstructures.units.drum import simulate_phase_split
from superstructures.units.inflow import Inflow, Mixed, limits_of
from superstructures.units.shortcut_column import ShortcutColumn
from superstructures.units.stream import Conditions, Stream, add_block, flashed
from superstructures.units.tables import Range, ends
from superstructures.units.tower import PlantStageModel, Tower

Column: Any = None  # The decorator below defines it.

_USUAL_TRAYS, _TRAYS_OF_ONE_SECTION, _USUAL_REFLUX = 30, 10, 2.0
_LEAST_REFLUX = 0.05
_CLOSEST_KEYS = 0.02  # In ln α.
_TALL = 300  # Trays, for the range of its bottom's pressure.
_PRESSURES_TRIED, _WARM_ENOUGH = 12, 10.0  # K beyond the reach of the mildest coolant.
_SOLVENT = 0.05  # A feed with less of the keys goes near the top.
_OWN_SIZES = {"pressure": PRESSURE, "enth_mol": ENTHALPY, "temperature": TEMPERATURE}


@declare_process_block_class("Column")
class ColumnData(UnitData):
    """`tower` is its `TrayColumnSuperstructure`, once the plant has been started."""

    def declare_inflows(self) -> list[Inflow]:
        return [Inflow(self, [inlet], self.setting("pressure"), None) for inlet in self.inlets]

    def declare(self) -> None:
        table, is_vented = self.table, self.table.condenser == "vented"
        self.products: list[Stream] = [self.add_stream("overhead"), *self.outlets[2:]] if is_vented else [*self.outlets]
        """From the top down. A vent and its distillate count as one."""
        top = {"total": 0.0, "vented": None}.get(table.condenser, 1.0)
        self.product_fractions = [top, *(float(name in table.vapor_draws) for name in table.side_draw_names), 0.0]
        self.setting("condenser_temperature")
        self.wishes = Wishes(np.zeros((len(self.products), len(self.mixture.names))), [None] * len(self.products))
        self.cuts: list[Cut] = []
        self.first_trays = table.tray_range[1] if isinstance(table.trays, int) else 0
        self.first_reflux = min(
            max(_USUAL_REFLUX, table.range_of("reflux_ratio")[0]), table.range_of("reflux_ratio")[1]
        )
        self.stand_in: ShortcutColumn | None = None
        self._has_equations, self._profile = False, None
        self._ports = {each.name: _port_name(each.name, at) for at, each in enumerate((*self.inlets, *self.outlets))}
        if len(self.mixture.names) < 2:
            raise InputError(f"{self.title} has nothing to separate: the plant has only one component.")

    @property
    def is_ordinary(self) -> bool:
        """Whether Fenske, Underwood and Gilliland describe it."""
        return "none" not in (self.table.condenser, self.table.reboiler) and not self.table.reactions

    @property
    def top_pressure(self) -> Any:
        return self.settings["pressure"]

    @property
    def vent_temperature(self) -> Any:
        return self.settings["condenser_temperature"]

    @property
    def duty(self) -> Number:
        outputs = self._own_outputs()
        return outputs["reboiler_duty"] - outputs["condenser_duty"]

    def outlet_pressure_ranges(self) -> list[Range]:
        (least, most), drop = limits_of(self.top_pressure), self.table.tray_pressure_drop
        fewest, tallest = self.table.tray_range
        upper = [(least, most)] * (1 + (self.table.condenser == "vented"))
        draws = [(least, most + drop * min(tallest, _TALL))] * len(self.table.side_draw_names)
        return [*upper, *draws, (least + drop * fewest, most + drop * min(tallest, _TALL))]

    # As numbers

    def simulate(self) -> None:
        """Until it has equations, each pass chooses its keys anew."""
        feeds = [inflow.simulate() for inflow in self.inflows]
        flows = sum(each.flows for each in feeds)
        if not self._has_equations:
            self._plan(flows)
        split = np.array(distribution(self.cuts, self.log_volatility), dtype=float) * flows
        if not self.is_ordinary:
            self._simulate_trays(feeds, split)
        for product, taken, fraction in zip(self.products, split, self.product_fractions, strict=True):
            drop = (product is not self.products[0]) * self.table.tray_pressure_drop * self._trays
            given = {"temperature": self.vent_temperature.value} if fraction is None else {"vapor_fraction": fraction}
            product.conditions = flashed(self.mixture, taken + 1e-14 * flows, self.top_pressure.value + drop, **given)
        if self.table.condenser == "vented":
            simulate_phase_split(self, self.products[0], self.outlets[:2])

    def _plan(self, flows: np.ndarray) -> None:
        """Choose the keys at the feed's volatilities, and then take the mean of those at the two ends."""
        pressure = self.top_pressure.value
        self.log_volatility = np.log(boiling(self.mixture, pressure, flows, 0.5, 0, 1).k)
        self.cuts = choose_cuts(flows, self.log_volatility, self.wishes)
        for cut in self.cuts:
            self.log_volatility[cut.light] = max(
                self.log_volatility[cut.light], self.log_volatility[cut.heavy] + _CLOSEST_KEYS
            )
        top, *_, bottom = np.array(distribution(self.cuts, self.log_volatility), dtype=float) * flows
        if not self.top_pressure.fixed:
            guess(self.top_pressure, pressure := self._pressure_for_cooling_water(top))
        at_ends = boiling(self.mixture, pressure, top, 1, 0.5), boiling(self.mixture, pressure, bottom, 0, 0.5)
        mean = np.log(at_ends[0].k * at_ends[1].k) / 2
        if all(each.converged for each in at_ends) and all(
            mean[cut.light] > mean[cut.heavy] + _CLOSEST_KEYS for cut in self.cuts
        ):
            self.log_volatility = mean

    def _pressure_for_cooling_water(self, overhead: np.ndarray) -> float:
        """The lowest that is no vacuum, and at which the mildest coolant condenses the overhead with ease."""
        least, most = limits_of(self.top_pressure)
        pressures = np.geomspace(min(max(least, 101_325.0), most), most, _PRESSURES_TRIED)
        coolant = next(iter(self.context.basis.ladder("cooling").values()))
        found = self.mixture.flash(pressures, overhead, vapor_fraction=self.product_fractions[0] or 0.0, strict=False)
        warm = pressures[found.converged & (found.temperature > coolant.limit + _WARM_ENOUGH)]
        return float(warm[0] if len(warm) else pressures[found.converged].max(initial=pressures[0]))

    @property
    def _trays(self) -> int:
        has_both_ends = "none" not in (self.table.condenser, self.table.reboiler)
        least, most = self.table.tray_range
        return min(max(self.first_trays or (_USUAL_TRAYS if has_both_ends else _TRAYS_OF_ONE_SECTION), least), most)

    def _first_trays_of_streams(self) -> dict[str, int]:
        """Each feed where its keys' ratio is met at total reflux, and each side draw between its two cuts."""
        heights = np.cumsum([0.0, *(cut.stages(self.log_volatility) for cut in self.cuts)])
        fed = sum(each.conditions.flows for each in self.inlets) + self.inflow.trickle
        at = max(range(len(self.cuts)), key=lambda at: min(fed[self.cuts[at].light], fed[self.cuts[at].heavy]))
        keys = [self.cuts[at].light, self.cuts[at].heavy]

        def odds(stream: Stream) -> float:
            light, heavy = stream.conditions.z[keys] + 1e-9
            return float(np.log(light / heavy))

        upper, lower = (odds(each) for each in self.products[at : at + 2])
        depths = [
            np.interp(-odds(each), sorted((-upper, -lower)), heights[at : at + 2]) / heights[-1]
            if each.conditions.z[keys].sum() > _SOLVENT or len(self.inlets) == 1
            else 0.2
            for each in self.inlets
        ]
        places = dict(zip(self.table.inlets, np.maximum.accumulate(depths), strict=True))
        places |= dict(zip(self.table.side_draw_names, heights[1:] / heights[-1], strict=False))
        trays = {name: min(max(round(place * (self._trays + 1)), 1), self._trays) for name, place in places.items()}
        ends = {self.table.inlets[0]: 1} if self.table.condenser == "none" else {}
        return (
            trays
            | ends
            | ({self.table.inlets[-1]: self._trays} if self.table.reboiler == "none" else {})
            | self.table.feed_trays
        )

    def _simulate_trays(self, feeds: list[Mixed], split: np.ndarray) -> None:
        """Correct a sharp split by its MESH equations at the same flows, if they have a solution."""
        table, trays = self.table, self._first_trays_of_streams()
        fixed = {
            key: least
            for key in ("reflux_ratio", "boilup_ratio", "reboiler_duty", "condenser_duty")
            for least, most in [table.range_of(key)]
            if least == most
        }
        usual = {"bottoms": split[-1].sum(), "reflux_ratio": self.first_reflux}
        operation = dict([*(fixed | usual | fixed).items()][: 2 - [table.condenser, table.reboiler].count("none")])
        self._profile = found = simulate_column(
            self.mixture,
            self._trays,
            [
                ColumnFeed(trays[name], each.flows, each.enthalpy)
                for name, each in zip(table.inlets, feeds, strict=True)
            ],
            self.top_pressure.value,
            condenser=None if table.condenser == "none" else table.condenser,
            reboiler=None if table.reboiler == "none" else table.reboiler,
            side_draws=[
                SideDraw(trays[name], taken.sum(), "vapor" if name in table.vapor_draws else "liquid")
                for name, taken in zip(table.side_draw_names, split[1:], strict=False)
            ],
            pressure_drop=table.tray_pressure_drop,
            tray_efficiency=table.tray_efficiency,
            condenser_temperature=self.vent_temperature.value if table.condenser == "vented" else None,
            reactions=self.reactions,
            holdup=middle(ends(table.holdup or 0.0)),
            catalyst=middle(ends(table.catalyst or 0.0)),
            start=self._profile,
            **operation,
        )
        if found.converged:
            split[0], split[-1] = found.distillate, found.bottoms

    # As equations

    def write_equations(self) -> None:
        self._has_equations = True
        if self.is_ordinary:
            self.stand_in = ShortcutColumn(self)
        else:
            self.add_tower()

    def estimate_details(self) -> None:
        super().estimate_details()
        if self.stand_in is not None:
            self.stand_in.estimate()
            return
        tower, drawn = self.tower, dict(zip(self.table.side_draw_names, self.products[1:], strict=False))
        guess(tower.condenser_pressure[0], self.top_pressure.value)
        for inlet, inflow in zip(self.inlets, self.inflows, strict=True):
            entering, stream = inflow.mixed(), tower.streams[self._ports[inlet.name]]
            _write(stream, inlet.conditions._replace(enthalpy=entering.enthalpy, pressure=entering.pressure))
        guesses = {self._ports[name]: each.conditions.flow for name, each in drawn.items()}
        guesses |= {"distillate": self.products[0].conditions.flow}
        tower.config.guesses = guesses | ({"reflux_ratio": self.first_reflux} if self.table.condenser != "none" else {})
        tower.estimate(tower.design_or_start())

    def remember_shortcut(self) -> None:
        """Take the cuts, trays and reflux that the shortcut model holds as the first design."""
        if (shortcut := self.stand_in) is not None:
            self.cuts, self.first_trays = shortcut.solved_cuts(), ceil(shortcut.block.trays.value - 1e-3)
            self.first_reflux = max(shortcut.block.reflux_ratio.value, _LEAST_REFLUX)
            self._first_places = self._first_trays_of_streams()

    def add_tower(self) -> None:
        """Build the superstructure, in place of the shortcut model."""
        table, ports, (least, most) = self.table, self._ports, self.table.tray_range
        places = getattr(self, "_first_places", None) or self._first_trays_of_streams()
        if self.stand_in is not None:
            self.del_component(self.stand_in.block)
            self.stand_in = None
        at_ends = [*table.inlets[:1] * (table.condenser == "none"), *table.inlets[-1:] * (table.reboiler == "none")]
        reactive = {"reactions": self.reactions, "holdup": table.holdup, "catalyst": table.catalyst}
        self.tower = Tower(
            label=self.label,
            stream_names={port: name for name, port in ports.items()},
            stage_model=PlantStageModel(self.mixture, self.usual_flow),
            labels="trays",
            min_trays=least,
            max_trays=None if table.trays is None and table.max_trays is None else most,
            feed_tray={ports[name]: table.feed_trays.get(name) for name in table.inlets},
            side_draws={
                ports[name]: "vapor" if name in table.vapor_draws else "liquid" for name in table.side_draw_names
            },
            draw_tray={
                ports[name]: table.feed_trays[name] for name in table.side_draw_names if name in table.feed_trays
            },
            condenser=None if table.condenser == "none" else table.condenser,
            condenser_temperature=table.condenser_temperature,
            reboiler=None if table.reboiler == "none" else table.reboiler,
            tray_efficiency=table.tray_efficiency,
            pressure_drop=table.tray_pressure_drop,
            start={"trays": self._trays}
            | {ports[name]: at for name, at in places.items() if name not in (*table.feed_trays, *at_ends)},
            **(reactive if table.reactions else {}),
        )
        for key in ("reflux_ratio", "boilup_ratio", "condenser_duty", "reboiler_duty"):
            if getattr(table, key) is not None:
                limit(next(iter(self.tower.component(key).values())), table.range_of(key))
        self._join_tower()
        self.tower.annual_cost(**dict(self.context.basis), **self._sizing())

    def _sizing(self) -> dict[str, Any]:
        if self.table.diameter is not None:
            return {"diameter": self.table.diameter}
        return {} if self.context.sizes_matter else {"sized_afterwards": True}

    def _join_tower(self) -> None:
        tower, block = self.tower, add_block(self, "joints")
        add_constraints(block, "top_pressure", bare(tower.condenser_pressure[0]) == self.top_pressure, PRESSURE)
        if self.table.condenser == "vented":
            add_constraints(
                block, "vent_temperature", bare(tower.condenser_temperature) == self.vent_temperature, TEMPERATURE
            )
        for inlet, inflow in zip(self.inlets, self.inflows, strict=True):
            own = tower.streams[self._ports[inlet.name]]
            self._join(own, inlet, enth_mol=None if inflow.pumps else inlet.enthalpy, pressure=inflow.pressure)
            if inflow.pumps:
                pumped = (inlet.flow + inflow.trickle) * bare(own.enth_mol) == inflow.enthalpy_flow
                add_constraints(block, f"pumped_{inlet.name}", pumped, self.usual_flow * ENTHALPY)
        draws = (self._ports[name] for name in self.table.side_draw_names)
        is_vented = self.table.condenser == "vented"
        fractions = [1.0, 0.0, *self.product_fractions[1:]] if is_vented else self.product_fractions
        for port, outlet, fraction in zip(
            [*["vent"] * is_vented, "distillate", *draws, "bottoms"], self.outlets, fractions, strict=True
        ):
            joint = self._join(tower.streams[port], outlet, enth_mol=outlet.enthalpy, pressure=outlet.pressure)
            add_constraints(joint, "phase", outlet.vapor_fraction == fraction)

    def _join(self, own: Any, stream: Stream, **more: Number | None) -> Any:
        block = add_block(self, f"{stream.name}_joint")
        add_constraints(block, "composition", {j: own.mole_frac_comp[j] == z for j, z in stream.z.items()})
        for name, amount in ({"flow_mol": stream.flow, "temperature": stream.temperature} | more).items():
            if amount is not None:
                add_constraints(block, name, bare(own.component(name)) == amount, _OWN_SIZES.get(name, self.usual_flow))
        return block

    # Its results

    def equipment(self, basis: CostBasis) -> dict[str, Equipment]:
        """The tower gives its own warnings."""
        if self.stand_in is not None:
            return super().equipment(basis) | self.stand_in.equipment(basis)
        return super().equipment(basis) | {
            name: replace(each, check=tuple) for name, each in self.tower.costing.equipment.items()
        }

    def _own_outputs(self) -> dict[str, Output]:
        if self.stand_in is not None:
            return self.stand_in.outputs()
        tower, costing = self.tower, self.tower.costing
        outputs = {"trays": tower.tray_count, "reflux_ratio": tower.reflux_ratio, "boilup_ratio": tower.boilup_ratio}
        outputs |= {name: bare(tower.component(name)[0]) for name in ("condenser_duty", "reboiler_duty")}
        outputs |= {name: size for name, (size, _) in costing.equipment["shell"].sizes.items()}
        return outputs | {f"{end}_area": costing.equipment[end].sizes["area"][0] for end in costing.area}

    def outputs(self) -> dict[str, Output]:
        return super().outputs() | self._own_outputs() | {"top_pressure": self.top_pressure}

    def made(self) -> np.ndarray:
        if not self.reactions:
            return super().made()
        trays = [stage.block for stage in self.tower.stages() if stage.catalyst is not None]
        extents = {each.name: sum(tray.extent[each.name].value for tray in trays) for each in self.reactions}
        return sum(extents[each.name] * self.mixture.array(each.stoichiometry) for each in self.reactions)

    def summary(self) -> list[Quantity]:
        def renamed(label: str) -> str:
            for name, port in self._ports.items():
                label = label.replace(port.replace("_", " "), name).replace(port, name)
            return label

        pressure = Quantity("top pressure", value(self.top_pressure), "Pa")
        return [pressure, *(each._replace(label=renamed(each.label)) for each in self.tower.summary())]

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


def _write(stream: Any, given: Conditions) -> None:
    """Start one of the tower's streams."""
    scalars = stream.flow_mol, stream.pressure, stream.enth_mol, stream.temperature
    numbers = given.flow, given.pressure, given.enthalpy, given.temperature
    for variable, number in zip((*scalars, *stream.mole_frac_comp.values()), (*numbers, *given.z), strict=True):
        guess(variable, number)

"""A tray column whose number of trays, feed trays and reactive trays are decisions."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import networkx as nx
import pandas as pd
from idaes.core import declare_process_block_class
from idaes.core.scaling import set_scaling_factor
from pyomo.environ import Block, ConstraintList, Set, Var, units
from pyomo.network import Port

from ldsda_core import Coordinates, Design, ExternalVariable, InputError, Solution
from superstructures.builders.base import SuperstructureData
from superstructures.builders.column import display, logic
from superstructures.builders.column.config import column_config, read_candidates, read_stage_model
from superstructures.builders.column.layout import Layout
from superstructures.quantity import Quantity
from superstructures.stages.model import Inflow, Stage
from superstructures.stages.streams import Stream
from superstructures.starting.feeds import unspecified
from superstructures.starting.values import copy_values, twin_values, twins

_ANY_PRESSURE = (1, None)

TrayColumnSuperstructure: Any  # The decorator below defines it.


@declare_process_block_class("TrayColumnSuperstructure")
class TrayColumnSuperstructureData(SuperstructureData):
    """Candidate trays between a condenser and a reboiler. Each holds a stage, or lets liquid and vapour pass."""

    CONFIG = column_config(SuperstructureData.CONFIG())

    def build(self) -> None:
        super().build()
        self.candidates = read_candidates(self.config)
        self.stage_model = read_stage_model(self)
        self._start = self.candidates.start(self.config.start)
        self.trays = Set(initialize=self.candidates.trays, doc="Numbers of the candidate trays")
        self._add_operating_variables()
        logic.add_choices(self, self.candidates)
        self.stage_model.column(self)
        self._add_streams()
        self._add_stages()

    def _add_operating_variables(self) -> None:
        time = self.flowsheet().time
        self.reflux_ratio = Var(initialize=2, bounds=(0, None), doc="Reflux over distillate")
        self.boilup_ratio = Var(initialize=2, bounds=(0, None), doc="Boil-up over bottoms")
        self.condenser_duty = Var(time, initialize=0, bounds=(0, None), units=units.W, doc="Heat removed")
        self.reboiler_duty = Var(time, initialize=0, bounds=(0, None), units=units.W, doc="Heat added")
        self.condenser_pressure = Var(time, initialize=101325, bounds=_ANY_PRESSURE, units=units.Pa)
        self.pressure_drop = Var(units=units.Pa, doc="Pressure of a tray less that of the stage above")
        self.pressure_drop.fix(self.config.pressure_drop)
        for variable in (self.condenser_duty, self.reboiler_duty, self.condenser_pressure):
            set_scaling_factor(variable[time.first()], 1e-5)

    def _add_streams(self) -> None:
        time, trays, up = self.flowsheet().time, self.candidates.downward, self.candidates.up
        self.liquid = Stream([trays[0] + up, *trays], doc="The liquid that leaves each stage downward")
        self.vapor = Stream([*trays, trays[-1] - up], doc="The vapour that leaves each stage upward")
        for stream in (*self.liquid.values(), *self.vapor.values()):
            self.stage_model.stream(stream)

        self.streams: dict[str, Any] = {}  # The stream behind each port.
        for name in (*self.candidates.feeds, "distillate", "bottoms"):
            if hasattr(self, name):
                raise InputError(f"A column has a '{name}' of its own. Give the feed another name.")
            self.add_component(f"{name}_stream", over_time := Stream(time))
            self.streams[name] = stream = over_time[time.first()]
            if name in self.candidates.feeds:
                self.stage_model.feed(stream, name)
            else:
                self.stage_model.stream(stream)
            self.add_component(name, port := Port())
            for member, reference in self.stage_model.port_members(stream).items():
                self.add_component(f"_{name}_{member}", reference)
                port.add(reference, member)

    def _add_stages(self) -> None:
        self.condenser, self.reboiler = Block(), Block()
        condenser, reboiler = self._ends()
        self.stage_model.condenser(condenser)
        self.stage_model.reboiler(reboiler)
        for n, position in self.position.items():
            tray = self._tray(n)
            self.stage_model.tray(tray)
            if self.candidates.reactive_count:
                self.stage_model.catalyst(position.catalyst, tray)
                self.stage_model.no_catalyst(position.no_catalyst, tray)
            for feed in tray.feeds:
                fixed = feed.name in self.candidates.held
                block = self.entry[feed.name] if fixed else logic.feed_disjunct(self, feed.name, n)
                self.stage_model.feed_entry(block, feed, tray)
            position.bypass.unchanged = ConstraintList()
            for inlet, outlet in zip(tray.inlets, tray.outlets, strict=True):
                for entering, leaving in twins(inlet, outlet):
                    position.bypass.unchanged.add(leaving == entering)

    def _ends(self) -> tuple[Stage, Stage]:
        top, bottom, up = self.candidates.downward[0], self.candidates.downward[-1], self.candidates.up
        distillate, bottoms = self.streams["distillate"], self.streams["bottoms"]
        reflux, boilup = self.liquid[top + up], self.vapor[bottom - up]
        return (
            Stage(self, self.condenser, top + up, vapor_in=self.vapor[top], liquid_out=reflux, product=distillate),
            Stage(self, self.reboiler, bottom - up, liquid_in=self.liquid[bottom], vapor_out=boilup, product=bottoms),
        )

    def _tray(self, n: int) -> Stage:
        feeds = tuple(
            Inflow(
                name, self.streams[name], 1 if tray == n else logic.feed_disjunct(self, name, n).binary_indicator_var
            )
            for name, tray in self.candidates.feeds.items()
            if tray in (n, None)
        )
        return Stage(
            self,
            self.position[n].tray,
            n,
            liquid_in=self.liquid[n + self.candidates.up],
            vapor_in=self.vapor[n - self.candidates.up],
            liquid_out=self.liquid[n],
            vapor_out=self.vapor[n],
            feeds=feeds,
            catalyst=self.position[n].component("catalyst"),
        )

    def stages(self, design: Design | None = None) -> list[Stage]:
        """The condenser, the present trays from the top down, and the reboiler; by default of the design held now."""
        layout = self.candidates.layout(self.design() if design is None else self.own_part(design))
        trays = []
        for n in layout.trays:
            feeds = tuple(Inflow(name, self.streams[name], 1) for name, at in layout.feeds.items() if at == n)
            catalyst = self.position[n].catalyst if n in layout.reactive else None
            trays.append(replace(self._tray(n), feeds=feeds, catalyst=catalyst))
        condenser, reboiler = self._ends()
        trays[0] = replace(trays[0], liquid_in=condenser.liquid_out)
        trays[-1] = replace(trays[-1], vapor_in=reboiler.vapor_out)
        return [
            replace(condenser, vapor_in=trays[0].vapor_out),
            *trays,
            replace(reboiler, liquid_in=trays[-1].liquid_out),
        ]

    def inlet_ports(self) -> list[Port]:
        return [self.component(name) for name in self.candidates.feeds]

    def outlet_ports(self) -> list[Port]:
        return [self.distillate, self.bottoms]

    def decisions(self) -> list[Any]:
        operating = [self.reflux_ratio, self.boilup_ratio, *self.condenser_pressure.values()]
        return [*operating, *self.stage_model.decisions(self)]

    def external_variables(self) -> Sequence[ExternalVariable]:
        return logic.describe_choices(self, self.candidates)

    def search_coordinates(self) -> Coordinates | None:
        return self.candidates.coordinates()

    def default_start(self) -> Design:
        return dict(self._start)

    def solver_options(self) -> Mapping[str, Any]:
        return self.stage_model.solver_options()

    def cold_start(self, design: Design) -> None:
        if unspecified(self, (each for each in self.condenser_pressure.values() if each.bounds == _ANY_PRESSURE)):
            name = self.condenser_pressure.name
            warnings.warn(f"'{name}' is free, so the search may choose a vacuum. Fix it or bound it.", stacklevel=1)
        super().cold_start(design)

    def estimate(self, design: Design) -> None:
        self.stage_model.guess(self.stages(design))
        layout = self.candidates.layout(design)
        for bypassed, origin in self._bypassed_streams(layout, {n: n for n in layout.trays}):
            copy_values(origin, bypassed)

    def warm_start(self, source: Design, target: Design, solution: Solution) -> Iterable[tuple[Any, float | None]]:
        old, new = self.candidates.layout(source), self.candidates.layout(target)
        like = new.twins(old)
        pairs = list(self._bypassed_streams(new, like))
        for n, twin in like.items():
            pairs += [(streams[n], streams[twin]) for streams in (self.liquid, self.vapor)]
            pairs.append((self.position[n].tray, self.position[twin].tray))
        for n, twin in zip(new.reactive, old.reactive, strict=True):
            pairs.append((self.position[n].catalyst, self.position[twin].catalyst))
        for block, origin in pairs:
            yield from twin_values(origin, block, solution)

    def _bypassed_streams(self, layout: Layout, like: Mapping[int, int]) -> Iterator[tuple[Any, Any]]:
        """The outlets of the absent trays, each with the stream whose values it takes."""
        condenser, reboiler = self._ends()
        top, bottom = layout.trays[0], layout.trays[-1]
        for n in self.trays:
            if n not in layout.trays:
                above = (n - top) * self.candidates.up > 0
                yield self.liquid[n], condenser.liquid_out if above else self.liquid[like[bottom]]
                yield self.vapor[n], self.vapor[like[top]] if above else reboiler.vapor_out

    def topology(self, design: Design | None = None) -> nx.DiGraph:
        return display.topology(self.candidates, None if design is None else self.own_part(design))

    def summary(self) -> list[Quantity]:
        return [*display.summary(self), *self.stage_model.summary(self)]

    def profiles(self) -> dict[str, pd.DataFrame]:
        return display.profiles(self)

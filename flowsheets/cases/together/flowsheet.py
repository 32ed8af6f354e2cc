"""Builds the columns of several shortcut designs in one flowsheet, and joins them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, Objective, Suffix, TransformationFactory
from pyomo.network import Arc

from flowsheets.cases.together.task import Task
from superstructures.columns.design import add_column, add_specifications, fix_feed, outputs_of
from superstructures.columns.shortcut import Feed, ShortcutDesign

_SCALED_COST = 10.0


class Flowsheet:
    def __init__(self, name: str, task: Task, shortcuts: Mapping[str, ShortcutDesign]) -> None:
        self.model = ConcreteModel(name)
        self.model.fs = self.fs = FlowsheetBlock(dynamic=False)
        self._task, self._shortcuts = task, shortcuts
        self.columns = {key: add_column(self.fs, key, shortcut) for key, shortcut in shortcuts.items()}
        self._costs = [task.cost.of_column(self.columns[key], shortcut) for key, shortcut in shortcuts.items()]
        self._saturated: list[Any] = []
        self.outputs: dict[str, Any] = {}

    def feed(self, column: str) -> None:
        """Send the fresh feed to a column."""
        fix_feed(self.columns[column], "feed", self._shortcuts[column].separation.feeds["feed"])

    def join(self, name: str, source: Any, column: str, inlet: str, pressure: float | None = None) -> None:
        """Lead a stream to a column, and start it as the column's shortcut has it, or at another pressure."""
        self.fs.add_component(name, arc := Arc(source=source, destination=self.columns[column].component(inlet)))
        expected, stream = self._shortcuts[column].separation.feeds[inlet], self.columns[column].streams[inlet]
        self._start(stream, replace(expected, pressure=pressure or expected.pressure))
        if expected.temperature is None:
            self._saturated.append(arc)

    def _start(self, stream: Any, expected: Feed) -> None:
        stream.flow_mol.value = total = sum(expected.flows.values())
        stream.pressure.value = expected.pressure
        stream.temperature.value = float(expected.flash(self._task.mixture, stream.pressure.value).temperature)
        for component, fraction in stream.mole_frac_comp.items():
            fraction.value = expected.flows.get(component, 0.0) / total
            fraction.bounds = stream.parent_block().stage_model.fraction_bounds  # A trace would lie on a bound at 0.

    def product(self, component: str, column: str, end: str) -> Any:
        """Hold a stream to the purity asked of a component, and return it."""
        add_specifications(self.model, self.columns[column], [self._task.purity(component, end)])
        stream = self.columns[column].streams[end]
        fraction = sum(stream.mole_frac_comp[name] for name in self._task.fed(component))
        self.outputs |= {f"{component}_product_flow": stream.flow_mol, f"{component}_purity": fraction}
        return stream

    def finish(self, other_costs: Any = 0.0) -> ConcreteModel:
        model, cost = self.model, self._task.cost
        TransformationFactory("network.expand_arcs").apply_to(model)
        for arc in self._saturated:  # Both ends are at the bubble point, so the constraint would be redundant.
            arc.expanded_block.temperature_equality.deactivate()
        model.cost = Objective(expr=sum(self._costs) + other_costs, doc=cost.words)
        model.scaling_factor = Suffix(direction=Suffix.EXPORT)
        estimate = sum(map(cost.of_shortcut, self._shortcuts.values()))
        model.scaling_factor[model.cost] = _SCALED_COST / (estimate or _SCALED_COST)
        duties = {
            f"{end}_duty": sum(each.component(f"{end}_duty")[0] for each in self.columns.values())
            for end in ("condenser", "reboiler")
        }
        own = {
            f"{key}_{name}": output
            for key, column in self.columns.items()
            for name, output in outputs_of(column).items()
        }
        model.outputs = duties | self.outputs | own
        money = {"capital_cost": "$", "utility_cost": "$/yr", "co2_emissions": "kg/s"}
        model.output_units = {f"{key}_{name}": each for key in self.columns for name, each in money.items()}
        return model

"""What the templates share. Each designs its columns by shortcut methods, and writes a plant's specification."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from pyomo.environ import ConcreteModel, value

from superstructures.columns.design import AnnualCost, Cost, DutyAndTrays
from superstructures.columns.shortcut import Feed, ShortcutDesign, Specification
from superstructures.columns.shortcut.separation import Range
from superstructures.columns.stages.scaled import scale
from superstructures.costing import CostBasis
from superstructures.plant.goals import SCALED_COST
from superstructures.plant.outputs import outputs_of, unit_of_measure
from superstructures.plant.specification import PlantSpecification, Price, StreamLimit
from superstructures.plant.start import build_plant
from superstructures.reactions import Formula, parse_formula, parse_relation
from superstructures.units.designed_column import DesignedColumnTable
from superstructures.units.feed import SourceTable
from superstructures.units.tables import UnitTable

_OPERATION = ("reflux_ratio", "boilup_ratio", "condenser_duty", "reboiler_duty", "top_pressure")
_SIZES = ("diameter", "height", "flooding", "largest_feed_flow", "condenser_area", "reboiler_area")
_COSTS = ("capital_cost", "utility_cost", "co2_emissions")
_FRACTION_DIGITS = 9  # Of a feed's vapour fraction, so that a liquid has none.


def cost_of(objective: str, basis: CostBasis, tray_cost: float) -> Cost:
    """From a template's keys."""
    return AnnualCost(basis) if objective == "annual-cost" else DutyAndTrays(basis, tray_cost)


def build_template(
    name: str,
    cost: Cost,
    feeds: Mapping[str, Feed],
    units: Mapping[str, UnitTable],
    limits: Sequence[StreamLimit],
    constraints: Iterable[str] = (),
) -> ConcreteModel:
    """The plant of some columns that have shortcut designs, and of any coolers and mixers between them.

    A feed without a pressure has that of the column that takes it. The template then names the `outputs`.
    """
    columns = {key: each for key, each in units.items() if isinstance(each, DesignedColumnTable)}
    separation = next(iter(columns.values())).shortcut.separation
    is_annual = isinstance(cost, AnnualCost)
    # A plant's report lists the equipment, whatever the objective. That of a lone column does not.
    is_costed = is_annual or len(units) > 1 or any(each.diameter for each in columns.values())
    for key, each in columns.items():
        fresh = {"fresh_inlets": [inlet for inlet in each.inlets if inlet in feeds]}
        columns[key] = each.model_copy(update=fresh | {"is_costed": is_costed, "holds_utilities": is_annual})
    model = build_plant(
        PlantSpecification(
            mixture_of=lambda _: separation.mixture,
            feeds={key: _source(key, each, separation.pressure) for key, each in feeds.items()},
            units={**units, **columns},
            reactions={each.name: each for each in separation.reactions},
            limits=limits,
            prices={key: Price(each.price, is_by_mass=False) for key, each in feeds.items() if each.price is not None},
            basis=cost.basis,
            objective=None if isinstance(cost, AnnualCost) else _duty_and_trays(units, cost.tray_cost),
            constraints=list(map(parse_relation, constraints)),
        ),
        name,
    )
    model.cost.doc = cost.words
    scale(model.cost, SCALED_COST / (sum(cost.of_shortcut(each.shortcut) for each in columns.values()) or SCALED_COST))
    return model


def build_column(shortcut: ShortcutDesign, cost: Cost, limits: Iterable[Specification], **keys: Any) -> ConcreteModel:
    """The plant of one column, `fs.column`, with the feeds of its shortcut design. `keys` are its further keys."""
    units = {"column": DesignedColumnTable.of(shortcut, **keys)}
    named = [StreamLimit(each, "column", each.path) for each in limits]
    return build_template("column", cost, shortcut.separation.feeds, units, named)


def _source(name: str, feed: Feed, column_pressure: Range) -> SourceTable:
    total = sum(feed.flows.values())
    return SourceTable(
        outlets=[name],
        mole_fractions={component: flow / total for component, flow in feed.flows.items() if flow},
        flow=feed.flow_range or total,
        pressure=feed.pressure or column_pressure,
        temperature=feed.temperature,
        vapor_fraction=feed.vapor_fraction,
    )


def _duty_and_trays(units: Mapping[str, UnitTable], tray_cost: float) -> Formula:
    """A cooler's duty counts too. Like any unit's, it is the heat added."""
    terms = {
        "column": "(`{0}_condenser_duty` + `{0}_reboiler_duty`) / 1000 + {1!r} * `{0}_trays`",
        "heater": "-`{0}_duty` / 1000",
    }
    parts = (terms[each.type].format(name, float(tray_cost)) for name, each in units.items() if each.type in terms)
    return parse_formula(" + ".join(parts), "The objective")


class Outputs:
    """The outputs of a template's plant, from which the template picks its own."""

    def __init__(self, model: ConcreteModel) -> None:
        self._model, self._plant = model, model.fs.plant
        self._all: dict[str, Any] = outputs_of(self._plant)

    def __getitem__(self, name: str) -> Any:
        return self._all[name]

    def of_column(self, name: str) -> dict[str, Any]:
        """Its operation, its sizes and costs if the search sizes it, and its products under their ports' names."""
        table, tower = self._plant.unit[name].table, self._plant.unit[name].tower
        is_sized = self._plant.context.sizes_matter or table.diameter
        keys = (*_OPERATION, *_SIZES, *_COSTS) if is_sized else _OPERATION
        found = {key: self[f"{name}_{key}"] for key in keys if f"{name}_{key}" in self._all}
        # The tower's own variables, which a user can bound.
        found |= {key: tower.component(key)[0] for key in ("condenser_duty", "reboiler_duty")}
        found |= {"diameter": tower.costing.diameter} if is_sized else {}
        for port in map(table.ports.get, table.outlets):
            stream = tower.streams[port]
            found |= {f"{port}_flow": stream.flow_mol, f"{port}_temperature": stream.temperature}
            found |= {f"{port}_mole_fraction_{j}": _share(z) for j, z in stream.mole_frac_comp.items()}
        return found

    def of_feed(self, name: str) -> dict[str, Any]:
        """Its flow and its state, as it arrives."""
        found = {key: self[key] for key in (f"{name}_flow", f"{name}_temperature")}
        return found | {f"{name}_vapor_fraction": _share(self[f"{name}_vapor_fraction"], _FRACTION_DIGITS)}

    def keep(self, outputs: Mapping[str, Any]) -> ConcreteModel:
        """Make these the model's only outputs, and return the model."""
        self._model.outputs = dict(outputs)
        self._model.output_units = {name: unit_of_measure(name) for name in outputs}
        return self._model


def _share(fraction: Any, digits: int | None = None) -> Any:
    """Round-off can take a trace below zero, so it is read after the solve. A Pareto front optimises `expression`."""

    def clipped() -> float:
        share = min(max(value(fraction), 0.0), 1.0)
        return share if digits is None else round(share, digits)

    output: Any = partial(clipped)
    output.expression = fraction
    return output

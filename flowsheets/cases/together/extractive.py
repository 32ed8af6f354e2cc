"""An extractive column, the recovery of its solvent, and the solvent's recycle"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

from pyomo.environ import ConcreteModel

from flowsheets.cases.together import task as asking
from flowsheets.cases.together.solvent import Extraction, Solvent, plan_extraction
from flowsheets.parameters import parameter
from flowsheets.specification import reading, tables
from flowsheets.specification.template import Outputs, build_template, cost_of
from ldsda_core import InputError
from superstructures.columns.design import Cost
from superstructures.columns.shortcut import Specification
from superstructures.columns.shortcut.separation import Range
from superstructures.plant.specification import StreamLimit
from superstructures.units.designed_column import DesignedColumnTable
from superstructures.units.heater import HeaterTable
from superstructures.units.mixer import MixerTable
from superstructures.units.tables import UnitTable

_WATER = "7732-18-5"
_USUAL_PRICE = 1.5  # $/kg. A round figure for a bulk solvent, so that losing it is not free.
_LEAST_SOLVENT = 0.01  # Of the feed. An empty loop would have no composition.


def build(
    *,
    feeds: asking.OneFeed = asking.ACETONE_AND_METHANOL,
    solvent: Annotated[str, parameter("name of the solvent")] = "DMSO",
    solvent_flow: Annotated[
        tables.Ratio, parameter("solvent to the column, or a range; left out, it is optimised", "mol/s")
    ] = None,
    solvent_temperature: Annotated[
        float | None, parameter("after the cooler; left out, a little below the column's top", "K", gt=0)
    ] = None,
    solvent_price: Annotated[
        float | None, parameter("price of the make-up; left out, 1.5, and 0 for water", "$/kg", ge=0)
    ] = None,
    purity: asking.Purity = 0.995,
    min_mole_fraction: asking.MolePurities = {},  # noqa: B006  It is only read.
    min_mass_fraction: asking.MassPurities = {},  # noqa: B006
    pressure: tables.Pressure = asking.ATMOSPHERE,
    recovery_pressure: tables.Pressure = asking.ATMOSPHERE,
    pressure_drop: asking.PressureDrop = 0.0,
    tray_efficiency: asking.Efficiency = 1.0,
    thermo: tables.Thermo = None,
    pairs: tables.Pairs = (),
    compounds: tables.Compounds = {},  # noqa: B006
    objective: asking.Goal = "annual-cost",
    prices: tables.Prices = asking.USUAL_PRICES,
    tray_cost: asking.TrayCost = 1000.0,
) -> ConcreteModel:
    name, table = asking.only_feed(feeds, "extractive", range(2, 3))
    if solvent.casefold() in map(str.casefold, table.components):
        raise InputError(f"The solvent, {solvent}, is in the feed. It must be a third component.")
    flows = None if solvent_flow is None else asking.positive_range(solvent_flow, "solvent_flow")
    pressures = reading.pressure_range(pressure), reading.pressure_range(recovery_pressure, "recovery_pressure")
    mixture = reading.mixture_of(
        {name: table, f"{name} ": tables.FeedTable(flows={solvent: 1})}, thermo, pairs, compounds
    )
    feed = asking.feed_of(name, table, mixture, pressures[0])
    purities = asking.purities_of(feed, mixture, purity, min_mole_fraction, min_mass_fraction)
    cost = cost_of(objective, reading.basis_of(prices), tray_cost)
    task = asking.Task(mixture, feed, purities, cost, tray_efficiency, pressure_drop)
    least = _LEAST_SOLVENT * sum(feed.flows.values())
    flows = flows and (flows[0] or min(least, flows[1]), flows[1])
    planned = plan_extraction(task, Solvent(solvent, flows, solvent_temperature), *pressures)

    if solvent_price is None:
        solvent_price = 0.0 if mixture.components[solvent].cas == _WATER else _USUAL_PRICE
    # The make-up is what the products lose. That may be a mere trace, which must not rest on a bound at 0.
    most = planned.solvent.flows[solvent] + sum(feed.flows.values())
    price = solvent_price * mixture.molar_masses[solvent]
    makeup = replace(planned.solvent, pressure=pressures[1][0], flow_range=(-most, most), price=price)
    limits = [task.limit(each, "distillate") for each in task.products] + [*_flow_limits(flows, least)]
    sources, units = {"feed": feed, "makeup": makeup}, _units(planned, cost)
    plant = Outputs(build_template("extractive", cost, sources, units, limits, ["cooler_duty <= 0"]))
    of_the_loop = {
        "solvent_flow": plant["solvent_flow"],
        "solvent_purity": plant[f"solvent_mole_fraction_{solvent}"],
        "solvent_temperature": plant["cooled_solvent_temperature"],
        "makeup_flow": plant["makeup_flow"],
        "cooler_duty": -plant["cooler_duty"],
    }
    return plant.keep(task.outputs(plant, ("extractive", "recovery"), of_the_loop))


def _units(planned: Extraction, cost: Cost) -> dict[str, UnitTable]:
    light, heavy = map(asking.product_stream, (planned.light, planned.heavy))
    return {
        "extractive": DesignedColumnTable.of(planned.extractive, {"distillate": light, "bottoms": "rich_solvent"}),
        "recovery": DesignedColumnTable.of(
            planned.recovery, {"feed": "rich_solvent", "distillate": heavy, "bottoms": "lean_solvent"}
        ),
        "cooler": HeaterTable(
            type="heater",
            inlets=["lean_solvent"],
            outlets=["cooled_solvent"],
            temperature=planned.solvent.temperature,
            coefficient=cost.basis.coefficient("cooling"),
        ),
        "mixer": MixerTable(type="mixer", inlets=["cooled_solvent", "makeup"], outlets=["solvent"]),
    }


def _flow_limits(flows: Range | None, least: float) -> Iterator[StreamLimit]:
    if flows and flows[0] == flows[1]:
        yield StreamLimit(Specification("solvent", "exact", "flow", None, flows[0]))
        return
    yield StreamLimit(Specification("solvent", "min", "flow", None, flows[0] if flows else least))
    if flows:
        yield StreamLimit(Specification("solvent", "max", "flow", None, flows[1]))

"""An extractive column, the recovery of its solvent, and the solvent's recycle"""

from typing import Annotated, Any

from pyomo.environ import ConcreteModel, Constraint, units
from pyomo.network import Arc

from flowsheets.cases.together import task as asking
from flowsheets.cases.together.cooler import SolventCooler
from flowsheets.cases.together.flowsheet import Flowsheet
from flowsheets.cases.together.solvent import Extraction, Solvent, plan_extraction
from flowsheets.parameters import parameter
from flowsheets.specification import reading, tables
from ldsda_core import InputError
from superstructures.columns.design import AnnualCost, limit
from superstructures.columns.shortcut.separation import Range

_WATER = "7732-18-5"
_USUAL_PRICE = 1.5  # $/kg. A round figure for a bulk solvent, so that losing it is not free.
_LEAST_SOLVENT = 0.01  # Of the feed. An empty loop would have no composition.
_KILOWATT = 1e3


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
    cost = asking.cost_of(objective, prices, tray_cost)
    task = asking.Task(mixture, feed, purities, cost, tray_efficiency, pressure_drop)
    least = _LEAST_SOLVENT * sum(feed.flows.values())
    flows = flows and (flows[0] or min(least, flows[1]), flows[1])
    planned = plan_extraction(task, Solvent(solvent, flows, solvent_temperature), *pressures)

    flowsheet = Flowsheet("extractive", task, {"extractive": planned.extractive, "recovery": planned.recovery})
    flowsheet.feed("extractive")
    flowsheet.join("rich_solvent", flowsheet.columns["extractive"].bottoms, "recovery", "feed")
    cooler = _close_the_loop(flowsheet, planned, solvent, flows or (least, float("inf")))
    flowsheet.product(planned.light, "extractive", "distillate")
    flowsheet.product(planned.heavy, "recovery", "distillate")
    if not isinstance(cost, AnnualCost):
        return flowsheet.finish(cooler.duty / units.W / _KILOWATT)
    if solvent_price is None:
        solvent_price = 0.0 if mixture.components[solvent].cas == _WATER else _USUAL_PRICE
    return flowsheet.finish(cooler.annual_cost(cost.basis, solvent_price))


def _close_the_loop(flowsheet: Flowsheet, planned: Extraction, solvent: str, flows: Range) -> Any:
    fs, flow = flowsheet.fs, planned.solvent.flows[solvent]
    fs.cooler = SolventCooler(stage_model=fs.extractive.stage_model, solvent=solvent, flow=flow)
    fs.lean_solvent = Arc(source=fs.recovery.bottoms, destination=fs.cooler.inlet)
    flowsheet.join("solvent", fs.cooler.outlet, "extractive", "solvent")
    cold, top = fs.cooler.streams["outlet"], fs.extractive.condenser_pressure[0]
    cold.temperature.fix(planned.solvent.temperature)
    cold.flow_mol.value = flow
    limit(cold.flow_mol, flows)
    fs.cooler.at_top_pressure = Constraint(expr=cold.pressure == top)
    flowsheet.outputs |= {
        "solvent_flow": cold.flow_mol,
        "solvent_purity": cold.mole_frac_comp[solvent],
        "solvent_temperature": cold.temperature,
        "makeup_flow": fs.cooler.streams["makeup_inlet"].flow_mol,
        "cooler_duty": fs.cooler.duty,
    }
    return fs.cooler

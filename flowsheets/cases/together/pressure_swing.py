"""Two columns at two pressures, with a recycle, that separate an azeotrope"""

from typing import Annotated, Literal

from pyomo.environ import ConcreteModel

from flowsheets.cases.together import task as asking
from flowsheets.cases.together.swing import plan_swing
from flowsheets.parameters import parameter
from flowsheets.specification import reading, tables
from flowsheets.specification.template import Outputs, build_template, cost_of
from superstructures.units.designed_column import DesignedColumnTable

_Reflux = Annotated[tables.Ratio, parameter("that column's reflux over distillate, or a range; left out, free")]


def build(
    *,
    feeds: asking.OneFeed = asking.ACETONE_AND_METHANOL,
    purity: asking.Purity = 0.995,
    min_mole_fraction: asking.MolePurities = {},  # noqa: B006  It is only read.
    min_mass_fraction: asking.MassPurities = {},  # noqa: B006
    low_pressure: tables.Pressure = asking.ATMOSPHERE,
    high_pressure: tables.Pressure = (4e5, 15e5),
    low_reflux_ratio: _Reflux = None,
    high_reflux_ratio: _Reflux = None,
    feed_to: Annotated[
        Literal["low", "high"] | None, parameter("the column that takes the feed; left out, the one on its side")
    ] = None,
    min_shift: Annotated[
        float, parameter("an azeotrope that moves by less is refused", "mol/mol", ge=0.001, lt=1)
    ] = 0.03,
    pressure_drop: asking.PressureDrop = 0.0,
    tray_efficiency: asking.Efficiency = 1.0,
    thermo: tables.Thermo = None,
    pairs: tables.Pairs = (),
    compounds: tables.Compounds = {},  # noqa: B006
    objective: asking.Goal = "annual-cost",
    prices: tables.Prices = asking.USUAL_PRICES,
    tray_cost: asking.TrayCost = 1000.0,
) -> ConcreteModel:
    name, table = asking.only_feed(feeds, "pressure-swing", range(2, 3))
    given = {"low": (low_pressure, low_reflux_ratio), "high": (high_pressure, high_reflux_ratio)}
    pressures = {key: reading.pressure_range(each, f"{key}_pressure") for key, (each, _) in given.items()}
    reflux = {key: asking.positive_range(each, f"{key}_reflux_ratio") for key, (_, each) in given.items()}
    mixture = reading.mixture_of(feeds, thermo, pairs, compounds)
    feed = asking.feed_of(name, table, mixture, pressures["low"])
    purities = asking.purities_of(feed, mixture, purity, min_mole_fraction, min_mass_fraction)
    cost = cost_of(objective, reading.basis_of(prices), tray_cost)
    task = asking.Task(mixture, feed, purities, cost, tray_efficiency, pressure_drop)
    swing = plan_swing(task, pressures, reflux, feed_to, min_shift)

    head, tail = swing.shortcuts
    streams = {head: {swing.azeotropic_end: "transfer"}, tail: {"feed": "transfer", swing.azeotropic_end: "recycle"}}
    units = {
        key: DesignedColumnTable.of(each, streams[key] | {swing.pure_end: asking.product_stream(swing.products[key])})
        for key, each in swing.shortcuts.items()
    }
    limits = [task.limit(each, swing.pure_end) for each in task.products]
    plant = Outputs(build_template("pressure-swing", cost, {"feed": feed}, units, limits))
    return plant.keep(task.outputs(plant, units, {"recycle_flow": plant["recycle_flow"]}))

"""A distillation column, absorber or stripper, from the names of its chemicals"""

from typing import Annotated, Literal

from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, Objective, Suffix

from flowsheets.parameters import parameter
from flowsheets.specification import reading, tables
from superstructures.columns.design import (
    AnnualCost,
    Cost,
    DutyAndTrays,
    add_column,
    add_specifications,
    confirm_by_trial,
    fix_feed,
    outputs_of,
)
from superstructures.columns.shortcut import Separation, shortcut_design

_ANY_PRODUCT = tables.ProductTable()
_USUAL_PRICES = tables.PricesTable()
_SCALED_COST = 10.0


def build(
    *,
    feeds: tables.Feeds,
    distillate: tables.Product = _ANY_PRODUCT,
    bottoms: tables.Product = _ANY_PRODUCT,
    side_draws: tables.SideDraws = {},  # noqa: B006  It is only read.
    pressure: tables.Pressure = 101_325.0,
    pressure_drop: Annotated[float, parameter("pressure drop of each tray", "Pa", difference=True, ge=0)] = 0.0,
    condenser: tables.Condenser = "total",
    reboiler: tables.Reboiler = "partial",
    reflux_ratio: Annotated[tables.Ratio, parameter("reflux over distillate, or a range; left out, free")] = None,
    boilup_ratio: Annotated[tables.Ratio, parameter("boil-up over bottoms, or a range; left out, free")] = None,
    tray_efficiency: Annotated[float, parameter("Murphree's vapour efficiency", gt=0, le=1)] = 1.0,
    max_trays: Annotated[int | None, parameter("most trays allowed; left out, as many as pay", ge=1)] = None,
    thermo: tables.Thermo = None,
    pairs: tables.Pairs = (),
    compounds: tables.Compounds = {},  # noqa: B006
    objective: Annotated[
        Literal["annual-cost", "duty-and-trays"], parameter("annual-cost, or duty-and-trays: kW plus tray_cost a tray")
    ] = "annual-cost",
    prices: tables.Prices = _USUAL_PRICES,
    tray_cost: Annotated[float, parameter("what a tray is worth in duty-and-trays", "kW", gt=0)] = 1000.0,
) -> ConcreteModel:
    reading.check_stream_names(feeds, side_draws)
    mixture = reading.mixture_of(feeds, thermo, pairs, compounds)
    products = {"distillate": distillate, **side_draws, "bottoms": bottoms}
    pressures = reading.pressure_range(pressure)
    separation = Separation(
        mixture,
        feeds={name: reading.feed_of(name, table, mixture, pressures[1]) for name, table in feeds.items()},
        specifications=[
            each for name, table in products.items() for each in reading.specifications_of(name, table, mixture)
        ],
        pressure=pressures,
        condenser=None if condenser == "none" else condenser,
        reboiler=None if reboiler == "none" else reboiler,
        side_draws={name: table.phase for name, table in side_draws.items()},
        reflux_ratio=reading.ratio_range(reflux_ratio, "reflux_ratio", "condenser", condenser != "none"),
        boilup_ratio=reading.ratio_range(boilup_ratio, "boilup_ratio", "reboiler", reboiler != "none"),
        tray_efficiency=tray_efficiency,
        pressure_drop=pressure_drop,
    )
    cost: Cost = AnnualCost(reading.basis_of(prices)) if objective == "annual-cost" else DutyAndTrays(tray_cost)
    shortcut = shortcut_design(separation, cost.of_shortcut)
    if not max_trays:
        shortcut = confirm_by_trial(shortcut)

    m = ConcreteModel("column")
    m.fs = FlowsheetBlock(dynamic=False)
    trays = {name: each.tray for name, each in feeds.items()} | {name: each.tray for name, each in side_draws.items()}
    fixed_trays = {name: tray for name, tray in trays.items() if tray}
    column = add_column(m.fs, "column", shortcut, fixed_trays, max_trays)
    column.advice.has_fresh_feeds = True
    for name, feed in separation.feeds.items():
        fix_feed(column, name, feed)
    m.cost = Objective(expr=cost.of_column(column, shortcut), doc=cost.words)
    m.scaling_factor = Suffix(direction=Suffix.EXPORT)
    m.scaling_factor[m.cost] = _SCALED_COST / (cost.of_shortcut(shortcut) or _SCALED_COST)
    m.outputs = outputs_of(column)
    m.output_units = {"capital_cost": "$", "utility_cost": "$/yr", "co2_emissions": "kg/s"}
    add_specifications(m, column, separation.specifications)
    return m

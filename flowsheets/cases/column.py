"""A distillation column, absorber or stripper, from the names of its chemicals"""

from functools import partial
from typing import Annotated, Literal

from pyomo.environ import ConcreteModel

from flowsheets.parameters import parameter
from flowsheets.specification import reading, tables
from flowsheets.specification.template import Outputs, build_column, cost_of
from flowsheets.specification.trial import confirm_by_trial, nearest_design
from ldsda_core import InputError
from superstructures.columns.shortcut import Separation, shortcut_design
from superstructures.columns.shortcut.separation import Shell
from superstructures.columns.stages.reaction import check_sizes
from superstructures.costing import CostBasis
from superstructures.reactions import read_reactions

_ANY_PRODUCT = tables.ProductTable()
_USUAL_PRICES = tables.PricesTable()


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
    groups: tables.Groups = {},  # noqa: B006
    condenser_temperature: tables.CondenserTemperature = None,
    vent: tables.Product = _ANY_PRODUCT,
    diameter: tables.Diameter = None,
    max_flooding: tables.MaxFlooding = None,
    condenser_duty: tables.CondenserDuty = None,
    reboiler_duty: tables.ReboilerDuty = None,
    reactions: tables.Reactions = {},  # noqa: B006
    holdup: tables.Holdup = None,
    catalyst: tables.Catalyst = None,
    two_liquids: tables.TwoLiquids = None,
) -> ConcreteModel:
    reading.check_stream_names(feeds, side_draws)
    mixture = reading.mixture_of(feeds, thermo, pairs, compounds, reactions)
    basis, members = reading.basis_of(prices), reading.groups_of(groups, mixture)
    products = {"vent": vent, "distillate": distillate, **side_draws, "bottoms": bottoms}
    if (condenser == "vented") != (condenser_temperature is not None) or (
        vent != _ANY_PRODUCT and condenser != "vented"
    ):
        raise InputError(
            'condenser = "vented" needs a condenser_temperature, such as "40 degC". No other kind has that, or a vent.'
        )
    is_priced = any(table.price is not None for table in feeds.values())
    if is_priced and objective != "annual-cost":
        raise InputError(f'A feed\'s price has no effect on the objective "{objective}". Leave one of the two out.')
    pressures = reading.pressure_range(pressure)
    separation = Separation(
        mixture,
        feeds={name: reading.feed_of(name, table, mixture, pressures[1]) for name, table in feeds.items()},
        specifications=[
            each
            for name, table in products.items()
            for each in reading.specifications_of(name, table, mixture, members)
        ],
        pressure=pressures,
        condenser=None if condenser == "none" else condenser,
        reboiler=None if reboiler == "none" else reboiler,
        side_draws={name: table.phase for name, table in side_draws.items()},
        reflux_ratio=reading.ratio_range(reflux_ratio, "reflux_ratio", "condenser", condenser != "none"),
        boilup_ratio=reading.ratio_range(boilup_ratio, "boilup_ratio", "reboiler", reboiler != "none"),
        tray_efficiency=tray_efficiency,
        pressure_drop=pressure_drop,
        condenser_duty=reading.ratio_range(condenser_duty, "condenser_duty", "condenser", condenser != "none"),
        reboiler_duty=reading.ratio_range(reboiler_duty, "reboiler_duty", "reboiler", reboiler != "none"),
        shell=_shell(reading.positive_range(diameter, "diameter"), max_flooding, basis),
        temperature_limits=[
            each for name, table in products.items() for each in reading.temperature_limits_of(name, table, mixture)
        ],
        condenser_temperature=reading.positive_range(condenser_temperature, "condenser_temperature"),
        reactions=list(read_reactions(reactions, mixture).values()),
        holdup=reading.positive_range(holdup, "holdup"),
        catalyst=reading.positive_range(catalyst, "catalyst"),
        two_liquids=two_liquids,
    )
    check_sizes(separation.reactions, holdup=holdup, catalyst=catalyst)
    for temperature in separation.condenser_temperature or ():
        reading.check_temperature(temperature, "condenser_temperature", mixture)
    cost = cost_of(objective, basis, tray_cost)
    shortcut = shortcut_design(separation, cost.of_shortcut)
    if not max_trays:
        shortcut = confirm_by_trial(shortcut)

    trays = {name: each.tray for name, each in feeds.items()} | {name: each.tray for name, each in side_draws.items()}
    limits = [*separation.specifications, *separation.temperature_limits]
    held = {name: tray for name, tray in trays.items() if tray}
    model = build_column(shortcut, cost, limits, feed_trays=held, max_trays=max_trays)
    advice, outputs = model.fs.column.advice, Outputs(model)
    advice.has_fresh_feeds, advice.find_nearest = True, partial(nearest_design, shortcut)
    own = outputs.of_column("column") | {key: each for name in feeds for key, each in outputs.of_feed(name).items()}
    return outputs.keep(own | ({"feed_cost": outputs["feed_cost"]} if is_priced else {}))


def _shell(diameter: tuple[float, float] | None, max_flooding: float | None, basis: CostBasis) -> Shell | None:
    if diameter is None:
        if max_flooding is not None:
            raise InputError("max_flooding is for a given diameter. A new shell is sized by prices.flooding.")
        return None
    return Shell(diameter, max_flooding or (1.0 if diameter[0] == diameter[1] else basis.flooding), basis)

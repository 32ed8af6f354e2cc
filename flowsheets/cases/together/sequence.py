"""The best sequence of columns for a zeotropic feed of three to eight products"""

from typing import Annotated

from pyomo.environ import ConcreteModel

from flowsheets.cases.together import task as asking
from flowsheets.cases.together.ranking import Ranking
from flowsheets.cases.together.splits import Columns, by_volatility, orders_with
from flowsheets.parameters import parameter
from flowsheets.specification import reading, tables
from flowsheets.specification.template import cost_of

_ALKANES = {"feed": asking.FreshFeed(flows={"pentane": 20.0, "hexane": 30.0, "heptane": 25.0, "octane": 25.0})}


def build(
    *,
    feeds: asking.OneFeed = _ALKANES,
    purity: asking.Purity = 0.99,
    min_mole_fraction: asking.MolePurities = {},  # noqa: B006  It is only read.
    min_mass_fraction: asking.MassPurities = {},  # noqa: B006
    groups: tables.Groups = {},  # noqa: B006
    recovery: Annotated[
        float, parameter("least share of each component or group in its own product", gt=0.5, lt=1)
    ] = 0.95,
    pressure: tables.Pressure = (asking.ATMOSPHERE, 20e5),
    splits: Annotated[str, parameter("splits that the sequence must hold, such as AB/CD; A is the most volatile")] = "",
    pressure_drop: asking.PressureDrop = 0.0,
    tray_efficiency: asking.Efficiency = 1.0,
    thermo: tables.Thermo = None,
    pairs: tables.Pairs = (),
    compounds: tables.Compounds = {},  # noqa: B006
    objective: asking.Goal = "annual-cost",
    prices: tables.Prices = asking.USUAL_PRICES,
    tray_cost: asking.TrayCost = 1000.0,
) -> ConcreteModel:
    """It searches each candidate column, and returns the best sequence as one flowsheet, started at their designs."""
    name, table = asking.only_feed(feeds, "sequence", range(3, 9), groups)
    pressures = reading.pressure_range(pressure)
    mixture = reading.mixture_of(feeds, thermo, pairs, compounds)
    feed = asking.feed_of(name, table, mixture, pressures)
    purities = asking.purities_of(
        feed, mixture, purity, min_mole_fraction, min_mass_fraction, reading.groups_of(groups, mixture)
    )
    rivals = orders_with(splits, len(purities))
    cost = cost_of(objective, reading.basis_of(prices), tray_cost)
    task = asking.Task(mixture, feed, purities, cost, tray_efficiency, pressure_drop)
    products = by_volatility(task, pressures)
    columns = Columns(task, products, recovery, pressures)
    return Ranking(columns, rivals).best_model()

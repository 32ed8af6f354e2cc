"""Autocatalytic stirred tanks in series, with a movable recycle

The reaction A + B → 2B runs in equal CSTRs, in a liquid of constant density. The search chooses the number of tanks and
the one that takes the recycle, to minimise the total volume at a given product concentration. The problem is that of
Ovalle et al., Comput. Chem. Eng. 195 (2025) 108993, after Liñán et al., Comput. Chem. Eng. 137 (2020) 106794, with the
parameter values of the repository SECQUOIA/dsda-gdp.
"""

from typing import Annotated

from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, Constraint, Objective, units

from flowsheets.parameters import parameter
from superstructures import Reaction, ReactorTrainSuperstructure, StirredTanks

UPPER_BOUND = 10  # The published bound on every flow, volume and rate, in L, mol and s.

RateConstant = Annotated[float, parameter("rate constant", "L/(mol s)", gt=0)]
FeedFlow = Annotated[float, parameter("flow of the feed", "L/s", gt=0, le=UPPER_BOUND)]
FeedA = Annotated[float, parameter("concentration of A in the feed", "mol/L", ge=0)]
FeedB = Annotated[float, parameter("concentration of B in the feed", "mol/L", ge=0)]
ProductB = Annotated[float, parameter("concentration of B in the product", "mol/L", gt=0)]


def build(
    *,
    max_reactors: Annotated[int, parameter("candidate reactors", ge=1, le=2000)] = 30,
    rate_constant: RateConstant = 2.0,
    feed_flow: FeedFlow = 1.0,
    feed_a: FeedA = 0.99,
    feed_b: FeedB = 0.01,
    product_b: ProductB = 0.95,
) -> ConcreteModel:
    """Build the reactor superstructure with the published balances, in L, mol and s."""
    m = ConcreteModel("reactor-series")
    m.fs = FlowsheetBlock(dynamic=False)
    autocatalysis = Reaction({"A": -1, "B": 1}, rate=lambda c: rate_constant * c["A"] * c["B"])
    m.fs.train = train = ReactorTrainSuperstructure(
        max_reactors=max_reactors,
        stage_model=StirredTanks(["A", "B"], [autocatalysis], max_flow=UPPER_BOUND, max_rate=UPPER_BOUND),
    )
    train.volume.setub(UPPER_BOUND)
    for tank in train.reactors.values():  # Implied bounds, which the big-M and hull reformulations need.
        tank.volume.setub(UPPER_BOUND)
        tank.outlet.flow_vol.setlb(feed_flow / 2)
    train.feed.flow_vol.fix(feed_flow)
    train.feed.flow_mol_comp[0, "A"].fix(feed_flow * feed_a)
    train.feed.flow_mol_comp[0, "B"].fix(feed_flow * feed_b)
    m.product_specification = Constraint(
        expr=train.product.flow_mol_comp[0, "B"] == product_b * units.mol / units.L * train.product.flow_vol[0]
    )
    m.installed_volume = Objective(expr=train.total_volume, doc="installed volume, L")
    return m

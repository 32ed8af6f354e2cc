"""Benzene-toluene column: how many trays above and below the feed

An ideal binary column with MESH equations on each stage, costed by its duties and its number of trays. The problem is
that of Ovalle et al., Comput. Chem. Eng. 195 (2025) 108993, with the data of the repository SECQUOIA/dsda-gdp. Stages
count from the bottom: the reboiler is 1, the candidate trays are 2 to 16, and the feed enters 9.
"""

from typing import Annotated, Any, Literal

from idaes.core import FlowsheetBlock
from pyomo.core.base import BlockData, VarData
from pyomo.environ import ConcreteModel, Constraint, Objective, Var, units

from flowsheets.parameters import parameter
from superstructures import IdealComponent, IdealStageModel, Stage, TrayColumnSuperstructure

COMPONENTS = {
    "benzene": IdealComponent(
        critical_temperature=562.2,
        critical_pressure=48.9e5,
        wagner=(-6.98273, 1.33213, -2.62863, -3.33399),
        liquid_heat_capacity=(129, -0.170, 6.48e-4),
        vapor_heat_capacity=(-33.92, 0.4739, -3.017e-4, 7.130e-8),
        heat_of_vaporization=33_770,
    ),
    "toluene": IdealComponent(
        critical_temperature=591.8,
        critical_pressure=41.0e5,
        wagner=(-7.28607, 1.38091, -2.83433, -2.79168),
        liquid_heat_capacity=(140, -0.152, 6.95e-4),
        vapor_heat_capacity=(-24.35, 0.5125, -2.765e-4, 4.911e-8),
        heat_of_vaporization=38_262,
    ),
}
TRAYS: dict[str, Any] = {"max_trays": 15, "min_trays": 8, "first_tray": 2, "feed_tray": 9}

BenzeneFeed = Annotated[float, parameter("benzene in the feed", "mol/s", gt=0)]
TolueneFeed = Annotated[float, parameter("toluene in the feed", "mol/s", gt=0)]
FeedTemperature = Annotated[float, parameter("feed temperature", "K", ge=300, le=400)]
DistillatePurity = Annotated[float, parameter("least benzene in the distillate", "mol/mol", ge=0, le=1)]
BottomsPurity = Annotated[float, parameter("least toluene in the bottoms", "mol/mol", ge=0, le=1)]


class PublishedFeed(IdealStageModel):
    """The published feed, which is not flashed: its vapour fraction is given, and both phases have its composition."""

    def feed(self, stream: BlockData, name: str) -> None:
        self.stream(stream)
        stream.vapor_fraction = Var(bounds=(0, 1))
        liquid = {j: (1 - stream.vapor_fraction) * z for j, z in stream.mole_frac_comp.items()}
        vapor = {j: stream.vapor_fraction * z for j, z in stream.mole_frac_comp.items()}
        self.add_enthalpy(stream, "enthalpy", stream, self.enthalpy(stream, liquid, vapor))


class PublishedFeedAndCondenser(PublishedFeed):
    """Also the published condenser: the reflux temperature is a degree of freedom, and may exceed the bubble point."""

    def condensate_temperature(self, stage: Stage) -> None:
        reflux = stage.liquid_out
        stage.block.partial_pressure = Constraint(
            self.components, rule=lambda _, j: self.equilibrium(stage, reflux, j) <= 1
        )
        stage.block.no_hotter_than_top_tray = Constraint(expr=reflux.temperature <= stage.vapor_in.temperature)

    def decisions(self, column: BlockData) -> list[VarData]:
        return [column.streams["distillate"].temperature]


def build(
    *,
    feed_benzene: BenzeneFeed = 50.0,
    feed_toluene: TolueneFeed = 50.0,
    feed_temperature: FeedTemperature = 368.0,
    feed_vapor_fraction: Annotated[float, parameter("vapour in the feed", "mol/mol", ge=0, le=1)] = 0.40395,
    distillate_purity: DistillatePurity = 0.95,
    bottoms_purity: BottomsPurity = 0.95,
    condenser: Annotated[
        Literal["published", "bubble_point"], parameter("reflux temperature: free as published, or its bubble point")
    ] = "published",
) -> ConcreteModel:
    """Build the column superstructure at 1.01 bar. The search places the reflux and the boil-up."""
    m = ConcreteModel("benzene-toluene")
    m.fs = FlowsheetBlock(dynamic=False)
    stage_model = PublishedFeedAndCondenser if condenser == "published" else PublishedFeed
    m.fs.column = column = TrayColumnSuperstructure(stage_model=stage_model(COMPONENTS), **TRAYS)
    column.streams["feed"].vapor_fraction.fix(feed_vapor_fraction)
    feed = {"benzene": feed_benzene, "toluene": feed_toluene}
    pose_problem(m, feed, feed_temperature, 1.01e5, distillate_purity, bottoms_purity)
    return m


def pose_problem(
    m: ConcreteModel,
    feed: dict[str, float],
    temperature: float,
    pressure: float,
    distillate_purity: float,
    bottoms_purity: float,
) -> None:
    """Fix the feed of `m.fs.column`, and add the published bounds, purities and cost, for any stage model.

    `feed` has the flow of each component in mol/s, `temperature` is in K, `pressure` in Pa, and the purities are mole
    fractions. The cost is $1,000 for each tray and for each MW of the two duties.
    """
    column = m.fs.column
    column.feed.flow_mol.fix(sum(feed.values()))
    for component, flow in feed.items():
        column.feed.mole_frac_comp[0, component].fix(flow / sum(feed.values()))
    column.feed.temperature.fix(temperature)
    column.feed.pressure.fix(pressure)
    column.condenser_pressure.fix(pressure)

    column.reflux_ratio.bounds = (0.5, 4)
    column.boilup_ratio.bounds = (1.3, 4)
    column.reboiler_duty.setub(8e6)
    column.condenser_duty.setub(8e6)
    products = column.streams["distillate"], column.streams["bottoms"]
    for stream in (*column.liquid.values(), *column.vapor.values(), *products):
        stream.temperature.bounds = (300, 400)
        stream.flow_mol.setub(500)

    m.distillate_purity = Constraint(expr=column.distillate.mole_frac_comp[0, "benzene"] >= distillate_purity)
    m.bottoms_purity = Constraint(expr=column.bottoms.mole_frac_comp[0, "toluene"] >= bottoms_purity)
    megawatts = (column.reboiler_duty[0] + column.condenser_duty[0]) / (1e6 * units.W)
    m.cost = Objective(expr=1000 * megawatts + 1000 * column.tray_count, doc="cost, $")

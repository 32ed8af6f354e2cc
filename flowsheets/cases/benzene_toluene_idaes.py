"""Benzene-toluene column on IDAES trays

The problem of `benzene-toluene` at 101,325 Pa, with IDAES's Tray, Condenser and Reboiler on its BTX package.
"""

from idaes.core import FlowsheetBlock
from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock
from pyomo.environ import ConcreteModel

from flowsheets.cases.benzene_toluene import (
    TRAYS,
    BenzeneFeed,
    BottomsPurity,
    DistillatePurity,
    FeedTemperature,
    TolueneFeed,
    pose_problem,
)
from superstructures import TrayColumnSuperstructure


def build(
    *,
    feed_benzene: BenzeneFeed = 50.0,
    feed_toluene: TolueneFeed = 50.0,
    feed_temperature: FeedTemperature = 368.0,
    distillate_purity: DistillatePurity = 0.95,
    bottoms_purity: BottomsPurity = 0.95,
) -> ConcreteModel:
    """Build the column superstructure on IDAES's ideal BTX property package."""
    m = ConcreteModel("benzene-toluene-idaes")
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.properties = BTXParameterBlock(valid_phase=("Liq", "Vap"), activity_coeff_model="Ideal")
    m.fs.column = TrayColumnSuperstructure(property_package=m.fs.properties, **TRAYS)
    feed = {"benzene": feed_benzene, "toluene": feed_toluene}
    pose_problem(m, feed, feed_temperature, 101_325, distillate_purity, bottoms_purity)
    return m

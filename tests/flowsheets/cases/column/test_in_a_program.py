"""The case is a plant, but a program may treat `fs.column` as any column: change it, join it, and cost it."""

import pytest
from idaes.models.unit_models import Heater
from pyomo.environ import Objective, TransformationFactory, value
from pyomo.network import Arc
from pytest import approx

from flowsheets import build_case
from ldsda_core import evaluate, optimize
from superstructures import ChemicalsParameterBlock, annual_cost
from tests.flowsheets.cases.column.asking import METHANOL_WATER, methanol_column

DESIGN = {"trays": 20, "feed": 15}


def built(flows=METHANOL_WATER, feed=None, **changes):
    return build_case("column", **methanol_column(feeds={"feed": {"flows": flows, **(feed or {})}}, **changes))


def cost(model):
    return evaluate(model, DESIGN).objective


def test_what_is_fixed_at_the_ports_can_be_fixed_anew():
    column = (model := built()).fs.column
    column.feed.flow_mol.fix(170)
    column.feed.mole_frac_comp[0, "methanol"].fix(0.4)
    column.feed.mole_frac_comp[0, "water"].fix(0.6)
    column.feed.pressure.fix(3e5)
    column.condenser_pressure.fix(3e5)
    assert cost(model) == approx(cost(built({"methanol": 68, "water": 102}, pressure=3e5)), rel=1e-6)
    assert model.fs.plant.stream["feed"].conditions.flows == approx([68, 102])


def test_initialize_flashes_the_feed_as_it_is_now():
    column = (_model := built()).fs.column  # A block does not keep its model alive.
    column.feed.mole_frac_comp[0, "methanol"].fix(0.6)
    column.feed.mole_frac_comp[0, "water"].fix(0.4)
    column.initialize(DESIGN)
    boiling = column.stage_model.mixture.bubble_point(101_325, {"methanol": 0.6, "water": 0.4})
    assert column.feed.temperature[0].value == approx(boiling.temperature, abs=1e-4)


def test_a_heater_can_be_put_before_it():
    fs = (model := built(feed={"temperature": 300})).fs
    fs.properties = ChemicalsParameterBlock(components=list(METHANOL_WATER))
    fs.heater = Heater(property_package=fs.properties)
    for member, given in (("flow_mol", 100), ("mole_frac_comp", 0.5), ("temperature", 300), ("pressure", 101_325)):
        getattr(fs.heater.inlet, member).fix(given)
    fs.heater.outlet.temperature.fix(340)
    fs.column.feed.unfix()
    fs.link = Arc(source=fs.heater.outlet, destination=fs.column.feed)
    TransformationFactory("network.expand_arcs").apply_to(model)
    assert cost(model) == approx(cost(built(feed={"temperature": 340})), rel=1e-6)


@pytest.mark.parametrize("objective", ["annual-cost", "duty-and-trays"])
@pytest.mark.filterwarnings("error")
def test_the_cost_of_its_flowsheet_counts_it_once(objective):
    model = built(objective=objective)
    model.cost.deactivate()
    model.total = Objective(expr=annual_cost(model.fs))
    assert cost(model) == approx(value(model.fs.column.costing.total))


def test_an_output_can_be_bounded():
    model = built()
    model.outputs["reboiler_duty"].setlb(5e6)
    assert evaluate(model, DESIGN).outputs["reboiler_duty"] == approx(5e6)


def test_a_stream_may_have_a_name_that_the_model_uses():
    keys = methanol_column(feeds={"column": {"flows": METHANOL_WATER}}, side_draws={"cost": {"flow": 5}})
    out = optimize(build_case("column", **keys), max_evaluations=1).outputs
    assert (out["cost_flow"], out["distillate_flow"] + out["bottoms_flow"]) == approx((5, 95))

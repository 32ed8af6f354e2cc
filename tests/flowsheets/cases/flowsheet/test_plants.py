"""Whole plants from cold: exact optima, published designs, and seeded flowsheets under an independent check."""

import pytest
from idaes.core import UnitModelBlockData
from idaes.models.unit_models import Heater
from pyomo.environ import Constraint, TransformationFactory
from pyomo.network import Arc

from benchmarks.models.published_plants import RATINGS, rating
from benchmarks.models.seeded_plants import FAMILIES, seeded_plant
from benchmarks.plant_audit import faults
from flowsheets import build_case
from ldsda_core import evaluate, optimize
from superstructures import annual_cost
from tests.flowsheets.cases.flowsheet.plants import EXAMPLES, example, feed, solved, unit

COST = "(splitter_reboiler_duty + splitter_condenser_duty) / 1e3 + 1000 * splitter_trays + {} * reactor_volume"


def butane():
    return example("isomerisation") | {
        "thermo": "PR",
        "pairs": {"butane/isobutane": {"kij": -0.0004}},
        "objective": COST.format(5000),
    }


def hexene():
    reaction = {"equation": "1-hexene -> cyclohexane", "phase": "liquid", "rate": "25 * x['1-hexene']"}
    return {
        "thermo": "PR",
        "pairs": {"1-hexene/cyclohexane": {"kij": 0}},
        "feeds": {"fresh": feed(330, 1.01325, **{"1-hexene": 150})},
        "reactions": {"main": reaction},
        "units": {
            "reactor": unit("cstr", "fresh recycle", "effluent", reactions=["main"], temperature=330, volume=[1, 200]),
            "splitter": unit("column", "effluent", "recycle product"),
        },
        "streams": {"product": {"min_mole_fraction": {"cyclohexane": 0.995}}},
        "objective": COST.format(250),
    }


@pytest.mark.parametrize(
    ("plant", "design", "operation", "cost"),
    [(butane, (33, 31), (11.18, 992.0, 15.55), 156_136.1), (hexene, (14, 1), (0, 300.5, 36.96), 42_491.5)],
)
def test_a_tank_a_column_and_a_recycle_give_the_values_of_a_separate_implementation(plant, design, operation, cost):
    result = solved(**plant())
    out = result.outputs
    assert result.design == dict(zip(("splitter.trays", "splitter.effluent"), design, strict=True))
    assert result.objective == pytest.approx(cost, abs=0.2)
    found = out["splitter_reflux_ratio"], out["recycle_flow"], out["reactor_volume"]
    assert found == pytest.approx(operation, rel=5e-4, abs=1e-6)
    assert 1 < out["splitter_diameter"] < 7 and faults(result.model) == []


@pytest.mark.slow
def test_the_independent_check_finds_a_wrong_stream():
    model = solved(**hexene()).model
    model.fs.plant.stream["effluent"].block.temperature[0].value += 1
    model.fs.plant.stream["product"].block.flow_mol[0].value += 1
    assert {"reactor: energy balance", "splitter: mass balance", "C: atoms"} <= {
        each.partition(" off")[0] for each in faults(model)
    }


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(len(FAMILIES)))
def test_seeded_plants_solve_from_cold(seed):
    assert faults(solved(**seeded_plant(10 + seed)).model) == []


@pytest.mark.slow
def test_a_hopeless_option_gives_way_to_a_column():
    """No drum can give both 92 % toluene and 50 % o-xylene."""
    options = {"drum": {"type": "flash", "vapor_fraction": [0.05, 0.95]}, "column": {"type": "column"}}
    purities = {"benzene": 0.98, "toluene": 0.92, "o-xylene": 0.5}
    result = solved(
        thermo="PR",
        feeds={"feed": feed(365, 1.01325, benzene=15, toluene=30, **{"o-xylene": 5})},
        units={
            "first": unit("column", "feed", "benzene rest"),
            "second": unit("choice", "rest", "toluene o-xylene", options=options),
        },
        streams={name: {"min_mole_fraction": {name: least}} for name, least in purities.items()},
    )
    assert result.design["second.option"] == "column" and "drum" in result.established
    assert result.outputs["second_trays"] == pytest.approx(result.design["second.column.trays"])
    assert result.objective < 900_000 and faults(result.model) == []


@pytest.mark.slow
def test_cavetts_drums():
    """By thermo's Peng-Robinson with ChemSep's kij, in lbmol/h."""
    result = optimize(build_case(EXAMPLES / "cavett.toml"))
    total = result.outputs["vapor_1_flow"] * 3600 / 453.59237
    flows = [total * result.outputs[f"vapor_1_mole_fraction_{name}"] for name in ("methane", "ethane", "isobutane")]
    assert (total, *flows) == pytest.approx((13_490.4, 2995.3, 2376.9, 194.4), abs=0.15)
    assert faults(result.model) == []


@pytest.mark.slow
@pytest.mark.parametrize("name", RATINGS)
def test_a_published_design_is_reproduced_and_beaten(name):
    rated = solved(**rating(name, example(name)))
    for output, published, tolerance in RATINGS[name].figures:
        assert rated.outputs[output] == pytest.approx(published, rel=tolerance), output
    best = solved(**example(name))
    assert best.objective < rated.objective
    assert sum(each.outcome.unsolved for each in best.history) < 0.05 * len(best.history)


@pytest.mark.slow
def test_a_user_adds_an_idaes_unit_and_a_constraint():
    model = build_case(EXAMPLES / "isomerisation.toml")
    fs, plant = model.fs, model.fs.plant
    assert all(isinstance(each, UnitModelBlockData) for each in plant.unit.values())
    fs.cooler = Heater(property_package=fs.properties)
    fs.link = Arc(source=plant.stream["product"].block.port, destination=fs.cooler.inlet)
    TransformationFactory("network.expand_arcs").apply_to(model)
    fs.cooler.control_volume.properties_out[0].temperature.fix(315)
    fs.small = Constraint(expr=plant.unit["reactor"].settings["volume"] <= 50)
    model.cost.expr += annual_cost(fs.cooler)
    result = optimize(model)
    assert result.outputs["reactor_volume"] == pytest.approx(50)
    cooling = result.outputs["product_temperature"] - 315
    assert -fs.cooler.heat_duty[0].value == pytest.approx(
        100 * 150 * cooling, rel=0.05
    )  # The liquid has 150 J/(mol K).


@pytest.mark.slow
def test_a_design_is_evaluated_and_a_key_is_set_by_its_dotted_name():
    model = build_case("flowsheet", **butane(), **{"units.reactor.volume": "15.55 m3"})
    result = evaluate(model, {"splitter.trays": 33, "splitter.effluent": 31})
    assert result.objective == pytest.approx(156_136.1, abs=1)

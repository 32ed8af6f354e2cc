"""Textbook plants that are hard to start or to converge, under the independent check."""

import pytest

from benchmarks.models.seeded_plants import seeded_plant
from benchmarks.plant_audit import faults
from flowsheets import build_case
from ldsda_core import optimize
from ldsda_core.data.deadline import DeadlineReached
from ldsda_core.session import timeout
from tests.flowsheets.cases.flowsheet.plants import example, feed, solved, unit

pytestmark = pytest.mark.slow


def make_up(temperature, bar, flows, **fractions):
    return {"mole_fractions": fractions, "flow": flows, "temperature": temperature, "pressure": bar * 1e5}


def unsolved_share(result):
    tried = [each for each in result.history if each.attempts]
    return sum(each.outcome.unsolved for each in tried) / len(tried)


def test_a_stabiliser_takes_hydrogen_and_methane_out_of_benzene():
    """With hardly any reflux, its rough profile has more permanent gas at the top than it has distillate."""
    crude = feed(315, 33, toluene=1.24, hydrogen=0.21, methane=1.79, benzene=34.5, biphenyl=1.61)
    units = {"stabiliser": unit("column", "crude", "lights stable", pressure=10e5, condenser="partial")}
    limits = {"lights": {"max_mole_fraction": {"benzene": 0.001}}, "stable": {"max_mole_fraction": {"methane": 3e-5}}}
    assert faults(solved(thermo="PR", feeds={"crude": crude}, units=units, streams=limits).model) == []


def test_an_oil_absorbs_butane_and_is_stripped_of_it():
    """The still boils from 290 to 510 K, so constant molar overflow is far off."""
    result = solved(
        thermo="PR",
        feeds={
            "gas": feed(305, 15, methane=80, ethane=10, propane=6, butane=4),
            "oil": make_up(310, 15, [0.001, 5], decane=1) | {"price": 0.7},
        },
        units={
            "cooler": unit("heater", "oil lean", "solvent", temperature=312, pressure=15e5),
            "absorber": unit("column", "solvent gas", "dry rich", condenser="none", reboiler="none", pressure=15e5),
            "still": unit("column", "rich", "lpg lean", pressure=4e5, condenser="partial"),
        },
        streams={"lpg": {"min_recovery": {"butane": 0.95}, "max_mole_fraction": {"decane": 0.001}}},
    )
    out = result.outputs
    assert out["lpg_flow"] * out["lpg_mole_fraction_butane"] == pytest.approx(0.95 * 4) and faults(result.model) == []


def test_the_neighbours_of_a_column_without_reflux_are_solved():
    result = solved(**seeded_plant(10))
    assert result.outputs["column_reflux_ratio"] < 1e-6 and unsolved_share(result) < 0.3
    assert any(
        attempt.solver_status == "Solved_At_Held_Barrier" for each in result.history for attempt in each.attempts
    )


def test_a_gas_feed_is_flashed_without_the_heavy_components_that_it_lacks():
    reaction = {"equation": "benzene + 3 hydrogen -> cyclohexane", "phase": "vapor", "conversion": {"benzene": 0.998}}
    model = build_case(
        "flowsheet",
        thermo="PR",
        feeds={"benzene": feed(310, 25, benzene=12), "gas": make_up(320, 25, [30, 60], hydrogen=0.975, methane=0.025)},
        reactions={"main": reaction},
        units={
            "reactor": unit("reactor", "benzene gas recycle", "effluent", reactions=["main"], temperature=520),
            "drum": unit("flash", "effluent", "vapor product", temperature=322, pressure=23e5),
            "splitter": unit("splitter", "vapor", "purge back", fractions={"purge": [0.02, 0.3]}),
            "compressor": unit("compressor", "back", "recycle", pressure=25e5),
        },
        constraints=["effluent_mole_fraction_hydrogen >= 0.5"],
    )
    plant = model.fs.plant
    assert set(plant.feeds["gas"].absent) == {"benzene", "cyclohexane"} and not plant.unit["compressor"].absent
    assert plant.stream["recycle"].z["hydrogen"].value > 0.5  # A stoichiometric feed would leave only methane.
    assert optimize(model).design is not None and faults(model) == []


def test_a_failure_names_what_the_first_estimate_showed():
    """At 1 atm the decanter cannot hold the gas that dissolved at 20 bar, whatever its temperature."""
    result = optimize(
        build_case(
            "flowsheet",
            feeds={"wet": feed(310, 20, toluene=50, water=50, methane=1.5)},
            units={"decanter": unit("decanter", "wet", "oil water", temperature=[305, 330], pressure=1e5)},
        )
    )
    assert result.design is None
    assert any("first estimate: The decanter 'decanter' has no outlet for vapour" in each for each in result.warnings)


def test_an_absorber_outgrows_its_first_candidate_trays():
    model = build_case("flowsheet", **example("acetone_absorber"))
    candidates, result = len(model.fs.plant.unit["absorber"].tower.trays), optimize(model)
    assert result.design["absorber.trays"] > candidates and unsolved_share(result) < 0.1
    assert result.outputs["clean_gas_mole_fraction_acetone"] == pytest.approx(5e-4, rel=1e-3)


def test_a_time_limit_just_after_a_column_has_grown_keeps_the_outputs(monkeypatch):
    model, sessions = build_case("flowsheet", **example("acetone_absorber")), [timeout.Session]

    def only_one(*arguments):
        if not sessions:
            raise DeadlineReached
        return sessions.pop()(*arguments)

    monkeypatch.setattr(timeout, "Session", only_one)
    result = optimize(model, time_limit=600)
    assert result.status == "time_limit" and result.outputs["annual_cost"] == pytest.approx(result.objective)
    assert not any("no value" in each or "could not check" in each for each in result.warnings)

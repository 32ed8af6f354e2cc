"""The decanter, checked on `thermo`'s own activity coefficients."""

import numpy as np
import pytest
from pytest import approx

from benchmarks.audit import Oracle
from flowsheets import build_case
from ldsda_core import InputError
from tests.flowsheets.cases.flowsheet.plants import feed, solved, unit


def decanting(fed, **keys):
    return {"feeds": {"fed": fed}, "units": {"it": unit("decanter", "fed", "light heavy", **keys)}, "thermo": "UNIFAC"}


@pytest.mark.parametrize(("solvent", "rich_in_water"), [("butanol", "heavy"), ("chloroform", "light")])
def test_a_vapour_condenses_to_two_liquids_in_equilibrium(solvent, rich_in_water):
    result = solved(**decanting(feed(390, 1, water=7, **{solvent: 3}), temperature=310))
    plant = result.model.fs.plant
    oracle, (fed, light, heavy) = (
        Oracle(plant.mixture),
        (plant.stream[each].conditions for each in ("fed", "light", "heavy")),
    )
    activities = [each.z * oracle.k_values(310, 1e5, each.z, each.z) for each in (light, heavy)]
    assert activities[0] == approx(activities[1], rel=1e-5)
    assert light.flows + heavy.flows == approx([7, 3])
    assert result.outputs[f"{rich_in_water}_mole_fraction_water"] > 0.95
    leaving = sum(each.flow * oracle.enthalpy(310, 1e5, each.z, "l") for each in (light, heavy))
    assert result.outputs["it_duty"] == approx(leaving - 10 * oracle.enthalpy(390, 1e5, fed.z, "g"), rel=1e-3)
    assert not any("take it as one" in each for each in result.warnings)


def test_two_liquids_are_pumped_and_settle_for_the_time_in_the_prices():
    result = solved(**decanting(feed(298.15, 1, water=100, toluene=10), pressure=5e5))
    volume_flow = 100 * 0.018015 / 997.0 + 10 * 0.09214 / 862.2
    assert result.outputs["it_work"] == approx(volume_flow * 4e5 / 0.75, rel=0.01)
    assert result.outputs["it_volume"] == approx(
        volume_flow * result.model.fs.plant.context.basis.settling_time, rel=0.01
    )
    assert np.array([result.outputs[f"{each}_flow"] for each in ("light", "heavy")]) == approx([10, 100], rel=0.01)


@pytest.mark.parametrize(
    ("fed", "temperature", "words"),
    [
        (feed(300, 1, water=99.5, butanol=0.5), 300, r"no second liquid: at 300.0 K.*0.5 mol % butanol.*would split"),
        (feed(300, 1, water=5, methanol=5), 300, "can have no second liquid.*mix in all proportions"),
        (feed(300, 1, water=7, butanol=3), 372, r"no outlet for vapour.*372.0 K.*boil above 36\d"),
    ],
)
def test_what_cannot_be_decanted_is_refused_with_the_figures(fed, temperature, words):
    with pytest.raises(InputError, match=words):
        build_case("flowsheet", **decanting(fed, temperature=temperature))

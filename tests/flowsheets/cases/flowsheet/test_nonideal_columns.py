"""Plants whose columns no shortcut describes, against published designs and `thermo`'s own objects."""

import numpy as np
import pytest
from pytest import approx

from benchmarks.audit import Oracle
from flowsheets import build_case
from ldsda_core import InputError, optimize
from tests.flowsheets.cases.flowsheet.plants import EXAMPLES, example, solved, unit


def early_design(name):
    """Its balances must close, and each column's bottoms be at its bubble point."""
    result = optimize(build_case(EXAMPLES / f"{name}.toml"), max_evaluations=4)
    assert result.design is not None
    plant = result.model.fs.plant
    oracle, flows = Oracle(plant.mixture), {name: each.conditions.flows for name, each in plant.stream.items()}
    fed, made = (sum(flows[name] for name in names) for names in (plant.feeds, plant.diagram.products))
    assert made == approx(fed, abs=1e-4)
    for bottoms in (each.outlets[-1].conditions for each in plant.columns()):
        k = oracle.k_values(bottoms.temperature, bottoms.pressure, bottoms.z, bottoms.z)
        assert k @ bottoms.z == approx(1, abs=1e-3)
    return result, plant, oracle


@pytest.mark.slow
def test_the_published_strippers_for_butanol():
    """Luyben and Chien's design, from a public copy. Its 10 stages count the reboiler."""
    parameters = example("butanol_water")
    parameters["units"]["water_column"] |= {"trays": 9, "feed_trays": {"feed": 6}, "reboiler_duty": "1.206 MW"}
    parameters["units"]["butanol_column"] |= {"trays": 9}
    parameters["streams"] = {"butanol": {"min_mole_fraction": {"butanol": 0.96}}}
    out = solved(**parameters).outputs
    assert [3.6 * out["aqueous_flow"], 3.6 * out["organic_flow"]] == approx([134.4, 64.3], rel=0.1)
    assert [out[f"{each}_mole_fraction_butanol"] for each in ("aqueous", "organic")] == approx(
        [0.0263, 0.4464], rel=0.05
    )
    assert out["butanol_column_reboiler_duty"] == approx(0.549e6, rel=0.1)
    assert out["water_mole_fraction_water"] > 0.998


@pytest.mark.slow
def test_cyclohexane_dries_ethanol_with_two_liquids_on_the_trays():
    result, plant, oracle = early_design("ethanol_cyclohexane")
    assert result.outputs["ethanol_mole_fraction_ethanol"] == approx(0.995, abs=1e-5)
    # The ternary azeotrope boils at 335.6 K (Gomis and others, 2005, second-hand), and no overhead is colder.
    assert 335.5 < result.outputs["overhead_temperature"] < 337
    split = [each.block.split for each in plant.unit["drying_column"].tower.stages()[1:-1] if each.block.split.is_split]
    assert split
    for tray in split:
        first, second = (np.array([x.value for x in end.values()]) for end in tray.ends)
        t, p, _ = tray._conditions()
        assert first * oracle.k_values(t, p, first, first) == approx(
            second * oracle.k_values(t, p, second, second), abs=1e-4
        )


@pytest.mark.slow
def test_the_published_pressure_swing():
    """ChemSep's adaptation (Kooijman, 2012) of Luyben, Ind. Eng. Chem. Res. 47 (2008) 2696, as in DWSIM's manual."""
    parameters = example("acetone_methanol")
    low, high = parameters["units"].values()
    low |= {"pressure": "1 bar", "trays": 50, "feed_trays": {"feed": 36, "recycle": 40}, "reflux_ratio": 2.36}
    high |= {"pressure": "10 bar", "trays": 59, "feed_trays": {"azeotrope": 40}, "reflux_ratio": 3.11}
    out = solved(**parameters).outputs
    duties = [out[f"{column}_{end}_duty"] / 1e6 for column in ("low", "high") for end in ("condenser", "reboiler")]
    assert duties == approx([13.2, 12.8, 5.8, 7.4], rel=0.05)
    assert 3.6 * out["recycle_flow"] == approx(187, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "solvent"), [("ethanol_glycol", "ethylene glycol"), ("acetone_absorber", "water")])
def test_a_solvent_goes_round_and_only_its_losses_are_made_up(name, solvent):
    result, _, _ = early_design(name)
    assert result.outputs[f"solvent_mole_fraction_{solvent}"] > 0.99
    assert result.outputs["make_up_flow"] < 0.05 * result.outputs["solvent_flow"]


@pytest.mark.slow
def test_the_published_methyl_acetate_column():
    """ChemSep's adaptation of Luyben and Yu (2008), whose amount of catalyst has no unit. Its stages count the ends."""
    parameters = example("methyl_acetate") | {"streams": {"water": {"flow": "49.65 kmol/h"}}}
    given = {"trays": 38, "feed_trays": {"acid": 3, "alcohol": 26}, "reflux_ratio": 1.966, "catalyst": 100}
    parameters["units"]["column"] |= given
    zone = {"column.first_reactive": 3, "column.last_reactive": 35}
    out = optimize(build_case("flowsheet", **parameters), fix=zone).outputs
    purities = out["ester_mole_fraction_methyl acetate"], out["water_mole_fraction_water"]
    assert purities == approx((0.988, 0.995), abs=0.003)
    assert out["column_reboiler_duty"] == approx(1.281e6, rel=0.03)


def existing(flow, **keys):
    purities = {each: {"min_mole_fraction": {each: 0.99}} for each in ("methanol", "water")}
    column = unit("column", "fed", "methanol water", trays=20, feed_trays={"fed": 14}, diameter=1.4, **keys)
    fed = {"flow": flow, "mole_fractions": {"methanol": 0.5, "water": 0.5}}
    return {"feeds": {"fed": fed}, "units": {"it": column}, "streams": purities}


@pytest.mark.slow
def test_the_largest_feed_of_a_shell_is_in_proportion_to_its_load():
    rated = solved(**existing(60)).outputs
    most = solved(**existing([10, 500], max_flooding=0.8), objective="-fed_flow").outputs
    assert rated["it_diameter"] == 1.4 and most["it_flooding"] == approx(0.8, abs=1e-3)
    assert most["fed_flow"] == approx(60 * 0.8 / rated["it_flooding"], rel=0.01) == rated["it_largest_feed_flow"]


@pytest.mark.slow
def test_a_flooded_shell_is_refused_with_the_figures():
    with pytest.raises(InputError, match=r"too narrow.*1.4 m to [12]\d\d % of flooding.*a shell of 2\.\d+ m"):
        build_case("flowsheet", **existing(300))

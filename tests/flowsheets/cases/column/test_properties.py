"""Columns that the databank's own pairs get wrong, and the warnings about properties."""

import re

import pytest

from flowsheets import build_case
from ldsda_core import optimize
from superstructures.columns.shortcut import ImpossibleSeparation
from superstructures.properties import chemical_mixture
from tests.flowsheets.cases.column.asking import at_least, at_most, column, recovering

slow = pytest.mark.slow


def design(parameters, **options):
    return optimize(build_case("column", **parameters), **options)


@slow
@pytest.mark.parametrize(
    "parameters",
    [
        column({"acetic acid": 28, "water": 62}, {"max_mole_fraction": {"acetic acid": 0.0015}}, at_most(water=0.016)),
        column({"acetone": 4.8, "water": 293}, at_least(acetone=0.984), at_most(acetone=3e-5)),
        column({"toluene": 8, "sulfolane": 19}, at_least(toluene=0.999) | recovering(toluene=0.9), pressure=0.4e5),
    ],
    ids=["acetic acid", "acetone", "sulfolane"],
)
def test_no_false_azeotrope_stands_in_the_way(parameters):
    assert design(parameters).status == "local_optimum"


def test_a_naphthene_and_an_aromatic_have_an_azeotrope():
    asked = column({"methylcyclopentane": 1, "benzene": 1}, at_least(methylcyclopentane=0.99), at_least(benzene=0.99))
    with pytest.raises(ImpossibleSeparation, match=r"azeotrope of methylcyclopentane and benzene at .* 0\.8"):
        build_case("column", **asked)


@slow
def test_acetylene_leaves_with_the_ethane():
    flows = {"acetylene": 0.3, "ethane": 8, "propylene": 47}
    found = design(column(flows, recovering(ethane=0.995), recovering(propylene=0.995), pressure=24e5))
    assert found.outputs["bottoms_mole_fraction_acetylene"] < 1e-4


@slow
def test_a_trace_of_water_changes_nothing():
    dry = {"propane": 11, "isobutane": 7, "butane": 10}
    results = [
        design(column(flows, at_least(propane=0.98), at_most(propane=0.01), pressure=17e5))
        for flows in (dry, dry | {"water": 28 * 50e-6})
    ]
    assert results[1].design == results[0].design
    assert results[1].outputs["reflux_ratio"] == pytest.approx(results[0].outputs["reflux_ratio"], rel=5e-3)
    assert results[1].warnings == results[0].warnings == ()


@slow
def test_water_washes_carbon_dioxide_out_of_biogas():
    """With K = 160, Kremser's equation has an absorption factor near 1.7 and takes 4 or 5 trays."""
    feeds = {
        "wash": {"flows": {"water": 1700}, "temperature": 293.15},
        "gas": {"flows": {"methane": 3.72, "CO2": 2.48}, "temperature": 293.15},
    }
    ends = {"condenser": "none", "reboiler": "none"}
    assert design({"feeds": feeds, "distillate": at_most(CO2=0.02), "pressure": 9e5, **ends}).design["trays"] in (4, 5)


@slow
@pytest.mark.parametrize(
    ("gas", "light", "heavy", "share", "melting"),
    [("methane", "benzene", "toluene", 0.0025, "278"), ("nitrogen", "hexane", "heptane", 0.001, "17[78]")],
)
def test_a_trace_of_gas_freezes_a_total_condenser(gas, light, heavy, share, melting):
    flows = {gas: 30 * share, light: 15, heavy: 15}
    asked = column(flows, at_least(**{light: 0.98}), at_least(**{heavy: 0.98}), {"temperature": 313, "pressure": 5e5})
    warnings = " ".join(design(asked).warnings)
    assert re.search(f"would freeze.*{light} melts at {melting}", warnings)
    assert re.search(f"mol % of {gas}, the total condenser.*refrigeration.*vented.*partial", warnings)


@slow
def test_a_warning_gives_the_reflux_that_the_other_model_takes():
    """Under PR with kij = 0, the pair is ideal. The estimate is set against a solve with the other kij."""
    asked = column({"methylcyclohexane": 10, "toluene": 10}, at_least(methylcyclohexane=0.9), at_least(toluene=0.9))
    stated = design(asked | {"thermo": "PR"})
    (warning,) = (each for each in stated.warnings if "disagree about methylcyclohexane/toluene" in each)
    estimate = float(re.search(r"reflux ratio of about ([\d.]+) in", warning)[1])
    alternatives = chemical_mixture(["methylcyclohexane", "toluene"], "PR").alternatives
    ((pair, kij),) = next(each.fields()["kij"] for each in alternatives if f"By {each.title}," in warning).items()
    other = design(asked | {"pairs": {"/".join(pair): {"kij": kij}}}, fix={"trays": stated.design["trays"]})
    assert estimate == pytest.approx(other.outputs["reflux_ratio"], rel=0.05)


@pytest.mark.parametrize(
    "parameters",
    [
        column({"methanol": 100, "water": 100}, at_least(methanol=0.999), at_least(water=0.999)),
        pytest.param(column({"ethanol": 50, "water": 450}, at_least(ethanol=0.83), at_least(water=0.999)), marks=slow),
        pytest.param(
            column({"ethanol": 50, "1-butanol": 50}, at_least(ethanol=0.99), at_most(ethanol=0.01)), marks=slow
        ),
    ],
)
def test_an_ordinary_column_has_no_warning(parameters):
    assert design(parameters).warnings == ()

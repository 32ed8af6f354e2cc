"""What cannot work is explained before any search."""

from pathlib import Path

import pytest

from flowsheets import build_case
from flowsheets.cases.loader import load_case
from ldsda_core import InputError


def fed(*names, **more):
    return {"feeds": {"feed": {"flows": dict.fromkeys(names, 50), **more}}}


REFUSED = [
    ("pressure-swing", fed("methanol", "water"), "no azeotrope of methanol and water.*use the case column"),
    ("pressure-swing", {"high_pressure": "1.05 bar"}, r"hardly moves.*0\.7888 acetone and 328\.57 K"),
    ("pressure-swing", fed("ethanol", "water"), r"hardly moves.*0\.8799 ethanol.*min_shift"),
    ("pressure-swing", {"high_pressure": "0.5 bar"}, "must lie above low_pressure"),
    ("pressure-swing", {"high_pressure": "60 bar"}, "acetone does not boil.*critical pressure"),
    ("pressure-swing", {"high_pressure": 10}, "high_pressure = 10 Pa is too low"),
    ("pressure-swing", {"low_reflux_ratio": -1}, "low_reflux_ratio must be positive"),
    ("pressure-swing", fed("acetone", "methanol", "water"), "2 components, but this one has 3"),
    ("pressure-swing", fed("acetone", "methanol", tray=3), "--fix"),
    ("pressure-swing", {"feeds.feed.flows.acetone": 0}, "brings no acetone"),
    ("pressure-swing", {"feeds.feed.flows.acetone": 1e5}, "meets that product's purity"),
    ("pressure-swing", {"min_mole_fraction": {"aceton": 0.99}}, "acetone"),
    ("pressure-swing", {"min_mole_fraction": {"acetone": 1}}, "infinitely many trays"),
    ("extractive", {"solvent": "pentane"}, "pentane is no solvent.*boils at 309"),
    (
        "extractive",
        {"solvent": "water", "thermo": "NRTL"},
        r"azeotrope of acetone and water at a mole fraction of 0\.98",
    ),
    ("extractive", {"solvent": "Methanol"}, "is in the feed"),
    ("extractive", fed("benzene", "cyclohexane") | {"solvent": "decane", "thermo": "ideal"}, "does not set"),
    ("extractive", {"solvent_flow": 0.5}, "Allow more solvent"),
    ("extractive", {"solvent_temperature": 50}, "A bare number is in K"),
    ("extractive", {"min_mole_fraction": {"DMSO": 0.99}}, "is no product"),
    ("sequence", fed("methanol", "ethanol", "water") | {"pressure": "1 atm"}, r"not zeotropic.*0\.8799 ethanol"),
    ("sequence", fed("hexane", "heptane"), "3 to 8 components"),
    (
        "sequence",
        fed("pentane", "hexane", "heptane", "octane") | {"groups": {"odd": ["pentane", "heptane"]}},
        "'odd'.*hexane boils between",
    ),
    ("sequence", {"splits": "AC/BD"}, "no split 'AC/BD'"),
    ("sequence", {"splits": "A/BCD, AB/CD"}, "no sequence holds"),
]


@pytest.mark.parametrize(("case", "parameters", "reason"), REFUSED)
def test_the_reason_is_given(case, parameters, reason):
    with pytest.raises(InputError, match=reason):
        build_case(case, **parameters)


@pytest.mark.parametrize("name", ["pressure_swing", "extractive", "sequence"])
def test_the_examples_are_read(name):
    case = load_case(Path(__file__).parents[4] / "examples" / "together" / f"{name}.toml")
    assert case.source == name.replace("_", "-") and "feeds" in dict(case.settings)


def test_scenarios_cannot_send_the_feed_to_different_columns():
    rich = {"feeds": {"feed": {"flows": {"acetone": 900, "methanol": 60}}}}
    with pytest.raises(InputError, match=r"has the stream from '\w+ to \w+ \(recycle\)'"):
        build_case("pressure-swing", high_pressure="10 bar", scenarios={"even": {}, "rich": rich})

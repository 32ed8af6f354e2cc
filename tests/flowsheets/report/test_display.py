"""Answers in the user's units. The factors are those of NIST Special Publication 811."""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from flowsheets import build_case, run_report
from flowsheets.cases.loader import load_case
from flowsheets.cli.describe import describe
from flowsheets.report.contents import Contents
from flowsheets.report.display import Display, scale_to
from flowsheets.report.table import Table
from flowsheets.report.text import Percent, spell_rounded
from flowsheets.report.unit_sets import KINDS
from ldsda_core import InputError, evaluate

EXAMPLE = Path(__file__).parents[3] / "examples" / "us_units.toml"
POUND, PSI, BTU = 0.45359237, 6894.757, 1055.056


def shown(settings, label, amount, unit, unit_set=None):
    display = Display.of(load_case("column").with_parameters(settings).typed_values(), unit_set)
    return list(display.table(Table(("Quantity", "Value", "Unit"), [(label, amount, unit)])).rows[0][1:])


US = {"pressure": "5 psig", "feeds.f.flow": "9 lb/h", "feeds.f.temperature": "60 degF"}


@pytest.mark.parametrize(
    ("settings", "quantity", "expected"),
    [
        (US, ("top_pressure", 101_325 + 20 * PSI, "Pa"), (20, "psig")),
        (US, ("pressure drop", 2 * PSI, "Pa"), (2, "psi")),
        (US, ("vapour pressure", 2 * PSI, "Pa"), (2, "psi")),
        (US, ("bottoms temperature", 373.15, "K"), (212, "°F")),
        (US, ("least temperature approach", 10.0, "K"), (18, "°F")),
        (US, ("vaporiser_exchanger_temperature", 373.15, "K"), (212, "°F")),
        (US, ("theta", 10.0, "K"), (10, "K")),
        (US, ("reboiler duty", BTU / 3600, "MW"), (1, "MMBtu/h")),
        (US, ("flow", 1000 * POUND / 3600, "mol/s"), (1, "lbmol/h")),
        (US, ("sold", 5.0, "t/yr"), (5, "t/yr")),
        (US | {"prices.tray_spacing": "24 in"}, ("height", 30.48, "m"), (100, "ft")),
        ({"pressure": "2 bar", "pressure_drop": "7 mbar"}, ("pressure", 1e5, "Pa"), (1, "bar")),
        ({"pressure": "2 bar"}, ("temperature", 300.0, "K"), (26.85, "°C")),
        ({"pressure": "2 bar", "feeds.f.temperature": 300}, ("temperature", 300.0, "K"), (300, "K")),
        ({"pressure": "200 kPa", "feeds.f.flow": "1 kg/s"}, ("temperature", 300.0, "K"), (300, "K")),
        ({"pressure": 2e5}, ("pressure", 1e5, "Pa"), (1e5, "Pa")),
        ({"bottoms.min_mole_fraction.x": "99 %"}, ("x", 0.5, "mol/mol"), (50, "mol%")),
    ],
)
def test_a_quantity_follows_what_was_typed(settings, quantity, expected):
    assert shown(settings, *quantity) == [pytest.approx(expected[0], rel=1e-6), expected[1]]


def test_a_chosen_set_overrides_what_was_typed():
    assert shown(US, "pressure", 1e5, "Pa", "Metric") == [1, "bar"]
    with pytest.raises(InputError, match="Did you mean 'metric'"):
        shown(US, "pressure", 1e5, "Pa", "metrik")


def test_every_unit_of_every_set_converts_there_and_back():
    for kind in KINDS:
        label = {"work": "work", "gas flow": "gas", "stress": "x"}.get(kind.name, kind.name)
        for unit_set in ("metric", "us"):
            there = Display(unit_set).scale(label, unit := kind.units("si")[0], 5.0)
            back = Display("si", {kind.name: unit}).scale(label, there.unit)
            assert there.unit in kind.units(unit_set) and back(there(5.0)) == pytest.approx(5), kind.name


def test_a_profile_is_converted_along_both_axes():
    frame = pd.DataFrame({"gas": [273.15]}, index=pd.Index([0.3048], name="length, m"))
    ((title, converted),) = Display("us").profiles({"Temperature, K": frame}).items()
    assert (title, converted.index.name) == ("Temperature, °F", "length, ft")
    assert converted.reset_index().iloc[0].tolist() == pytest.approx([1, 32])


def test_only_digits_that_mean_something_are_shown():
    assert [spell_rounded(each, 4) for each in (1_045_859.61, Percent(99.9995), 99.9995, 0.999995)] == [
        "1,046,000",
        "99.9995",
        "100",
        "0.999995",
    ]


@pytest.mark.slow
def test_a_column_is_answered_as_it_was_asked(tmp_path):
    result = evaluate(build_case(EXAMPLE), {"trays": 30, "F-101": 14})
    lines = [" ".join(line.split()) for line in describe(result, "").splitlines()]
    distillate = 60_000 * (0.4 - 0.0005) / (0.995 - 0.0005)  # The lever rule.
    for expected in ("benzene in the distillate 99.5 wt%", "distillate flow 24,100 lb/h", "pressure psig 5 5 8"):
        assert expected in lines
    assert "cost basis Turton, 2023, CEPCI 797.9" in lines and "psig: gauge pressure is above 101,325 Pa." in lines
    assert not any(unit in line for line in lines for unit in ("mol/s", "kg/s", " MW"))
    assert result.outputs["top_pressure"] == pytest.approx(101_325 + 5 * PSI)

    book = openpyxl.load_workbook(run_report(result).save(tmp_path / "column.xlsx"))
    header, _, top, _ = book["Streams by mass"].values
    assert header[1:3] == ("Flow, lb/h", "benzene, wt%") and top[1:3] == pytest.approx((distillate, 99.5), rel=1e-5)
    assert "Temperature, °F" in next(book["Profiles"].values)

    water, steam = Contents(result, "", units="si").costs.utilities.rows
    assert steam[2] == pytest.approx(result.outputs["reboiler_duty"] / 2082e3, rel=2e-3)  # IAPWS, at 160 °C.
    assert water[2] == pytest.approx(result.outputs["condenser_duty"] / 4180 / 19.4, rel=2e-3)


def test_one_atmosphere_is_nothing_by_a_gauge():
    assert scale_to("Pa", "barg")(101_325.0) == 0

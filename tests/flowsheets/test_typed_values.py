"""Values and files as people type them. The factors are those of NIST Special Publication 811."""

import csv
import time
from typing import Annotated

import openpyxl
import pandas as pd
import pytest
from pydantic import TypeAdapter, ValidationError
from pyomo.environ import ConcreteModel, Objective, Var
from pyomo.gdp import Disjunction

from flowsheets import build_case
from flowsheets.cases.loader import load_case
from flowsheets.cli import main
from flowsheets.loading.case_files import TableFormat
from flowsheets.loading.plausibility import assumptions
from flowsheets.loading.values import Typed
from flowsheets.parameters import parameter
from flowsheets.specification import reading, tables
from flowsheets.studies.plan import plan_study
from flowsheets.studies.results import tabulate, write_csv
from flowsheets.studies.tables import read_table
from ldsda_core import InputError, optimize
from superstructures.properties import chemical_mixture
from superstructures.quantities.conversion import convert

R = 8.314462618
STEAM = "prices.utilities.low_pressure_steam"
COLUMN = {"feeds.feed.flows": {"methanol": 10, "water": 10}}


@pytest.mark.parametrize(
    ("texts", "unit", "expected"),
    [
        (["10,000.5 kg/h", "10 000,5 kg/h", "10.000,5 kg/h", "10'000.5 kg/h"], "kg/h", 10_000.5),
        (["1,5 bar", "1500 mBar", "1500 MBAR", "1.500 bar"], "Pa", 1.5e5),
        (["25,5 °C"], "K", 298.65),
        (["1 TPH", "24 TPD", "24 MTPD", "8.766 kta", "8.766 KTPA", "2204.6226 pph"], "kg/h", 1000),
        (["1 Sm3/s", "3600 SM3/HR"], "mol/s", 101_325 / R / 288.15),
        (["3600 NM3/H", "1 nm³/s"], "mol/s", 101_325 / R / 273.15),
        (["60 scfm", "3600 SCFH"], "mol/s", 0.028316847 * 101_325 / R / 288.70556),
        (["1 bbl/d", "1 BPD", "42 gal/d"], "m3/d", 0.1589873),
        (["1 kg/cm2g", "1 kg/cm²(g)"], "Pa", 101_325 + 98_066.5),
        (["1 kg/cm²", "10000 mmWC", "10 m H2O", "735.559 mmHgA"], "Pa", 98_066.5),
        (["99,5 %", "99.5 Mol%", "995000 ppmv", "99.5 mole percent"], "mol/mol", 0.995),
        (["1 WT%", "10000 wppm", "1 %m/m", "1 % by weight"], "kg/kg", 0.01),
        (["9 US$/GJ", "US$9/GJ", "USD 9 per GJ"], "$/GJ", 9),
        (["8 c/kWh", "8 ¢/kWh", "8 cents per kWh"], "$/MWh", 80),
        (["12 $/1000 lb", "12 $/1,000 lb", "12 $/klb"], "$/lb", 0.012),
        (["1 MMlb/d", "1000 klb/d."], "lb/d", 1e6),
        (["1 kNm3/h"], "Nm3/h", 1000),
        (["24000 scmh", "0.576 MMSCMD", "24 kSm3/h"], "Sm3/h", 24_000),
        (["1 kbd", "1000 b/d"], "bbl/d", 1000),
        (["1 ata", "1 ksc", "14.223343 lb/in2", "28.95902 in. Hg"], "Pa", 98_066.5),
        (["–40 °C", "-40 centigrade"], "K", 233.15),
        (["0.9 mole fraction", "90 pct", "90 mol per cent"], "mol/mol", 0.9),
        (["0.9 wt frac", "90 wt pct"], "kg/kg", 0.9),
        (["8400 h/yr", "350 days per year"], "h", 8400),
    ],
)
def test_what_is_ordinary_is_read(texts, unit, expected):
    assert [convert(text, unit) for text in texts] == pytest.approx([expected] * len(texts), rel=1e-6)


@pytest.mark.parametrize(
    ("name", "given", "words"),
    [
        ("distillate.min_mole_fraction.methanol", "99.5 %m/m", "a mass fraction"),
        ("distillate.min_mole_fraction.methanol", "99.5 % w/v", "no unit"),
        ("feeds.feed.flows.water", "10 Mt/h", "implausible"),
        ("feeds.feed.flows.water", "10 Gt/h", "implausible: the limit is 100000 kg/s"),
        ("feeds.feed.flows.water", "1,000 kg/h", "ambiguous"),
        ("feeds.feed.flows.water", "10 cfm", "scfm"),
        ("distillate.min_mole_fraction.methanol", "0.9 mass fraction", "a mass fraction"),
        ("feeds.feed.flows", {f"c{n}": 1 for n in range(500)}, "500 components, and the limit is 100"),
        (STEAM, "9 MXN/GJ", "no exchange rates"),
        ("pressure", "50 Mbar", "implausible"),
        ("pressure", "2 mPa", "case matters"),
        ("prices.utilities.cooling_water.temperature", 25, '25 K.*"25 degC"'),
        (f"{STEAM}.temperature", 300, '300 K.*"300 degC"'),
        (STEAM, "9 €/GJ", "= '9 €/GJ': That is in euros.*no exchange rates"),
        (STEAM, "9 CHF/GJ", "no exchange rates"),
        ("prices.utilities.brine", "9 $/t", "price for its heat"),
        ("feeds.feed", {"flows": {"methanol": "9 m3/h", "water": 1}, "temperature": "120 degC"}, "vapour.*Nm3/h"),
    ],
)
def test_what_would_be_misread_is_refused(name, given, words):
    with pytest.raises(InputError, match=words):
        build_case("column", **COLUMN | {name: given})


def vessel(
    pressure: Annotated[float | tuple[float, float], parameter("pressure", "Pa")] = 1e5,
    drop: Annotated[float, parameter("pressure drop", "Pa", difference=True)] = 0.0,
    temperature: Annotated[float, parameter("temperature", "K")] = 300.0,
    flow: Annotated[float, parameter("flow", "mol/s", or_unit="kg/s")] = 1.0,
):
    m = ConcreteModel()
    m.x = Var(bounds=(0, 1))
    m.side = Disjunction(expr=[[m.x <= 0.2], [m.x >= 0.8]])
    m.cost = Objective(expr=m.x)
    m.design_warnings = lambda: ["its own"]
    return m


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"pressure": 101.325}, '"101.325 kPa"'),
        ({"pressure": 760}, '"760 mmHg"'),
        ({"pressure": [150, 2e5]}, '"150 kPa"'),
        ({"pressure": Typed("100000,200000")}, "read as a range"),
        ({"drop": 0.7}, '"0.7 kPa"'),
        ({"drop": Typed("0,1")}, '"0.1 psi"'),
        ({"temperature": 80}, '"80 degC"'),
        ({"flow": "100 kta"}, "8,766 h"),
    ],
)
def test_what_is_implausible_is_questioned_in_the_result(given, words):
    warnings = optimize(build_case(vessel, **given)).warnings
    assert sum(words in warning for warning in warnings) == 1 and "its own" in warnings


def test_a_value_with_its_unit_or_of_a_usual_size_is_not_questioned():
    model = build_case(vessel, pressure="760 Pa", drop=700, temperature="80 K", flow="2 t/h")
    assert model.design_warnings() == ["its own"]


def test_conventions_are_stated():
    case = load_case("column").with_parameters({"feeds.a.flows": {"x": "5 Sm3/h", "y": "9 bbl/d"}, STEAM: "25 $/t"})
    said = " ".join(assumptions(case.typed_values()))
    assert all(words in said for words in ("15 °C and 1 atm", "42 US gallons", "of the liquid", "latent heat"))


def test_a_liquid_volume_becomes_moles():
    """Water has 998.2 kg/m³ at 20 °C, and methanol 791.4 (CRC Handbook)."""
    table = tables.FeedTable(flows={"water": "3.6 m3/h", "methanol": "60 L/min"}, temperature="20 degC")
    mixture = reading.mixture_of({"feed": table}, None, (), {})
    flows = reading.feed_of("feed", table, mixture, 101_325).flows
    assert flows == pytest.approx({"water": 998.2 / 18.015, "methanol": 791.4 / 32.042}, rel=5e-3)
    whole = tables.FeedTable(
        flow="7.2 m3/h",
        mole_fractions={j: flow / sum(flows.values()) for j, flow in flows.items()},
        temperature="20 degC",
    )
    assert reading.feed_of("feed", whole, mixture).flows == pytest.approx(flows)


def test_steam_and_water_are_priced_by_amount():
    """The latent heat at 160 °C is 2,082 kJ/kg (IAPWS steam tables)."""
    prices = tables.PricesTable(utilities={"low_pressure_steam": "25 $/t", "cooling_water": "0.05 $/m3"})
    utilities = reading.basis_of(prices).utilities
    assert utilities["low_pressure_steam"].price == pytest.approx(25 / 2.082, rel=1e-3)
    assert utilities["cooling_water"].price == pytest.approx(0.05 / (997 * 4.18e-6 * 19.4))


def test_each_end_of_a_range_knows_its_unit():
    price = TypeAdapter(Annotated[float | tuple[float, float], parameter("price", "$/kg", or_unit="$/mol")])
    assert [(end, end.unit) for end in price.validate_python(["1 $/kmol", "2 $/mol"])] == [
        (1e-3, "$/mol"),
        (2, "$/mol"),
    ]
    with pytest.raises(ValidationError, match="same dimension"):
        price.validate_python([1, "2 $/mol"])


def test_a_compound_of_your_own_takes_units():
    oil = {"molar_mass": "150 g/mol", "boiling_temperature": "205 degC", "critical_pressure": "25 bar"}
    oil |= {"critical_temperature": "390 degC", "ideal_gas_heat_capacity": "0.25 kJ/(mol K)"}
    made = chemical_mixture(["oil", "hexane"], "PR", compounds={"oil": oil}).components["oil"]
    assert (made.molar_mass, made.boiling_temperature, made.critical_pressure) == (0.15, 478.15, 25e5)


@pytest.mark.slow
def test_streams_are_named_as_on_a_drawing(capfd, tmp_path):
    (tmp_path / "case.toml").write_text("""
        case = "column"
        [parameters]
        feeds.F-101.flows = { methanol = 10, water = 2 }
        feeds."crude feed".flows = { methanol = 3, water = 10 }
        side_draws."S 1".flow = 0.1
        distillate.min_mole_fraction.methanol = 0.9
        bottoms.min_mole_fraction.water = 0.9
    """)
    flags = ["--fix", "trays=9", "--fix", "F-101=3", "--fix", "crude feed=6", "--fix", "S 1=8"]
    assert main(["run", str(tmp_path / "case.toml"), *flags, "--report", str(tmp_path / "a.html")]) == 0
    out = capfd.readouterr().out
    assert "F-101 on tray 3, crude feed on tray 6" in out and "Left out" not in (tmp_path / "a.html").read_text()


def test_a_series_serves_as_a_table():
    from flowsheets.cases.small_batch import DEMAND, build

    for model in (build(demand=pd.Series(DEMAND)), build_case("small-batch", demand=pd.Series({"A": "200 t", "B": 1}))):
        assert model.fs.plant.demand["A"].value == 200_000


def demand_shown_as(tmp_path, stored, number_format):
    book = openpyxl.Workbook()
    book.active.append(["demand.A"])
    book.active.append([stored])
    book.active["A2"].number_format = number_format
    book.save(tmp_path / "runs.xlsx")
    case = load_case("small-batch")
    (sample,) = read_table(tmp_path / "runs.xlsx", TableFormat(), case, 9)
    return case.signature.keywords(sample.values.items())["demand"]["A"]


@pytest.mark.parametrize(
    ("stored", "number_format"),
    [
        (200_000, '#,##0," t"'),
        (200_000, '0.0,," kt"'),
        (200_000, '#,##0,"k"'),
        (200_000, '[>=1000]0.0," t";0" kg"'),
        (200_000, '_(* #,##0_);_(* \\(#,##0\\);_(* "-"_);_(@_)'),
        (200, "0\\ \\t"),
    ],
)
def test_a_cell_is_what_it_shows(tmp_path, stored, number_format):
    assert demand_shown_as(tmp_path, stored, number_format) == 200_000


@pytest.mark.parametrize("number_format", ["#,##0,", '0" tons"', '0" Mlb"', '0" sacks"', "0 [$€-407]"])
def test_a_format_that_cannot_be_followed_is_refused(tmp_path, number_format):
    with pytest.raises(InputError, match="cell A2"):
        demand_shown_as(tmp_path, 200_000, number_format)


@pytest.mark.parametrize("name", [STEAM, f"{STEAM}.price"])
def test_a_swept_price_is_a_number_in_the_results(tmp_path, name):
    plan = plan_study("column", COLUMN | {STEAM: "9 $/GJ"}, {}, {"sweep": {name: ["8 $/MMBtu", "16 $/MMBtu"]}})
    results = tabulate(plan, {})
    write_csv(results.frame, tmp_path / "results.csv")
    rows = list(csv.DictReader((tmp_path / "results.csv").read_text().splitlines()))
    assert [row["run"] for row in rows] == ["1", "2"] and results.units[name] == "$/GJ"
    assert [float(row[name]) for row in rows] == pytest.approx([8 / 1.055056, 16 / 1.055056])


DEEP = ".".join("a" * 50_000)


@pytest.mark.parametrize(
    "text",
    [
        f"{DEEP} = 1",
        f"[parameters]\n{DEEP} = 1",
        f"[{DEEP}]",
        f"x = {{ {DEEP} = 1 }}",
        f'[parameters]\n"{DEEP}" = 1',
        "x = " + "[" * 50_000,
        "[parameters]\ndemand = " + "{a=" * 100 + "1" + "}" * 100,
        "[parameters]\n" + "\n".join(f"demand.p{n} = 1" for n in range(5000)),
    ],
    ids=range(8),
)
def test_a_file_past_reason_is_refused_with_the_limit(tmp_path, text):
    (tmp_path / "deep.toml").write_text(f'case = "small-batch"\n{text}')
    load_case("small-batch")
    began = time.process_time()
    with pytest.raises(InputError, match="the limit of"):
        load_case(tmp_path / "deep.toml")
    assert time.process_time() - began < 1

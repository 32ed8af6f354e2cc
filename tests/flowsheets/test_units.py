import pickle
from typing import Annotated

import pint
import pytest
from pydantic import BaseModel, ValidationError
from pyomo.environ import units

from flowsheets.parameters import parameter
from ldsda_core import InputError
from superstructures.quantities.conversion import convert, split

PSI = 6894.757293168  # NIST Special Publication 811, as are the other factors.


@pytest.mark.parametrize(
    ("given", "unit", "expected"),
    [
        (5, "K", 5),
        ("1e5", "Pa", 1e5),
        ("1e5Pa", "Pa", 1e5),
        *((text, "K", 330.15) for text in ("57 degC", "57°C", "57 C", "57 ℃", "57 deg C", "134.6 °F", "134.6 F")),
        ("−10 °C", "K", 263.15),
        ("300 K", "degC", 26.85),
        *((text, "Pa", 301_325) for text in ("2 barg", "2 bar(g)", "200 kPag", "2 bar g", "3.01325 bara")),
        ("14.7 psia", "Pa", 14.7 * PSI),
        ("10 psig", "bar", (10 * PSI + 101_325) / 1e5),
        ("1 atm", "barg", 0),
        ("1 ATM", "kPa", 101.325),
        ("2 kg/cm2", "Pa", 196_133),
        ("57 Celsius", "K", 330.15),
        ("540 R", "K", 300),
        *((text, "kg/h", 5000) for text in ("5 mt/h", "5 MT/H", "0.12 kt/d")),
        ("1 MMscfd", "lbmol/h", 1e6 / 379.484 / 24),
        ("760 Torr", "Pa", 101_325),
        *((text, "kg/s", 1) for text in ("3.6 t/h", "3.6 tph", "3600 KG/H", "3600 kg/hr", "3600 kg h-1")),
        *((text, "mol/s", 10) for text in ("36 kmol/h", "36 kgmol/h", "36 kmol per hour")),
        *((text, "mol/s", 453.59237) for text in ("3600 lbmol/h", "3600 lb-mol/hr")),
        ("22.41396954 Nm3/s", "mol/s", 1000),
        *((text, "mol/mol", 0.999) for text in ("99.9 %", "99.9%", "99.9 mol%", "999000 ppm")),
        ("5 wt%", "kg/kg", 0.05),
        *((text, "$/GJ", 10) for text in ("0.036 $/kWh", "$10/GJ", "10 USD/GJ", "36 $/MWh")),
        ("1.055056 $/MMBtu", "$/GJ", 1),
        ("$250", "$", 250),
        ("2 k$", "$", 2000),
        ("0.1 $/W/yr", "$/(kW yr)", 100),
        ("2.5 m3", "L", 2500),
        ("2.5 m³", "L", 2500),
        *((text, "1/s", 0.1) for text in ("6 1/min", "6/min", "6 min^-1")),
        *((text, "W/(m2 K)", 500) for text in ("0.5 kW/m2 K", "0.5 kW/(m^2 °C)", "0.5 kW/m2/K", "0.5 kW/m2.K")),
        ("3 trays", "trays", 3),
        (250 * units.day, "h", 6000),
        (pint.Quantity(250, "d"), "h", 6000),
    ],
)
def test_engineers_spellings(given, unit, expected):
    assert convert(given, unit) == pytest.approx(expected, rel=1e-6, abs=1e-9)


def test_a_conversion_leaves_no_rounding_error():
    assert convert("99.9 %", "mol/mol") == 0.999


@pytest.mark.parametrize("given", ["10 degC", "18 °F", "10 K", "10 delta_degC"])
def test_a_difference_has_no_offset(given):
    assert convert(given, "K", difference=True) == 10


@pytest.mark.parametrize(
    ("given", "unit", "words"),
    [
        ("6000 kg", "h", "a mass, in kg, but it must be a time, in h"),
        ("95 wt%", "mol/mol", "a mass fraction.*a mole fraction"),
        ("5 €/GJ", "$/GJ", "euros"),
        ("5 tons", "kg", "ambiguous"),
        ("5 $/MBtu", "$/GJ", "ambiguous"),
        ("5 blorps", "kg", "no unit 'blorps'"),
        ("5 m**9**9**9", "kg", "no unit"),
        ("1,500 bar", "Pa", "ambiguous"),
        ("5 kg", "trays", "bare number"),
    ],
)
def test_what_does_not_fit_is_named(given, unit, words):
    with pytest.raises(InputError, match=words):
        convert(given, unit)


@pytest.mark.parametrize("text", ["5", "1e5", "1.5E-3", "auto", "1,5", "5 000", "", "2024-01-01"])
def test_text_without_a_unit(text):
    assert split(text) is None


class Feed(BaseModel):
    flows: dict[str, Annotated[float, parameter("flow", "mol/s", or_unit="kg/s", ge=0)]]
    pressure: Annotated[float | tuple[float, float], parameter("pressure", "Pa")] = 1e5
    recovery: Annotated[float | None, parameter("recovery", ge=0, le=1)] = None


def test_a_parameter_converts_wherever_it_stands():
    feed = Feed(flows={"a": "3.6 t/h", "b": 2}, pressure=["1 bar", 2e5], recovery="95 %")
    feed = pickle.loads(pickle.dumps(Feed(**dict(feed))))
    assert [(flow, flow.unit) for flow in feed.flows.values()] == [(1, "kg/s"), (2, "mol/s")]
    assert (feed.pressure, feed.recovery) == ((1e5, 2e5), 0.95)
    with pytest.raises(ValidationError, match="greater than or equal to 0"):
        Feed(flows={"a": "-1 t/h"})

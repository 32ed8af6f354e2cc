import pytest
from pyomo.environ import ConcreteModel, Var

from flowsheets.report.labels import output_units
from ldsda_core import InputError
from superstructures.quantities.conversion import convert


@pytest.mark.parametrize("unit", ["degrees C", "degree C", "Deg C", "Deg. C", "DEGC", "oC", "c", "degrees Celsius"])
def test_celsius_in_words(unit):
    assert convert(f"57 {unit}", "K") == 330.15


@pytest.mark.parametrize(
    ("typed", "unit", "expected"),
    [
        ("212 degrees F", "K", 373.15),
        ("330 degrees Kelvin", "K", 330),
        ("330 degrees K", "K", 330),
        ("9 W/m2 degrees C", "W/m2/K", 9),
        ("3.6 kg mol/h", "mol/s", 1),
        ("2 kg mol-1", "g/mol", 2000),
        ("5 ktpa", "t/yr", 5000),
        ("5 mg/kg", "kg/kg", 5e-6),
        ("5 mmol/mol", "mol/mol", 5e-3),
        ("5 mol-%", "mol/mol", 0.05),
        ("5 % w/w", "kg/kg", 0.05),
        ("180 degree", "rad", 3.14159265),
    ],
)
def test_spellings(typed, unit, expected):
    assert convert(typed, unit) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("typed", "unit", "cause"),
    [
        ("5 mg/kg", "mol/mol", "a mass fraction"),
        ("5 mmol/mol", "kg/kg", "a mole fraction"),
        ("5 mL/L", "mol/mol", "a volume fraction"),
        ("10 Mlb/h", "kg/s", "ambiguous"),
        ("57 K degrees", "K", "an angle"),
    ],
)
def test_what_pint_would_misread_is_refused(typed, unit, cause):
    with pytest.raises(InputError, match=cause):
        convert(typed, unit)


def test_a_model_may_have_its_own_component_named_output_units():
    m = ConcreteModel()
    m.output_units = Var()
    assert output_units(m) == {}

"""Fitting pairs to measurements. Synthetic data come from `thermo`'s NRTL and Peng-Robinson on known parameters."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
import thermo
from pytest import approx

from ldsda_core import InputError
from superstructures.properties import chemical_mixture
from superstructures.properties.databank.vle_table import read_vle_table

ATM = 101_325
# Ethanol and water at 1 atm, from Perry's Chemical Engineers' Handbook, table 13-1.
CELSIUS = [95.5, 89.0, 86.7, 85.3, 84.1, 82.7, 82.3, 81.5, 80.7, 79.8, 79.7, 79.3, 78.74, 78.41, 78.15]
X = [
    0.019,
    0.0721,
    0.0966,
    0.1238,
    0.1661,
    0.2337,
    0.2608,
    0.3273,
    0.3965,
    0.5079,
    0.5198,
    0.5732,
    0.6763,
    0.7472,
    0.8943,
]
Y = [
    0.17,
    0.3891,
    0.4375,
    0.4704,
    0.5089,
    0.5445,
    0.558,
    0.5826,
    0.6122,
    0.6564,
    0.6599,
    0.6841,
    0.7385,
    0.7815,
    0.8943,
]
TABLE = {"T (degC)": CELSIUS, "P (atm)": [1] * len(X), "x": X, "y": Y}
slow = pytest.mark.slow


def fitted(pair, model=None, /, **keys):
    return chemical_mixture(pair.split("/"), model, pairs={pair: keys})


def mean_deviation(mixture, quantity):
    return next(each.mean for each in mixture.fits[0].deviations if each.quantity == quantity)


@pytest.mark.parametrize("model", [None, pytest.param("Wilson", marks=slow), pytest.param("UNIQUAC", marks=slow)])
def test_ethanol_and_water(model):
    mixture = fitted("ethanol/water", model, data=TABLE)
    found = mixture.bubble_point(ATM, np.column_stack([X, 1 - np.array(X)]))
    errors = abs(found.temperature - 273.15 - CELSIUS).mean(), abs(found.y[:, 0] - Y).mean()
    assert mixture.model == (model or "NRTL") and errors[0] < 0.25 and errors[1] < 0.007
    assert mean_deviation(mixture, "the bubble temperature") == approx(errors[0], abs=1e-6)
    assert mixture.azeotropes(ATM, "ethanol", "water")[0].x[0] == approx(0.894, abs=0.03)
    assert "fitted to 15 points" in mixture.sources[-1] and not mixture.doubts


@slow
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("has_vapor", [True, False])
def test_known_parameters_are_recovered_from_isotherms(seed, has_vapor):
    random = np.random.default_rng(seed)
    a, b = ([[0, random.uniform(*ends)], [random.uniform(*ends), 0]] for ends in ((-0.4, 0.2), (-100, 300)))
    pure = chemical_mixture(["acetone", "toluene"], "ideal").components.values()

    def gammas(t, x):
        return np.array(thermo.NRTL(T=t, xs=[x, 1 - x], tau_as=a, tau_bs=b, alpha_cs=[[0, 0.3], [0.3, 0]]).gammas())

    states = [(t, x) for t in (310.0, 360.0) for x in np.linspace(0.05, 0.95, 7).tolist()]
    partial = np.array([gammas(t, x) * [x, 1 - x] * [each.vapor_pressure(t) for each in pure] for t, x in states])
    data = pd.DataFrame(states, columns=["T", "x"]).assign(P=partial.sum(1))
    mixture = fitted("acetone/toluene", data=data.assign(y=partial[:, 0] / data.P) if has_vapor else data)
    for x in (0.0, 0.4, 1.0):
        ours = mixture.at(335, ATM, [x, 1 - x], [x, 1 - x]).liquid.activity_coefficients
        assert list(ours.values()) == approx(gammas(335.0, x), rel=0.005)


@slow
def test_kij_is_recovered():
    names, kijs = ["CO2", "butane"], [[0, 0.13], [0.13, 0]]
    pure = chemical_mixture(names, "PR").components.values()
    fields = {"Tcs": "critical_temperature", "Pcs": "critical_pressure", "omegas": "acentric_factor"}
    constants = {key: [getattr(each, name) for each in pure] for key, name in fields.items()}
    lines = []
    for x in (0.05, 0.15, 0.3, 0.45):
        p, y = 20e5, np.array([0.8, 0.2])
        for _ in range(200):
            liquid, vapor = (thermo.PRMIX(T=310.0, P=p, zs=z, kijs=kijs, **constants) for z in ([x, 1 - x], y.tolist()))
            y = np.divide(liquid.phis_l, vapor.phis_g) * [x, 1 - x]
            p, y = p * y.sum(), y / y.sum()
        lines.append((p, x, y[0]))
    mixture = fitted("CO2/butane", "PR", data=pd.DataFrame(lines, columns=["P", "x", "y"]), temperature="310 K")
    assert mixture.kij["CO2", "butane"] == approx(0.13, abs=1e-3)


@pytest.mark.parametrize("model", [None, pytest.param("UNIQUAC", marks=slow)])
def test_mutual_solubilities(model):
    """Ethyl acetate and water at 25 °C."""
    mixture = fitted("water/ethyl acetate", model, solubilities={"temperature": "25 degC", "x": ["14 %", 0.984]})
    found = mixture.flash(ATM, [0.5, 0.5], temperature=298.15)
    assert sorted(each[0] for each in found.liquids) == approx([0.14, 0.984], abs=2e-4)


@slow
def test_solubilities_at_two_temperatures_of_a_hydrocarbon():
    lines = [{"temperature": 298.15, "x": [1.0e-4, 0.9975]}, {"temperature": 353.15, "x": [1.9e-4, 0.987]}]
    mixture = fitted("toluene/water", solubilities=lines)
    for line in lines:
        lean, rich = sorted(each[0] for each in mixture.flash(5e5, [1, 1], temperature=line["temperature"]).liquids)
        assert (lean, 1 - rich) == approx((line["x"][0], 1 - line["x"][1]), rel=0.01)


@pytest.mark.parametrize(
    ("pair", "celsius", "x", "liquids"),
    [
        ("isopropanol/water", 80.3, 0.68, 1),
        pytest.param("acetone/chloroform", 64.5, 0.35, 1, marks=slow),
        pytest.param("1-butanol/water", 92.7, 0.248, 2, marks=slow),
    ],
)
def test_an_azeotrope(pair, celsius, x, liquids):
    mixture = fitted(pair, azeotrope={"temperature": f"{celsius} degC", "x": x})
    (found,) = mixture.azeotropes(ATM, *pair.split("/"))
    assert (found.y[0], found.temperature) == (approx(x, abs=0.003), approx(celsius + 273.15, abs=0.05))
    assert len(found.liquids) == liquids


def test_a_heading_may_name_the_other_component_of_a_larger_mixture():
    data = {"t/°C": CELSIUS, "x_EtOH (mol%)": [100 * each for each in X], "y_ethanol": Y}
    pairs = {"water/ethanol": {"data": data, "pressure": "760 mmHg"}, "water/methanol": {"b12": 400, "b21": -100}}
    mixture = chemical_mixture(["methanol", "ethanol", "water"], pairs=pairs)
    assert mixture.bubble_point(ATM, [0, X[4], 1 - X[4]]).y[1] == approx(Y[4], abs=0.01)
    assert mixture.nrtl.b["water", "methanol"] == 400


@slow
def test_scattered_data_are_warned_of():
    scattered = np.clip(Y + np.random.default_rng(0).normal(0, 0.06, len(Y)), 0, 1)
    assert "misses its data by" in fitted("ethanol/water", data=TABLE | {"y": scattered}).doubts[-1]


@pytest.mark.parametrize(
    ("pair", "model", "keys", "message"),
    [
        pytest.param("water/ethanol", None, {"data": TABLE}, 'Name the pair "ethanol/water"', marks=slow),
        ("ethanol/water", None, {"data": {"T": CELSIUS, "x": X}, "pressure": ATM}, "no liquid at 95.5 K.*degC"),
        ("ethanol/water", None, {"data": {"T (C)": CELSIUS, "x": X}, "pressure": 101.3}, "cannot boil.*101.3 Pa"),
        ("ethanol/water", None, {"data": {"T (C)": CELSIUS, "x": X}}, "needs its pressure once"),
        ("ethanol/water", None, {"data": {"T": [350], "P": [ATM], "x": [40]}}, "line 1: x = 40 is no mole fraction"),
        ("ethanol/water", None, {"data": {"T": [350], "P": [ATM], "x (wt%)": [40]}}, "by mass"),
        ("ethanol/water", None, {"data": {"T": [350], "P": [ATM], "x_benzene": [0.4]}}, "not of the pair"),
        ("ethanol/water", None, {"data": {"T": [351.4], "P": [ATM], "x": [1]}}, "nothing to fit"),
        ("ethanol/water", None, {"data": "no such.csv"}, "Cannot read the table"),
        ("ethanol/water", None, {"data": 3}, "path of a table"),
        ("ethanol/water", None, {"dat": "vle.csv"}, "Did you mean 'data'"),
        ("ethanol/water", None, {"data": TABLE, "b12": 100}, "one or the other"),
        ("ethanol/water", "UNIFAC", {"data": TABLE}, "cannot be fitted"),
        ("ethanol/water", "Wilson", {"data": TABLE, "model": "NRTL"}, "one model"),
        ("toluene/water", "Wilson", {"solubilities": {"x": [1e-4, 0.99]}}, "no second liquid"),
    ],
)
def test_bad_measurements_are_explained(pair, model, keys, message):
    with pytest.raises(InputError, match=message):
        fitted(pair, model, **keys)


@pytest.mark.parametrize(
    "text",
    [
        "T,P,x,y\n353.15,101325,0.25,0.5\n363.15,101325,0.125,\n",
        "\ufeffRun 7\r\n\r\nT [°C];P [kPa];x1;x2;y1\r\n80;101,325;0,25;0,75;0,5\r\n90;101,325;0,125;0,875;-\r\n",
        "no\ttemperature\tPressure\tX\tY\n\t°F\tatm\t%\t%\n1\t176\t1\t25\t50\n2\t194\t1\t12.5\n",
        '# T_K  P_Pa  x_a  y_a\n353.15  "101,325"  .25  .5\n# repeated\n363.15  1.01325e5  .125  NA\n',
    ],
)
def test_a_table_as_people_save_it(text, tmp_path):
    (path := tmp_path / "vle.csv").write_bytes(text.encode())
    expected = {"t": [353.15, 363.15], "p": [ATM, ATM], "x": [0.25, 0.125], "y": [0.5, np.nan]}
    assert read_vle_table(path).columns == {key: approx(each, nan_ok=True) for key, each in expected.items()}


def test_a_workbook_is_read(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet()
    sheet.append(["T (K)", "P (bar)", "x", "y"]), sheet.append([353.15, 1.5, 0.25, 0.5])
    book.save(tmp_path / "vle.xlsx")
    assert read_vle_table(tmp_path / "vle.xlsx").columns["p"] == approx([1.5e5])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "needs a header"),
        (b"T,P,x,y\n", "between 1 and"),
        (b"T,P,x,y\n353,15,101325,0,25,0,5\n", "line 2 has more cells"),
        (b"T (K) x y\n353 0.25 0.5\n", "more headings than cells"),
        (b"T,P,x,y\n353.15,,0.25,0.5\n", "line 2 has no P"),
        (b"T,P,x,y\n#DIV/0!,1e5,0.25,0.5\n353,1e5,0.3,0.6\n", "line 2: T is '#DIV/0!'"),
        (b"T,P,x,y\nhot,1e5,0.25,0.5\n", "T is 'hot'"),
        (b"T,P (kg),x,y\n353,1,0.25,0.5\n", "column P"),
        ("T (°C),P,x,y\n".encode("cp1252"), "UTF-8"),
    ],
)
def test_a_bad_table_is_explained(content, message, tmp_path):
    (path := tmp_path / "vle.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_vle_table(path)

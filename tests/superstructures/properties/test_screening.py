"""The pure data of the whole databank against other tables, and names that are no compound.

The reference equations of state are those that `thermo` holds as fits. The databank reads none of their curves.
"""

from functools import cache

import chemicals
import numpy as np
import pytest
import thermo
from pytest import approx

from ldsda_core import InputError
from superstructures.properties import chemical_mixture
from superstructures.properties.components import Origin
from superstructures.properties.databank import files, names, tables
from superstructures.properties.databank.compounds import Compound, tabulated
from superstructures.properties.databank.screening import screened
from superstructures.properties.databank.tables import Entry

ATM = 101_325


@cache
def databank():
    return {each.name: (each, tabulated(each)) for each in names._common()}


def gas_heat_capacity(component, temperature):
    return component.ideal_gas_heat_capacity(temperature)


def liquid_density(component, temperature):
    return component.liquid_density(temperature / component.critical_temperature)


def liquid_heat_capacity(component, temperature):
    return (component.liquid_enthalpy(temperature + 0.01) - component.liquid_enthalpy(temperature - 0.01)) / 0.02


def heat_of_vaporization(component, temperature):
    """As a flash has it, with the departures of both phases."""
    mixture = chemical_mixture([component.cas], "ideal")
    state = mixture.at(temperature, component.vapor_pressure(temperature), [1], [1])
    return state.vapor_enthalpy - state.liquid_enthalpy


def assert_agreement(ratios, tolerance, exceptions):
    """Nothing else is beyond the tolerance, and the typical compound is much nearer."""
    outliers = {name: round(float(ratio), 2) for name, ratio in ratios if not abs(ratio - 1) < tolerance}
    assert {name: ratio for name, ratio in outliers.items() if name not in exceptions.split("; ")} == {}
    assert len(ratios) > 120 and np.median([abs(ratio - 1) for _, ratio in ratios]) < 0.015


@pytest.mark.parametrize(
    ("values", "chosen"),
    [
        ([1, 2], 1),
        ([1, 2, 2.01], 2),
        ([1, 1.01, 2, 2], 1),
        ([1, 1, 2, 2.01, 2.02], 2),
        ([1, 2, 3], 1),
        ([np.nan, 2], 2),
    ],
)
def test_the_vote(values, chosen):
    entries = [Entry(each, Origin("a table")) for each in values]
    assert screened(entries, [lambda entry: entry.value], relative=0.05).value == chosen


@pytest.mark.parametrize("model", [None, "ideal", "UNIFAC"])
def test_warming_methanol(model):
    """By its reference equation, 100 mol/s take 244 kW from 288.15 to 318.15 K; the heat of vaporisation gave 300."""
    cold, warm = chemical_mixture(["methanol"], model).flash(2e5, [1], temperature=[288.15, 318.15]).enthalpy
    reference = thermo.HeatCapacityLiquid(CASRN="67-56-1", method="HEOS_FIT")
    assert warm - cold == approx(reference.T_dependent_property_integral(288.15, 318.15), rel=0.02)


@pytest.mark.parametrize(("bar", "liquid", "vapor"), [(1, 417.5, 2674.9), (10, 762.5, 2777.1), (40, 1087.5, 2800.8)])
def test_the_steam_table(bar, liquid, vapor):
    """In kJ/kg by IAPWS-95, where the liquid at 25 °C has 104.8."""
    water = chemical_mixture(["water"])
    found = np.array(water.bubble_point(1e5 * bar, [1]).of_phases("enthalpy")) - water.liquid_enthalpy(298.15, ATM, [1])
    assert found / 18.015 + 104.8 == approx([liquid, vapor], rel=0.015)


def test_a_misprinted_polynomial_is_outvoted():
    """Poling's polynomial gives 33.5 J/(mol K), and the same table's value at 298 K is 140.1."""
    component = chemical_mixture(["3-methylpentane"]).components["3-methylpentane"]
    assert component.ideal_gas_heat_capacity(298.15) == approx(140.1, rel=0.01)


def test_a_measurement_comes_before_an_estimate():
    """No table has a correlation for this compound, but the CRC Handbook has single values."""
    name = "1-chloro-2-methylpropane"
    component = chemical_mixture([name], "ideal").components[name]
    assert not any(component.origins[each].estimated for each in ("liquid_density", "heat_of_vaporization"))
    density = files.number("CRC organic compounds", component.cas, "rho")
    assert component.liquid_density(293.15 / component.critical_temperature) * component.molar_mass == approx(density)


def test_own_heat_capacity_of_a_liquid_with_units():
    own = {"molar_mass": "170 g/mol", "boiling_temperature": "216 degC", "critical_pressure": "18.2 bar"}
    mixture = chemical_mixture(["oil"], "ideal", compounds={"oil": own | {"liquid_heat_capacity": "0.36 kJ/(mol K)"}})
    assert liquid_heat_capacity(mixture.components["oil"], 298.15) == approx(360, rel=0.01)


@pytest.mark.parametrize(
    ("name", "enthalpy"),
    {
        "cumene": 4.0,
        "dimethyl ether": -184.1,
        "p-diethylbenzene": -22.0,
        "p-diisopropylbenzene": -77.6,
        "2-heptanone": -300.4,
        "1-ethylnaphthalene": 96.9,
    }.items(),
)
def test_formation_enthalpies(name, enthalpy):
    """In kJ/mol, from Yaws's handbook. For the last two the library's default is 36 and 227 kJ/mol off."""
    component = chemical_mixture([name], "ideal", formation_enthalpies=True).components[name]
    assert component.formation_enthalpy / 1e3 == approx(enthalpy, abs=2.5)
    assert not component.origins["formation_enthalpy"].estimated


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "ours", "reduced", "tolerance", "exceptions"),
    [
        (thermo.HeatCapacityGas, gas_heat_capacity, (1.0, 1.2), 0.08, "ethylene glycol; diethanolamine"),
        (
            thermo.HeatCapacityLiquid,
            liquid_heat_capacity,
            (0.6, 0.7),
            0.15,
            "propyne; cyclopropane; ethene, chloro-; dichlorotetrafluoroethane; hydrochloric acid; "
            "nitrogen trifluoride",
        ),
        (thermo.EnthalpyVaporization, heat_of_vaporization, (0.6, 0.7, 0.85), 0.08, "ethylene glycol; ethanolamine"),
        (thermo.VolumeLiquid, lambda c, t: 1 / liquid_density(c, t), (0.6, 0.8), 0.03, ""),
    ],
)
def test_against_the_reference_equations(kind, ours, reduced, tolerance, exceptions):
    """For the exceptions, every table that the databank reads differs from the equation."""
    ratios = []
    for name, (identity, component) in databank().items():
        if "HEOS" in chemicals.Tc_methods(identity.cas) and component.critical_temperature > 150:
            theirs = kind(CASRN=identity.cas)
            low, high = theirs.T_limits.get("HEOS_FIT", (0, 0))
            temperatures = [t for each in reduced if low < (t := each * component.critical_temperature) < high]
            ratios += [(name, ours(component, t) / theirs.calculate(t, "HEOS_FIT")) for t in temperatures]
    assert_agreement(ratios, tolerance, exceptions)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "ours", "tolerance", "exceptions"),
    [
        (lambda each: tables.heat_capacities(each.cas), gas_heat_capacity, 0.1, "allene"),
        (
            lambda each: tables.liquid_heat_capacities(each.cas),
            liquid_heat_capacity,
            0.2,
            "acetaldehyde; acetic anhydride; methyl iodide; propylene carbonate",
        ),
        (
            lambda each: tables.heats_of_vaporization(each.cas),
            heat_of_vaporization,
            0.2,
            "1-methylcyclohexanol; 2-(2-aminoethylamino)ethanol; diphenylamine; phenyl disulfide; sulfur",
        ),
        (
            lambda each: tables.liquid_densities(each.cas, each.molar_mass),
            liquid_density,
            0.05,
            "5-methyl-2-hexanone; pinacolone; propionaldehyde",
        ),
    ],
)
def test_against_the_single_measurements(table, ours, tolerance, exceptions):
    """Where the handbooks differ, the nearest counts. For the exceptions, theirs is outvoted or stands alone."""
    ratios = []
    for name, (identity, component) in databank().items():
        points = [(each.origin.low, each.value) for each in table(identity) if isinstance(each.value, float)]
        found = [ours(component, t) / value for t, value in points if t < 0.8 * component.critical_temperature]
        if found and component.liquid_departure:
            ratios.append((name, min(found, key=lambda ratio: abs(ratio - 1))))
    assert_agreement(ratios, tolerance, exceptions)


@pytest.mark.slow
def test_every_enthalpy_of_formation_is_confirmed_where_two_tables_agree():
    unconfirmed, checked = {}, 0
    for name, (identity, component) in databank().items():
        entries = [each for each in tables.constants(identity.cas, "Hfg") if not each.origin.estimated]
        values = np.array([each.value for each in entries if "TRC" not in each.origin.source])
        if ((abs(values[:, None] - values) < 5e3).sum(0) > 1).any():
            ours, checked = Compound(identity, {}).from_elements(component).formation_enthalpy, checked + 1
            if (abs(values - ours) < 10e3).sum() < 2:
                unconfirmed[name] = ours, values
    assert checked > 450 and unconfirmed == {}


@pytest.mark.parametrize(
    "group",
    [
        "petroleum ether; benzine; naphtha; fusel oil; flue gas; sour gas; biogas; muriatic acid; vinegar; R-410A",
        "aqueous ammonia; denatured alcohol; formaldehyde solution; Dowtherm A; oleum; bleach",
        "polyethylene; polyvinyl acetate; polyethylene glycol; PEG 400; styrene polymer; paraformaldehyde",
        "heptanes; pentanes; cresols; alcohols; dichloroethylene; dimethylcyclohexane; naphthol; decalin",
    ],
)
def test_what_is_not_one_compound_is_refused(group):
    for name in group.split("; "):
        with pytest.raises(InputError, match="is not one compound"):
            names.identify(name)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Styropor", "Plexiglas", "nitrox", "elemental sulfur"])
def test_a_trade_name_is_not_taken_for_what_the_library_lists_it_under(name):
    with pytest.raises(InputError, match="does not know"):
        names.identify(name)


def test_traditional_names_of_one_compound_serve():
    typed = "wood alcohol; carbolic acid; methyl cellosolve; glacial acetic acid; nitrogen gas; dry ice; sulphur"
    assert [names.identify(each).formula for each in typed.split("; ")] == [
        "CH4O",
        "C6H6O",
        "C3H8O2",
        "C2H4O2",
        "N2",
        "CO2",
        "S",
    ]

"""Each kind of equipment, against the published formulas worked out apart from the code."""

from math import log, log10, pi

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyomo.environ import ConcreteModel, Var, value
from pytest import approx

from ldsda_core import InputError
from superstructures.costing import CostBasis, equipment

LUYBEN, TURTON = CostBasis(), CostBasis(basis="turton", cost_index=397)
STAINLESS = CostBasis(basis="turton", cost_index=397, material="stainless_steel")
YEAR = 8000 * 3600 / 1e9  # GJ for each watt.
ATM = 101_325


def barg(gauge):
    return ATM + gauge * 1e5


def quadratic(size, *constants):
    return 10 ** sum(each * log10(size) ** power for power, each in enumerate(constants))


def luyben_vessel(volume):
    diameter = (2 * volume / pi) ** (1 / 3)
    return 17_640 * diameter**1.066 * (2 * diameter) ** 0.802


def wall_factor(diameter, gauge):
    return max(1, ((gauge + 1) * diameter / (2 * (849.6 - 0.6 * (gauge + 1)) + 1.2) + 0.00315) / 0.0063)


def log_mean(first, second):
    return (first - second) / log(first / second)


def test_a_vessel_on_luybens_basis_is_a_short_shell():
    found = equipment.vessel(200.0, 20e5, LUYBEN)
    assert found.capital == approx(luyben_vessel(200)) == approx(628_700, rel=1e-3)
    assert found.sizes["diameter"] == (approx(5.031, rel=1e-4), "m")
    assert found.annual_cost(CostBasis(payback=5)) == approx(found.capital / 5)


@pytest.mark.parametrize(("gauge", "factor"), [(0, 1), (-0.9, 1.25), (20, wall_factor(2.6730, 20))])
@pytest.mark.parametrize(("basis", "material"), [(TURTON, 1), (STAINLESS, 3.1)])
def test_a_vessel_on_turtons_basis_pays_for_its_wall(gauge, factor, basis, material):
    expected = quadratic(30, 3.4974, 0.4485, 0.1074) * (2.25 + 1.82 * material * factor)
    assert equipment.vessel(30.0, barg(gauge), basis).capital == approx(expected, rel=1e-3)


def test_a_drum_is_sized_by_its_vapour_or_by_its_liquid():
    by_vapor, by_liquid = (equipment.drum(liquid, 2.0, 800, 5, ATM, LUYBEN) for liquid in (1e-3, 0.05))
    velocity = 0.107 * (795 / 5) ** 0.5
    assert by_vapor.sizes["diameter"][0] == approx((4 * 2 / velocity / pi) ** 0.5)
    assert by_liquid.sizes["volume"][0] == approx(0.05 * 300 * 2)
    assert by_liquid.capital == approx(luyben_vessel(30))


def test_a_decanter_lies_flat_and_holds_twenty_minutes():
    found = equipment.decanter(0.01, ATM, TURTON)
    assert found.sizes["volume"][0] == approx(12)
    assert found.capital == approx(quadratic(12, 3.5565, 0.3776, 0.0905) * (1.49 + 1.52), rel=1e-3)


@pytest.mark.parametrize(("trays", "quantity_factor"), [(10, 1.6406), (40, 1)])
@pytest.mark.parametrize(("basis", "shell", "tray"), [(TURTON, 1, 1), (STAINLESS, 3.1, 1.8)])
def test_a_column_on_turtons_basis_is_a_tower_with_trays(trays, quantity_factor, basis, shell, tray):
    tower = quadratic(pi * 0.732 * trays, 3.4974, 0.4485, 0.1074) * (2.25 + 1.82 * shell * wall_factor(2, 10))
    inside = trays * quadratic(pi, 2.9949, 0.4465, 0.3961) * tray * quantity_factor
    assert equipment.column_shell(2.0, trays, barg(10), basis).capital == approx(tower + inside, rel=1e-3)


def test_an_exchanger():
    assert equipment.exchanger(100.0, barg(50), LUYBEN).capital == approx(7296 * 100**0.65)
    purchased, by_pressure = quadratic(100, 4.3247, -0.3030, 0.1634), quadratic(50, 0.03881, -0.11272, 0.08183)
    assert equipment.exchanger(100.0, ATM, TURTON).capital == approx(purchased * 3.29, rel=1e-3)
    expected = purchased * (1.63 + 1.66 * 2.74 * by_pressure)
    assert equipment.exchanger(100.0, barg(50), STAINLESS).capital == approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("service", "inlet", "outlet", "utility", "price", "mean", "coefficient", "co2"),
    [
        ("cooling", 420, 350, "cooling_water", 0.33, log_mean(420 - 324.8, 350 - 305.4), 852, 2.787),
        ("cooling", 420, 315.4, "cooling_water", 0.33, log_mean(420 - 310.4, 10), 852, 2.787),
        ("cooling", 300, 250, "propane_refrigerant", 13.17, log_mean(61.3, 11.3), 852, 55.26),
        ("heating", 300, 440, "medium_pressure_steam", 8.22, log_mean(157, 17), 568, 66),
    ],
)
def test_a_heater_or_cooler_is_counter_current(service, inlet, outlet, utility, price, mean, coefficient, co2):
    found = equipment.utility_exchanger(service, 2e6, inlet, outlet, ATM, LUYBEN)
    area = 2e6 / coefficient / mean
    assert (found.sizes["area"][0], found.capital) == approx((area, 7296 * area**0.65), rel=3e-4)
    assert (found.utility(), found.utility_cost) == (utility, approx(price * YEAR * 2e6))
    assert (found.heating, found.cooling) == ((2e6, 0) if service == "heating" else (0, 2e6))
    assert found.co2 == approx(co2 * 2e-3, rel=1e-3)
    assert found.warnings() == []
    halved = equipment.utility_exchanger(service, 2e6, inlet, outlet, ATM, LUYBEN, coefficient / 2)
    assert halved.sizes["area"][0] == approx(2 * area, rel=3e-4)


@pytest.mark.parametrize(("service", "temperature"), [("cooling", 330), ("cooling", 245), ("heating", 400)])
@pytest.mark.parametrize("basis", [LUYBEN, TURTON])
def test_a_condenser_or_reboiler_costs_what_any_exchanger_does(service, temperature, basis):
    column = equipment.column_exchanger(service, 2e6, temperature, barg(30), basis)
    other = equipment.utility_exchanger(service, 2e6, temperature, temperature, barg(30), basis)
    assert (column.capital, column.utility_cost) == approx((other.capital, other.utility_cost), rel=1e-4)


def test_fired_heat_takes_a_furnace():
    douglas, turton = (equipment.utility_exchanger("heating", 5e6, 400, 900, barg(40), b) for b in (LUYBEN, TURTON))
    assert douglas.capital == approx(1293 / 280 * 5520 * (5 * 3.41214) ** 0.85 * 2.27, rel=1e-5)
    expected = quadratic(5000, 7.3488, -1.1666, 0.2028) * 2.19 * quadratic(40, 0.1347, -0.2368, 0.1021)
    assert turton.capital == approx(expected, rel=1e-3)
    assert (douglas.utility(), douglas.utility_cost) == ("fired_heat", approx(14 * YEAR * 5e6))
    assert (douglas.sizes["area"][0], douglas.warnings()) == (approx(0), [])


def test_machines():
    pump = equipment.pump(50e3, barg(40), TURTON)
    expected = quadratic(50, 3.3892, 0.0536, 0.1538) * (1.89 + 1.35 * 1.55 * quadratic(40, -0.3935, 0.3957, -0.00226))
    assert pump.capital == approx(expected, rel=1e-3)
    assert equipment.pump(50e3, barg(40), LUYBEN).capital == approx(expected * 499.6 / 397, rel=1e-3)
    stainless = quadratic(50, 3.3892, 0.0536, 0.1538) * (1.89 + 1.35 * 2.3)
    assert equipment.pump(50e3, ATM, STAINLESS).capital == approx(stainless, rel=1e-3)

    compressor, turbine = equipment.compressor(1e6, LUYBEN), equipment.turbine(1e6, TURTON)
    assert compressor.capital == approx(1293 / 280 * 517.5 * 1341.02**0.82 * 3.11, rel=1e-5)
    casing, motor = quadratic(1000, 2.2897, 1.3604, -0.1027), 1.5 * quadratic(1000, 2.4604, 1.4191, -0.1798)
    assert equipment.compressor(1e6, STAINLESS).capital == approx(5.8 * casing + motor, rel=1e-3)
    assert equipment.compressor(1e6, TURTON).capital == turbine.capital == approx(2.8 * casing + motor, rel=1e-3)
    for machine, sign in ((compressor, 1), (turbine, -1)):
        assert (machine.power, machine.co2) == approx((sign * 1e6, sign * 0.111))
        assert (machine.utility(), machine.utility_cost) == ("electricity", approx(sign * 16.8 * YEAR * 1e6))


@pytest.mark.parametrize(("life", "yearly"), [(None, 10_000), (0.5, 60_000), (10, 10_000)])
def test_catalyst_is_paid_within_its_life(life, yearly):
    basis = CostBasis(catalyst_price=10, catalyst_life=life)
    found = equipment.catalyst(3000.0, basis)
    assert (found.capital, found.annual_cost(basis), found.warnings()) == (30_000, approx(yearly), [])
    assert equipment.catalyst(3000.0, basis, price=20).capital == 60_000


def test_the_year_and_the_emission_factors_can_be_changed():
    of_2001 = equipment.exchanger(100.0, ATM, TURTON).capital
    for year, index in ((None, 797.9), (2010, 550.8), (2018, 603.1), (2022, 816.0)):
        basis = CostBasis(basis="turton", cost_year=year)
        assert equipment.exchanger(100.0, ATM, basis).capital == approx(of_2001 * index / 397)
    green = CostBasis.of(electricity_co2=0, utilities={"low_pressure_steam": {"co2": 10}})
    assert equipment.utility_exchanger("heating", 1e6, 300, 350, ATM, green).co2 == approx(0.01)
    assert equipment.utility_exchanger("cooling", 1e6, 300, 250, ATM, green).co2 == 0


def test_outside_its_range_a_correlation_goes_on_as_a_power_law():
    def cost(area):
        return equipment.exchanger(area, ATM, TURTON).capital

    assert cost(1.0) == approx(quadratic(10, 4.3247, -0.3030, 0.1634) * 3.29 * 0.1**0.6, rel=1e-3)
    assert cost(1e4) == approx(quadratic(1000, 4.3247, -0.3030, 0.1634) * 3.29 * 10**0.6774, rel=1e-3)


def test_coefficients_follow_the_phases():
    assert equipment.overall_coefficient((1, 1), (1, 1)) == approx(170)
    assert equipment.overall_coefficient((0, 0), (0, 0)) == approx(570)
    assert equipment.utility_coefficient("cooling", 1, 0, LUYBEN) == approx(852)
    assert equipment.utility_coefficient("heating", 1, 1, LUYBEN) == approx(1 / (1 / 568 - 1 / 2000 + 1 / 340))
    assert equipment.film_coefficient(1, 0.5) == approx(1 / (0.5 / 340 + 0.5 / 2000))


@pytest.mark.parametrize(
    ("found", "words"),
    [
        (equipment.vessel(30.0, 110e5, LUYBEN), "no pressure factor, and at 110 bar the vessel would cost about 14."),
        (equipment.column_shell(2.0, 30, 17e5, LUYBEN), "no pressure factor"),
        (equipment.exchanger(2000.0, ATM, TURTON), "2,000 m², and Turton's correlation holds from 10 to 1,000"),
        (equipment.exchanger(100.0, barg(200), TURTON), "200 barg"),
        (equipment.compressor(1e5, TURTON), "from 450 to 3,000 kW"),
        (equipment.pump(5e5, ATM, LUYBEN), "from 1 to 300 kW"),
        (equipment.utility_exchanger("cooling", 1e5, 300, 90, ATM, LUYBEN), "No utility reaches the cooler at 90 K"),
        (equipment.utility_exchanger("heating", 1e5, 300, 1500, ATM, LUYBEN), "No utility reaches the heater"),
        (equipment.catalyst(100.0, LUYBEN), "priced at nothing"),
    ],
)
def test_a_doubtful_cost_has_one_warning(found, words):
    (warning,) = found.warnings()
    assert words in warning


def test_an_ordinary_or_idle_item_has_no_warning():
    assert equipment.vessel(30.0, 3e5, LUYBEN).warnings() == equipment.pump(200.0, 3e5, TURTON).warnings() == []
    assert equipment.vessel(0.0, 300e5, LUYBEN).warnings() == []
    assert equipment.utility_exchanger("cooling", 0.0, 90, 90, barg(200), TURTON).warnings() == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"material": "stainless_steel"}, 'material has no effect on the basis "luyben"'),
        ({"basis": "turton", "shell_cost": 2e4}, 'shell_cost has no effect on the basis "turton"'),
        ({"basis": "turton", "cost_year": 2020, "cost_index": 600}, "not both"),
        ({"basis": "turton", "cost_year": 2040}, "cost_year"),
        ({"basis": "guthrie"}, "'luyben' or 'turton'"),
    ],
)
def test_a_key_that_would_be_ignored_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        CostBasis.of(**changes)


# Each takes a size of order 1.
KINDS = {
    "vessel": lambda size, pressure, basis: equipment.vessel(10 * size, pressure, basis),
    "drum": lambda size, pressure, basis: equipment.drum(0.01 * size, size, 800, 5, pressure, basis),
    "decanter": lambda size, pressure, basis: equipment.decanter(0.01 * size, pressure, basis),
    "exchanger": lambda size, pressure, basis: equipment.exchanger(100 * size, pressure, basis),
    "cooler": lambda size, pressure, basis: equipment.utility_exchanger(
        "cooling", 1e6 * size, 400, 320, pressure, basis
    ),
    "furnace": lambda size, pressure, basis: equipment.utility_exchanger(
        "heating", 5e6 * size, 400, 650, pressure, basis
    ),
    "pump": lambda size, pressure, basis: equipment.pump(1e4 * size, pressure, basis),
    "compressor": lambda size, _, basis: equipment.compressor(1e6 * size, basis),
    "turbine": lambda size, _, basis: equipment.turbine(1e6 * size, basis),
}
any_kind, any_basis = st.sampled_from(sorted(KINDS)), st.sampled_from([LUYBEN, TURTON, STAINLESS])


@given(any_kind, any_basis, st.floats(-4, 3), st.floats(5, 7.4))
def test_larger_or_at_higher_pressure_is_never_cheaper(kind, basis, decades, pressure_decades):
    size, pressure = 10**decades, 10**pressure_decades
    cost = KINDS[kind](size, pressure, basis).capital
    assert 0 < cost < KINDS[kind](1.2 * size, pressure, basis).capital
    assert cost <= KINDS[kind](size, 1.2 * pressure, basis).capital * (1 + 1e-3)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("basis", [LUYBEN, TURTON], ids=["luyben", "turton"])
def test_an_expression_agrees_with_floats_and_is_flat_at_zero(kind, basis):
    m = ConcreteModel()
    m.size, m.pressure = Var(initialize=2.0), Var(initialize=30e5)
    cost = KINDS[kind](m.size, m.pressure, basis).capital
    assert value(cost) == approx(KINDS[kind](2.0, 30e5, basis).capital)
    m.size.value = 0
    at_zero = value(cost)
    m.size.value = 1e-12
    assert at_zero < 100 and value(cost) - at_zero < 1e-4

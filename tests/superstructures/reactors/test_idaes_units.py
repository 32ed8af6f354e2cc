from math import exp

import pytest
from idaes.core.scaling import get_scaling_factor
from idaes.core.util.scaling import calculate_scaling_factors
from idaes.models.unit_models import PFR
from pyomo.environ import Constraint, Objective, units, value

from ldsda_core import InputError, evaluate, optimize
from superstructures import ReactorTrainSuperstructure
from tests.superstructures.ladder import Ladder, objective
from tests.superstructures.reactors.saponification import TEMPERATURE, fix_feed, flowsheet, train_of

FLOW = 1e-3
RATE_CONSTANT = 3.132e6 * exp(-43_000 / 8.314462618 / TEMPERATURE)
HEAT_OF_REACTION, HEAT_CAPACITY = -49_000, 55_388 * 75.327
COLLOCATION = {"transformation_method": "dae.collocation", "transformation_scheme": "LAGRANGE-RADAU"}


def least_volume(left, flow=FLOW, **options):
    m = flowsheet()
    m.fs.train = train = train_of(m, **{"max_reactors": 3} | options)
    fix_feed(train.feed, flow)
    ester = train.product.conc_mol_comp[0, "EthylAcetate"]
    m.conversion = Constraint(expr=ester == left * units.mol / units.m**3)
    m.volume = Objective(expr=units.convert(train.total_volume, units.L))
    return m


class TestAdiabaticTank(Ladder):
    design = {"reactors": 1, "recycle": 1}
    degrees_of_freedom = 2
    expected = {"objective": 1.5, "temperature": 304.09}  # IDAES's own test of its CSTR.
    tolerance = 1e-3

    def build(self):
        return least_volume(20.32)

    def observed(self, model):
        train = model.fs.train
        duty = train.heat_duty[0] if hasattr(train, "heat_duty") else 0
        return {"objective": objective(model), "temperature": train.product.temperature[0], "duty": duty}

    def balances(self, model):
        feed, product = model.fs.train.feed, model.fs.train.product
        flow, left = product.flow_vol[0], product.conc_mol_comp
        released = -HEAT_OF_REACTION * flow * left[0, "Ethanol"]
        warmed = HEAT_CAPACITY * flow * (product.temperature[0] - TEMPERATURE)
        return {
            "volume": (feed.flow_vol[0], flow),
            "sodium": (100, left[0, "NaOH"] + left[0, "SodiumAcetate"]),
            "ethyl": (100, left[0, "EthylAcetate"] + left[0, "Ethanol"]),
            "energy": (released, warmed - self.observed(model)["duty"]),
        }


class TestIsothermalTanksOfFreeVolume(TestAdiabaticTank):
    design = {"reactors": 2}
    degrees_of_freedom = 2
    expected = {
        "objective": min((100 - c) / c**2 + (c - 10) / 10**2 for c in [k / 100 for k in range(1000, 10_000)])
        / RATE_CONSTANT,
        "duty": HEAT_OF_REACTION * FLOW * 90,
    }
    tolerance = 1e-5

    def build(self):
        return least_volume(10, has_recycle=False, equal_volumes=False, isothermal=True)


class TestHeatedTanks(TestAdiabaticTank):
    design = {"reactors": 2, "recycle": 2}
    degrees_of_freedom = 4
    expected = {"duty": 2 * 5e3, "temperature": TEMPERATURE + (1e4 / FLOW - HEAT_OF_REACTION * 90) / HEAT_CAPACITY}
    tolerance = 1e-5

    def build(self):
        m = least_volume(10, has_heat_transfer=True)
        for tank in m.fs.train.reactors.values():
            tank.heat_duty[0].bounds = (0, 5e3)
        return m


class TestAdiabaticTube(TestAdiabaticTank):
    design = {"reactors": 1}
    degrees_of_freedom = 1
    expected = {"objective": 50, "temperature": 303.6}  # IDAES's own test of its PFR.

    def build(self):
        return least_volume(62.29, flow=1, reactor=PFR, max_reactors=2, has_recycle=False)


@pytest.mark.slow
class TestIsothermalTubes(TestAdiabaticTank):
    design = {"reactors": 2, "recycle": 1}
    degrees_of_freedom = 2
    expected = {"objective": (1 / 20 - 1 / 100) / RATE_CONSTANT, "duty": HEAT_OF_REACTION * FLOW * 80}
    tolerance = 1e-4

    def build(self):
        m = least_volume(20, reactor=PFR, reactor_args=COLLOCATION | {"finite_elements": 3}, isothermal=True)
        m.fs.train.default_scaler().scale_model(m.fs.train)
        return m


@pytest.mark.slow
class TestHeatedTubes(TestHeatedTanks):
    design = {"reactors": 2}
    degrees_of_freedom = 3

    def build(self):
        m = least_volume(
            10, reactor=PFR, reactor_args={"finite_elements": 4}, has_heat_transfer=True, has_recycle=False
        )
        for tube in m.fs.train.reactors.values():
            tube.heat_duty.setub(5e3)  # For each metre, and a tube is one metre long.
        return m


@pytest.mark.slow
@pytest.mark.parametrize("flow", [1e-5, 1e-3, 1])
def test_unscaled_tubes_do_not_drift_to_a_high_recycle(flow):
    m = least_volume(20, flow, reactor=PFR, reactor_args=COLLOCATION | {"finite_elements": 3}, isothermal=True)
    found = evaluate(m, TestIsothermalTubes.design).objective
    assert found == pytest.approx(TestIsothermalTubes.expected["objective"] * flow / FLOW, rel=1e-4)


@pytest.mark.slow
def test_more_tanks_need_less_volume_and_no_recycle():
    m = least_volume(10, max_reactors=4)
    assert optimize(m).design["reactors"] == 4
    assert value(m.fs.train.recycle_fraction[0]) == pytest.approx(0, abs=1e-5)


@pytest.mark.slow
def test_the_scaler_reaches_absent_reactors_and_keeps_the_answer():
    m, design = least_volume(10), {"reactors": 3, "recycle": 2}
    train = m.fs.train
    train.default_scaler().scale_model(train)
    absent = train.reactors[3].control_volume
    assert get_scaling_factor(absent.properties_out[0].pressure) == pytest.approx(1e-5)
    assert get_scaling_factor(absent.enthalpy_balances[0]) == pytest.approx(1e-4)
    assert evaluate(m, design).objective == pytest.approx(evaluate(least_volume(10), design).objective, rel=1e-6)


def test_legacy_scaling_reaches_the_reactors():
    m = least_volume(10)
    m.fs.properties.set_default_scaling("pressure", 1e-5)
    calculate_scaling_factors(m)
    assert get_scaling_factor(m.fs.train.reactors[3].control_volume.properties_out[0].pressure) == 1e-5


def test_needs_packages_or_a_stage_model():
    m = flowsheet()
    with pytest.raises(InputError, match="reaction_package"):
        m.fs.train = ReactorTrainSuperstructure(property_package=m.fs.properties)


@pytest.mark.parametrize("flow", [1e-6, 10])
def test_a_tank_of_any_size_solves_from_its_cold_start(flow):
    """One isothermal tank with a reaction of second order needs V = Q (c0 - c) / (k c²), with or without a recycle."""
    m = least_volume(5, flow, isothermal=True)
    result = evaluate(m, {"reactors": 1, "recycle": 1})
    assert result.objective == pytest.approx(1e3 * flow * (100 - 5) / (RATE_CONSTANT * 5**2), rel=1e-4)
    assert [attempt.start for attempt in result.history[0].attempts] == ["cold"]

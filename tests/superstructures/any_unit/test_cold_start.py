"""Whole flowsheets from no starting values, and from the user's."""

import warnings

import pytest
from idaes.models.unit_models import Flash, Heater, Mixer, MomentumMixingType, Separator
from pyomo.environ import Constraint, Objective, value
from pyomo.gdp import Disjunct, Disjunction

from ldsda_core import evaluate, optimize
from superstructures import SeriesSuperstructure
from superstructures.blocks.feeds import check_feeds
from superstructures.initialization.sequence import start_flowsheet
from tests.superstructures.any_unit import problems


def test_a_loop_torn_at_the_hot_inlet_of_an_exchanger():
    m = problems.preheated_reactor()
    result = evaluate(m, {"reactors": 2})
    assert [attempt.start for attempt in result.history[0].attempts] == ["cold"]
    exchanger = m.fs.exchanger
    assert value(exchanger.hot_side_inlet.temperature[0]) > 320
    assert 305 < value(exchanger.cold_side_outlet.temperature[0]) < value(exchanger.hot_side_outlet.temperature[0])


def heated_loop():
    m = problems.flowsheet()
    fs = m.fs
    fs.properties = problems.ideal_gas()
    package = {"property_package": fs.properties}
    fs.mixer = Mixer(**package, inlet_list=["fresh", "back"], momentum_mixing_type=MomentumMixingType.none)
    fs.heater, fs.splitter = Heater(**package), Separator(**package, outlet_list=["out", "back"])
    pairs = (fs.mixer.outlet, fs.heater.inlet), (fs.heater.outlet, fs.splitter.inlet), (fs.splitter.back, fs.mixer.back)
    problems.join(fs, *pairs)
    problems.feed_gas(fs.mixer.fresh)
    fs.mixer.outlet.pressure.fix(1e5)
    return m


def test_a_large_recycle_closes_at_the_guesses():
    m = heated_loop()
    m.fs.splitter.split_fraction[0, "back"].value = 0.95
    m.fs.heater.outlet.temperature[0].value = 400
    start_flowsheet(m)
    assert (m.fs.splitter.split_fraction[0, "back"].value, m.fs.heater.outlet.temperature[0].value) == (0.95, 400)
    assert value(m.fs.mixer.outlet.flow_mol[0]) == pytest.approx(2000)
    assert value(m.fs.heater.heat_duty[0]) == pytest.approx(100 * 29.1 * 100)


def test_guesses_in_a_stage_are_kept():
    m = problems.compressor_train(3, lambda b: b.compressor.ratioP[0].set_value(3))
    m.fs.train.outlet.pressure.unfix()
    m.fs.train.initialize({"stages": 3})
    assert value(m.fs.train.outlet.pressure[0]) == pytest.approx(27e5)


def test_units_in_the_users_own_disjuncts_start_in_the_order_of_flow():
    """One heater is tied by rows of the user's, and declared before the one that feeds it."""
    m = problems.flowsheet()
    fs = m.fs
    fs.properties, fs.on, fs.off = problems.ideal_gas(), Disjunct(), Disjunct()
    fs.which = Disjunction(expr=[fs.on, fs.off])
    fs.on.second, fs.off.idle, fs.first = (Heater(property_package=fs.properties) for _ in range(3))
    pairs = list(zip(fs.first.outlet.iter_vars(), fs.on.second.inlet.iter_vars(), strict=True))
    fs.on.tied = Constraint(range(len(pairs)), rule=lambda _, k: pairs[k][0] == pairs[k][1])
    problems.feed_gas(fs.first.inlet, 10)
    for heater in (fs.first, fs.on.second, fs.off.idle):
        heater.heat_duty.fix(29_100)
    fs.on.indicator_var.value, fs.off.indicator_var.value = True, False
    start_flowsheet(m)
    assert value(fs.on.second.outlet.temperature[0]) == pytest.approx(500)
    assert value(fs.off.idle.outlet.temperature[0]) == 300


def drums(duty):
    m = problems.flowsheet()
    m.fs.properties = problems.aromatics("idaes")

    def stage(b):
        b.drum = Flash(property_package=m.fs.properties)
        b.drum.deltaP.fix(0)
        if duty is not None:
            b.drum.heat_duty.fix(duty)
        return {"inlet": b.drum.inlet, "outlet": b.drum.liq_outlet, "vapor": b.drum.vap_outlet}

    m.fs.row = SeriesSuperstructure(stage=stage, max_stages=2)
    problems.feed_liquid(m.fs.row.inlet, 10, 330, benzene=0.5, toluene=0.5)
    return m


def test_a_drum_with_a_free_duty_starts_with_two_phases():
    m = drums(None)
    m.fs.row.initialize({"stages": 2})
    assert [value(m.fs.row.vapor[k].flow_mol[0]) for k in (1, 2)] == pytest.approx([5, 2.5])


def test_a_drum_that_stays_collapsed_is_reported():
    m = drums(0)
    m.cost = Objective(expr=m.fs.row.stage_count)
    (warning,) = optimize(m).warnings
    assert "'fs.row.stage[1].drum' separates nothing: its 'vap_outlet' carries next to no flow" in warning


def test_a_feed_given_by_mass_draws_no_warning():
    m = problems.flowsheet()
    m.fs.properties = problems.aromatics("chemicals")

    def stage(b):
        b.heater = Heater(property_package=m.fs.properties)
        return {"inlet": b.heater.inlet, "outlet": b.heater.outlet}

    m.fs.row = row = SeriesSuperstructure(stage=stage, max_stages=2)
    problems.feed_liquid(row.inlet, 10, 330, **problems.AROMATICS)
    row.inlet.flow_mol.unfix()
    with pytest.warns(UserWarning, match="leaves .*flow_mol"):
        check_feeds(row)
    m.by_mass = Constraint(expr=row.stage[1].heater.control_volume.properties_in[0].flow_mass == 2)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_feeds(row)

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from flowsheets.cases.benzene_toluene import COMPONENTS
from superstructures import IdealStageModel
from superstructures.stages.shortcut import Feed, Volatility, estimate_profile
from tests.superstructures.column.models import column_model


def profile_at(reflux_ratio, boilup_ratio, feed, k_values, **options):
    m = column_model(None, IdealStageModel(COMPONENTS), **options)
    column = m.fs.column
    column.reflux_ratio.fix(reflux_ratio)
    column.boilup_ratio.fix(boilup_ratio)
    return estimate_profile(column.stages(column.default_start()), {"feed": feed}, Volatility(k_values, 350))


def test_near_total_reflux_the_separation_is_fenskes():
    top, *_, bottom = profile_at(1e6, 1e6, Feed(np.ones(2), 0), np.array([2, 1]), max_trays=5, feed_tray=3)
    assert top.x[0] / top.x[1] * bottom.x[1] / bottom.x[0] == approx(2**6, rel=1e-3)


@settings(max_examples=10)
@given(st.lists(st.floats(0.1, 50), min_size=2, max_size=5), st.floats(-0.3, 1.3), st.floats(1.2, 4))
def test_the_products_add_up_to_the_feed(flows, vapor_fraction, volatility):
    k_values = volatility ** -np.arange(len(flows), dtype=float)
    top, *_, bottom = profile_at(3, 2, Feed(np.array(flows), vapor_fraction), k_values, max_trays=7, feed_tray=4)
    assert top.liquid / 4 * top.x + bottom.liquid * bottom.x == approx(flows, abs=1e-3 * sum(flows))
    assert top.temperature < bottom.temperature

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from flowsheets.cases.benzene_toluene import COMPONENTS
from superstructures import IdealStageModel
from superstructures.column.shortcut import Feed, Volatility, estimate_profile
from tests.superstructures.column.models import column_model


def stages_at(reflux_ratio, boilup_ratio, **options):
    column = column_model(None, IdealStageModel(COMPONENTS), **options).fs.column
    column.reflux_ratio.fix(reflux_ratio)
    column.boilup_ratio.fix(boilup_ratio)
    return column.stages(column.default_start())


def test_near_total_reflux_the_separation_is_fenskes():
    stages = stages_at(1e6, 1e6, max_trays=5, feed_tray=3)
    top, *_, bottom = estimate_profile(
        stages, {"feed": Feed(np.array([1.0, 1.0]), 0)}, Volatility(np.array([2, 1]), 350)
    )
    assert top.x[0] / top.x[1] * bottom.x[1] / bottom.x[0] == approx(2**6, rel=1e-3)


@settings(max_examples=10)
@given(st.lists(st.floats(0.1, 50), min_size=2, max_size=5), st.floats(-0.3, 1.3), st.floats(1.2, 4))
def test_the_products_add_up_to_the_feed(flows, vapor_fraction, volatility):
    k_values = volatility ** -np.arange(len(flows), dtype=float)
    feeds = {"feed": Feed(np.array(flows), vapor_fraction)}
    top, *_, bottom = estimate_profile(stages_at(3, 2, max_trays=7, feed_tray=4), feeds, Volatility(k_values, 350))
    assert top.liquid / 4 * top.x + bottom.liquid * bottom.x == approx(flows, abs=1e-3 * sum(flows))
    assert top.temperature < bottom.temperature

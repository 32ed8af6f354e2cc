import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from superstructures.columns.simulation.profile import Loads, Volatility, absorbing_profile, boiling_profile, overflow


def loads_of(stages, feeds, drawn=None):
    """`feeds` gives the flows and the vapour fraction by stage, and `drawn` the liquid."""
    fed = np.zeros((stages, len(next(iter(feeds.values()))[0])))
    vapor, liquid_drawn = np.zeros(stages), np.zeros(stages)
    for stage, (flows, vapor_fraction) in feeds.items():
        fed[stage], vapor[stage] = flows, vapor_fraction * sum(flows)
    for stage, flow in (drawn or {}).items():
        liquid_drawn[stage] = flow
    return Loads(fed, vapor, liquid_drawn, np.zeros(stages), np.full(stages, 1e5))


def test_near_total_reflux_the_separation_is_fenskes():
    loads = loads_of(7, {3: ([1, 1], 0)})
    top, *_, bottom = boiling_profile(loads, overflow(loads, 1e6, 1), Volatility(np.array([2, 1]), 350), True).x
    assert top[0] / top[1] * bottom[1] / bottom[0] == approx(2**6, rel=5e-3)


@settings(max_examples=10)
@given(st.lists(st.floats(0.1, 50), min_size=2, max_size=5), st.floats(0, 1), st.floats(1.2, 4))
def test_the_products_add_up_to_the_feed(flows, vapor_fraction, volatility):
    k_values = volatility ** -np.arange(len(flows), dtype=float)
    distillate, side = 0.4 * sum(flows), 0.1 * sum(flows)
    loads = loads_of(9, {4: (flows, vapor_fraction)}, {2: side})
    flows_inside, x, _, temperature, *_ = boiling_profile(
        loads, overflow(loads, 3, distillate), Volatility(k_values, 350), True
    )
    assert distillate * x[0] + side * x[2] + flows_inside.down[-1] * x[-1] == approx(flows, abs=2e-3 * sum(flows))
    assert temperature[0] < temperature[-1]


def test_a_dilute_absorber_follows_kremser():
    loads = loads_of(5, {0: ([0, 0, 150], 0), 4: ([100, 1e-4, 0], 1)})
    volatility = Volatility(np.array([1e9, 1, 1e-9]), 300)
    profile = absorbing_profile(loads, overflow(loads, 0, 100), volatility, np.full(5, 300.0))
    assert profile.y[0, 1] / 1e-6 == approx((1.5 - 1) / (1.5**6 - 1), rel=1e-3)

"""The manual's costing example, against sums done by hand."""

from math import exp, pi

import pytest
from pyomo.environ import value
from pytest import approx

from tests.test_docs import ROOT, examples

pytestmark = pytest.mark.slow


def run_example(steam_price):
    names = {}
    source = "\n".join(examples(ROOT / "docs" / "costing.md"))
    exec(source.replace("8.0 * col.reboiler_duty", f"{steam_price} * col.reboiler_duty"), names)
    return names["m"]


@pytest.fixture(scope="module")
def column():
    m = run_example(steam_price=8.0)
    yield m.fs.column


def test_the_most_loaded_present_tray_sets_the_diameter(column):
    def area_needed(vapor):
        benzene = vapor.mole_frac_comp["benzene"].value
        moles_per_m3 = 101_325 / (8.31446 * vapor.temperature.value)
        density = moles_per_m3 * (0.078114 * benzene + 0.092141 * (1 - benzene))
        return vapor.flow_mol.value / moles_per_m3 / (0.8 * 0.09 * (800 / density - 1) ** 0.5) / 0.9

    largest = max(area_needed(tray.vapor_out) for tray in column.stages()[1:-1])
    assert pi / 4 * column.diameter.value**2 == approx(largest, rel=1e-4)


def test_only_present_trays_are_paid_for(column):
    """The sieve-tray correlation as IDAES's SSLW module gives it, with the diameter in feet."""
    trays = len(column.stages()) - 2
    each = 468 * exp(0.1739 * column.diameter.value / 0.3048) * max(1, 2.25 / 1.0414**trays)
    assert trays < len(column.trays)
    assert column.costing.base_cost_trays.value == approx(trays * each, rel=1e-4)


def test_dearer_steam_buys_more_trays(column):
    m = run_example(steam_price=32.0)
    dear = m.fs.column
    assert value(dear.tray_count) > value(column.tray_count)
    assert dear.reflux_ratio.value < column.reflux_ratio.value

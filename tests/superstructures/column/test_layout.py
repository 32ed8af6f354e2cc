from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from superstructures.columns.superstructure.layout import Candidates

CATALYTIC = Candidates(range(2, 22), True, {"ethanol": None, "butenes": None}, reactive_count=3, min_trays=1)


def catalytic_design(*trays):
    return dict(zip(CATALYTIC.searched, trays, strict=True))


@st.composite
def catalytic_layouts(draw):
    first, second, third = sorted(draw(st.sets(st.integers(2, 21), min_size=3, max_size=3)))
    upper, lower = draw(st.integers(2, first)), draw(st.integers(third, 21))
    return CATALYTIC.layout(catalytic_design(upper, first, second, third, lower, draw(st.integers(lower, 21))))


@pytest.mark.parametrize(
    ("point", "trays"), [((3, 1, 1, 1, 2, 9), (3, 4, 5, 6, 8, 9)), ((6, 2, 0, 5, 0, 17), (6, 6, 11, 15, 15, 17))]
)
def test_offsets_are_those_of_the_published_catalytic_column(point, trays):
    assert CATALYTIC.coordinates().positions(point) == tuple(tray - 1 for tray in trays)


@given(catalytic_layouts(), catalytic_layouts())
def test_twins_keep_their_order_and_match_the_catalyst(source, target):
    twins = target.twins(source)
    in_order = [twins[tray] for tray in target.trays]
    assert in_order == sorted(in_order)
    assert set(in_order) <= set(source.trays)
    assert tuple(twins[tray] for tray in target.reactive) == source.reactive


@given(catalytic_layouts())
def test_each_tray_is_its_own_twin_in_the_same_design(layout):
    assert layout.twins(layout) == {tray: tray for tray in layout.trays}


def test_a_longer_section_stretches_and_leaves_the_other_alone():
    column = Candidates(range(1, 16), False, {"feed": 8}, reactive_count=0, min_trays=1)
    short, tall = (column.layout({"reflux": top, "boilup": 6}) for top in (10, 14))
    assert tall.twins(short) == {14: 10, 13: 10, 12: 9, 11: 9, 10: 9, 9: 8, 8: 8, 7: 7, 6: 6}


def test_the_default_start_has_every_tray_and_room_for_the_catalyst():
    for count, reactive, from_top in product(range(1, 9), range(9), (False, True)):
        if reactive <= count:
            column = Candidates(range(1, count + 1), from_top, {"a": None, "b": None}, reactive, min_trays=1)
            layout = column.layout(column.start({}))
            assert len(layout.trays) == count
            assert len(set(layout.reactive)) == reactive
            assert all(layout.feeds["a"] <= tray <= layout.feeds["b"] for tray in layout.reactive)

import pytest

from flowsheets import build_case
from ldsda_core import InputError, optimize
from tests.flowsheets.cases.column.asking import METHANOL_WATER, at_least, column, methanol_column


@pytest.mark.parametrize(
    ("state", "expected"),
    [
        ({"temperature": 150, "pressure": "0.5 bar"}, ["below the column's 1.013 bar", "may be frozen"]),
        ({"temperature": "-10 degC", "pressure": "1 bar"}, []),
    ],
)
def test_a_feed_that_cannot_flow_in_as_given_draws_a_warning(state, expected):
    feeds = {"crude": {"flows": METHANOL_WATER, **state}}
    result = optimize(build_case("column", **methanol_column(feeds=feeds)), max_evaluations=1)
    found = [warning for warning in result.warnings if "The feed 'crude'" in warning]
    assert result.design and len(found) == len(expected)
    assert all(words in warning for words, warning in zip(expected, found, strict=True))


def test_a_vapour_whose_dew_has_the_keys_in_the_other_order_is_separated():
    flows = {"methanol": 320, "water": 290, "diethylene glycol": 21}
    feeds = {"feed": {"flows": flows, "vapor_fraction": 1}}
    bottoms = {"max_mole_fraction": {"methanol": 0.004}}
    model = build_case("column", pressure=6e4, feeds=feeds, distillate=at_least(methanol=0.975), bottoms=bottoms)
    outputs = optimize(model, max_evaluations=1).outputs
    assert outputs["distillate_mole_fraction_methanol"] == pytest.approx(0.975, abs=1e-5)


def test_a_feed_below_the_last_tray_is_named():
    result = optimize(build_case("column", **methanol_column()), fix={"trays": 10, "feed": 12})
    assert result.design is None
    assert any("'feed' cannot be on tray 12 of a column with 10" in warning for warning in result.warnings)


def test_isomers_that_boil_alike_are_not_blamed_on_max_trays():
    top, bottom = at_least(**{"p-xylene": 0.99}), at_least(**{"m-xylene": 0.99})
    with pytest.raises(InputError, match="too alike in volatility"):
        build_case("column", **column({"p-xylene": 5, "m-xylene": 5}, top, bottom))

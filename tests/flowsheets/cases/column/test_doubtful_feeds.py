import pytest

from flowsheets import build_case
from ldsda_core import optimize
from tests.flowsheets.cases.column.asking import METHANOL_WATER, methanol_column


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

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from flowsheets import study_report
from flowsheets.report.runs import Runs, design_name
from ldsda_core import InputError
from tests.flowsheets.report.samples import AWKWARD, Page, grid, study_table

DESIGN = ["units", "fuel"]


def test_switches_along_one_parameter_in_any_order_of_rows():
    page = Page(study_report(study_table(demand=[50, 10, 70, 30, 20, 40], price=1), ["demand", "price"], DESIGN))
    assert page.rows("switches") == [
        ["demand", "20 and 30", "A", "B", "units 1 → 2"],
        ["demand", "40 and 50", "B", "C", "units 2 → 3"],
    ]
    assert page.rows("designs")[0] == ["A", "1", "oil", "2", "10 to 20", "1100 to 1200"]
    assert page.rows("failures") == [["3", "demand = 70", "no_feasible_point", "demand is too high"]]
    assert "In every run: price = 1." in page.text()


def test_a_grid_is_mapped_and_its_switches_hold_the_other_parameter_still():
    page = Page(study_report(study_table(**grid(demand=[10, 20, 30], price=[1, 3])), ["demand", "price"], DESIGN))
    assert [letter for letter in page.lettering("designs") if letter in "ABCD"] == list("ABABCD")
    assert page.rows("switches") == [
        ["demand", "20 and 30", "price = 1", "A", "C", "units 1 → 2"],
        ["demand", "20 and 30", "price = 3", "B", "D", "units 1 → 2"],
        ["price", "1 and 3", "demand = 10, and 1 more", "A", "B", "fuel oil → gas"],
        ["price", "1 and 3", "demand = 30", "C", "D", "fuel oil → gas"],
    ]


@pytest.mark.parametrize("count", [200, pytest.param(100_000, marks=pytest.mark.slow)])
def test_scattered_samples_are_mapped_over_the_parameters_that_matter(count):
    noise, demand, price = np.random.default_rng(0).uniform(0, [1, 70, 4], (count, 3)).T
    frame = study_table(noise=noise, demand=demand, price=price)
    report = study_report(frame, ["noise", "demand", "price"], DESIGN)
    assert {"noise", "demand", "price"} & set(Page(report).lettering("designs")) == {"demand", "price"}
    assert len(report.html) < 1_500_000


def test_parameters_that_move_in_step_count_as_one():
    frame = study_table(**grid(demand=[10, 30], price=[1, 2])).eval("waste = demand / 10")
    page = Page(study_report(frame, ["demand", "waste", "price"], DESIGN))
    assert "demand and waste move in step" in page.text()
    assert page.rows("switches") == [["demand", "10 and 30", "price = 1, and 1 more", "A", "B", "units 1 → 2"]]


def test_users_text_stays_text():
    frame = study_table(demand=[10] * 9 + [70]).assign(fuel=AWKWARD, reason="<u>no</u>", **{"$p$ <b>": AWKWARD})
    page = Page(study_report(frame, ["$p$ <b>"], DESIGN, title="<b>", objective="cost, $/$"))
    assert {"$p$ <b>", "cost, $/$", *AWKWARD} <= set(page.lettering("objective"))
    assert page.rows("failures")[0][-1] == "<u>no</u>"
    assert not {"b", "u", "script"} & {element.tag for element in page.root.iter()}


@pytest.mark.slow
@pytest.mark.parametrize(
    "values",
    [[True, False, True], [[1, 2], {"a": 1}, None], [1.0, np.nan, np.inf], pd.array([1, None, 3]), [1e-9, 1e-6, 1e3]],
)
def test_any_kind_of_parameter(values):
    frame = study_table(demand=[10, 30, 50]).assign(other=values).set_axis([7, 7, 2])
    for parameters in (["other"], ["other", "demand"]):
        assert len(Page(study_report(frame, parameters, DESIGN)).rows("designs")) == 3


@pytest.mark.parametrize(
    ("demands", "words"),
    [([], "0 runs"), ([70, 80], "No run found a feasible design"), ([10], "the same one"), ([10, 20], "the same one")],
)
def test_studies_with_nothing_to_compare(demands, words):
    assert words in Page(study_report(study_table(demand=demands), ["demand"], DESIGN)).text()


def test_a_decision_that_some_runs_lack():
    frame = study_table(demand=[10, 30, 50], price=[2, 1, 2]).assign(units=[1, None, 1])
    assert [row[1] for row in Page(study_report(frame, ["demand", "price"], ["units"])).rows("designs")] == ["1", "–"]


def test_searches_that_stopped_early_are_pointed_out():
    frame = study_table(demand=[10, 30]).assign(status=["time_limit", "local_optimum"])
    assert "In 1 run the search was stopped early" in Page(study_report(frame, ["demand"], DESIGN)).text()


def test_a_mistyped_column_gets_the_nearest_name():
    with pytest.raises(InputError, match="Did you mean 'demand'"):
        study_report(study_table(demand=[10]), ["demnd"], DESIGN)


@given(st.dictionaries(st.tuples(st.integers(0, 3), st.integers(0, 3)), st.integers(1, 3), min_size=1))
def test_switches_agree_with_a_count_by_hand(designs):
    frame = pd.DataFrame([(*at, units) for at, units in designs.items()], columns=["x", "y", "units"])
    runs = Runs(frame.assign(status="enumerated", objective=1.0), ["x", "y"], ["units"])
    assume(runs.swept == runs.varied)
    lines = [[designs[at] for at in sorted(designs) if at[held] == level] for held in (0, 1) for level in range(4)]
    assert sum(switch.times for switch in runs.switches) == sum(np.count_nonzero(np.diff(line)) for line in lines)


def test_designs_are_named_like_spreadsheet_columns():
    assert [design_name(choice) for choice in (0, 25, 26, 701, 702)] == ["A", "Z", "AA", "ZZ", "AAA"]

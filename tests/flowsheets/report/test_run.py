import math

import matplotlib
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowsheets import run_report
from flowsheets.report import charts
from ldsda_core import Coordinates, ExternalVariable, InputError, Outcome, Result, evaluate, optimize
from tests.flowsheets.report.samples import AWKWARD, Page, bowl, mixed, pump_model, stored_result

SQUARE = {"a": range(1, 5), "b": range(1, 5)}


def cell_colors(page):
    cells = [mark.get("style", "") for mark in page.part("lattice").iter() if mark.tag in ("path", "use")]
    return [
        style.split(";")[0].removeprefix("fill: ") for style in cells if "stroke: #ffffff; stroke-width: 0.8" in style
    ]


def test_a_plain_model_shows_its_design_values_and_runners_up():
    page = Page(run_report(optimize(pump_model(), neighborhood="2", start=(1,)), title="Pumps"))
    assert page.root.findtext("head/title") == "Pumps"
    assert "Profit, maximised21 $/h" in page.text()
    assert "Gain on first feasible design40 %" in page.text()
    assert page.rows("design") == [
        ["size", "medium", "small, medium, large"],
        ["flow", "4", ""],
        ["price", "3", ""],
        ["pump[medium]", "selected", ""],
    ]
    assert page.rows("runners-up") == [
        ["1", "medium", "21", "–"],
        ["2", "large", "19", "9.52 %"],
        ["3", "small", "15", "28.6 %"],
    ]


def test_values_of_another_design_are_not_passed_off_as_the_best():
    model = pump_model()
    result = optimize(model)
    evaluate(model, {"size": "large"})
    page = Page(run_report(result))
    assert "The model has changed" in page.text("design")
    assert [row[0] for row in page.rows("design")] == ["size"]
    evaluate(model, result.design)
    assert ["flow", "4", ""] in Page(run_report(result)).rows("design")


def test_an_integer_decision_and_a_variable_with_units():
    m = pyo.ConcreteModel()
    m.pipes = pyo.Var(domain=pyo.Integers, bounds=(-5, 5000))
    m.length = pyo.Var(units=pyo.units.m)
    m.cost = pyo.Objective(expr=(m.pipes - 7) ** 2 + (m.length / pyo.units.m - 2) ** 2 - 3)
    page = Page(run_report(optimize(m, [ExternalVariable.from_integer(m.pipes)], start=(1,))))
    assert page.rows("design")[0] == ["pipes", "7", "-5, -4, …, 5000"]
    assert ["length", "2", "m"] in page.rows("design")


def test_a_variable_held_still():
    page = Page(run_report(optimize(pump_model(), fix={"size": "large"})))
    assert page.rows("design")[:2] == [["size", "large", "small, medium, large"], ["flow", "5", ""]]


def test_a_loaded_result_needs_no_model(tmp_path):
    optimize(pump_model()).save(tmp_path / "result.json")
    page = Page(run_report(Result.load(tmp_path / "result.json")))
    assert "has changed" not in page.text()
    assert {"small", "medium", "large"} <= set(page.lettering("lattice"))


def test_a_model_without_a_feasible_point():
    model = pump_model()
    model.flow.setlb(8)
    page = Page(run_report(optimize(model)))
    assert "No feasible design found" in page.text()
    assert page.part("runners-up") is None
    assert page.part("lattice") is not None


def test_proofs_unsolved_points_and_points_not_evaluated_all_look_different():
    points = [(1, 1), (2, 1), (3, 1), (4, 1), (3, 3), (3, 2)]
    page = Page(run_report(stored_result(SQUARE, points, mixed)))
    colors = cell_colors(page)
    assert (len(colors), colors.count(charts.EXCLUDED), colors.count(charts.UNSOLVED)) == (6, 2, 2)
    assert len(set(colors)) == 4
    assert ["a = 3, b = 1", "failed", "reason (3, 1)"] in page.rows("checked")


def test_the_best_design_is_darkest_in_either_sense():
    least = cell_colors(Page(run_report(stored_result(SQUARE))))
    most = cell_colors(Page(run_report(stored_result(SQUARE, outcome=lambda point: -bowl(point), sense="maximize"))))
    assert least == most
    best, *others = (sum(matplotlib.colors.to_rgb(color)) for color in least)  # The best is painted first.
    assert best < min(others)


def test_slices_pass_through_the_best_design():
    def outcome(point):
        return Outcome.FAILED if point == (1, 1, 1) else Outcome.LOGIC_INFEASIBLE if point == (1, 3, 1) else bowl(point)

    colors = cell_colors(Page(run_report(stored_result(SQUARE | {"c": range(1, 5)}, outcome=outcome))))
    assert (len(colors), colors.count(charts.EXCLUDED), colors.count(charts.UNSOLVED)) == (48, 1, 0)


@pytest.mark.parametrize("count", [1, 6, 30])
def test_every_variable_is_on_a_map(count):
    labels = {f"v{n}": range(1, 6) for n in range(count)}
    points = [(3,) * n + (at,) + (3,) * (count - n - 1) for n in range(count) for at in (2, 3, 4)]
    assert set(labels) <= set(Page(run_report(stored_result(labels, points))).lettering("lattice"))


def test_no_variables_and_no_history():
    assert "minimised100" in Page(run_report(stored_result({}))).text()
    assert "Stopped at the time limit" in Page(run_report(stored_result(SQUARE, [], status="time_limit"))).text()


def test_maps_are_in_search_coordinates_and_tables_in_labels():
    coordinates = Coordinates(matrix=[[1, 0], [-1, 1]], names=["first", "gap"])
    result = stored_result({"a": "pqrs", "b": "wxyz"}, [(3, -1), (3, 0), (3, 1)], coordinates=coordinates)
    page = Page(run_report(result))
    assert {"first", "gap", "-1"} <= set(page.lettering("lattice"))
    assert [row[1:3] for row in page.rows("runners-up")] == [["r", "z"], ["r", "y"], ["r", "x"]]


def test_users_text_stays_text():
    result = stored_result({"<i>$a$</i>": AWKWARD, "b\x00": AWKWARD[:2]}, outcome=mixed, warnings=["<u>edge</u>"])
    page = Page(run_report(result, title="</title><b>"))
    assert page.root.findtext("head/title") == "</title><b>"
    assert {"<i>$a$</i>", *AWKWARD} <= set(page.lettering("lattice"))
    assert "<u>edge</u>" in page.text()
    assert not {"b", "u", "script"} & {element.tag for element in page.root.iter()}


def test_the_page_refers_to_nothing_outside_itself():
    report = run_report(stored_result({"a": range(40), "b": range(40)}, outcome=mixed))
    elements = list(Page(report).root.iter())
    ids = [element.get("id") for element in elements if element.get("id")]
    links = [link for element in elements for name, link in element.items() if name.endswith(("href", "src"))]
    assert len(ids) == len(set(ids))
    assert {link[1:] for link in links if not link.startswith("data:image/png")} <= set(ids)
    assert "://" not in report.html


def test_matplotlib_settings_neither_matter_nor_change():
    result = stored_result(SQUARE)
    plain = run_report(result)
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        assert run_report(result) == plain
        assert (matplotlib.rcParams["font.size"], matplotlib.rcParams["text.parse_math"]) == (30, True)


@pytest.mark.slow
@pytest.mark.parametrize("sizes", [(100_000,), (320, 320), (10,) * 5])
def test_a_long_history_makes_a_small_file(sizes):
    def rough(point):
        return Outcome.FAILED if sum(point) % 7 == 0 else bowl(point) * (2 + math.sin(hash(point)))

    report = run_report(stored_result({f"v{n}": range(size) for n, size in enumerate(sizes)}, outcome=rough))
    assert f"Designs evaluated{math.prod(sizes):,}" in Page(report).text()
    assert len(report.html) < 1_000_000


@pytest.mark.slow
@settings(max_examples=30)
@given(st.data(), st.integers(1, 3), st.sampled_from(["minimize", "maximize"]))
def test_any_history_is_accounted_for(data, count, sense):
    outcomes = st.floats(-1e15, 1e15) | st.sampled_from([each for each in Outcome if each != Outcome.SOLVED])
    found = data.draw(st.dictionaries(st.tuples(*[st.integers(1, 4)] * count), outcomes, min_size=1))
    page = Page(run_report(stored_result({f"v{n}": "abcd" for n in range(count)}, found, found.get, sense=sense)))
    assert sum(int(designs) for _, designs in page.rows("checked")[:5]) == len(found)


def test_saving(tmp_path):
    report = run_report(stored_result({}), title="Δp ≤ 温度")
    assert report.save(tmp_path / "new" / "report.html").read_text(encoding="utf-8") == report.html
    with pytest.raises(InputError, match="Cannot write the report"):
        report.save(tmp_path)


def test_only_a_result_is_taken():
    with pytest.raises(InputError, match=r"Result\.load"):
        run_report("result.json")

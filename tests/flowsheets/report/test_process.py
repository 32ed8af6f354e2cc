"""What a report says of the process: streams, balances, prices, inputs, and the workbook."""

import shlex
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.network import Arc, Port

from flowsheets import build_case, run_report, run_study
from flowsheets.cli import main
from flowsheets.report import binary
from flowsheets.report.contents import Contents
from ldsda_core import Result, evaluate, optimize
from tests.flowsheets.report.samples import AWKWARD, Page, pump_model

BENZENE, TOLUENE = 0.07811, 0.09214  # kg/mol, from the standard atomic weights.


@pytest.fixture(scope="module")
def column():
    return optimize(build_case("benzene-toluene", feed_temperature="94.85 degC", feed_benzene="144 kmol/h"))


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def by_title(tables):
    return {table.title: {row[0]: row[1:] for row in table.rows} for table in tables}


def test_streams_by_mole_and_by_mass(column):
    streams = by_title(Contents(column, "", units="si").streams)
    distillate = (40 - 0.05 * 90) / 0.9  # The lever rule, with both purities at their limit.
    assert streams["Streams by mole"]["distillate"] == pytest.approx((distillate, 0.95, 0.05))
    fed = 40 * BENZENE + 50 * TOLUENE
    assert streams["Streams by mass"]["feed"] == pytest.approx((fed, 40 * BENZENE / fed, 50 * TOLUENE / fed), rel=1e-4)
    assert streams["Stream conditions"]["feed"][:2] == [368, 101]


def test_balances_close_and_show_it_when_they_do_not(column):
    def errors():
        return [abs(row[-1]) for table in Contents(column, "").balances for row in table.rows]

    assert len(errors()) == 4 and max(errors()) < 1e-7
    flow = column.model.fs.column.streams["bottoms"].flow_mol
    flow.value *= 1.01
    spoilt = errors()
    flow.value /= 1.01
    assert min(spoilt) > 1e-4


def test_the_price_of_one_more_point_of_purity(column):
    limit, _, step, change = by_title([Contents(column, "").process.prices()])["Active constraints"][
        "distillate_purity"
    ]
    costs = [
        evaluate(build_case("benzene-toluene", feed_benzene=40, distillate_purity=purity), column.design).objective
        for purity in (0.9499, 0.9501)
    ]
    assert (limit, step, change) == (0.95, 0.01, pytest.approx(50 * (costs[1] - costs[0]), rel=1e-3))


def test_the_staircase_has_a_step_for_each_stage_and_obeys_the_balances(column):
    built = column.model.fs.column
    stages = binary.read_stages(built)
    assert (stages.light, len(stages.leaving)) == ("benzene", round(pyo.value(built.tray_count)) + 1)
    assert stages.passing[[0, -1]] == pytest.approx(np.array([[0.95, 0.95], [0.05, 0.05]]))
    assert stages.leaving[:, 1] == pytest.approx(stages.passing[:-1, 1])
    assert stages.leaving[:, 0] == pytest.approx(stages.passing[1:, 0])
    slope = np.divide(*(stages.passing[1] - stages.passing[0])[::-1])
    assert slope == pytest.approx(built.reflux_ratio.value / (built.reflux_ratio.value + 1), rel=0.03)


def test_the_page_leads_with_the_process_and_says_what_was_asked(column):
    page = Page(run_report(column))
    order = [section.get("id") for section in page.root.iter("section")]
    assert order.index("streams") < order.index("prices") < order.index("asked") < order.index("search")
    assert ["feed_benzene", "40", "mol/s", "144 kmol/h", "benzene in the feed"] in page.rows("asked")
    assert date.today().isoformat() in page.text("asked")
    assert "McCabe-Thiele" in page.text() and "T-x-y at 1.01 bar" in page.text()
    assert not any(word in page.text().lower() for word in ("outcome", "external variable"))


def test_the_command_repeats_a_run_from_python(capfd, tmp_path):
    model = build_case("small-batch", horizon="300 d", demand={"A": "250 t", "B": 1e5})
    result = optimize(model, neighborhood="2", seed=3, fix={"centrifuge": 2})
    assert main([*shlex.split(Contents(result, "").command)[1:], "--json"]) == 0
    (tmp_path / "again.json").write_text(capfd.readouterr().out)
    again = Result.load(tmp_path / "again.json")
    assert (again.design, again.objective, again.options) == (result.design, result.objective, result.options)


def test_the_workbook_holds_the_pages_numbers_as_numbers(column, tmp_path):
    book = sheets(run_report(column, units="si").save(tmp_path / "column.xlsx"))
    assert book["Streams by mole"][:2] == [
        ("Stream", "Flow, mol/s", "benzene, mol/mol", "toluene, mol/mol"),
        ("feed", 90, pytest.approx(4 / 9), pytest.approx(5 / 9)),
    ]
    best, second = book["Runners-up"][1:3]
    assert best[-2] == pytest.approx(column.objective, rel=1e-14)
    assert second[-1] == pytest.approx(second[-2] / best[-2] - 1)
    assert "Temperature, K" in book["Profiles"][0]


def test_a_model_brings_tables_of_its_own_and_their_text_stays_text(tmp_path):
    model = pump_model()
    rivals = pd.DataFrame({"=name": [*AWKWARD, "a\0b"], "cost, $/yr": np.arange(len(AWKWARD) + 1) / 2})
    model.tables = {"Rivals: [a/b]": lambda result: rivals, "Faulty": lambda result: 1 / 0}
    report = run_report(optimize(model), title="=1+1")
    assert "Rivals: [a/b]" in Page(report).text() and "Left out: the table 'Faulty'" in Page(report).text()
    book = openpyxl.load_workbook(report.save(tmp_path / "pumps.xlsx"))
    assert list(book["Rivals   a b"].values)[1:-1] == [(text, n / 2) for n, text in enumerate(AWKWARD)]
    assert {cell.data_type for sheet in book for row in sheet.rows for cell in row} == {"s", "n"}


def test_plain_ports_are_shown_as_they_stand_and_a_sum_is_broken_down():
    m = pump_model()
    for name in ("tank", "drum"):
        m.add_component(name, unit := pyo.Block())
        unit.water = pyo.Var(bounds=(2, 2), units=pyo.units.kg)
        unit.port = Port(initialize={"water": unit.water})
    m.pipe = Arc(source=m.tank.port, destination=m.drum.port)
    pyo.TransformationFactory("network.expand_arcs").apply_to(m)
    m.sales = pyo.Expression(expr=10 * m.flow)
    m.profit.expr = m.sales - m.flow**2 - m.price
    page = Page(run_report(optimize(m)))
    assert page.rows("streams")[-1] == ["pipe", "2"] and "water, kg" in page.text("streams")
    assert page.rows("cost") == [["sales", "40"], ["other", "-19"], ["total", "21"]]


def test_a_proven_bound_is_shown():
    result = optimize(pump_model()).model_copy(update={"bound": 21.21, "gap": 0.01})
    assert "Proven upper bound21.21 $/h Gap to the bound1 %" in Page(run_report(result)).text()


def test_a_study_carries_notes_and_outputs_into_every_file(tmp_path):
    (tmp_path / "pumps.py").write_text(
        "from typing import Annotated\n"
        "from pyomo.environ import units\n"
        "from flowsheets.parameters import parameter\n"
        "from tests.flowsheets import pumps\n"
        "def build(demand: Annotated[float, parameter('flow', 'L/s')] = 3.0):\n"
        "    m = pumps.build(demand)\n"
        "    m.outputs = {'power': m.cost * units.kW, 'status': 1}\n"
        "    return m\n"
    )
    (tmp_path / "runs.csv").write_text("Scenario,demand [L/min],Notes\nlow,120,=1+1\nhigh,240,")
    frame = run_study(f"{tmp_path}/pumps.py:build", tmp_path, samples=tmp_path / "runs.csv", workers=1)
    assert frame["power"].tolist() == pytest.approx([4000, 8000])
    header, first, _ = sheets(tmp_path / "results.xlsx")["Runs"]
    assert header[:9] == (
        "run",
        "Scenario",
        "Notes",
        "demand, L/min",
        "status",
        "objective, $/h",
        "pumps",
        "power, kW",
        "output.status",
    )
    assert first[:4] == (1, "low", "=1+1", 120)
    assert pd.read_csv(tmp_path / "results.csv")["demand"].tolist() == [2, 4]
    assert list(pd.read_csv(tmp_path / "results.csv")) == ["run", *frame]
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert 'aria-label="power against demand"' in html and "<td>high</td>" in html

"""The report of a whole plant: butane is isomerised, and what is left of it recycled."""

from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from flowsheets import build_case, run_report
from flowsheets.cli.describe import describe
from flowsheets.report.contents import Contents
from flowsheets.report.plant import Plant
from ldsda_core import optimize
from tests.flowsheets.report.samples import Page

pytestmark = pytest.mark.slow

EXAMPLE = Path(__file__).parents[3] / "examples" / "plants" / "isomerisation.toml"


@pytest.fixture(scope="module")
def result():
    settings = {"objective": "annual-cost", "feeds.fresh.price": "0.5 $/kg"}
    return optimize(build_case(EXAMPLE, **settings), max_evaluations=1)


def errors(plant):
    return {table.title: max(abs(row[-1]) for row in table.rows) for table in plant.balances()}


def test_the_balances_close_and_show_it_when_they_do_not(result):
    account = result.model.fs.plant.account()
    assert len(closed := errors(Plant(account))) == 4 and max(closed.values()) < 1e-6
    leaking = [
        each if each.destination else replace(each, flows={j: 0.99 * flow for j, flow in each.flows.items()})
        for each in account.streams
    ]
    assert min(errors(Plant(replace(account, streams=leaking))).values()) > 1e-3


def test_the_atoms_and_the_costs_add_up(result):
    contents = Contents(result, "", units="si")
    atoms = next(table for table in contents.balances if table.title == "Atom balance")
    assert {row[0]: row[2] for row in atoms.rows} == pytest.approx({"C": 400, "H": 1000})
    (costs,) = contents.costs.parts
    by_item = {row[0]: row[3] for row in costs.rows}
    assert by_item["total"] == pytest.approx(result.objective)
    assert by_item["fresh (feed)"] == pytest.approx(100 * 0.058122 * 0.5 * 8000 * 3600, rel=1e-4)
    assert sum(row[-1] for row in contents.costs.equipment.rows) == pytest.approx(result.outputs["capital_cost"])


def test_terminal_page_and_workbook_tell_of_the_plant(result, tmp_path):
    text, report = describe(result, "", "us"), run_report(result, units="us")
    for expected in ("recycle*", "lbmol/h", "atoms of C", "Equipment list", "Cost by unit", "low pressure steam"):
        assert expected in text
    assert (
        "splitter.trays" in text
        and "tower" not in text.partition("Active constraints")[0]
        and "Left out" not in text + report.html
    )
    drawing = Page(report).text("flowsheet")
    assert all(name in drawing for name in ("reactor", "splitter", "fresh", "effluent", "recycle", "product", "ft³"))
    book = openpyxl.load_workbook(report.save(tmp_path / "plant.xlsx"))
    assert {"Flowsheet", "Streams by mass", "Balances", "Equipment", "Costs", "Utilities"} <= set(book.sheetnames)

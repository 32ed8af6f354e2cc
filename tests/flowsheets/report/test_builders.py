from itertools import combinations
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyomo.environ import Block, ConcreteModel, Constraint, Objective, TransformationFactory, Var
from pyomo.gdp import Disjunct, Disjunction
from pyomo.network import Arc, Port

from flowsheets import Report, build_case, run_report
from flowsheets.cli import main
from flowsheets.report import flowsheet
from flowsheets.report.blocks import is_builder
from flowsheets.report.contents import Contents
from flowsheets.report.diagram import Diagram
from ldsda_core import evaluate, optimize
from superstructures.builders.reactors.layout import train_graph
from tests.flowsheets.report.samples import Page
from tests.superstructures.any_unit import problems


def test_the_column_as_chosen():
    result = optimize(build_case("benzene-toluene"), neighborhood="inf")
    page = Page(run_report(result))
    assert (len(page.units("tray present")), len(page.units("tray absent"))) == (10, 5)
    assert result.established in page.text()
    assert "19,346.1" in page.text()
    assert "reflux ratio" in page.text("design")
    assert "Temperature, K" in page.text()


def test_the_batch_plant_as_chosen():
    page = Page(run_report(optimize(build_case("small-batch"))))
    assert (len(page.units("vessel present")), len(page.units("vessel absent"))) == (5, 4)


@pytest.mark.slow
def test_a_flowsheet_shows_each_builder_and_the_streams_between_them():
    page = Page(run_report(optimize(build_case("reactor-column-recycle"), max_evaluations=1)))
    assert page.units("reactor present")
    assert page.units("tray present")
    assert "fs.column.feed" in [row[-1] for row in page.rows("design")]
    assert len(page.units("unit present")) == 4


def test_the_units_between_arcs_are_drawn_in_the_order_of_flow_and_an_absent_one_is_grey():
    m = ConcreteModel()
    m.cost = Var(bounds=(0, 9))
    m.cheap, m.dear = Disjunct(), Disjunct()
    for block, name in [(m, "drum"), (m, "mixer"), (m, "feed"), (m.cheap, "pump"), (m.dear, "fan")]:
        block.add_component(name, unit := Block())
        unit.flow = Var(bounds=(1, 2))
        unit.port = Port(initialize={"flow": unit.flow})
    m.fed = Arc(source=m.feed.port, destination=m.mixer.port)
    m.back = Arc(source=m.drum.port, destination=m.mixer.port)
    for price, disjunct, unit in [(1, m.cheap, m.cheap.pump), (2, m.dear, m.dear.fan)]:
        disjunct.price = Constraint(expr=m.cost == price)
        disjunct.into = Arc(source=m.mixer.port, destination=unit.port)
        disjunct.out = Arc(source=unit.port, destination=m.drum.port)
    m.choice = Disjunction(expr=[m.cheap, m.dear])
    m.objective = Objective(expr=m.cost)
    TransformationFactory("network.expand_arcs").apply_to(m)

    page = Page(run_report(optimize(m)))
    assert (len(page.units("unit present")), len(page.units("unit absent"))) == (4, 1)
    diagram = flowsheet.drawing(flowsheet.outer_arcs(m, []), solved=True)
    present = sorted((unit.x, unit.label) for unit in diagram.units if unit.present)
    assert [label for _, label in present] == ["feed", "mixer", "pump", "drum"]
    assert sorted(stream.kind for stream in diagram.streams) == ["recycle", "stream", "stream", "stream"]


def test_without_a_design_the_superstructure_is_drawn():
    page = Page(run_report(optimize(build_case("small-batch", horizon=10))))
    assert "No feasible design found" in page.text()
    assert len(page.units("vessel absent")) == 9
    assert "Profiles" not in page.text()


@given(st.sampled_from([1, 5, 30, 300]), st.data())
def test_a_train_of_any_length_fits_and_every_reactor_is_counted(size, data):
    count = data.draw(st.integers(1, size))
    recycle = data.draw(st.integers(1, count))
    everything = range(1, size + 1)
    chosen = train_graph(size, range(count, count + 1), range(recycle, recycle + 1))
    diagram = Diagram(train_graph(size, everything, everything), chosen)

    def reactors(present):
        units = [unit for unit in diagram.units if unit.present == present]
        folded = sum(int(unit.label.split()[0]) for unit in units if unit.kind == "fold")
        return folded + sum(unit.kind == "reactor" for unit in units)

    assert (reactors(True), reactors(False)) == (count, size - count)
    assert {f"R{count}", f"R{recycle}"} <= {unit.label for unit in diagram.units}
    assert diagram.width < 1500
    assert all(abs(a.x - b.x) > (a.width + b.width) / 2 for a, b in combinations(diagram.units, 2))
    (loop,) = (stream for stream in diagram.streams if stream.kind == "recycle")
    assert loop.corners[-1][0] == pytest.approx(next(unit.x for unit in diagram.units if unit.label == f"R{recycle}"))


def test_the_stages_that_a_series_leaves_out_have_no_streams_and_the_others_balance():
    contents = Contents(evaluate(problems.compressor_train(4), {"stages": 2}), "")
    conditions, energy = contents.streams[0], contents.balances[1]
    assert [row[0] for row in conditions.rows if row[0].endswith("hot")] == ["train.stage[1].hot", "train.stage[2].hot"]
    work = (problems.compression_cost(2) - 6e4) / 1000  # Of each stage, in kW.
    assert [row[2] for row in energy.rows] == pytest.approx([0, *[work, -work] * 2], rel=1e-4, abs=1e-3)
    assert max(abs(row[-1]) for row in energy.rows) < 1e-7


@pytest.mark.slow
def test_an_absent_builder_is_not_shown():
    page = Page(run_report(optimize(problems.drum_or_column(0.6), fix={"option": "drum"})))
    assert not page.units("tray present") + page.units("tray absent")
    assert "tray" not in page.text("design") + page.text("streams") and "Left out" not in page.text()
    assert [abs(float(row[-1])) < 1e-7 for row in page.rows("balances") if row[0].endswith(".drum")] == [True, True]


@pytest.mark.parametrize("build", [lambda: problems.extraction(60), lambda: problems.machines(max_units=60)])
def test_a_long_series_or_bank_is_folded_and_every_unit_is_counted(build):
    model = build()
    (builder,) = filter(is_builder, model.component_objects(Block, descend_into=False))
    diagram = Diagram(builder.topology(), builder.topology(dict.fromkeys(builder.default_start(), 25)))
    present = [unit for unit in diagram.units if unit.present and unit.kind in ("unit", "fold")]
    assert sum(int(unit.label.split()[0]) if unit.kind == "fold" else 1 for unit in present) == 25
    assert diagram.width < 1500 and diagram.height < 900


@pytest.mark.slow
def test_a_column_from_names(capfd, tmp_path):
    case = Path(__file__).parents[3] / "examples" / "methanol_water.toml"
    flags = ["--set", "distillate.min_mole_fraction.methanol=99 %", "--fix", "trays=20"]
    assert main(["run", str(case), *flags, "--report", str(tmp_path / "r.html")]) == 0
    out, page = capfd.readouterr().out, Page(Report((tmp_path / "r.html").read_text(encoding="utf-8")))
    assert "Best design: 20 trays, feed on tray" in out and "at point" not in out and "CAS 67-56-1" in out
    assert "Left out" not in page.text() and "CAS 67-56-1" in page.text("asked")
    assert ["feed", "18.035"] in [row[:2] for row in page.rows("streams")]  # 100 mol/s × 32.042 g/mol + 6.5 t/h.
    assert all(abs(float(row[-1])) < 1e-7 for row in page.rows("balances"))
    assert page.rows("prices")[0][:3] == ["least mole fraction of methanol in the distillate", "99", "%"]
    total = next(row[1] for row in page.rows("cost") if row[0] == "total")
    assert f"minimised{total} $/yr" in page.text()

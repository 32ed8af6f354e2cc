"""Pareto fronts, on models whose fronts are known in closed form, and on a column."""

import itertools
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from flowsheets import build_case, run_study
from flowsheets.cases.loader import load_case
from flowsheets.cli import main
from flowsheets.loading.case_files import Pareto
from flowsheets.studies import runs
from flowsheets.studies.front import Front, evenly_spread
from flowsheets.studies.plan import plan_study
from flowsheets.studies.scalarization import Aim, Scalarized
from ldsda_core import InputError, JournalError, evaluate

EXAMPLES = Path(__file__).parents[3] / "examples"


def curve(first, second, most=1.0, choices=None):
    """A case with two outputs of x, which may be held to some values."""

    def build():
        m = pyo.ConcreteModel()
        m.x = pyo.Var(bounds=(0, most), initialize=most / 3)
        m.choice = Disjunction(expr=[[m.x == x] for x in choices] if choices else [[m.x >= 0], [m.x >= most / 2]])
        m.outputs = {"a": first(m.x), "b": second(m.x), "later": lambda: 1.0}
        m.cost = pyo.Objective(expr=m.outputs["a"], doc="total cost, $")
        return m

    return build


def traced(build, **keys):
    front = Front(pareto := Pareto(**{"objectives": ("a", "b"), "points": 5} | keys))

    def solve(searches):
        cases = [(Scalarized(load_case(build), pareto, aim), start) for aim, start in searches]
        return [runs._attempt(case, start, Path("no folder/journal")) for case, start in cases]

    front.trace(solve)
    return front, np.array([each.values for each in front.points()])


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e6, 0), (1, 1000)])
def test_a_convex_front_is_whole_and_evenly_spread(scale, offset):
    front, points = traced(curve(lambda x: scale * x**2 + offset, lambda x: (x - 1) ** 2))
    a, b = (points[:, 0] - offset) / scale, points[:, 1]
    assert np.sqrt(abs(a)) + np.sqrt(b) == pytest.approx(1, abs=1e-4) and not front.cut_ends
    assert a - b == pytest.approx(np.linspace(-1, 1, 5), abs=0.01)


def test_a_concave_front_is_found_where_weighted_sums_give_only_its_ends():
    _, points = traced(curve(lambda x: x, lambda x: x**2), maximize=("b",))
    assert -points[:, 1] == pytest.approx(points[:, 0] ** 2, abs=1e-6)
    assert (points[:, 0] - points[:, 1]) / 2 == pytest.approx(np.linspace(0, 1, 5), abs=0.01)


def test_an_end_without_a_limit_is_cut():
    front, points = traced(curve(lambda x: 1 + x, lambda x: 1 + pyo.exp(-x), most=1000))
    assert front.cut_ends == ["b"] and 3 < points[-1, 0] - 1 < 7


def test_a_front_of_few_designs_has_each_once_and_no_beaten_one():
    """Beyond x = 1 both outputs rise."""
    _, points = traced(curve(lambda x: x, lambda x: (x - 1) ** 2, 2, choices=[0, 0.05, 0.1, 1, 1.5]), points=8)
    assert points[:, 0] == pytest.approx([0, 0.05, 0.1, 1], abs=1e-6)


def test_outputs_that_agree_have_one_point():
    _, points = traced(curve(lambda x: 1 + x, lambda x: 3 + 2 * x))
    assert points.tolist() == [pytest.approx([1, 3], abs=1e-6)]


def test_the_choice_of_points_is_the_most_even():
    positions = np.sort(np.random.default_rng(1).random(9))
    every = ([0, *inner, 8] for inner in itertools.combinations(range(1, 8), 3))
    assert evenly_spread(positions, 5) == min(every, key=lambda chosen: (np.diff(positions[chosen]) ** 2).sum())


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"pareto": {"objectives": ["a"]}}, "two different outputs"),
        ({"pareto": {"objectives": ["a", "b"], "points": 10**6}}, "200"),
        ({"pareto": {"objectives": ["a", "b"], "maximize": ["c"]}}, "not one of the objectives"),
        ({"pareto": {"objectives": ["a", "b"], "point": 3}}, "Did you mean 'points'"),
        ({"pareto": {"objectives": ["a", "b"]}, "sweep": {"horizon": [1, 2]}}, "one study for each front"),
    ],
)
def test_a_faulty_request_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        plan_study("small-batch", {}, {}, keys)


@pytest.mark.parametrize(("name", "words"), [("total_cots", "Did you mean 'total_cost'"), ("later", "after the solve")])
def test_an_output_that_cannot_be_optimised_is_named(name, words):
    with pytest.raises(InputError, match=words):
        Scalarized(load_case(curve(lambda x: x, lambda x: -x)), Pareto(objectives=(name, "b")), None).build()


MODEL = """
from pyomo.environ import ConcreteModel, Objective, Var, units
from pyomo.gdp import Disjunction

def build():
    m = ConcreteModel()
    m.x = Var(bounds=(1, 4))
    m.side = Disjunction(expr=[[m.x <= 2], [m.x >= 2]])
    m.outputs = {"duty": 4 / m.x * units.kW}
    m.cost = Objective(expr=m.x, doc="cost, $")
    return m
"""


@pytest.mark.slow
def test_a_front_is_a_study_that_resumes(tmp_path, capfd):
    (tmp_path / "model.py").write_text(MODEL)
    study, out = tmp_path / "study.toml", tmp_path / "out"
    study.write_text('case = "model.py:build"\nreport.units = "us"\n[pareto]\nobjectives = ["objective", "duty"]\n')

    def interrupt(finished, _):
        if finished == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_study(study, out, workers=1, progress=interrupt)
    stored = {path: path.stat().st_mtime_ns for path in out.glob("runs/*.json")}
    assert main(["study", str(study), "--out", str(out), "--workers", "1"]) == 0
    assert len(stored) == 4 and all(path.stat().st_mtime_ns == then for path, then in stored.items())
    table = pd.read_csv(out / "results.csv")
    assert table["run"].tolist() == list(range(1, 9))
    assert (table["objective"] * table["duty"]).tolist() == pytest.approx([4000] * 8)
    header, first, *_ = openpyxl.load_workbook(out / "results.xlsx")["Runs"].values
    assert first[header.index("duty, Btu/h")] == pytest.approx(4000 * 3.412142, rel=1e-5)
    assert "duty, Btu/h" in capfd.readouterr().out and "Pareto front of" in (out / "report.html").read_text()
    with pytest.raises(JournalError, match="another study"):
        run_study(study, out, pareto={"objectives": ["objective", "duty"], "maximize": ["duty"]})


@pytest.mark.slow
def test_cost_against_carbon():
    loose = {"distillate.min_mole_fraction.methanol": 0.95, "bottoms.min_mole_fraction.water": 0.95}
    pareto = {"objectives": ["annual_cost", "co2_emissions"], "points": 3}
    frame = run_study(EXAMPLES / "cost_and_carbon.toml", parameters=loose, pareto=pareto, workers=1)
    assert len(frame) == 3 and frame["trays"].is_monotonic_increasing
    assert frame["annual_cost"].is_monotonic_increasing and frame["co2_emissions"].is_monotonic_decreasing
    cooling = 111 * (310 / 305.4 - 1) / 0.6  # kg/GJ, as the manual states.
    emitted = (66 * frame["reboiler_duty"] + cooling * frame["condenser_duty"]) / 1e9
    assert frame["co2_emissions"].tolist() == pytest.approx(emitted.tolist(), rel=1e-4)
    design = frame.loc[2, ["trays", "feed"]].astype(int).to_dict()
    alone = evaluate(build_case(EXAMPLES / "methanol_water.toml", **loose), design)
    assert alone.objective == pytest.approx(frame.loc[2, "annual_cost"], rel=1e-4)


@pytest.mark.slow
def test_a_front_of_capital_frees_the_diameters_that_the_cases_objective_ignores():
    case = load_case(EXAMPLES / "plants" / "isomerisation.toml").with_parameters({"objective": "heating_duty / 1e3"})
    pareto = Pareto(objectives=("capital_cost", "objective"))
    model = Scalarized(case, pareto, Aim((0, 0), (1e6, 1e3), (1, 1))).build()
    assert model.fs.plant.context.sizes_matter

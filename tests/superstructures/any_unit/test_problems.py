"""Each builder from a cold start, against a value worked out another way."""

from io import StringIO
from math import log as ln

import pytest
from idaes.core.util.model_statistics import degrees_of_freedom
from idaes.core.util.tables import create_stream_table_dataframe
from pyomo.environ import Block, Objective, SolverFactory, check_optimal_termination, log, value
from scipy.optimize import brentq

from ldsda_core import evaluate, optimize
from superstructures import ParallelSuperstructure, SeriesSuperstructure, fix_design
from tests.superstructures.any_unit import hda, problems
from tests.superstructures.ladder import Ladder


def best(cost, counts):
    count = min(counts, key=cost)
    return count, pytest.approx(cost(count), rel=1e-6)


def found(result):
    return *result.design.values(), result.objective


class TestCompression(Ladder):
    design = {"stages": 3}
    degrees_of_freedom = 2
    expected = {"objective": problems.compression_cost(3)}

    def build(self):
        return problems.compressor_train(4)

    def test_units(self, initialized):
        """The objective has prices with no unit."""
        super().test_units(initialized.fs)

    def balances(self, model):
        train = model.fs.train
        work = train.total(lambda b: b.compressor.work_mechanical[0])
        heat = train.total(lambda b: b.cooler.heat_duty[0])
        return {"gas": (train.inlet.flow_mol[0], train.outlet.flow_mol[0]), "energy": (work, -heat)}


def test_compression_with_intercooling():
    m = problems.compressor_train()
    result = optimize(m)
    assert found(result) == best(problems.compression_cost, range(1, 9))
    assert not result.warnings
    pressures = m.fs.train.profiles()["pressure, Pa"]["outlet"]
    assert list(pressures) == pytest.approx([1e5 * 64 ** (k / 4) for k in range(1, 5)], rel=1e-4)


def kremser_cost(n, left=0.01):
    factor = brentq(lambda e: 1 / sum(e**k for k in range(n + 1)) - left, 1e-3, 1e4)
    return 3 * factor * 10 / 2 + 2 * n


@pytest.mark.parametrize("left", [0.01, 0.2])
def test_counter_current_extraction(left):
    result = optimize(problems.extraction(left=left))
    assert found(result) == best(lambda n: kremser_cost(n, left), range(1, 21))


def test_a_long_cascade_starts_cold():
    assert evaluate(problems.extraction(30), {"stages": 30}).objective == pytest.approx(kremser_cost(30))


def machines_cost(n, flow):
    return n * (20 + 15 * (flow / n) ** 0.6 + 0.1 * (flow / n) ** 2)


@pytest.mark.parametrize("flow", [30, 150, 470])
def test_parallel_machines(flow):
    m = problems.machines(flow)
    result = optimize(m)
    assert found(result) == best(lambda n: machines_cost(n, flow), [n for n in range(1, 13) if flow / n <= 40])
    assert value(m.bank.outlet.flow) == pytest.approx(flow)
    m.bank.report(ostream=(text := StringIO()))
    assert "inlet flow of each" in text.getvalue()


def test_a_bank_of_trains():
    """Each train may take 40 mol/s, and costs as much in stages as a large one."""
    m = problems.flowsheet()
    m.fs.properties = problems.ideal_gas()

    def line(b):
        b.train = SeriesSuperstructure(stage=problems.compression_stage(m.fs.properties), max_stages=4)
        b.train.inlet.flow_mol.setub(40)
        return {"inlet": b.train.inlet, "outlet": b.train.outlet}

    m.fs.bank = bank = ParallelSuperstructure(unit=line, max_units=4)
    problems.feed_gas(bank.inlet)
    bank.outlet.pressure.fix(64e5)
    work = bank.total(lambda b: b.train.total(lambda stage: stage.compressor.work_mechanical[0]))
    m.cost = Objective(expr=0.5 * work + 3e4 * bank.total(lambda b: b.train.stage_count))
    stages, cost = best(lambda n: 3 * problems.compression_cost(n, 100 / 3), range(1, 5))
    result = optimize(m)
    assert (result.design, result.objective) == ({"units": 3, "stages": stages}, cost)
    table = create_stream_table_dataframe({"whole": bank.outlet, "each": bank.unit.train.outlet})
    assert list(table.loc["flow_mol"])[1:] == pytest.approx([100, 100 / 3])


def test_an_absent_stage_adds_nothing_even_where_it_is_undefined():
    m = problems.extraction(6)

    def transfer_units(b):
        return log(b.fraction["feed"] / b.fraction["raffinate"])

    m.cost.expr += m.cascade.total(transfer_units)
    result = evaluate(m, {"stages": 3})
    assert result.objective == pytest.approx(kremser_cost(3) + ln(100)) == value(m.cost)
    assert value(m.cascade.total(transfer_units)) == pytest.approx(ln(100))
    fix_design(m)
    assert degrees_of_freedom(m) == 1
    assert check_optimal_termination(SolverFactory("ldsda.ipopt").solve(m))
    assert value(m.cost) == pytest.approx(result.objective)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["chemicals", "idaes"])
def test_flash_cascade(kind):
    by_hand = {size: optimize(problems.flash_cascade_by_hand(kind, size)).objective for size in (2, 3, 4)}
    result = optimize(problems.flash_cascade(kind, 4))
    solved = {entry.point[0]: entry.objective for entry in result.history if entry.objective is not None}
    assert solved == pytest.approx(by_hand)
    assert not any("separates nothing" in warning for warning in result.warnings)


def alone(option, purity):
    m = problems.flowsheet()
    m.fs.properties, m.fs.only = problems.aromatics("idaes"), Block()
    ports = option(m.fs.only, m.fs.properties)
    problems.specify_split(m, ports["feed"], ports["top"], m.fs.only.cost, purity)
    return optimize(m)


@pytest.mark.slow
@pytest.mark.parametrize(("purity", "winner"), [(0.6, "drum"), (0.9, "column")])
def test_drum_or_column(purity, winner):
    results = {name: alone(getattr(problems, name), purity) for name in ("drum", "column")}
    assert min(results, key=lambda name: results[name].objective or float("inf")) == winner
    result = optimize(problems.drum_or_column(purity))
    assert result.objective == pytest.approx(results[winner].objective)
    assert result.design == {"option": winner, **results[winner].design}


@pytest.mark.slow
def test_hydrodealkylation():
    """The totals of IDAES's notebook. Its trays vaporise a little of each saturated liquid, which ours do not."""
    pytest.importorskip("idaes_examples")
    m, design = hda.plant(max_trays=10, feed_tray=6), {"reflux": 10, "boilup": 1}
    assert evaluate(m, design).objective == pytest.approx(427_596.7 + 14_704.7, rel=3e-4)
    m = hda.with_decisions_free(hda.plant(max_trays=10, feed_tray=6))
    assert evaluate(m, design).objective == pytest.approx(408_883.5 + 29_956.4, rel=2e-3)
    assert value(m.fs.furnace.outlet.temperature[0]) == pytest.approx(568.92, abs=0.5)

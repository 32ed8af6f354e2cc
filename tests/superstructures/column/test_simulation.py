"""The MESH equations in numbers and on a column's stages, against calculations that use neither."""

import numpy as np
import pytest
from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, value
from pytest import approx
from scipy.optimize import fsolve
from thermo import Chemical

from ldsda_core import InputError, evaluate
from superstructures import MixtureStageModel, TrayColumnSuperstructure
from superstructures.columns.simulation import ColumnFeed, SideDraw, simulate_column
from superstructures.properties import chemical_mixture
from tests.superstructures.column.chemicals import ATMOSPHERE, fractions

AROMATICS = chemical_mixture(["benzene", "toluene", "o-xylene"], "ideal")
BUTANES = chemical_mixture(["butane", "isobutane"], "ideal", formation_enthalpies=True)
ISOMERISATION = {"equation": "butane -> isobutane", "phase": "liquid"}
FIRST_ORDER = {"isomerisation": ISOMERISATION | {"rate": "2 * x['butane']"}}


def boiling(mixture, tray, flows, pressure=ATMOSPHERE):
    return ColumnFeed(tray, flows, mixture.bubble_point(pressure, flows).enthalpy)


def column_of(mixture, flows, pressure=ATMOSPHERE, **keywords):
    """With a boiling feed, and nothing else fixed."""
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.column = column = TrayColumnSuperstructure(
        stage_model=MixtureStageModel(mixture), feed_vapor_fraction={"feed": 0}, **{"start": {"trays": 8}} | keywords
    )
    feed = column.streams["feed"]
    feed.flow_mol.fix(sum(flows))
    feed.pressure.fix(pressure)
    for fraction, flow in zip(feed.mole_frac_comp.values(), flows, strict=True):
        fraction.fix(flow / sum(flows))
    column.condenser_pressure.fix(pressure)
    return m, column


def solved(m, design, **ratios):
    for name, ratio in ratios.items():
        m.fs.column.component(name).fix(ratio)
    result = evaluate(m, design)
    assert result.design is not None, result.history
    return result


def test_near_total_reflux_each_stage_multiplies_the_odds_by_its_volatility():
    feed = boiling(AROMATICS, 4, [1, 1, 0])
    found = simulate_column(AROMATICS, 7, [feed], ATMOSPHERE, reflux_ratio=1e5, distillate=1)
    benzene, toluene, _ = (each.vapor_pressure(found.stages.temperature[1:]) for each in AROMATICS.components.values())
    odds = found.distillate[0] / found.distillate[1] * found.bottoms[1] / found.bottoms[0]
    assert found.converged and odds == approx(np.prod(benzene / toluene), rel=1e-3)


def test_numbers_and_equations_give_the_same_column():
    options = {"tray_efficiency": 0.7, "pressure_drop": 500, "condenser": "partial"}
    feeds, draws = [boiling(AROMATICS, 4, [3, 4, 3])], [SideDraw(6, 1.5, "vapor")]
    found = simulate_column(
        AROMATICS, 8, feeds, ATMOSPHERE, side_draws=draws, reflux_ratio=2, boilup_ratio=3, **options
    )
    m, column = column_of(AROMATICS, [3, 4, 3], side_draws={"side": "vapor"}, **options)
    column.streams["side"].flow_mol.fix(1.5)
    solved(m, {"trays": 8, "feed": 4, "side": 6}, reflux_ratio=2, boilup_ratio=3)
    bottoms = column.streams["bottoms"]
    assert found.bottoms == approx(bottoms.flow_mol.value * fractions(bottoms), rel=1e-6)
    assert found.reboiler_duty == approx(column.reboiler_duty[0].value, rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_any_two_figures_of_a_column_give_it_back(seed):
    random = np.random.default_rng(seed)
    flows, trays = random.uniform(1, 50, 3), int(random.integers(5, 40))
    given = AROMATICS, trays, [boiling(AROMATICS, trays // 2, flows)], ATMOSPHERE
    first = simulate_column(*given, reflux_ratio=random.uniform(0.5, 5), boilup_ratio=random.uniform(0.5, 3))
    assert first.distillate + first.bottoms == approx(flows)
    for operation in (
        {"distillate": first.distillate.sum(), "reboiler_duty": first.reboiler_duty},
        {"bottoms": first.bottoms.sum(), "condenser_duty": first.condenser_duty},
    ):
        again = simulate_column(*given, **operation)
        assert (again.reflux_ratio, again.boilup_ratio) == approx((first.reflux_ratio, first.boilup_ratio), rel=1e-5)


def test_a_column_that_cannot_run_is_not_converged():
    feeds = [boiling(AROMATICS, 3, [5, 5, 0])]
    assert not simulate_column(AROMATICS, 6, feeds, ATMOSPHERE, distillate=8, reboiler_duty=1e4).converged
    with pytest.raises(InputError, match="needs 2 of"):
        simulate_column(AROMATICS, 6, feeds, ATMOSPHERE, distillate=8)


def test_a_rate_acts_in_its_zone_only_and_brings_its_heat():
    m, column = column_of(BUTANES, [10, 0], 5e5, reactions=FIRST_ORDER, holdup=0.5)
    solved(m, {"trays": 8, "feed": 4, "first_reactive": 3, "last_reactive": 6}, reflux_ratio=4, boilup_ratio=4)
    zone = column.stages()[3:7]
    products = [column.streams[name] for name in ("distillate", "bottoms")]
    made = sum(each.flow_mol.value * each.mole_frac_comp["isobutane"].value for each in products)
    assert made == approx(sum(0.5 * 2 * tray.liquid_out.mole_frac_comp["butane"].value for tray in zone), rel=1e-6)
    released = value(column.condenser_duty[0] - column.reboiler_duty[0])
    cooling = sum(
        140 * each.flow_mol.value * (column.feed.temperature[0].value - each.temperature.value) for each in products
    )
    butane, isobutane = (Chemical(name, T=316) for name in ("butane", "isobutane"))
    heat = (butane.Hfgm - butane.Hvapm) - (isobutane.Hfgm - isobutane.Hvapm)
    assert (released - cooling) / made == approx(heat, rel=0.1)
    assert column.as_built() == {"trays": 8, "feed": 4, "first_reactive": 3, "last_reactive": 6}


def test_a_reaction_at_equilibrium_holds_on_every_tray_of_its_zone():
    reactions = {"isomerisation": ISOMERISATION | {"equilibrium": "3"}}
    m, column = column_of(BUTANES, [10, 0], 5e5, reactions=reactions, reactive_zone=(5, 6))
    solved(m, {"trays": 8, "feed": 5}, reflux_ratio=4, boilup_ratio=4)
    isobutane = [tray.liquid_out.mole_frac_comp["isobutane"].value for tray in column.stages()[4:8]]
    assert isobutane[1:3] == approx([0.75, 0.75], rel=1e-6) and isobutane[0] > 0.77 and isobutane[3] < 0.73


def test_the_ends_of_the_zone_keep_their_order():
    m, _ = column_of(BUTANES, [10, 0], 5e5, reactions=FIRST_ORDER, holdup=0.5)
    for first, last in ((5, 3), (3, 9)):
        result = evaluate(m, {"trays": 8, "feed": 4, "first_reactive": first, "last_reactive": last})
        assert result.history[0].outcome == "logic_infeasible"


@pytest.mark.parametrize(
    ("words", "keywords"),
    [
        ("per m³, so give the holdup", {"reactions": FIRST_ORDER}),
        ("catalyst is surplus", {"reactions": FIRST_ORDER, "holdup": 1, "catalyst": 1}),
        ("holdup is surplus", {"holdup": 1}),
        ("Give its rate", {"reactions": {"it": ISOMERISATION | {"conversion": {"butane": 0.5}}}}),
        ("lower number first", {"reactions": FIRST_ORDER, "holdup": 1, "reactive_zone": (5, 2)}),
        ("needs its condenser_temperature", {"condenser": "vented"}),
    ],
)
def test_a_keyword_that_does_not_fit_is_refused(words, keywords):
    with pytest.raises(InputError, match=words):
        column_of(BUTANES, [10, 0], **keywords)


@pytest.mark.parametrize("propane", [2.0, 0.0])
def test_a_vented_condenser_vents_by_raoults_law_or_else_subcools(propane):
    mixture = chemical_mixture(["propane", "hexane", "octane"], "ideal")
    m, column = column_of(mixture, [propane, 10, 10], condenser="vented", condenser_temperature=310)
    solved(m, {"trays": 8, "feed": 4}, reflux_ratio=1, boilup_ratio=2)
    vent, liquid, bottoms = (column.streams[name] for name in ("vent", "distillate", "bottoms"))
    assert sum(each.flow_mol.value * fractions(each) for each in (vent, liquid, bottoms)) == approx(
        [propane, 10, 10], abs=1e-6
    )
    boiling_over = np.array([each.vapor_pressure(310.0) for each in mixture.components.values()]) * fractions(liquid)
    assert liquid.temperature.value == approx(310)
    if propane:
        assert fractions(vent) == approx(boiling_over / ATMOSPHERE, abs=1e-6) and vent.flow_mol.value > 1
    else:
        assert vent.flow_mol.value == approx(0, abs=1e-8) and boiling_over.sum() < 0.5 * ATMOSPHERE


def test_a_tray_with_two_liquids_sends_up_the_heterogeneous_azeotrope():
    b12, b21, alpha = 250.0, 1300.0, 0.4
    pairs = {"1-butanol/water": {"b12": b12, "b21": b21, "alpha": alpha}}
    mixture = chemical_mixture(["1-butanol", "water"], "NRTL", pairs=pairs)

    def pressures(x1, t):
        x2, (t12, t21) = 1 - x1, (b12 / t, b21 / t)
        g12, g21 = np.exp(-alpha * t12), np.exp(-alpha * t21)
        first = x2**2 * (t21 * (g21 / (x1 + x2 * g21)) ** 2 + t12 * g12 / (x2 + x1 * g12) ** 2)
        second = x1**2 * (t12 * (g12 / (x2 + x1 * g12)) ** 2 + t21 * g21 / (x1 + x2 * g21) ** 2)
        return np.exp([first, second]) * [x1, x2] * [each.vapor_pressure(t) for each in mixture.components.values()]

    def three_phases(unknowns):
        rich, lean = (pressures(x1, float(unknowns[2])) / ATMOSPHERE for x1 in unknowns[:2])
        return [*(rich - lean), rich.sum() - 1]

    rich, lean, temperature = fsolve(three_phases, [0.4, 0.02, 365])
    m, column = column_of(mixture, [3, 7], condenser=None)
    result = solved(m, {"trays": 5}, boilup_ratio=10)
    top = column.stages()[1]
    butanol = top.liquid_out.mole_frac_comp["1-butanol"].value
    assert top.liquid_out.temperature.value == approx(temperature, abs=1e-3)
    assert fractions(top.vapor_out) == approx(pressures(rich, float(temperature)) / ATMOSPHERE, abs=1e-5)
    assert column.profiles()["Second liquid, mol/mol"].iloc[0, 0] == approx((rich - butanol) / (rich - lean), abs=1e-4)
    assert any(line.label == "two liquids" for line in column.summary())
    assert not any("take it as one" in warning for warning in result.warnings)

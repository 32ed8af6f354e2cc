"""The dividing-wall column, against closed forms, `thermo`'s own objects and Ling and Luyben's design."""

import numpy as np
import pytest

from benchmarks import audit
from benchmarks.energy_options import OPTIONS
from benchmarks.plant_audit import faults
from flowsheets import build_case, run_report
from ldsda_core import InputError, evaluate, optimize
from superstructures.units.cuts import Cut
from superstructures.units.wall.layout import FIRST, LAST, WallDesigns
from superstructures.units.wall.start import preferred_split
from tests.flowsheets.cases.flowsheet.plants import example, feed, solved

NAMES = ["benzene", "toluene", "o-xylene"]


def with_keys(**keys):
    parameters = example("dividing_wall")
    parameters["units"]["column"] |= keys
    return parameters


@pytest.fixture(scope="module")
def published():
    return solved(**OPTIONS["published_wall"]())


@pytest.mark.parametrize("seed", range(5))
def test_underwoods_preferred_split_has_its_closed_form(seed):
    """For a boiling feed, Underwood's equation is a quadratic."""
    random = np.random.default_rng(seed)
    z, alpha = random.dirichlet([2, 2, 2]), np.cumprod([1, *random.uniform(1.2, 4, 2)])[::-1]
    lower, upper = sorted(np.roots(sum(alpha[j] * z[j] * np.poly(np.delete(alpha, j)) for j in range(3))))
    whole = max(alpha[0] * z[0] / (alpha[0] - upper), (alpha * z / (alpha - lower))[:2].sum())
    expected = whole, alpha @ z / (alpha[0] - 1), z[0] + z[1] * (alpha[1] - 1) / (alpha[0] - 1)
    assert preferred_split(z, alpha, [Cut(0, 1), Cut(1, 2)], 0.0) == pytest.approx(expected)


def test_the_nearest_design_keeps_its_order_and_its_limits():
    random, names = np.random.default_rng(0), ["trays", FIRST, LAST, "feed", "side"]
    for _ in range(300):
        limits = {name: tuple(sorted(random.integers(1, 31, 2))) for name in names if random.random() < 0.4}
        if all((designs := WallDesigns(["feed", "side"], limits)).ranges(30).values()):
            at = designs.nearest(dict(zip(names, random.uniform(0, 35, 5), strict=True)), 30)
            assert 1 < at[FIRST] <= min(at["feed"], at["side"]) <= max(at["feed"], at["side"]) <= at[LAST]
            assert at[LAST] < at["trays"] <= 30 and all(low <= at[name] <= high for name, (low, high) in limits.items())


@pytest.mark.slow
def test_every_tray_of_the_published_design_balances_on_thermo(published):
    """The streams between the trays are worked out here, from the profiles that the report shows."""
    plant, out = published.model.fs.plant, published.outputs
    tables, oracle = plant.unit["column"].profiles(), audit.Oracle(plant.mixture)

    def leaving(tray, side=""):
        """The liquid and the vapour: each component's flow, and then the enthalpy flow over 30 kJ/mol."""
        t, p = (
            tables[title].loc[tray, key + side]
            for title, key in (("Temperature, K", "temperature"), ("Pressure, Pa", "pressure"))
        )
        x, y = (
            tables[f"{phase} mole fraction"].loc[tray, [j + side for j in NAMES]].to_numpy(float)
            for phase in ("Liquid", "Vapour")
        )
        assert oracle.k_values(t, p, x, y) * x == pytest.approx(y, abs=1e-5)
        assert p == pytest.approx(0.37 * 101_325 + 660 * tray)
        flows = tables["Flow, mol/s"].loc[tray, ["liquid" + side, "vapour" + side]]
        return [
            flow * np.append(z, oracle.enthalpy(t, p, z, phase) / 3e4)
            for flow, z, phase in zip(flows, (x, y), "lg", strict=True)
        ]

    main, side = {n: leaving(n) for n in range(1, 47)}, {n: leaving(n, ", feed side") for n in range(10, 34)}
    side[9], side[34] = [main[9][0] * 0.353 / 0.647, 0], [0, main[34][1] * 0.625 / 0.375]
    z = np.array([0.3, 0.3, 0.4])
    fed = {21: 1000 * np.append(z, oracle.enthalpy(358, 101_325, z, "l") / 3e4)}
    drawn = main[20][0] * out["toluene_flow"] / main[20][0][:3].sum()
    added = {9: side[10][1] - side[9][0], 20: -drawn, 34: side[33][0] - side[34][1]}
    for trays, numbers, more in ((main, range(2, 46), added), (side, range(10, 34), fed)):
        for n in numbers:
            net = trays[n - 1][0] + trays[n + 1][1] + more.get(n, 0) - sum(trays[n])
            assert abs(net[:3]).max() < 1e-3 and abs(net[3]) < 0.5, n
    assert faults(published.model) == []


@pytest.mark.slow
def test_the_published_design_is_rated_and_reported(published):
    """35.69 MW are published, and another simulator took 45.1."""
    out = published.outputs
    assert list(published.design.values()) == [46, 10, 33, 21, 20] and len(published.history) == 1
    assert 35.69e6 < out["column_reboiler_duty"] < 1.15 * 35.69e6
    assert out["column_flooding"] == pytest.approx(0.8, abs=1e-4)
    (account,) = published.model.fs.plant.account().units
    capital = {each.name: each.capital for each in account.equipment}
    shell = 17_640 * out["column_diameter"] ** 1.066 * (1.2 * 0.61 * 46) ** 0.802
    assert (capital["shell"], capital["wall"]) == pytest.approx((shell, shell * 24 / 46 / np.pi))
    page = run_report(published).html
    assert "10 to 33" in page and "feed side" in page and "Left out" not in page


@pytest.mark.slow
def test_the_search_beats_the_published_design(published):
    best = solved(**example("dividing_wall"))
    assert best.objective < 0.95 * published.objective and faults(best.model) == []
    assert sum(each.outcome.unsolved for each in best.history) < 0.1 * len(best.history)


@pytest.mark.slow
def test_it_grows_for_a_design_with_two_feeds_and_a_vapour_draw():
    parameters = with_keys(inlets=["feed", "heavy"], vapor_draws=["toluene"], condenser="partial")
    parameters["feeds"]["heavy"] = feed(380, 1.5, **{"toluene": 50, "o-xylene": 100})
    model = build_case("flowsheet", **parameters)
    trays = len(model.fs.plant.unit["column"].tower.trays) + 2
    design = {"trays": trays, FIRST: 10, LAST: trays - 15, "feed": 22, "heavy": 30, "toluene": 25}
    result = evaluate(model, {f"column.{name}": tray for name, tray in design.items()})
    assert result.outputs["column_trays"] == trays and faults(model) == []
    assert result.outputs["toluene_vapor_fraction"] == pytest.approx(1)


@pytest.mark.slow
def test_a_design_with_its_draw_outside_the_wall_is_excluded():
    model = build_case("flowsheet", **with_keys(trays=30))
    fix = {f"column.{name}": tray for name, tray in {FIRST: 10, LAST: 20, "feed": 15, "toluene": 5}.items()}
    assert {each.outcome.value for each in optimize(model, fix=fix).history} == {"logic_infeasible"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"outlets": ["benzene", "xylene"]}, "needs 3 outlets"),
        ({"condenser": "none"}, "needs a reboiler, and a total or a partial condenser"),
        ({"first_wall_tray": 12, "feed_trays": {"feed": 8}}, "no room for its wall"),
        ({"trays": 30, "last_wall_tray": 30}, "no room for its wall"),
        ({"vapor_split": 1}, "at most 0.99"),
    ],
)
def test_mistakes_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        build_case("flowsheet", **with_keys(**keys))

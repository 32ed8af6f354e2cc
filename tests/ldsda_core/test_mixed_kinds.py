"""Seeded models that mix the kinds of component: the answer is that of brute force, or the model is refused by name.

Each kind is written twice: in Pyomo, and as a list of cases, each a list of linear rows. Brute force solves a linear
program for every combination of cases.
"""

import math
import random
from itertools import pairwise, product

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.piecewise import PiecewiseLinearFunction
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity, complements
from scipy.optimize import linprog

from ldsda_core import ModelError, optimize
from tests.ldsda_core.models import structure

REALS, INF = range(4), math.inf
"""The last is the value of a curve or a step. A row is `({index: coefficient}, lower, upper)`."""


def random_row(draw):
    first, second = draw.sample(REALS, 2)
    return {first: 1, second: draw.choice([0, 1, -1, 0.5])}, draw.choice([0.5, 1, 2, 2.5, 3])


def body(m, terms):
    return sum(coefficient * m.x[index] for index, coefficient in terms.items())


def by_reference(m, block, draw):
    terms, level = random_row(draw)
    m.model().library.rows.add(body(m, terms) >= level)
    block.borrowed = pyo.Reference([list(m.model().library.rows.values())[-1]])
    return lambda *_: [[(terms, level, INF)]]


def ordered_set(m, block, draw):
    order, level = draw.sample(REALS, 3), draw.choice([1, 2])
    block.sos = pyo.SOSConstraint(
        var=m.x, index=sorted(order), weights=dict(zip(order, (1, 2, 5), strict=True)), sos=level
    )
    return lambda *_: [[({i: 1}, 0, 0) for i in order if i not in order[at : at + level]] for at in range(4 - level)]


def curve(m, block, draw):
    i, points = draw.randrange(3), [0, draw.choice([1, 1.5]), draw.choice([2, 3]), 4]
    heights = [draw.choice([0, 0.5, 2, 3, 4]) + at / 100 for at in range(4)]
    if draw.random() < 0.5:
        block.curve = pyo.Piecewise(
            m.x[3], m.x[i], pw_pts=points, f_rule=heights, pw_constr_type="EQ", warning_tol=-1.0
        )
    else:
        block.table = PiecewiseLinearFunction(tabular_data=dict(zip(points, heights, strict=True)))
        block.curve = pyo.Constraint(expr=m.x[3] == block.table(m.x[i]))
    cases = []
    for (left, low), (right, high) in pairwise(zip(points, heights, strict=True)):
        slope = (high - low) / (right - left)
        cases.append([({i: 1}, left, right), ({3: 1, i: -slope}, low - slope * left, low - slope * left)])
    return lambda *_: cases


def step(m, block, draw):
    i, factor, is_up = draw.randrange(3), draw.choice([0.5, 1, 0.8]), draw.random() < 0.5
    block.step = pyo.Constraint(expr=m.x[3] == (pyo.ceil if is_up else pyo.floor)(factor * m.x[i]))
    below, above = (1 - 1e-5, 0) if is_up else (0, 1 - 1e-5)
    return lambda *_: [[({3: 1}, k, k), ({i: factor}, k - below, k + above)] for k in range(5)]


def all_different(m, block, draw):
    barred = draw.randint(1, 2)
    block.apart = pyo.LogicalConstraint(expr=pyo.all_different(*m.n.values(), barred))
    return lambda _, n: [[]] * (len({*n, barred}) == 3)


def comparisons(m, block, draw):
    rows = []

    def statement(depth, wanted):
        """With a function that tells, from the rows that are demanded, whether it then has the wanted truth."""
        if depth == 0 and (len(rows) == 3 or draw.random() < 0.3):
            k = draw.randrange(2)
            if draw.random() < 0.5:
                return m.model().d[k].indicator_var, lambda on, n, _: (on == k) == wanted
            return m.n[k] >= 1.5, lambda on, n, _: (n[k] >= 1.5) == wanted
        if depth == 0:
            (terms, level), at = random_row(draw), len(rows)
            lower, upper = draw.choice(
                [(level, INF), (-INF, level), (level, level), (level, level + 1)][: 2 + 2 * wanted]
            )
            rows.append((terms, lower, upper))
            if not wanted:
                written = body(m, terms) < level if upper == INF else body(m, terms) > level
            else:
                ends = [None if math.isinf(end) else end for end in (lower, upper)]
                written = (
                    body(m, terms) == level if lower == upper else pyo.inequality(ends[0], body(m, terms), ends[1])
                )
            return written, lambda on, n, demanded: demanded[at]
        form = draw.choice(["not", "and", "or", "implies", "atleast", "atmost"])
        flips = {"not": [1], "implies": [1, 0], "atleast": [0] * 3, "atmost": [1] * 3}.get(form, [0, 0])
        parts, tests = zip(*(statement(draw.randrange(depth), wanted != flip) for flip in flips), strict=True)
        build = {"not": pyo.lnot, "and": pyo.land, "or": pyo.lor, "implies": pyo.implies}.get(form)
        written = build(*parts) if build else pyo.atleast(2, *parts) if form == "atleast" else pyo.atmost(1, *parts)
        needed = {"not": 1, "and": 1 + wanted, "or": 2 - wanted, "implies": 2 - wanted}.get(form, 2)
        return written, lambda *given: sum(test(*given) for test in tests) >= needed

    written, holds = statement(2, True)
    block.rule = pyo.LogicalConstraint(expr=written)
    return lambda on, n: [
        [row for row, is_demanded in zip(rows, demanded, strict=True) if is_demanded]
        for demanded in product((False, True), repeat=len(rows))
        if holds(on, n, demanded)
    ]


def spoil(m, block, draw):
    """Adds something that must be refused, under a name with `culprit` in it."""
    match draw.randrange(3):
        case 0:
            block.culprit = Complementarity(expr=complements(m.x[0] >= 0, m.x[1] >= 0))
        case 1:
            block.culprit = pyo.LogicalConstraint(expr=pyo.implies(m.x[0] >= 1, m.x[1] >= 1))
        case 2:
            block.culprit = pyo.Var(domain=pyo.Integers, bounds=(0, 3))
            block.culprit.fix(draw.choice([-1, 1.5, 4]), skip_validation=True)
            block.reads = pyo.Constraint(expr=m.x[0] <= block.culprit + 9)


def brute_force(prices, fees, kinds):
    best = INF
    for on, *n in product(range(2), (1, 2, 3), (1, 2, 3)):
        for cases in product(*(kind(on, n) for place, kind in kinds if place in (None, on))):
            best = min(
                best, fees[0] * on + np.dot(fees[1:], n) + cheapest(prices, [row for case in cases for row in case])
            )
    return best


def cheapest(prices, rows, known={}):  # noqa: B006
    if (key := repr((prices, rows))) not in known:
        matrix = np.array([[terms.get(index, 0) for index in REALS] for terms, _, _ in rows]).reshape(-1, 4)
        limits = np.clip([upper for *_, upper in rows] + [-lower for _, lower, _ in rows], -99, 99)
        found = linprog(prices, np.vstack([matrix, -matrix]), limits, bounds=(0, 4))
        known[key] = INF if found.x is None else found.fun
    return known[key]


def random_model(draw):
    """A model whose `part` has its disjuncts above it, and its least linear cost."""
    whole = pyo.ConcreteModel()
    whole.d, whole.library, whole.part = Disjunct([0, 1]), pyo.Block(), pyo.Block()
    whole.library.rows = pyo.ConstraintList()
    whole.library.deactivate()
    m = whole.part
    m.x, m.n = pyo.Var(REALS, bounds=(0, 4)), pyo.Var([0, 1], domain=pyo.Integers, bounds=(1, 3))
    m.choice = Disjunction(expr=list(whole.d.values()))
    kinds = []
    for number, kind in enumerate(
        draw.choices([by_reference, ordered_set, curve, step, all_different, comparisons], k=3)
    ):
        place = draw.choice([None, None, 0, 1])
        (m if place is None else whole.d[place]).add_component(f"kind_{number}", block := pyo.Block())
        kinds.append((place, kind(m, block, draw)))
    prices, fees = [draw.uniform(-2, 2) for _ in REALS], [draw.uniform(-1, 1) for _ in range(3)]
    counts = whole.d[1].binary_indicator_var, *m.n.values()
    m.linear = pyo.Expression(
        expr=body(m, dict(enumerate(prices))) + sum(f * c for f, c in zip(fees, counts, strict=True))
    )
    if draw.random() < 0.3:
        m.scaling_factor = pyo.Suffix()
        m.scaling_factor[None] = draw.choice([0.5, 10])
    return whole, brute_force(prices, fees, kinds)


def check(seed):
    draw = random.Random(seed)
    whole, least = random_model(draw)
    m = whole.part
    solver, sign = draw.choice([None, None, None, "highs", "scip"]), draw.choice([1, -1])
    if solver == "scip":
        pytest.importorskip("pyscipopt")
    is_curved = solver != "highs" and draw.random() < 0.5  # The same optimum, by way of the nonlinear solvers.
    m.cost = pyo.Objective(expr=sign * (10 * pyo.exp(m.linear / 10) if is_curved else m.linear), sense=sign)
    given, variables = draw.choice([m, whole]), draw.choice([[m.choice], [m.choice, m.n], []])
    if draw.random() < 0.1:
        spoil(m, draw.choice([m, *whole.d.values()]), draw)
        with pytest.raises(ModelError, match="culprit"):
            optimize(given, variables, method="enumerate", solver=solver)
        return
    before = structure(whole)  # The lattice is small, so the default search sweeps it too.
    result = optimize(given, variables, method=draw.choice(["enumerate", "enumerate", "descent"]), solver=solver)
    assert structure(whole) == before
    if least == INF:
        assert result.objective is None
        return
    assert result.objective == pytest.approx(sign * (10 * math.exp(least / 10) if is_curved else least), abs=1e-4)
    assert result.bound is None or sign * (result.bound - result.objective) <= 1e-9
    assert pyo.value(m.cost) == pytest.approx(result.objective, abs=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_the_answer_is_right_or_the_model_is_refused_by_name(seed):
    check(seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20, 120))
def test_more_seeds(seed):
    check(seed)

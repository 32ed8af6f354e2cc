"""Formulas give what Python's arithmetic gives, and anything else is refused."""

import math
import random

import numpy as np
import pyomo.environ as pyo
import pytest

from ldsda_core import InputError
from superstructures.reactions import parse_formula, parse_relation


def random_text(rng, depth):
    if not depth:
        return rng.choice(["u", "v", "2", "0.5", "1.5e0"])
    left, right = random_text(rng, depth - 1), random_text(rng, rng.randrange(depth))
    forms = ["{} + {}", "{} - {}", "{} * {}", "{} / u", "({}) * -({})", "-u ** 2 + {}", "v ** -u ** 0.5 * {}"]
    return rng.choice([*forms, "exp(-({})**2)", "log(1 + ({})**2)", "sqrt(u) * log10(v) - {}"]).format(left, right)


@pytest.mark.parametrize("seed", range(25))
def test_floats_arrays_and_pyomo_agree_with_python(seed):
    text = random_text(random.Random(seed), 4)
    expected = pytest.approx(eval(text, vars(math) | {"u": 1.3, "v": 0.7}))
    formula, m = parse_formula(text), pyo.ConcreteModel()
    m.u, m.v = pyo.Var(initialize=1.3), pyo.Var(initialize=0.7)
    assert formula.evaluate({"u": 1.3, "v": 0.7}) == expected
    assert np.ravel(formula.evaluate({"u": np.array([1.3, 2]), "v": np.array([0.7, 2])}))[0] == expected
    assert pyo.value(formula.evaluate({"u": m.u, "v": m.v})) == expected


def test_names_and_subscripts():
    formula = parse_formula("`top_1,3-butadiene` * x['dimethyl ether'] + yield * c[1-hexene]")
    assert formula.names == {"top_1,3-butadiene", "yield"}
    assert formula.subscripts == {("x", "dimethyl ether"), ("c", "1-hexene")}
    values = {"top_1,3-butadiene": 2, "yield": 3, "x": {"dimethyl ether": 5}, "c": {"1-hexene": 7}}
    assert formula.evaluate(values) == 31


def test_relation():
    left, sign, right = parse_relation("`a<b` + 1 <= 2 * c")
    assert (left.names, sign, right.evaluate({"c": 4})) == ({"a<b"}, "<=", 8)
    for text in ("a < b", "a = b", "0 <= a <= 1", "a"):
        with pytest.raises(InputError, match="exactly one of <="):
            parse_relation(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("T^2", r"power with \*\*"),
        ("2 T", r"\* to multiply"),
        ("ln(T)", "natural logarithm is log"),
        ("epx(T)", "Did you mean 'exp'"),
        ("open('file')", "no function"),
        ("T.real", "unexpected '.'"),
        ("(T + 1", "Close each bracket"),
        ("T +", "ends too early"),
        ("1,5 * T", "decimal point"),
        ("9**9**9**9", "no finite value"),
        ("1e999", "no finite value"),
        ("(-8)**0.5", "no finite value"),
        ("T / (1 - 1)", "divides by zero"),
        ("(" * 500 + "T" + ")" * 500, "levels deep"),
        ("-" * 500 + "T", "levels deep"),
        ("T+" * 500 + "T", "operations"),
        ("T" * 10**6, "characters"),
        ("", "must be a formula"),
    ],
    ids=lambda each: each[:20],
)
def test_refusals(text, words):
    with pytest.raises(InputError, match=f"^The objective .*{words}"):
        parse_formula(text, "The objective")


def test_unknown_names_get_a_cure():
    with pytest.raises(InputError, match="Did you mean 'tank_volume'"):
        parse_formula("tank_volum").evaluate({"tank_volume": 1})
    with pytest.raises(InputError, match="backticks around this name: `first-tank_volume`"):
        parse_formula("first-tank_volume").check_names(["first-tank_volume"])


def test_the_longest_formula_evaluates():
    assert parse_formula("T+" * 250 + "T").evaluate({"T": 1}) == 251

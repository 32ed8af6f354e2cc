"""What cannot be designed is explained, and what can is never refused."""

import random
from dataclasses import replace

import pytest

from flowsheets import build_case
from ldsda_core import InputError, evaluate, optimize
from superstructures.columns.shortcut import ImpossibleSeparation, Specification
from superstructures.columns.shortcut.feasibility import check
from tests.flowsheets.cases.column.asking import (
    AROMATICS,
    ETHANOL_WATER,
    METHANOL_WATER,
    at_least,
    at_most,
    column,
    methanol_column,
    recovering,
)

LPG = {"propane": 50, "butane": 50}
IMPOSSIBLE = {
    # The azeotropes are those of a separate implementation, on the same parameters.
    r"azeotrope.* 0\.8799 ethanol.*351\.24 K": column(ETHANOL_WATER, at_least(ethanol=0.881), at_least(water=0.99)),
    r"azeotrope.* 0\.7888 acetone.*328\.57 K": column({"acetone": 1, "methanol": 1}, at_least(acetone=0.9)),
    r"azeotrope rules out.*chloroform in the bottoms": column(
        {"acetone": 7, "chloroform": 3}, at_least(acetone=0.99), at_least(chloroform=0.99)
    ),
    r"azeotrope rules out a mass fraction": column(
        ETHANOL_WATER | {"methanol": 0.2}, {"min_mass_fraction": {"ethanol": "99 %"}}, at_least(water=0.99)
    ),
    r"azeotrope.*two liquids": column({"1-butanol": 3, "water": 7}, at_least(water=0.99), at_most(water=0.01)),
    r"wrong order.*methanol is more volatile than water": column(
        METHANOL_WATER, at_least(water=0.99), at_least(methanol=0.99)
    ),
    r"wrong order.*cannot exceed 0\.5714": column(AROMATICS, at_least(toluene=0.95), at_most(toluene=0.05)),  # 40/70
    r"mass balance.*cannot exceed 50\.51 mol/s": methanol_column(distillate=at_least(methanol=0.99) | {"flow": 70}),
    r"mass balance.*cannot exceed 0\.1\.": column(METHANOL_WATER, recovering(methanol=0.9), recovering(methanol=0.5)),
    r"above the critical pressure of every": column(LPG, at_least(propane=0.99), at_least(butane=0.99), pressure=60e5),
    r"distillate.*critical pressure of methanol": methanol_column(pressure="100 bar"),
    r"no bubble point.*partial condenser": column(
        LPG | {"hydrogen": 5}, at_most(butane=0.01), at_least(butane=0.99), {"temperature": 300}, pressure=15e5
    ),
    r"'feed' is all liquid": column(METHANOL_WATER, recovering(methanol=0.5), reboiler="none"),
    r"out of reach.*reflux ratio of 0\.3.*no proof": methanol_column(reflux_ratio=0.3),
    r"out of reach.*open end": column(
        {"methanol": 5, "water": 95}, at_least(methanol=0.8), at_most(methanol=0.001), condenser="none"
    ),
    r"infinitely many trays": methanol_column(distillate=at_least(methanol=1)),
}
SLIPS = {
    r"missing.*for the bottoms": methanol_column(bottoms={}),
    r"missing.*how much distillate": column(METHANOL_WATER, at_least(methanol=0.99) | at_most(water=0.02)),
    r"missing.*how much side": methanol_column(side_draws={"side": at_least(methanol=0.7)}),
    r"surplus.*2 degrees": column(METHANOL_WATER, {"flow": 50}, reflux_ratio=2, boilup_ratio=2),
    r"surplus.*other products": column(METHANOL_WATER, {"flow": 50}, {"flow": 50}),
    r"surplus.*no condenser": methanol_column(condenser="none", reflux_ratio=2),
    r"vapor_fraction.*surplus": column(METHANOL_WATER, feed={"temperature": 330, "vapor_fraction": 0.5}),
    r"in no feed. Did you mean 'methanol'": methanol_column(distillate=at_least(methanl=0.99)),
    r"Did you mean 'min_mole_fraction'": methanol_column(distillate={"min_mol_fraction": {"methanol": 0.99}}),
    r"name the component": methanol_column(distillate={"min_mole_fraction": 0.99}),
    r"write '99 %'": methanol_column(distillate=at_least(methanol=99)),
    r"bare number is in Pa": methanol_column(pressure=1.5),
    r"least value first": methanol_column(pressure=["5 bar", "1 bar"]),
    r"57 degC": column(METHANOL_WATER, feed={"temperature": 57}),
    r"a power": column({"methanol": "5 kW", "water": 4}),
    r"add up to 0.9": methanol_column(feeds={"feed": {"flow": 1, "mole_fractions": {"methanol": 0.4, "water": 0.5}}}),
    r"nothing to separate": column({"water": 1}),
    r"no utility 'steam'": methanol_column(prices={"utilities": {"steam": 9}}),
    r"'trays' cannot name": methanol_column(feeds={"trays": {"flows": METHANOL_WATER}}),
    r"needs a liquid at the top and a vapour": column(METHANOL_WATER, condenser="none", reboiler="none"),
}


@pytest.mark.parametrize("words", IMPOSSIBLE)
def test_the_impossible_is_explained(words):
    with pytest.raises(ImpossibleSeparation, match=words):
        build_case("column", **IMPOSSIBLE[words])


@pytest.mark.parametrize("words", SLIPS)
def test_a_slip_is_named(words):
    with pytest.raises(InputError, match=words):
        build_case("column", **SLIPS[words])


def test_too_few_trays_come_with_the_least_number():
    result = optimize(build_case("column", **methanol_column()), fix={"trays": 2, "feed": 1})
    assert result.design is None
    assert any("total reflux" in note and "about 6 trays" in note for note in result.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_what_a_column_has_made_is_never_refused(seed):
    """A rigorous column near its limits makes the products, and exactly those are then asked for."""
    draw = random.Random(seed)
    names = draw.sample(["ethanol", "water", "acetone", "methanol", "isopropanol", "ethylene glycol"], 2 + seed % 3)
    feeds = {feed: {"flows": {j: draw.uniform(0.02, 1) ** 2 for j in names}} for feed in ["a", "b"][: 1 + seed % 2]}
    total = sum(sum(feed["flows"].values()) for feed in feeds.values())
    m = build_case("column", feeds=feeds, distillate={"flow": draw.uniform(0.1, 0.6) * total}, reflux_ratio=6)
    assert evaluate(m, {"trays": 25, **dict(zip(feeds, (8, 17), strict=False))}).design is not None

    made = [
        Specification(product, bound, "mole_fraction", name, x.value + sign * 1e-6)
        for product in ("distillate", "bottoms")
        for name, x in m.fs.column.streams[product].mole_frac_comp.items()
        for bound, sign in (("min", -1), ("max", 1))
        if 0 < x.value + sign * 1e-6 < 1
    ]
    separation = m.fs.column.advice.shortcut.separation
    assert len(made) >= 4
    check(replace(separation, specifications=[*separation.specifications, *made]))

"""Whole flowsheets, checked stage by stage and overall on `thermo`'s own objects."""

import json

import pytest
from pytest import approx

from benchmarks.flowsheet_audit import faults
from flowsheets import build_case
from flowsheets.cases.together import ranking, splits
from flowsheets.cli import main
from ldsda_core import optimize

ACETONE_METHANOL = {"acetone": 75, "methanol": 75}


def fed(flows, **more):
    return {"feed": {"flows": flows, **more}}


def first_design(case, flows, **parameters):
    """The shortcut's design must work as it is."""
    result = optimize(build_case(case, feeds=fed(flows), **parameters), max_evaluations=1)
    assert result.design is not None
    assert not faults(result.model, flows, parameters["purity"])
    return result


def test_the_published_pressure_swing(capsys):
    """ChemSep's adaptation (Kooijman, 2012) of Luyben, Ind. Eng. Chem. Res. 47 (2008) 2696, as in DWSIM's manual."""
    settings = ["low_pressure=1 bar", "high_pressure=10 bar", "low_reflux_ratio=2.36", "high_reflux_ratio=3.11"]
    design = ["fs.low.trays=50", "fs.low.feed=36", "recycle=40", "fs.high.trays=59", "fs.high.feed=40"]
    flags = [f"--set={each}" for each in (*settings, "min_mole_fraction.acetone=0.994")]
    assert main(["run", "pressure-swing", "--json", *flags, *(f"--fix={each}" for each in design)]) == 0
    outputs = json.loads(capsys.readouterr().out)["outputs"]
    megawatts = {"low_condenser": 13.2, "low_reboiler": 12.8, "high_condenser": 5.8, "high_reboiler": 7.4}
    kmol_per_hour = {"low_distillate": 458, "recycle": 187, "methanol_product": 269, "acetone_product": 271}
    assert {name: outputs[f"{name}_duty"] / 1e6 for name in megawatts} == approx(megawatts, rel=0.05)
    assert {name: outputs[f"{name}_flow"] * 3.6 for name in kmol_per_hour} == approx(kmol_per_hour, rel=0.05)
    assert outputs["low_distillate_mole_fraction_acetone"] == approx(0.75, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(("acetone", "head"), [(10, "low"), (90, "high")])
def test_a_feed_on_either_side_of_the_azeotrope(acetone, head):
    result = first_design("pressure-swing", {"methanol": 100 - acetone, "acetone": acetone}, purity=0.99)
    assert result.model.fs.plant.diagram.destination["recycle"] == head
    assert result.outputs["high_bottoms_mole_fraction_acetone"] == approx(0.99, abs=1e-5)


@pytest.mark.slow
def test_a_maximum_boiling_azeotrope_leaves_at_the_bottom():
    flows = {"acetone": 60, "chloroform": 40}
    result = first_design("pressure-swing", flows, purity=0.98, low_pressure="0.5 bar", high_pressure="10 bar")
    assert result.outputs["recycle_flow"] == approx(
        result.outputs[f"{result.model.fs.plant.diagram.source['recycle']}_bottoms_flow"]
    )


def test_the_solvent_goes_round_and_its_losses_are_made_up():
    result = first_design("extractive", ACETONE_METHANOL, purity=0.99)
    out = result.outputs
    lost = sum(
        out[f"{column}_distillate_flow"] * out[f"{column}_distillate_mole_fraction_DMSO"]
        for column in ("extractive", "recovery")
    )
    assert out["makeup_flow"] == approx(lost, abs=1e-5)
    assert result.model.fs.recovery.streams["bottoms"].flow_mol.value + lost == approx(out["solvent_flow"])
    assert not result.model.fs.extractive.streams["solvent"].flow_mol.fixed
    account = result.model.fs.plant.account()
    items = [each for unit in account.units for each in unit.equipment]
    bought = sum(each.annual_cost for each in account.streams)
    assert sum(each.capital / 3 + each.utility_cost for each in items) + bought == approx(result.objective)


@pytest.mark.slow
def test_the_solvent_flow_is_the_cheapest():
    free = first_design("extractive", ACETONE_METHANOL, purity=0.99)
    for factor in (0.9, 1.1):
        flow = factor * free.outputs["solvent_flow"]
        model = build_case("extractive", feeds=fed(ACETONE_METHANOL), purity=0.99, solvent_flow=flow)
        held = optimize(model, fix=free.design)
        assert held.outputs["solvent_flow"] == approx(flow)
        assert held.objective > free.objective


@pytest.mark.slow
def test_a_solvent_may_send_the_higher_boiler_overhead():
    """As in Luyben's paper, chlorobenzene holds the acetone back."""
    result = first_design("extractive", ACETONE_METHANOL, purity=0.99, solvent="chlorobenzene")
    assert result.outputs["extractive_distillate_mole_fraction_methanol"] >= 0.99 - 1e-6


@pytest.mark.parametrize(("products", "sequences", "columns"), [(3, 2, 4), (4, 5, 10), (5, 14, 20)])
def test_the_sequences_are_counted_by_catalans_numbers(products, sequences, columns):
    orders = splits.orders_with("", products)
    assert len(set(map(frozenset, orders))) == sequences
    assert len({split for order in orders for split in order}) == columns == (products**3 - products) // 6


@pytest.mark.slow
def test_a_sequence_searches_each_column_once_and_ends_connected(monkeypatch):
    searched = []
    monkeypatch.setattr(splits, "optimize", lambda m, **options: searched.append(m.name) or optimize(m, **options))
    flows = {"decane": 10, "hexane": 70, "dodecane": 10, "octane": 10}
    model = build_case("sequence", feeds=fed(flows), thermo="ideal", pressure="1 atm", purity=0.97)
    result = optimize(model, neighborhood="2")
    searched = [name for name in searched if name != "sequence"]
    assert len(searched) == len(set(searched)) == 10
    assert not faults(model, flows, 0.97)
    assert all(result.outputs[f"{name}_recovery"] >= 0.95 - 1e-6 for name in flows)

    rivals, alone = (model.tables[title](result) for title in ("Rival sequences", "Columns searched alone"))
    alone = alone.set_index("Split")
    costs = list(rivals["Columns alone, $/yr"])
    assert costs == approx([alone["Cost, $/yr"][each.split(", ")].sum() for each in rivals.Sequence])
    # The plentiful and lightest product goes first, by two rules of thumb at once.
    assert len(costs) == 5 and rivals.Sequence[0].startswith("A/BCD") and result.outputs["hexane_octane_step"] == 1
    assert rivals["Searched as a whole, $/yr"][0] == result.objective == approx(costs[0], rel=0.05)


@pytest.mark.slow
def test_near_rivals_are_connected_before_one_is_chosen(monkeypatch):
    monkeypatch.setattr(ranking, "_NEAR", 1.0)
    flows = {"hexane": 10, "octane": 10, "decane": 30}
    result = first_design("sequence", flows, thermo="ideal", pressure="1 atm", purity=0.97)
    chosen, other = result.model.tables["Rival sequences"](result)["Connected, $/yr"]
    assert result.objective == approx(chosen) and chosen < other


@pytest.mark.slow
def test_a_group_is_one_product():
    flows = {"hexane": 10, "octane": 10, "decane": 20, "dodecane": 10}
    keys = {"groups": {"heavies": ["decane", "dodecane"]}, "min_mole_fraction": {"heavies": 0.99}, "purity": 0.97}
    model = build_case("sequence", feeds=fed(flows), thermo="ideal", pressure="1 atm", splits="A/BC", **keys)
    out = optimize(model, max_evaluations=1).outputs
    heavies = [out[f"octane_heavies_bottoms_mole_fraction_{name}"] for name in ("decane", "dodecane")]
    assert out["heavies_purity"] == approx(sum(heavies)) == approx(0.99, abs=1e-5)
    assert out["heavies_recovery"] == approx(out["heavies_product_flow"] * 0.99 / 30, rel=1e-4)


def test_of_eight_products_only_the_columns_of_the_cheapest_sequences_are_searched():
    orders = splits.orders_with("", 8)
    costs = {order: sum(split.cut - split.first for split in order) for order in orders}  # Least for the direct one.
    searched = ranking._columns_of_the_best(costs)
    assert len(orders) == 429 and 7 < len(searched) <= 20
    assert searched[:7] == [splits.Split(first, first + 1, 8) for first in range(7)]


def test_a_time_limit_covers_the_search_of_the_rivals():
    result = optimize(lambda: build_case("sequence"), time_limit=0.5)
    assert (result.status, result.design) == ("time_limit", None)


@pytest.mark.slow
def test_a_product_may_lie_near_its_azeotrope_with_the_solvent():
    """That of acetone and water is near 0.985 in the databank."""
    result = first_design("extractive", ACETONE_METHANOL, purity=0.96, solvent="water", thermo="NRTL")
    assert not any(each.annual_cost for each in result.model.fs.plant.account().streams)
    assert result.outputs["makeup_flow"] > 0

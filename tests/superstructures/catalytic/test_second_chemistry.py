"""The textbook stage models on other data: three components, two reactions and one feed."""

from dataclasses import replace

import pytest
from pyomo.environ import value

from ldsda_core import InputError, evaluate, optimize
from superstructures.catalytic import EquilibriumStages, Films, RateBasedStages
from superstructures.properties.formulas import formula
from tests.superstructures.catalytic.butenes import BED, build
from tests.superstructures.catalytic.conservation import balances
from tests.superstructures.ladder import Ladder

DESIGN = {"catalyst_1": 2, "catalyst_2": 3, "reflux": 4, "boilup": 2}


class ButeneLadder(Ladder):
    design = DESIGN
    degrees_of_freedom = 5
    # The catalyst just fills its room: 4 kg at 770 kg/m³, in 0.3 of the cross-section and half of a 0.6 m spacing.
    expected = {"cross-section": 4 / (770 * 0.3 * 0.5 * 0.6), "height": 1.15 * 3 * 0.6}

    def balances(self, model):
        return balances(model.fs.column)

    def observed(self, model):
        return {"cross-section": 0.785398 * model.fs.column.diameter**2, "height": model.fs.column.height}


class TestEquilibrium(ButeneLadder):
    def build(self):
        return build(EquilibriumStages)


@pytest.mark.slow
class TestRateBasedWithPartialCondenser(ButeneLadder):
    def build(self):
        return build(RateBasedStages, condenser="partial", pressure_drop=200)


def test_descent_finds_what_enumeration_finds():
    best = optimize(build(EquilibriumStages), method="enumerate")
    assert not any(entry.outcome.unsolved for entry in best.history)
    assert optimize(build(EquilibriumStages)).objective == pytest.approx(best.objective)


class FastFilms(Films):
    @formula
    def vapor_coefficients(self):
        return dict.fromkeys(self.vapor.vapor_diffusivities, 1e5)

    @formula
    def liquid_coefficients(self):
        return dict.fromkeys(self.liquid.liquid_diffusivities, 1e5)


def test_rate_based_trays_reach_equilibrium_only_when_transfer_is_fast():
    def top_purity(stage_model):
        m = build(stage_model)
        assert evaluate(m, DESIGN).objective is not None
        return value(m.fs.column.distillate.mole_frac_comp[0, "1-butene"])

    at_equilibrium = top_purity(EquilibriumStages)
    assert top_purity(lambda **data: RateBasedStages(films=FastFilms, **data)) == pytest.approx(
        at_equilibrium, rel=1e-5
    )
    assert top_purity(RateBasedStages) < at_equilibrium - 0.01


def test_a_column_without_catalyst_only_separates():
    m = build(EquilibriumStages, bed=None, reactive_trays=0)
    column = m.fs.column
    for name, fraction in {"1-butene": 0.62, "trans": 0.2, "cis": 0.18}.items():
        column.feed.mole_frac_comp[0, name].fix(fraction)
    assert evaluate(m, {"reflux": 5, "boilup": 1}).objective is not None
    assert value(column.distillate.mole_frac_comp[0, "1-butene"]) > 0.62
    for entering, leaving in balances(column).values():
        assert leaving == pytest.approx(entering)


def test_plate_bed_and_given_pressure_drop_add_up():
    m = build(EquilibriumStages, bed=replace(BED, pressure_gradient=lambda *_: 1000), pressure_drop=50)
    evaluate(m, DESIGN)
    tray = m.fs.column.stages()[2]
    plate = tray.block.hydraulics.dry_pressure_drop + tray.block.hydraulics.liquid_pressure_drop
    bed = 1000 * 0.5 * m.fs.column.tray_spacing
    assert value(tray.liquid_out.pressure - tray.liquid_in.pressure) == pytest.approx(value(plate + bed + 50))


def test_reactive_trays_need_a_catalyst():
    with pytest.raises(InputError, match="bed=Catalyst"):
        build(EquilibriumStages, bed=None)

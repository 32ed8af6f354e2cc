"""Columns whose answers come from elsewhere."""

import numpy as np
import pytest
from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, Constraint, Objective
from pytest import approx

from benchmarks import audit
from benchmarks.models.separations import REFERENCES
from flowsheets import build_case
from ldsda_core import evaluate, optimize
from superstructures import IdealComponent, TrayColumnSuperstructure
from superstructures.columns.stages.equilibrium import MixtureStageModel
from superstructures.properties import ideal_mixture

LBMOL_PER_HOUR = 453.59237 / 3600


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.slow if rank > 3 else ()) for rank, name in enumerate(REFERENCES)]
)
def test_the_best_column_is_found_with_no_hints(name):
    known = REFERENCES[name]
    result = optimize(build_case("column", **known.parameters))
    assert result.design == known.design
    assert result.objective == approx(known.cost, rel=1e-5)
    assert result.outputs["reflux_ratio"] == approx(known.reflux_ratio, abs=1e-3)
    errors = audit.errors(result.model.fs.column, known.parameters)
    assert all(errors[kind] <= tolerance for kind, tolerance in audit.TOLERANCES.items()), errors


def test_the_independent_check_notices_a_wrong_tray():
    known = REFERENCES["methanol, water"]
    column = evaluate(build_case("column", **known.parameters), known.design).model.fs.column
    column.liquid[5].temperature.value += 0.05
    column.liquid[9].flow_mol.value *= 1.02
    column.streams["distillate"].mole_frac_comp["methanol"].value -= 1e-5
    errors = audit.errors(column, known.parameters)
    assert all(errors[kind] > tolerance for kind, tolerance in audit.TOLERANCES.items()), errors


def fahrenheit(streams):
    return np.array([1.8 * stream.temperature.value - 459.67 for stream in streams])


def lbmol_per_hour(stream):
    return [stream.flow_mol.value * x.value / LBMOL_PER_HOUR for x in stream.mole_frac_comp.values()]


def in_lbmol(**flows):
    return {name: f"{flow} lbmol/h" for name, flow in flows.items()}


def test_seader_example_10_8():
    """Seader, Henley and Roper, 4th edition, p. 308, as stages-thermo 1.0.0 quotes it."""
    m = build_case(
        "column",
        thermo="SRK",
        pressure="100 psia",
        feeds={"feed": {"flows": in_lbmol(propane=30, butane=30, pentane=40)}},
        distillate={"flow": "50 lbmol/h"},
        reflux_ratio=2,
    )
    evaluate(m, {"trays": 3, "feed": 2})
    column = m.fs.column
    liquids = [*(stage.liquid_out for stage in column.stages()[:-1]), column.streams["bottoms"]]
    assert fahrenheit(liquids) == approx([83.67, 119.54, 147.95, 172.43, 192.43], abs=0.5)
    assert [each.flow_mol.value / LBMOL_PER_HOUR for each in liquids] == approx(
        [100, 89.87, 188.96, 190.56, 50], rel=5e-3
    )
    assert lbmol_per_hour(liquids[-1]) == approx([0.955, 12.363, 36.683], abs=0.03)


def test_seader_example_10_3():
    """The absorber on p. 295. The book's kij and heat capacities are not known; stages-thermo is off by 0.94."""
    gas = in_lbmol(methane=160, ethane=370, propane=240, butane=25, pentane=5)
    oil = in_lbmol(butane=0.05, pentane=0.78, decane=164.17)
    m = build_case(
        "column",
        thermo="SRK",
        pressure="400 psia",
        pressure_drop="0.6 psi",
        condenser="none",
        reboiler="none",
        feeds={"oil": {"flows": oil, "temperature": "90 degF"}, "gas": {"flows": gas, "temperature": "105 degF"}},
    )
    evaluate(m, {"trays": 6})
    column = m.fs.column
    published = {  # The gas and the oil that leave.
        "methane": (146.53, 13.47),
        "ethane": (270.50, 99.50),
        "propane": (99.96, 140.04),
        "butane": (1.41, 23.64),
        "pentane": (0.24, 5.54),
        "decane": (0.83, 163.34),
    }
    products = [column.streams["distillate"], column.streams["bottoms"]]
    found = dict(zip(products[0].mole_frac_comp, zip(*map(lbmol_per_hour, products), strict=True), strict=True))
    for name, flows in published.items():
        assert found[name] == approx(flows, abs=1), name
        assert found[name] == approx(flows, rel=0.03, abs=0.05), name
    assert fahrenheit(products) == approx([151.4, 145.6], abs=1)
    assert fahrenheit(stage.liquid_out for stage in column.stages()[1:-1]).max() == approx(161.2, abs=1.5)


class FeedTrayComponent(IdealComponent):
    """The liquid's enthalpy follows from the slope of the vapour pressure."""

    def liquid_enthalpy(self, temperature):
        tau = 1 - temperature / self.critical_temperature
        terms = list(zip(self.wagner, (1, 1.5, 3, 6), strict=True))
        series, slope = sum(a * tau**n for a, n in terms), sum(a * n * tau ** (n - 1) for a, n in terms)
        return self.vapor_enthalpy(temperature) + 8.314 * (self.critical_temperature * series + temperature * slope)


def test_the_optimal_feed_tray():
    """Viswanathan and Grossmann (1990), with the data of the GAMS library's model 122 and MINLPLib's best value."""
    components = {
        "benzene": (562.2, 48.9e5, (-6.98273, 1.33213, -2.62863, -3.33399), (), (-33.92, 0.4739, -3.017e-4, 7.130e-8)),
        "toluene": (591.8, 41.0e5, (-7.28607, 1.38091, -2.83433, -2.79168), (), (-24.35, 0.5125, -2.765e-4, 4.911e-8)),
    }
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.column = column = TrayColumnSuperstructure(
        stage_model=MixtureStageModel(
            ideal_mixture({j: FeedTrayComponent(*data, 0) for j, data in components.items()})
        ),
        labels="trays",
        max_trays=7,
        feed_vapor_fraction={"feed": 0},
        pressure_drop=4000 / 6,
        condenser_pressure_drop=3000 - 4000 / 6,
        reboiler_pressure_drop=8000,
    )
    column.feed.flow_mol.fix(100)
    column.feed.mole_frac_comp[0, "benzene"].fix(0.7)
    column.feed.mole_frac_comp[0, "toluene"].fix(0.3)
    column.feed.pressure.fix(1.12e5)
    column.condenser_pressure.fix(1.05e5)
    column.reflux_ratio.bounds = (0.1, 0.95)
    column.distillate.flow_mol[0].bounds = (50, 80)
    m.purity = Constraint(expr=column.distillate.mole_frac_comp[0, "benzene"] >= 0.95)
    m.profit = Objective(expr=column.distillate.flow_mol[0] - 50 * column.reflux_ratio, sense="maximize")

    result = optimize(m, fix={"trays": 7})
    assert result.design["feed"] == 5  # Their stage 4, counted from the reboiler.
    assert result.objective == approx(13.40599772, rel=1e-4)
    assert column.feed.temperature[0].value == approx(363.368, abs=1e-3)
    assert column.bottoms.temperature[0].value == approx(376.496, abs=2e-3)

"""The feeds, limits and cost that the two ETBE columns share."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, NamedTuple

from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, Constraint, Expression, Objective, units

from flowsheets.cases.etbe.chemistry import BAR
from flowsheets.parameters import parameter
from superstructures import TrayColumnSuperstructure
from superstructures.catalytic import EquilibriumStages
from superstructures.columns.stages.scaled import scale

PER_MINUTE = 1 / 60
KJ_PER_MINUTE = 1e3 / 60

_KMOL_PER_YEAR = 8000 * 3.6  # Of one mol/s.
_ANNUITY = 0.05 / (1 - 1.05**-5)
_COST_INDEX = 1050 / 280  # Marshall and Swift's.
_PRESSURE_FACTOR = 1.15
_FOOT = 0.3048 * units.m
_KILOWATT = 1e3 * units.W


class Variant(NamedTuple):
    """One of the two columns."""

    name: str
    stages: EquilibriumStages
    start: Callable[[int], Mapping[str, int]]
    """The first design for a number of catalytic trays. If it is empty or does not fit, the column chooses."""
    ranges: Mapping[str, tuple[float, float, float]]
    """The lower bound, first guess and upper bound of the column's variables, in SI units."""

    def build(
        self,
        *,
        max_trays: Annotated[int, parameter("candidate trays", ge=3, le=500)] = 20,
        catalytic_trays: Annotated[int, parameter("trays that hold catalyst", ge=1, le=10)] = 3,
        purity: Annotated[float, parameter("least ETBE in the bottoms", "mol/mol", ge=0, le=1)] = 0.83,
        ethanol_feed: Annotated[float, parameter("ethanol feed", "mol/min", gt=0)] = 1.7118,
        butene_feed: Annotated[float, parameter("butene feed", "mol/min", gt=0)] = 5.774,
        isobutene_fraction: Annotated[float, parameter("isobutene in the butene feed", "mol/mol", gt=0, lt=1)] = 0.3,
        ethanol_price: Annotated[float, parameter("price of the ethanol", "$/kmol", ge=0)] = 15.0,
        butene_price: Annotated[float, parameter("price of the butenes", "$/kmol", ge=0)] = 8.25,
        product_price: Annotated[float, parameter("price of the bottoms", "$/kmol", ge=0)] = 25.3,
        heating_price: Annotated[float, parameter("price of heating", "$/(kW yr)", ge=0)] = 146.8,
        cooling_price: Annotated[float, parameter("price of cooling", "$/(kW yr)", ge=0)] = 24.5,
    ) -> ConcreteModel:
        m = ConcreteModel(self.name)
        m.fs = FlowsheetBlock(dynamic=False)
        start = self.start(catalytic_trays)
        m.fs.column = column = TrayColumnSuperstructure(
            stage_model=self.stages,
            max_trays=max_trays,
            count_from="top",
            first_tray=2,
            feed_tray={"ethanol": None, "butenes": None},
            reactive_trays=catalytic_trays,
            start=start if start.get("boilup", 0) <= max_trays + 1 else {},
        )
        _fix_feed(column.streams["ethanol"], ethanol_feed, 342.38, ethanol=1)
        _fix_feed(
            column.streams["butenes"], butene_feed, 323, isobutene=isobutene_fraction, n_butene=1 - isobutene_fraction
        )
        column.condenser_pressure.fix(9.5 * BAR)
        self._set_ranges(column)
        m.purity = Constraint(expr=column.bottoms.mole_frac_comp[0, "ETBE"] >= purity)

        yearly = {name: _KMOL_PER_YEAR * each.flow_mol * units.s / units.mol for name, each in column.streams.items()}
        terms = {
            "feeds": ethanol_price * yearly["ethanol"] + butene_price * yearly["butenes"],
            "heating": heating_price * column.reboiler_duty[0] / _KILOWATT,
            "cooling": cooling_price * column.condenser_duty[0] / _KILOWATT,
            **_capital_costs(column),
            "revenue": -product_price * yearly["bottoms"],  # Q11
        }
        m.cost_terms = Expression(list(terms), initialize=terms, doc="$/yr")
        m.cost = Objective(expr=sum(m.cost_terms.values()), doc="net annual cost, $/yr")
        scale(m.cost, 1e-3)
        return m

    def _set_ranges(self, column: Any) -> None:
        for name, (lower, guess, upper) in self.ranges.items():
            for variable in column.component(name).values():
                variable.bounds, variable.value = (lower, upper), guess
        products = column.streams["distillate"], column.streams["bottoms"]
        for stream in (*column.liquid.values(), *column.vapor.values(), *products):
            stream.flow_mol.setub(200 * PER_MINUTE)
            stream.pressure.bounds = (9.5 * BAR, 10 * BAR)


def _fix_feed(stream: Any, per_minute: float, temperature: float, **fractions: float) -> None:
    stream.flow_mol.fix(per_minute * PER_MINUTE)
    stream.temperature.fix(temperature)
    stream.pressure.fix(10 * BAR)
    for name, fraction in stream.mole_frac_comp.items():
        fraction.fix(fractions.get(name, 0))


def _capital_costs(column: Any) -> dict[str, Any]:
    diameter, spacing, height = column.diameter / _FOOT, column.tray_spacing / _FOOT, column.height / _FOOT
    capital = _ANNUITY**2 * _COST_INDEX  # Q7
    return {
        "fixed": 10_000,
        "catalyst": _ANNUITY * 7.7 * column.config.reactive_trays * column.stage_model.bed.mass,
        "trays": capital * 4.7 * _PRESSURE_FACTOR * diameter**1.55 * (column.tray_count + 2) * spacing,  # Q7
        "shell": capital * 101.9 * (2.18 + _PRESSURE_FACTOR) * diameter**1.066 * height**0.802,
    }

"""The feeds, limits and cost that the two ETBE columns share."""

from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, Constraint, Expression, Objective, units

from flowsheets.cases.etbe.chemistry import BAR
from flowsheets.parameters import parameter
from superstructures import TrayColumnSuperstructure
from superstructures.catalytic import EquilibriumStages
from superstructures.catalytic.rows import scale

PER_MINUTE = 1 / 60
KJ_PER_MINUTE = 1e3 / 60

_KMOL_PER_YEAR = 8000 * 3.6  # Of one mol/s.
_ANNUITY = 0.05 / (1 - 1.05**-5)
_COST_INDEX = 1050 / 280  # Marshall and Swift's.
_PRESSURE_FACTOR = 1.15
_FOOT = 0.3048 * units.m

MaxTrays = Annotated[int, parameter("candidate trays", ge=3, le=500)]
CatalyticTrays = Annotated[int, parameter("trays that hold catalyst", ge=1, le=10)]
Purity = Annotated[float, parameter("least ETBE in the bottoms", "mol/mol", ge=0, le=1)]
EthanolFeed = Annotated[float, parameter("ethanol feed", "mol/min", gt=0)]
ButeneFeed = Annotated[float, parameter("butene feed", "mol/min", gt=0)]
IsobuteneFraction = Annotated[float, parameter("isobutene in the butene feed", "mol/mol", gt=0, lt=1)]
EthanolPrice = Annotated[float, parameter("price of the ethanol", "$/kmol", ge=0)]
ButenePrice = Annotated[float, parameter("price of the butenes", "$/kmol", ge=0)]
ProductPrice = Annotated[float, parameter("price of the bottoms", "$/kmol", ge=0)]
HeatingPrice = Annotated[float, parameter("price of heating", "$/(kW yr)", ge=0)]
CoolingPrice = Annotated[float, parameter("price of cooling", "$/(kW yr)", ge=0)]


class Variant(NamedTuple):
    """What sets one of the two columns apart."""

    name: str
    stages: EquilibriumStages
    start: Mapping[str, int]
    ranges: Mapping[str, tuple[float, float, float]]
    """The lower bound, first guess and upper bound of the column's variables, in SI units."""


def pose(
    variant: Variant,
    *,
    max_trays: int,
    catalytic_trays: int,
    purity: float,
    ethanol_feed: float,
    butene_feed: float,
    isobutene_fraction: float,
    **prices: float,
) -> ConcreteModel:
    m = ConcreteModel(variant.name)
    m.fs = FlowsheetBlock(dynamic=False)
    start_fits = catalytic_trays == 3 and variant.start["boilup"] <= max_trays + 1
    m.fs.column = column = TrayColumnSuperstructure(
        stage_model=variant.stages,
        max_trays=max_trays,
        count_from="top",
        first_tray=2,
        feed_tray={"ethanol": None, "butenes": None},
        reactive_trays=catalytic_trays,
        start=variant.start if start_fits else {},
    )
    _fix_feed(column.streams["ethanol"], ethanol_feed, 342.38, ethanol=1)
    _fix_feed(
        column.streams["butenes"], butene_feed, 323, isobutene=isobutene_fraction, n_butene=1 - isobutene_fraction
    )
    column.condenser_pressure.fix(9.5 * BAR)

    for name, (lower, guess, upper) in variant.ranges.items():
        for variable in column.component(name).values():
            variable.bounds, variable.value = (lower, upper), guess
    for stream in (
        *column.liquid.values(),
        *column.vapor.values(),
        *map(column.streams.get, ("distillate", "bottoms")),
    ):
        stream.flow_mol.setub(200 * PER_MINUTE)
        stream.pressure.bounds = (9.5 * BAR, 10 * BAR)
    m.purity = Constraint(expr=column.bottoms.mole_frac_comp[0, "ETBE"] >= purity)

    assert variant.stages.bed
    terms = _cost_terms(column, catalytic_trays * variant.stages.bed.mass, **prices)
    m.cost_terms = Expression(list(terms), initialize=terms, doc="$/yr")
    m.cost = Objective(expr=sum(m.cost_terms.values()), doc="net annual cost, $/yr")
    scale(m.cost, 1e-3)
    return m


def _fix_feed(stream: Any, per_minute: float, temperature: float, **fractions: float) -> None:
    stream.flow_mol.fix(per_minute * PER_MINUTE)
    stream.temperature.fix(temperature)
    stream.pressure.fix(10 * BAR)
    for name, fraction in stream.mole_frac_comp.items():
        fraction.fix(fractions.get(name, 0))


def _cost_terms(
    column: Any,
    catalyst_mass: float,
    *,
    ethanol_price: float,
    butene_price: float,
    product_price: float,
    heating_price: float,
    cooling_price: float,
) -> dict[str, Any]:
    yearly = {name: _KMOL_PER_YEAR * stream.flow_mol * units.s / units.mol for name, stream in column.streams.items()}
    diameter, spacing, height = column.diameter / _FOOT, column.tray_spacing / _FOOT, column.height / _FOOT
    capital = _ANNUITY**2 * _COST_INDEX  # Q7
    return {
        "feeds": ethanol_price * yearly["ethanol"] + butene_price * yearly["butenes"],
        "heating": heating_price * column.reboiler_duty[0] / (1e3 * units.W),
        "cooling": cooling_price * column.condenser_duty[0] / (1e3 * units.W),
        "fixed": 10_000,
        "catalyst": _ANNUITY * 7.7 * catalyst_mass,
        "trays": capital * 4.7 * _PRESSURE_FACTOR * diameter**1.55 * (column.tray_count + 2) * spacing,  # Q7
        "shell": capital * 101.9 * (2.18 + _PRESSURE_FACTOR) * diameter**1.066 * height**0.802,
        "revenue": -product_price * yearly["bottoms"],  # Q11
    }

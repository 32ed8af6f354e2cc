"""The block that sizes and costs a tray column."""

from collections.abc import Iterator, Sequence
from typing import Any

from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.environ import Constraint, Expression, Var, units, value

from ldsda_core import InputError, suggest
from superstructures.blocks.values import guess
from superstructures.costing import equipment, formulas
from superstructures.costing.basis import CostBasis, Service
from superstructures.costing.formulas import TrayLoad
from superstructures.properties import Mixture, chemical_mixture
from superstructures.properties.formulas import Number, average
from superstructures.quantities.quantity import Quantity

_ENDS: dict[str, tuple[Service, str]] = {"condenser": ("cooling", "distillate"), "reboiler": ("heating", "bottoms")}
_NARROWEST = 1e-4  # m. It only keeps the formulas finite.
_USUAL_DIAMETERS = (0.6, 12.0)  # m
_TALLEST_SHELL = 60.0  # m

ColumnCosting: Any = None  # The decorator below defines it.


def annual_cost(
    column: Any,
    *,
    mixture: Mixture | None = None,
    coolant: str | None = None,
    heating: str | None = None,
    **basis: Any,
) -> Any:
    """Add the block `column.costing`, and return the column's cost in $/yr.

    Args:
        column: A `TrayColumnSuperstructure`.
        mixture: The source of densities and surface tensions, for stages that have none. By default the components'
            names are looked up in the databank.
        coolant: The coldest coolant allowed. The condenser is then kept warm enough for it.
        heating: The hottest source of heat allowed. The reboiler is then kept cool enough for it.
        basis: Fields of `CostBasis`, such as `payback=5` or `utilities={"low_pressure_steam": 9.5}`.
    """
    if column.component("costing") is not None:
        raise InputError(f"'{column.name}' has a block 'costing' already. Its annual cost is costing.total.")
    prices = CostBasis.of(**basis)
    harshest = {"condenser": coolant, "reboiler": heating}
    ends = [end for end in _ENDS if getattr(column.config, end)]
    for end in ends:
        ladder = prices.ladder(_ENDS[end][0])
        if harshest[end] not in (None, *ladder):
            raise InputError(f"The {end} cannot use '{harshest[end]}'. {suggest(harshest[end], ladder)}")
    stand_in = mixture or _stand_in(column.stage_model)
    column.costing = ColumnCosting()
    column.costing.fill(prices, stand_in, {end: harshest[end] for end in ends})
    return column.costing.total


def _stand_in(stage_model: Any) -> Mixture | None:
    """None if the stages know their own densities."""
    own = getattr(stage_model, "mixture", None)
    if (
        hasattr(stage_model, "state")
        and own
        and all(hasattr(each, "liquid_density") for each in own.components.values())
    ):
        return None
    try:
        return chemical_mixture(list(stage_model.components), "ideal")
    except InputError as error:
        raise InputError(
            f"Sizing needs densities and surface tensions, which are looked up by the components' names. {error} "
            "Or give annual_cost a mixture=chemical_mixture(…) with the same names."
        ) from None


@declare_custom_block("ColumnCosting")
class ColumnCostingData(BlockData):
    """`diameter`, `height` and `area[end]` are in SI. `capital[part]` is in $, `utilities[end]` and `total` in $/yr."""

    def fill(self, prices: CostBasis, stand_in: Mixture | None, harshest: dict[str, str | None]) -> None:
        column = self.parent_block()
        self.prices, self._stand_in, self._ends = prices, stand_in, list(harshest)
        self.diameter = Var(initialize=1, bounds=(_NARROWEST, None), units=units.m)
        pressure = _in(units.Pa, column.streams["bottoms"].pressure)
        shell = equipment.column_shell(self.diameter / units.m, column.tray_count, pressure, prices)
        self.height = Expression(expr=shell.sizes["height"][0] * units.m)
        column.for_each_tray(_keep_below_flooding)

        exchangers = {
            end: equipment.column_exchanger(_ENDS[end][0], self._duty(end), self._temperature(end), pressure, prices)
            for end in harshest
        }
        self.equipment = {"shell": shell, **exchangers}
        capital = {part: each.capital for part, each in self.equipment.items()}
        self.area = Expression(self._ends, rule=lambda _, end: exchangers[end].sizes["area"][0] * units.m**2)
        self.capital = Expression(list(capital), rule=lambda _, part: capital[part])
        self.utilities = Expression(self._ends, rule=lambda _, end: exchangers[end].utility_cost)
        self.total = Expression(expr=sum(self.capital.values()) / prices.payback + sum(self.utilities.values()))
        for end, name in harshest.items():
            if name is not None:
                utility, temperature = prices.utilities[name], self._temperature(end)
                reach = temperature >= utility.limit if utility.service == "cooling" else temperature <= utility.limit
                doc = f"temperature of the {end}, within reach of {_words(name)}"
                self.add_component(f"{end}_on_{name}", Constraint(expr=reach, doc=doc))

    def load(self, tray: Any) -> TrayLoad:
        """What leaves a tray."""
        liquid, vapor = tray.liquid_out, tray.vapor_out
        if self._stand_in is None:
            state = tray.column.stage_model.state(tray)
        else:
            conditions = _in(units.K, liquid.temperature), _in(units.Pa, liquid.pressure)
            state = self._stand_in.at(*conditions, liquid.mole_frac_comp, vapor.mole_frac_comp)
        down, up = (
            _in(units.mol / units.s, stream.flow_mol) * average(stream.mole_frac_comp, state.mixture.molar_masses)
            for stream in (liquid, vapor)
        )
        return TrayLoad(down, up, state.liquid_mass_density, state.vapor_mass_density, state.surface_tension)

    def estimate(self, stages: Sequence[Any]) -> None:
        """Start the diameter at what the most loaded of these trays needs."""
        rows = [row for stage in stages if (row := stage.block.component("below_flooding")) is not None]
        guess(self.diameter, 1)
        guess(self.diameter, (max(value(row.body) for row in rows) / self.prices.flooding) ** 0.5)

    def sizes(self) -> list[Quantity]:
        lines = [Quantity("diameter", value(self.diameter), "m"), Quantity("height", value(self.height), "m")]
        return lines + [Quantity(f"{end} area", value(self.area[end]), "m²") for end in self._ends]

    def costs(self) -> list[Quantity]:
        """The parts of the annual cost, which add up to it."""
        parts = {f"capital, {part}": value(each) / self.prices.payback for part, each in self.capital.items()}
        parts |= {_words(self.utility(end)): value(self.utilities[end]) for end in self._ends}
        return [Quantity(label, amount, "$/yr") for label, amount in parts.items()]

    def basis(self) -> list[str]:
        used = {name: self.prices.utilities[name] for name in map(self.utility, self._ends)}
        prices = [f"{_words(name)} at {each.temperature:g} K, {each.price:g} $/GJ" for name, each in used.items()]
        return [*self.prices.describe(), *([f"Utilities: {'; '.join(prices)}."] if used else [])]

    def utility(self, end: str) -> str:
        """The one that serves the condenser or the reboiler now."""
        return str(self.equipment[end].utility())

    def design_warnings(self) -> Iterator[str]:
        for each in self.equipment.values():
            yield from each.warnings()
        diameter, height = value(self.diameter), value(self.height)
        if diameter < _USUAL_DIAMETERS[0]:
            yield f"A column {diameter:.2g} m across would be packed. Its cost is extrapolated from tray columns."
        if diameter > _USUAL_DIAMETERS[1] or height > _TALLEST_SHELL:
            yield f"A column {diameter:.1f} m across and {height:.0f} m high may need several shells. One is costed."

    def _duty(self, end: str) -> Number:
        (duty,) = self.parent_block().component(f"{end}_duty").values()
        return duty / units.W

    def _temperature(self, end: str) -> Number:
        return _in(units.K, self.parent_block().streams[_ENDS[end][1]].temperature)


def _keep_below_flooding(tray: Any) -> None:
    """As a fraction of flooding, so that the row has the same size in any column."""
    costing = tray.column.costing
    flooded = formulas.flooded_area(costing.load(tray), costing.prices.tray_spacing)
    fraction = flooded / formulas.circle(costing.diameter / units.m)
    tray.block.below_flooding = Constraint(expr=fraction <= costing.prices.flooding, doc="fraction of flooding")


def _in(unit: Any, quantity: Any) -> Number:
    return units.convert(quantity, unit) / unit


def _words(name: str) -> str:
    return name.replace("_", " ")

"""The block that sizes and costs a tray column."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.core.base.var import VarData
from pyomo.environ import Constraint, Expression, Var, units, value
from scipy.constants import hour

from ldsda_core import InputError, suggest
from superstructures.blocks.values import guess
from superstructures.columns import sizing
from superstructures.columns.sizing import Flooding, number_in
from superstructures.columns.stages.model import Stage, StageModel
from superstructures.columns.stages.scaled import bare
from superstructures.columns.superstructure.config import read_feeds
from superstructures.costing import equipment
from superstructures.costing.basis import CostBasis, Service
from superstructures.costing.formulas import TrayLoad
from superstructures.properties import Mixture, chemical_mixture
from superstructures.properties.formulas import Number
from superstructures.quantities.quantity import Quantity

_ENDS: dict[str, tuple[Service, str]] = {"condenser": ("cooling", "distillate"), "reboiler": ("heating", "bottoms")}
_NARROWEST = 1e-4  # m. It only keeps the formulas finite.
_USUAL_DIAMETERS = (0.6, 12.0)  # m
_TALLEST_SHELL = 60.0  # m

ColumnCosting: Any = None  # The decorator below defines it.


def annual_cost(
    column: BlockData,
    *,
    mixture: Mixture | None = None,
    coolant: str | None = None,
    heating: str | None = None,
    diameter: float | tuple[float, float] | None = None,
    max_flooding: float | None = None,
    feed_prices: Mapping[str, float] | None = None,
    sized_afterwards: bool = False,
    **basis: Any,
) -> Number:
    """Add the block `column.costing`, and return the column's cost in $/yr.

    Parameters
    ----------
    column : TrayColumnSuperstructure
    mixture : Mixture, optional
        The source of densities and surface tensions, for stages that have none. By default the components' names are
        looked up in the databank.
    coolant, heating : str, optional
        The coldest coolant and the hottest source of heat allowed. The condenser and the reboiler are then kept within
        their reach.
    diameter : float or tuple of float, optional
        That of a shell that exists, or the least and the most, in m.
    max_flooding : float, optional
        The share of flooding that no tray may exceed: by default the basis's `flooding`, and 1 in a shell that exists.
    feed_prices : mapping of str to float, optional
        In $/mol, by feed.
    sized_afterwards : bool
        For an objective that ignores the cost. No constraint and no unknown is added for the diameter, and
        ``costing.estimate(column.stages())`` sets it from the solved trays. It has no effect if `diameter` is given.
    **basis
        Fields of `CostBasis`, such as ``payback=5`` or ``utilities={"low_pressure_steam": 9.5}``.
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
    for name in feed_prices or ():
        if name not in (feeds := [port.local_name for port in column.inlet_ports()]):
            raise InputError(f"feed_prices: the column has no feed '{name}'. {suggest(name, feeds)}")
    stand_in = mixture or _stand_in(column.stage_model)
    column.costing = ColumnCosting()
    column.costing.add_shell(prices, stand_in, diameter, max_flooding, sized_afterwards and diameter is None)
    column.costing.add_costs({end: harshest[end] for end in ends}, feed_prices or {})
    return column.costing.total


def _stand_in(stage_model: StageModel) -> Mixture | None:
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

    def add_shell(
        self,
        prices: CostBasis,
        stand_in: Mixture | None,
        diameter: float | tuple[float, float] | None,
        max_flooding: float | None,
        sized_afterwards: bool,
    ) -> None:
        """Size the shell by flooding, unless the stage model has hydraulics of its own."""
        column = self.parent_block()
        self.prices, self._stand_in, self._sized_afterwards = prices, stand_in, sized_afterwards
        own = column.stage_model.shell(column)
        self._has_own_hydraulics = own is not None
        if own is None:
            self.diameter = width = Var(initialize=1, bounds=(_NARROWEST, None), units=units.m)
            width.fixed, height = sized_afterwards, None
        else:
            width, height = own[0], number_in(units.m, own[1])
            self.diameter = Expression(expr=width)
        if diameter is not None:
            least, most = diameter if isinstance(diameter, tuple | list) else (diameter, diameter)
            if not 0 <= least <= most or not most:
                raise InputError("diameter must be a positive number of m, or the least and the most.")
            width.fix(least) if least == most else setattr(width, "bounds", (max(least, _NARROWEST), most))
        exists = diameter is not None and width.fixed
        self.max_flooding = max_flooding or (1.0 if exists else prices.flooding)
        self._width = [width]  # In a list, so that Pyomo does not take it for a second component.
        self.equipment = {
            "shell": equipment.column_shell(bare(width), column.tray_count, self._pressure, prices, height)
        }
        self.height = Expression(expr=self.equipment["shell"].sizes["height"][0] * units.m)
        if own is None:
            column.for_each_tray(_add_flooding)

    def add_costs(self, harshest: Mapping[str, str | None], feed_prices: Mapping[str, float]) -> None:
        """Add the exchangers, each held within reach of its harshest utility, and the catalyst and the feeds."""
        column, prices = self.parent_block(), self.prices
        self._ends = list(harshest)
        exchangers = {
            end: equipment.column_exchanger(
                _ENDS[end][0], self._duty(end), self._temperature(end), self._pressure, prices
            )
            for end in harshest
        }
        self.equipment |= exchangers
        if column.config.catalyst is not None:
            self.equipment["catalyst"] = equipment.catalyst(bare(column.catalyst) * column.reactive_tray_count, prices)
        running = {part: each.utility_cost for part, each in self.equipment.items() if part != "shell"}
        bought = {
            name: price * number_in(units.mol / units.s, column.streams[name].flow_mol) * hour * prices.hours
            for name, price in feed_prices.items()
        }
        self.area = Expression(self._ends, rule=lambda _, end: exchangers[end].sizes["area"][0] * units.m**2)
        self.capital = Expression(list(self.equipment), rule=lambda _, part: self.equipment[part].capital)
        # Whoever reads an item's capital gets the Expression, which scenarios replace by the shared one.
        self.equipment = {part: replace(each, capital=self.capital[part]) for part, each in self.equipment.items()}
        self.utilities = Expression(list(running), rule=lambda _, part: running[part])
        self.feeds = Expression(list(bought), rule=lambda _, name: bought[name])
        yearly = sum(self.utilities.values()) + sum(self.feeds.values())
        self.total = Expression(expr=sum(self.capital.values()) / prices.payback + yearly)
        for end, name in harshest.items():
            if name is not None:
                utility, temperature = prices.utilities[name], self._temperature(end)
                reach = temperature >= utility.limit if utility.service == "cooling" else temperature <= utility.limit
                doc = f"temperature of the {end}, within reach of {_words(name)}"
                self.add_component(f"{end}_on_{name}", Constraint(expr=reach, doc=doc))

    def load(self, tray: Stage) -> TrayLoad:
        """What leaves a tray."""
        return sizing.tray_load(tray, self._stand_in)

    def estimate(self, stages: Sequence[Stage]) -> None:
        """Set a diameter that is not given to what the most loaded of these trays needs."""
        if not self._has_own_hydraulics:
            needed = self.diameter.value * (sizing.nearest_flooding(stages[1:-1]).share / self.max_flooding) ** 0.5
            self.diameter.set_value(max(needed, _NARROWEST)) if self._sized_afterwards else guess(self.diameter, needed)

    def shared_sizes(self) -> dict[str, VarData]:
        """The diameter, which is the same in every scenario."""
        return {} if self._sized_afterwards else {"diameter": self._width[0]}

    # The solved column

    @property
    def is_rated(self) -> bool:
        """Whether the diameter is given, and not a result."""
        return self._width[0].fixed and not self._sized_afterwards

    def nearest_flooding(self) -> Flooding:
        """The most loaded tray, by its vapour or by its liquid."""
        return sizing.nearest_flooding(self._trays())

    def flooding(self) -> float:
        """The highest share of the flooding velocity on any tray."""
        return max(value(tray.block.flooding) for tray in self._trays())

    def largest_feed_flow(self) -> float:
        """In mol/s: all flows raised in proportion, up to the basis's share of flooding or the bound of a duty."""
        column = self.parent_block()
        duties = [duty for end in self._ends for duty in column.component(f"{end}_duty").values()]
        room = [duty.ub / duty.value for duty in duties if duty.ub and duty.value > 0 and not duty.fixed]
        flows = (column.streams[name].flow_mol for name in read_feeds(column.config))
        fed = sum(value(number_in(units.mol / units.s, flow)) for flow in flows)
        return fed * min([self.prices.flooding / self.nearest_flooding().share, *room])

    def summary(self) -> list[Quantity]:
        """Lines for the column's summary."""
        lines = [Quantity("highest share of flooding", 100 * self.flooding(), "%")]
        if self.is_rated:
            lines.append(Quantity("largest feed flow", self.largest_feed_flow(), "mol/s"))
        return lines

    def profiles(self, tray: Stage) -> dict[str, dict[str, float]]:
        """A tray's loads, densities and shares of flooding, for the column's profiles."""
        shares = {"vapour": tray.block.flooding, "downcomer": tray.block.downcomer_flooding}
        flooding = {"Share of flooding, %": {name: 100 * value(share) for name, share in shares.items()}}
        return sizing.load_profiles(self.load(tray)) | flooding

    def sizes(self) -> list[Quantity]:
        lines = [Quantity("diameter", value(self.diameter), "m"), Quantity("height", value(self.height), "m")]
        return lines + [Quantity(f"{end} area", value(self.area[end]), "m²") for end in self._ends]

    def costs(self) -> list[Quantity]:
        """The parts of the annual cost, which add up to it."""
        parts = {f"capital, {part}": value(each) / self.prices.payback for part, each in self.capital.items()}
        parts |= {_words(self.utility(end)): value(self.utilities[end]) for end in self._ends}
        parts |= {f"feed, {name}": value(cost) for name, cost in self.feeds.items()}
        if "catalyst" in self.utilities:
            parts["replaced catalyst"] = value(self.utilities["catalyst"])
        return [Quantity(label, amount, "$/yr") for label, amount in parts.items()]

    def basis(self) -> list[str]:
        used = {name: self.prices.utilities[name] for name in map(self.utility, self._ends)}
        prices = [f"{_words(name)} at {each.temperature:g} K, {each.price:g} $/GJ" for name, each in used.items()]
        return [*self.prices.describe(), *([f"Utilities: {'; '.join(prices)}."] if used else [])]

    def utility(self, end: str) -> str:
        """The one that serves the condenser or the reboiler now."""
        return str(self.equipment[end].utility())

    def design_warnings(self) -> Iterator[str]:
        return map(self.parent_block().named_warning, self._warnings())

    def _warnings(self) -> Iterator[str]:
        for each in self.equipment.values():
            yield from each.warnings()
        diameter, height = value(self.diameter), value(self.height)
        if not self._has_own_hydraulics:
            nearest = self.nearest_flooding()
            yield from sizing.range_warnings(nearest, self.load(self._trays()[nearest.tray - 1]))
            yield from sizing.capacity_warnings(nearest, diameter, self.prices) if self.is_rated else ()
        yield from sizing.reaction_warnings(self.parent_block(), diameter, self.prices)
        if diameter < _USUAL_DIAMETERS[0]:
            yield f"A column {diameter:.2g} m across would be packed. Its cost is extrapolated from tray columns."
        if diameter > _USUAL_DIAMETERS[1] or height > _TALLEST_SHELL:
            yield f"A column {diameter:.1f} m across and {height:.0f} m high may need several shells. One is costed."

    def _trays(self) -> list[Stage]:
        return self.parent_block().stages()[1:-1]

    @property
    def _pressure(self) -> Number:
        return number_in(units.Pa, self.parent_block().streams["bottoms"].pressure)

    def _duty(self, end: str) -> Number:
        (duty,) = self.parent_block().component(f"{end}_duty").values()
        return duty / units.W

    def _temperature(self, end: str) -> Number:
        return number_in(units.K, self.parent_block().streams[_ENDS[end][1]].temperature)


def _add_flooding(tray: Stage) -> None:
    costing = tray.column.costing
    limit = None if costing.diameter.fixed and not costing.is_rated else costing.max_flooding
    sizing.add_flooding(tray.block, costing.load(tray), bare(costing.diameter), costing.prices, limit)


def _words(name: str) -> str:
    return name.replace("_", " ")

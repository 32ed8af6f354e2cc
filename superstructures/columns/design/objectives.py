"""What a column costs: roughly for a shortcut, and exactly for the model."""

from dataclasses import dataclass
from typing import Any, Protocol

from pyomo.core.base.block import BlockData
from pyomo.environ import units
from scipy.constants import hour

from superstructures.columns.shortcut import ShortcutDesign
from superstructures.costing import CostBasis, equipment

_KILOWATT = 1e3
_UNSERVED = 10  # The factor on the cost of a shortcut design whose exchanger no utility can serve.


class Cost(Protocol):
    @property
    def words(self) -> str:
        """What it measures, and its unit."""

    def of_shortcut(self, shortcut: ShortcutDesign) -> float: ...

    def of_column(self, column: BlockData, shortcut: ShortcutDesign) -> Any: ...


@dataclass(frozen=True)
class DutyAndTrays:
    tray_cost: float
    words: str = "duties in kW plus the cost of the trays"

    def of_shortcut(self, shortcut: ShortcutDesign) -> float:
        return (shortcut.condenser_duty + shortcut.reboiler_duty) / _KILOWATT + self.tray_cost * shortcut.trays

    def of_column(self, column: BlockData, shortcut: ShortcutDesign) -> Any:
        if shell := shortcut.separation.shell:
            column.annual_cost(diameter=shell.diameter, max_flooding=shell.max_flooding, **dict(shell.basis))
        duties = (column.condenser_duty[0] + column.reboiler_duty[0]) / units.W
        return duties / _KILOWATT + self.tray_cost * column.tray_count


@dataclass(frozen=True)
class AnnualCost:
    basis: CostBasis
    words: str = "annual cost, $/yr"

    def of_shortcut(self, shortcut: ShortcutDesign) -> float:
        products, basis = shortcut.products, self.basis
        diameter = shortcut.diameter(basis)
        pressure = float(products.bottom.pressure)
        cost, is_served = equipment.column_shell(diameter, shortcut.trays, pressure, basis).annual_cost(basis), True
        for service, (duty, temperature) in self._exchangers(shortcut).items():
            cost += equipment.column_exchanger(service, duty, temperature, pressure, basis).annual_cost(basis)
            is_served &= basis.utility_for(service, temperature) is not None
        feeds = shortcut.separation.feeds.values()
        cost += sum((each.price or 0) * sum(each.flows.values()) for each in feeds) * hour * basis.hours
        return float(cost if is_served else _UNSERVED * cost)

    def of_column(self, column: BlockData, shortcut: ShortcutDesign) -> Any:
        """A free pressure may not need harsher utilities than the shortcut design: a local solver would stay there."""
        least, most = shortcut.separation.pressure
        exchangers = self._exchangers(shortcut) if least < most else {}
        held = {service: self.basis.utility_for(service, at) for service, (_, at) in exchangers.items()}
        shell, feeds = shortcut.separation.shell, shortcut.separation.feeds
        return column.annual_cost(
            coolant=held.get("cooling"),
            heating=held.get("heating"),
            **({"diameter": shell.diameter, "max_flooding": shell.max_flooding} if shell else {}),
            feed_prices={name: feed.price for name, feed in feeds.items() if feed.price is not None},
            **dict(self.basis),
        )

    @staticmethod
    def _exchangers(shortcut: ShortcutDesign) -> dict[Any, tuple[float, float]]:
        """The duty and the temperature of each, by service."""
        products, found = shortcut.products, {}
        if products.separation.condenser:
            found["cooling"] = (
                shortcut.condenser_duty,
                max(products.separation.condenser_temperature or [float(products.top.temperature)]),
            )
        if products.separation.reboiler:
            found["heating"] = shortcut.reboiler_duty, float(products.bottom.temperature)
        return found

"""What a shortcut design costs, under either objective of the templates."""

from dataclasses import dataclass
from typing import ClassVar

from scipy.constants import hour, kilo

from superstructures.columns.shortcut import ShortcutDesign
from superstructures.costing import CostBasis, equipment
from superstructures.costing.basis import Service

_UNSERVED = 10  # The factor on the cost of a shortcut design whose exchanger no utility can serve.


@dataclass(frozen=True)
class DutyAndTrays:
    """Both duties in kW, and `tray_cost` for each tray. The `basis` only sizes a shell."""

    basis: CostBasis
    tray_cost: float
    words: ClassVar[str] = "duties in kW plus the cost of the trays"

    def of_shortcut(self, shortcut: ShortcutDesign) -> float:
        return (shortcut.condenser_duty + shortcut.reboiler_duty) / kilo + self.tray_cost * shortcut.trays


@dataclass(frozen=True)
class AnnualCost:
    """Capital over the payback time, utilities and feeds."""

    basis: CostBasis
    words: ClassVar[str] = "annual cost, $/yr"

    def of_shortcut(self, shortcut: ShortcutDesign) -> float:
        products, basis = shortcut.products, self.basis
        diameter = shortcut.diameter(basis)
        pressure = float(products.bottom.pressure)
        cost, is_served = equipment.column_shell(diameter, shortcut.trays, pressure, basis).annual_cost(basis), True
        for service, (duty, temperature) in _exchangers(shortcut).items():
            cost += equipment.column_exchanger(service, duty, temperature, pressure, basis).annual_cost(basis)
            is_served &= basis.utility_for(service, temperature) is not None
        feeds = shortcut.separation.feeds.values()
        cost += sum((each.price or 0) * sum(each.flows.values()) for each in feeds) * hour * basis.hours
        return float(cost if is_served else _UNSERVED * cost)


type Cost = AnnualCost | DutyAndTrays


def held_utilities(shortcut: ShortcutDesign, basis: CostBasis) -> dict[str, str | None]:
    """The harshest `coolant` and `heating` at a free pressure: a local solver that took a harsher one would stay."""
    least, most = shortcut.separation.pressure
    exchangers = _exchangers(shortcut) if least < most else {}
    held = {service: basis.utility_for(service, at) for service, (_, at) in exchangers.items()}
    return {"coolant": held.get("cooling"), "heating": held.get("heating")}


def _exchangers(shortcut: ShortcutDesign) -> dict[Service, tuple[float, float]]:
    """The duty and the temperature of each, by service."""
    products, separation = shortcut.products, shortcut.separation
    found: dict[Service, tuple[float, float]] = {}
    if separation.condenser:
        top = max(separation.condenser_temperature or [float(products.top.temperature)])
        found["cooling"] = shortcut.condenser_duty, top
    if separation.reboiler:
        found["heating"] = shortcut.reboiler_duty, float(products.bottom.temperature)
    return found

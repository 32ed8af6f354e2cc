"""What the site must supply: each utility's duty, the flows of steam and water, and the CO₂ that they emit."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from pyomo.core import value
from pyomo.core.base.block import BlockData

from flowsheets.report.blocks import offered
from flowsheets.report.table import Table
lazy from flowsheets.specification.conversions import heat_per_mass

if TYPE_CHECKING:
    from superstructures.costing import CostBasis

_IDLE = 1.0  # W
_TONNES_PER_KG_HOUR_PER_S = 3.6


class Use(NamedTuple):
    """What one item of equipment takes of a utility."""

    utility: str
    duty: float
    """In W."""
    change: float
    """By how much the utility warms or cools, in K."""
    co2: float
    """In kg/s."""
    basis: CostBasis


def uses_of(costing: BlockData) -> Iterator[Use]:
    """Those of a block that holds `equipment` and its `prices`."""
    equipment, copies = offered(costing, "equipment"), value((offered(costing, "_copies") or [1])[0])
    for each in equipment.values() if isinstance(equipment, dict) else ():
        if utility := each.utility():
            duty, co2 = (copies * value(amount) for amount in (each.heating + each.cooling + each.power, each.co2))
            yield Use(utility, duty, value(each.utility_change), co2, costing.prices)


def utility_table(uses: Iterable[Use]) -> Table:
    """One row for each utility in use."""
    grouped = defaultdict(list)
    for use in uses:
        if abs(use.duty) > _IDLE:
            grouped[use.utility].append(use)
    rows = []
    for name, group in grouped.items():
        flows = [_mass_flow(use) for use in group]
        flow = None if None in flows else sum(filter(None, flows))
        duty, co2 = sum(use.duty for use in group), sum(use.co2 for use in group)
        yearly = co2 * group[0].basis.hours * _TONNES_PER_KG_HOUR_PER_S
        heat, power = (None, duty) if name == "electricity" else (duty, None)
        rows.append((name.replace("_", " "), heat, power, flow, 1e9 * co2 / duty if duty else None, yearly))
    header = ("Utility", "Duty, W", "Power, W", "Flow, kg/s", "CO₂ factor, kg/GJ", "CO₂, t/yr")
    note = (
        "Steam is saturated and gives its latent heat. Water warms by its stated change, or by half its distance from "
        "the process if that is less."
    )
    return Table(header, rows, "Utilities", note, digits=4).without_empty_columns()


def _mass_flow(use: Use) -> float | None:
    utility = use.basis.utilities.get(use.utility)
    heat = utility and heat_per_mass(use.utility, utility, use.change)
    return use.duty / heat if heat else None


def basis_in_brief(basis: CostBasis) -> str:
    """Whose capital costs they are, and of which year."""
    if basis.basis == "luyben":
        return "Luyben, no stated year"
    return f"Turton, {f'{basis.year}, ' if basis.year else ''}CEPCI {basis.index:g}"

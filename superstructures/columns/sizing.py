"""The width of a tray column: how near each tray is to flooding, the diameter that this asks for, and the capacity."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyomo.core.base.block import BlockData
from pyomo.environ import Constraint, Expression, units, value

from superstructures.columns.stages.model import Stage
from superstructures.costing import formulas
from superstructures.costing.basis import CostBasis
from superstructures.costing.formulas import TrayLoad
from superstructures.properties import Mixture
from superstructures.properties.formulas import Number, average

_ROUND_OFF = 1.001
_DEEPEST_LIQUID = 0.15  # m, on an ordinary tray.
_CATALYST_IN_A_TRAY = 400.0  # kg for each m³ between two trays: half of that room, at a bulk density of 800 kg/m³.


class Flooding(NamedTuple):
    """The tray that is nearest to flooding, counted from the top, and its share of the limit that it is nearest to."""

    share: float
    tray: int
    is_by_liquid: bool

    def __str__(self) -> str:
        limit = "the liquid that its downcomer takes" if self.is_by_liquid else "its flooding velocity"
        return f"tray {self.tray} from the top is at {100 * self.share:.0f} % of {limit}"


def tray_load(tray: Stage, stand_in: Mixture | None) -> TrayLoad:
    """What leaves a tray. `stand_in` gives the properties for stages that have none of their own."""
    liquid, vapor = tray.liquid_out, tray.vapor_out
    if stand_in is None:
        state = tray.column.stage_model.state(tray)
    else:
        conditions = number_in(units.K, liquid.temperature), number_in(units.Pa, liquid.pressure)
        state = stand_in.at(*conditions, liquid.mole_frac_comp, vapor.mole_frac_comp)
    down, up = (
        number_in(units.mol / units.s, stream.flow_mol) * average(stream.mole_frac_comp, state.mixture.molar_masses)
        for stream in (liquid, vapor)
    )
    return TrayLoad(down, up, state.liquid_mass_density, state.vapor_mass_density, state.surface_tension)


def add_flooding(block: BlockData, load: TrayLoad, diameter: Number, basis: CostBasis, limit: float | None) -> None:
    """Give a tray's block `flooding` and `downcomer_flooding`, as shares, and keep both within a limit if given."""
    section = formulas.circle(diameter)
    block.flooding = Expression(expr=formulas.flooded_area(load, basis.tray_spacing) / section)
    block.downcomer_flooding = Expression(expr=formulas.choked_area(load, basis.downcomer_velocity) / section)
    if limit is not None:
        block.below_flooding = Constraint(expr=block.flooding <= limit, doc="fraction of flooding")
        block.downcomer_limit = Constraint(expr=block.downcomer_flooding <= limit, doc="liquid in the downcomer")


def nearest_flooding(trays: Sequence[Stage]) -> Flooding:
    """Of these trays, at their present values."""
    return max(
        Flooding(value(share), number, is_by_liquid)
        for number, tray in enumerate(trays, start=1)
        for is_by_liquid, share in ((False, tray.block.flooding), (True, tray.block.downcomer_flooding))
    )


def capacity_warnings(nearest: Flooding, diameter: float, basis: CostBasis) -> Iterator[str]:
    """If a shell that exists is loaded more than a new one would be."""
    if nearest.share > _ROUND_OFF * basis.flooding:
        yield (
            f"The shell of {diameter:.3g} m is near flooding: {nearest}. A new column is sized for "
            f"{100 * basis.flooding:g} %, which would take {diameter * (nearest.share / basis.flooding) ** 0.5:.3g} m."
        )


def range_warnings(nearest: Flooding, load: TrayLoad) -> Iterator[str]:
    """If the tray that sizes the column lies outside Fair's chart."""
    parameter, (least, most) = value(formulas.flow_parameter(load)), formulas.CHART_RANGE
    if not least <= parameter <= most:
        consequence = (
            "The liquid in the downcomers sets the diameter, and a packed column may serve better"
            if nearest.is_by_liquid
            else "Its flooding velocity is extrapolated"
        )
        yield (
            f"The most loaded tray has a flow parameter of {parameter:.2g}, and Fair's chart of flooding reaches from "
            f"{least:g} to {most:g}. {consequence}."
        )


def reaction_warnings(column: BlockData, diameter: float, basis: CostBasis) -> Iterator[str]:
    """If the holdup or the catalyst of a reactive tray would not fit on an ordinary one."""
    most = {"holdup": (_DEEPEST_LIQUID, "m³"), "catalyst": (_CATALYST_IN_A_TRAY * basis.tray_spacing, "kg")}
    for name, (per_area, unit) in most.items():
        room = per_area * formulas.circle(diameter)
        if column.config[name] is not None and (size := column.component(name).value) > room:
            yield (
                f"The {name} of a reactive tray is {size:.3g} {unit}, but an ordinary tray of this diameter holds "
                f"about {room:.2g} {unit}. Deeper trays or a wider shell are not costed."
            )


def load_profiles(load: TrayLoad) -> dict[str, dict[str, float]]:
    """A solved tray's entries in the column's profiles."""
    return {
        "Load, kg/s": {"liquid": value(load.liquid), "vapour": value(load.vapor)},
        "Liquid density, kg/m³": {"liquid density": value(load.liquid_density)},
        "Vapour density, kg/m³": {"vapour density": value(load.vapor_density)},
    }


def number_in(unit: Number, quantity: Number) -> Number:
    """A Pyomo quantity as a number without units."""
    return units.convert(quantity, unit) / unit

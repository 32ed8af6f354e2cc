"""A column by Fenske, Underwood and Gilliland, as equations that stand in for its trays while a plant is started.

With them the whole plant can be optimised cheaply. That settles its recycles, and tells how many trays to build.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import brentq

from superstructures.adapters.evaluation import value
from superstructures.blocks.values import guess
from superstructures.columns.stages.scaled import ENTHALPY, PRESSURE, TEMPERATURE, add_constraints, add_variable
from superstructures.costing import CostBasis, equipment, formulas
from superstructures.costing.smooth import larger
from superstructures.properties import Flash
from superstructures.properties.functions import Number
from superstructures.units.cuts import Cut, boiling, departures, distribution, latent_heat
from superstructures.units.drum import write_phase_split
from superstructures.units.phases import Equilibrium
from superstructures.units.stream import add_block

if TYPE_CHECKING:
    from superstructures.units.column import ColumnData

_SPARE_VAPOR, _USUAL_SPARE = (0.02, 0.95), 0.15  # Gilliland's abscissa, (R − Rmin) / (R + 1).
_LIGHT_ODDS, _HEAVY_ODDS = (-4.0, 16.0), (-16.0, 4.0)
_LEAST_STAGES = 0.5
_MOST_TRAYS = 500
_OFF_THE_POLES = 1e-9


class ShortcutColumn:
    """The volatilities, heats of vaporisation and densities are those of the estimate, and stay so."""

    def __init__(self, unit: ColumnData) -> None:
        self._unit, self.block, self._equilibria = unit, add_block(unit, "shortcut"), list[Equilibrium]()
        block, table, size = self.block, unit.table, unit.usual_flow
        self._log_volatility = unit.plan.log_volatility
        places = range(len(unit.plan.cuts))
        light = add_variable(block, "light_odds", places, size=1, bounds=_LIGHT_ODDS)
        heavy = add_variable(block, "heavy_odds", places, size=1, bounds=_HEAVY_ODDS)
        self.cuts = [Cut(cut.light, cut.heavy, light[at], heavy[at]) for at, cut in enumerate(unit.plan.cuts)]
        add_variable(block, "root", places, size=0.5, bounds=(_OFF_THE_POLES, 1 - _OFF_THE_POLES))
        add_variable(block, "spare_vapor", size=_USUAL_SPARE, bounds=_SPARE_VAPOR)
        fewest, most = table.tray_range
        add_variable(block, "trays", size=10, initialize=fewest, bounds=(fewest, max(min(most, _MOST_TRAYS), fewest)))
        for name, usual in (
            ("reflux_ratio", 1),
            ("boilup_ratio", 1),
            ("condenser_duty", size * ENTHALPY),
            ("reboiler_duty", size * ENTHALPY),
        ):
            least, most = table.range_of(name)
            start = min(max(usual, least), most)
            add_variable(block, name, size=usual, initialize=start, bounds=(least, most if most < np.inf else None))
        self._returned, feeds = unit.inflows[: unit.has_outer_reflux], unit.inflows[unit.has_outer_reflux :]
        self._flows = {j: sum(inflow.flows[j] for inflow in feeds) for j in unit.mixture.names}
        self._enthalpy = sum(inflow.enthalpy_flow for inflow in feeds)
        self._write_products()
        self._write_loads()

    def _write_products(self) -> None:
        unit, size = self._unit, self._unit.usual_flow
        self._shares = distribution(self.cuts, self._log_volatility)
        for product, shares, fraction in zip(unit.products, self._shares, unit.product_fractions, strict=True):
            block = add_block(self.block, f"{product.name}_balance")
            returned = self._returned if product is unit.products[0] else ()
            taken = {
                j: product.flow * product.z[j] == share * self._flows[j] + sum(each.flows[j] for each in returned)
                for j, share in zip(self._flows, shares, strict=True)
            }
            add_constraints(block, "material", taken, size)
            add_constraints(block, "fractions", sum(product.z.values()) == 1)
            drop = (product is not unit.products[0]) * unit.table.tray_pressure_drop * self.block.trays
            add_constraints(block, "pressure", product.pressure == unit.top_pressure + drop, PRESSURE)
            self._equilibria.append(equilibrium := Equilibrium(self.block, product, unit.mixture, fraction))
            if fraction is None:
                add_constraints(block, "vented", product.temperature == unit.vent_temperature, TEMPERATURE)
                write_phase_split(self.block, product, equilibrium, unit.outlets[:2], size)

    def _write_loads(self) -> None:
        unit, block, size = self._unit, self.block, self._unit.usual_flow
        top, bottom = unit.products[0], unit.products[-1]
        pressure, fed = unit.top_pressure.value, np.array([value(each) for each in self._flows.values()])
        self._ends = (
            boiling(unit.mixture, pressure, top.conditions.z, 1, 0.5),
            boiling(unit.mixture, pressure, bottom.conditions.z, 0, 0.5),
        )
        self.fed_vapor = self._vapor_in_feed(boiling(unit.mixture, pressure, fed, 0.5, 0))
        self._vapor, self._reflux = (block.reflux_ratio + 1) * top.flow, block.reflux_ratio * top.flow
        condensed = (block.reflux_ratio + 1 - top.vapor_fraction) * top.flow * latent_heat(self._ends[0])
        self._boilup = block.reboiler_duty / latent_heat(self._ends[1])
        leaving = sum(each.flow * each.enthalpy for each in unit.products)
        for reflux in self._returned:  # Some of it flashes as it enters, and that vapour separates nothing.
            block.reflux_ratio.fix(0)
            self._vapor, self._reflux, condensed = self._boilup + self.fed_vapor, reflux.inlets[0].flow, 0.0
            leaving -= reflux.enthalpy_flow
        add_constraints(block, "condensing", block.condenser_duty == condensed, size * ENTHALPY)
        add_constraints(
            block, "energy", block.reboiler_duty == block.condenser_duty + leaving - self._enthalpy, size * ENTHALPY
        )
        add_constraints(block, "boiling", block.boilup_ratio * bottom.flow == self._boilup, size)
        self._least_vapor = [self._underwood(at) for at in range(len(self.cuts))]
        enough = {at: self._vapor * (1 - block.spare_vapor) >= least for at, least in enumerate(self._least_vapor)}
        add_constraints(block, "underwood_vapor", enough, size)
        stages = [cut.stages(self._log_volatility) for cut in self.cuts]
        add_constraints(block, "separating", {at: each >= _LEAST_STAGES for at, each in enumerate(stages)})
        excess = 0.75 * (1 - block.spare_vapor**0.5668)  # Gilliland's correlation, in Eduljee's form.
        self._trays = ((sum(stages) + excess) / (1 - excess) - 1) / unit.table.tray_efficiency
        add_constraints(block, "gilliland", block.trays >= self._trays, 10.0)

    def _vapor_in_feed(self, boiling_feed: Flash) -> Number:
        """In mol/s; negative for a subcooled feed."""
        ideal = boiling_feed.state.ideal_gas_enthalpies
        as_liquid = sum(flow * (float(ideal[j]) + departures(boiling_feed)[0]) for j, flow in self._flows.items())
        return (self._enthalpy - as_liquid) / latent_heat(boiling_feed)

    def _terms(self, at: int, root: Number) -> tuple[list[Number], Number]:
        """Underwood's α / (α − θ), each times a factor that takes away the poles at the keys. Then that factor."""
        cut = self.cuts[at]
        alpha = np.exp(np.clip(self._log_volatility - self._log_volatility[cut.heavy], -20, 20)).tolist()
        width = alpha[cut.light] - 1
        theta, factor = 1 + width * root, root * (1 - root)
        keys = {cut.light: alpha[cut.light] * root / width, cut.heavy: (root - 1) / width}
        between = {j: 0.0 for j, each in enumerate(alpha) if 1 <= each <= alpha[cut.light]}  # They are traces.
        return [
            (between | keys)[j] if j in between else factor * each / (each - theta) for j, each in enumerate(alpha)
        ], factor

    def _feed_equation(self, at: int, root: Number) -> Number:
        terms, factor = self._terms(at, root)
        return (
            sum(term * flow for term, flow in zip(terms, self._flows.values(), strict=True)) - factor * self.fed_vapor
        )

    def _underwood(self, at: int) -> Number:
        """The least vapour for one cut."""
        root = self.block.root[at]
        add_constraints(
            self.block, f"underwood_root_{at}", self._feed_equation(at, root) == 0, self._unit.usual_flow / 10
        )
        terms, factor = self._terms(at, root)
        overhead = [
            flow * sum(shares[j] for shares in self._shares[: at + 1]) for j, flow in enumerate(self._flows.values())
        ]
        return sum(term * flow for term, flow in zip(terms, overhead, strict=True)) / factor

    def estimate(self) -> None:
        """Start its variables from the column's cuts and streams."""
        unit, block = self._unit, self.block
        for own, cut in zip(self.cuts, unit.plan.cuts, strict=True):
            guess(own.light_odds, cut.light_odds)
            guess(own.heavy_odds, cut.heavy_odds)
        for equilibrium in self._equilibria:
            equilibrium.estimate()
        for at, root in block.root.items():
            guess(root, self._root(at))
        least = max(*map(value, self._least_vapor), 1.05 * value(self.fed_vapor))
        guess(block.reflux_ratio, max(least / (1 - block.spare_vapor.value) / value(unit.products[0].flow) - 1, 0.05))
        guess(block.trays, value(self._trays))
        for duty, relation in ((block.condenser_duty, block.condensing), (block.reboiler_duty, block.energy)):
            guess(duty, value(relation.expr.args[1]))
        guess(block.boilup_ratio, value(self._boilup / unit.products[-1].flow))

    def _root(self, at: int) -> float:
        def residual(trial: float) -> float:
            return value(self._feed_equation(at, trial))

        return brentq(residual, 0, 1, disp=False) if residual(0) * residual(1) < 0 else 0.5

    @property
    def bluntness(self) -> Number:
        """A cost that keeps the cuts as sharp as given trays allow, where no purity asks for it."""
        return sum(cut.heavy_odds - cut.light_odds for cut in self.cuts) if self._unit.table.is_rated else 0.0

    def solved_cuts(self) -> list[Cut]:
        return [Cut(cut.light, cut.heavy, value(cut.light_odds), value(cut.heavy_odds)) for cut in self.cuts]

    # What it stands in for

    def equipment(self, basis: CostBasis) -> dict[str, equipment.Equipment]:
        block, (top, *_, bottom) = self.block, self._unit.products
        flows = (self._reflux, self._vapor), (self._boilup + bottom.flow, self._boilup)
        flooded = (
            formulas.flooded_area(_load(end, *each), basis.tray_spacing)
            for end, each in zip(self._ends, flows, strict=True)
        )
        diameter = (larger(*flooded) / basis.flooding / formulas.circle(1)) ** 0.5
        found = {
            "shell": equipment.column_shell(diameter, block.trays, bottom.pressure, basis),
            "condenser": equipment.column_exchanger(
                "cooling", block.condenser_duty, top.temperature, bottom.pressure, basis
            ),
            "reboiler": equipment.column_exchanger(
                "heating", block.reboiler_duty, bottom.temperature, bottom.pressure, basis
            ),
        }
        return {name: item for name, item in found.items() if name != "condenser" or not self._returned}

    def outputs(self) -> dict[str, Any]:
        names = ("trays", "reflux_ratio", "boilup_ratio", "condenser_duty", "reboiler_duty")
        items = self._unit.costing.equipment
        sizes = {f"{end}_area": items[end].sizes["area"][0] for end in ("condenser", "reboiler") if end in items}
        sizes |= {name: size for name, (size, _) in items["shell"].sizes.items()}
        return (
            {name: self.block.component(name) for name in names}
            | sizes
            | {"flooding": self._unit.context.basis.flooding, "co2_emissions": sum(each.co2 for each in items.values())}
        )


def _load(end: Flash, liquid: Number, vapor: Number) -> formulas.TrayLoad:
    state, masses = end.state, list(end.mixture.molar_masses.values())
    properties = state.liquid_mass_density, state.vapor_mass_density, state.surface_tension
    return formulas.TrayLoad(liquid * float(end.x @ masses), vapor * float(end.y @ masses), *map(float, properties))

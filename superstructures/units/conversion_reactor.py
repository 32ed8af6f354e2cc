"""A reactor without a size, whose reactions reach a stated conversion or their equilibrium."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from idaes.core import declare_process_block_class
from scipy.optimize import brentq

from ldsda_core import InputError
from superstructures.adapters.evaluation import value
from superstructures.blocks.values import guess
from superstructures.columns.stages.scaled import add_constraints
from superstructures.costing import CostBasis
from superstructures.costing.equipment import Equipment
from superstructures.units.inflow import Mixed
from superstructures.units.reacting import ReactorData, ReactorTable

ConversionReactor: Any = None  # The decorator below defines it.

_SWEEPS, _SETTLED = 30, 1e-7
_OFF_THE_END = 1e-13
_ROUNDING = 1e-9


class ConversionReactorTable(ReactorTable):
    """Reactions with a conversion or an equilibrium. Only its heating or cooling is costed."""

    type: Literal["reactor"]

    @property
    def model(self) -> Any:
        return ConversionReactor


@declare_process_block_class("ConversionReactor")
class ConversionReactorData(ReactorData):
    """Each conversion is of what enters. An equilibrium holds at the outlet."""

    def declare(self) -> None:
        super().declare()
        converted: dict[str, float] = {}
        for each in self.reactions:
            if each.kind == "rate":
                raise InputError(
                    f"{self.title} has no size, but the reaction '{each.name}' has a rate. Use a cstr or a pfr, or "
                    "give the reaction a conversion or an equilibrium."
                )
            if each.conversion:
                converted[each.conversion[0]] = converted.get(each.conversion[0], 0) + each.conversion[1]
        for name in (name for name, share in converted.items() if share > 1 + _ROUNDING):
            raise InputError(f"{self.title} converts more than all of its {name}. Lower a conversion.")
        self._at_equilibrium = [place for place, each in enumerate(self.reactions) if each.kind == "equilibrium"]
        if self._at_equilibrium and np.linalg.matrix_rank(self.stoichiometry[self._at_equilibrium]) < len(
            self._at_equilibrium
        ):
            raise InputError(
                f"{self.title} has an equilibrium that is a combination of its others. Leave that one out."
            )

    # As numbers

    def simulate(self) -> None:
        entering = self.inflow.simulate()
        extents = self._converted(entering.flows)
        if self._at_equilibrium:
            extents = self._equilibrated(entering, extents, self._temperature(entering, extents))
        self.settle(self.outlets[0], entering, self.flows_after(entering.flows, extents))
        for variable, extent in zip(self.extent.values(), extents, strict=True):
            guess(variable, extent)

    def _converted(self, flows: np.ndarray) -> np.ndarray:
        """The stated conversions, or as much of them as the other reactants allow."""
        by_name = dict(zip(self.mixture.names, flows, strict=True))
        extents = np.array([self._stated_extent(each, by_name) for each in self.reactions], dtype=float)
        used = -extents @ self.stoichiometry
        self._lacking = [
            name for name, need in zip(by_name, used, strict=True) if need > by_name[name] * (1 + _ROUNDING)
        ]
        return extents * min((flows[used > 0] / used[used > 0]).min(initial=1), 1)

    @staticmethod
    def _stated_extent(reaction: Any, flows: dict[str, Any]) -> Any:
        if reaction.conversion is None:
            return 0.0
        name, share = reaction.conversion
        return share * flows[name] / -reaction.stoichiometry[name]

    def _temperature(self, entering: Mixed, extents: np.ndarray) -> float:
        """Where the equilibrium's enthalpy, in the reacting phase, is the one that the duty leaves."""
        if self.held == "temperature":
            return self.settings["temperature"].value
        phase = self.reactions[self._at_equilibrium[0]].phase

        def excess(temperature: float) -> float:
            flows = self.flows_after(entering.flows, self._equilibrated(entering, extents, temperature))
            state = self.mixture.at(temperature, entering.outlet_pressure, *[flows / flows.sum()] * 2)
            return flows.sum() * getattr(state, f"{phase}_enthalpy") - entering.enthalpy_flow - value(self.duty)

        coldest, hottest = self.mixture.temperature_bounds
        coldest = max(coldest, min(each.conditions.temperature for each in self.inlets) / 2)
        if excess(coldest) > 0 or excess(hottest) < 0:
            return self.inlets[0].conditions.temperature
        return brentq(excess, coldest, hottest, xtol=0.01)

    def _equilibrated(self, entering: Mixed, extents: np.ndarray, temperature: float) -> np.ndarray:
        """One reaction after another is brought to its equilibrium, until none moves."""
        extents, total = extents.copy(), entering.flows.sum()
        for _ in range(_SWEEPS if len(self._at_equilibrium) > 1 else 1):
            before = extents.copy()
            for place in self._at_equilibrium:
                flows, counts = self.flows_after(entering.flows, extents), self.stoichiometry[place]

                def residual(step: float, flows: Any = flows, counts: Any = counts, place: int = place) -> float:
                    z = np.maximum(flows + step * counts, 0) / (flows + step * counts).sum()
                    state = self.mixture.at(temperature, entering.outlet_pressure, z, z)
                    return float(np.nan_to_num(self.reactions[place].equilibrium_residual(state)))

                back, forth = (
                    (-flows[counts > 0] / counts[counts > 0]).max(),
                    (-flows[counts < 0] / counts[counts < 0]).min(),
                )
                back, forth = back + _OFF_THE_END * (forth - back), forth - _OFF_THE_END * (forth - back)
                if residual(back) >= 0 or residual(forth) <= 0:
                    extents[place] += back if residual(back) >= 0 else forth
                else:
                    extents[place] += brentq(residual, back, forth, xtol=1e-16 * total)
            if abs(extents - before).max() < _SETTLED * total:
                break
        return extents

    # As equations

    def write_equations(self) -> None:
        outlet, size = self.outlets[0], self.usual_flow / 10
        equilibrium = self.write_state(outlet, self.making(list(self.extent.values())))
        stated = [each for each in self.reactions if each.conversion]
        converted = {
            each.name: self.extent[each.name] == self._stated_extent(each, self.inflow.flows) for each in stated
        }
        add_constraints(self, "conversion", converted, size)
        keys = {each.conversion[0] for each in stated if each.conversion}
        others = {j for each in stated for j, count in each.stoichiometry.items() if count < 0}
        shared = others - keys if len(stated) == 1 else others
        add_constraints(self, "enough", {j: outlet.z[j] >= -_ROUNDING for j in outlet.z if j in shared})
        states = {"liquid": equilibrium.flash.liquid, "vapor": equilibrium.flash.vapor}
        reached = {
            each.name: each.equilibrium_residual(states[str(each.phase)]) == 0
            for each in self.reactions
            if each.kind == "equilibrium"
        }
        add_constraints(equilibrium.block, "chemical_equilibrium", reached)

    def equipment(self, basis: CostBasis) -> dict[str, Equipment]:
        return super().equipment(basis) | self.exchangers(basis, self.outlets[0], self.outlets[0])

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        yield from self.absent_phases([self.outlets[0].conditions])
        entering = self.entering_flows() + 1e-6 * self.usual_flow
        self._converted(entering)
        for name in self._lacking:
            yield f"is fed too little {name} for its conversions. Feed more of it, or lower a conversion"

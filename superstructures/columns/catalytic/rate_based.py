"""Sieve trays on which only the interface is at equilibrium."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyomo.environ import units, value

from superstructures.blocks.values import guess
from superstructures.columns.catalytic.equilibrium import EquilibriumStages
from superstructures.columns.catalytic.films import Films
from superstructures.columns.stages.model import Stage
from superstructures.columns.stages.scaled import add_residuals, add_variable, bare


@dataclass(frozen=True, eq=False, kw_only=True)
class RateBasedStages(EquilibriumStages):
    """Trays with a well-mixed liquid, a well-mixed vapour, and a Maxwell-Stefan film on either side of the interface.

    There is no law of heat transfer: the liquid leaves at its bubble point and the vapour at its dew point. Feeds and
    reactions belong to the liquid. The condenser and the reboiler stay at equilibrium.
    """

    films: type[Films] = Films

    keywords = EquilibriumStages.keywords - {"tray_efficiency"}

    def _add_phases(self, stage: Stage) -> None:
        block, liquid, vapor, names = stage.block, stage.liquid_out, stage.vapor_out, list(self.components)
        at, backend = self.mixture.at, block.backend
        pressure, vapor_temperature, y = bare(liquid.pressure), bare(vapor.temperature), vapor.mole_frac_comp

        self._add_equilibrium(stage, liquid, self._add_composition(block, "bubble_vapor"))
        bulk_liquid = block.state
        bulk_vapor = at(vapor_temperature, pressure, liquid.mole_frac_comp, y, backend, "vapor")
        dew = at(vapor_temperature, pressure, self._add_composition(block, "dew_liquid"), y, backend, "dew")
        add_residuals(block, "dew_point", dew.equilibrium_residuals())
        self._add_enthalpies(block, liquid, bulk_liquid, vapor, bulk_vapor)
        block.hydraulics = self._hydraulics(stage, bulk_liquid, bulk_vapor)

        temperature = bare(self._add_temperature(block, "interface_temperature"))
        sides = [self._add_composition(block, side) for side in ("interface_liquid", "interface_vapor")]
        films = self.films(block.hydraulics, at(temperature, pressure, sides[0], sides[1], backend, "interface"))
        add_residuals(block, "interface_equilibrium", films.interface_residuals())
        block.reacting_activities = films.reacting_activities

        size = 0.1 * self.nominal_flow
        transfer = add_variable(block, "transfer", names, size=size, units=units.mol / units.s, doc="Vapour to liquid")
        add_residuals(
            block, "vapor_balance", {name: _lost_by_vapor(stage, name) - transfer[name] for name in names}, size
        )
        rates = {name: bare(transfer[name]) for name in names}
        add_residuals(block, "vapor_film", films.vapor_residuals(rates))
        add_residuals(block, "liquid_film", films.liquid_residuals(rates))

    def guess(self, stages: Sequence[Stage]) -> None:
        super().guess(stages)
        for tray in stages[1:-1]:
            block, liquid, vapor = tray.block, tray.liquid_out, tray.vapor_out
            guess(block.interface_temperature, liquid.temperature.value)
            for name in self.components:
                for fractions in (block.interface_liquid, block.dew_liquid):
                    guess(fractions[name], liquid.mole_frac_comp[name].value)
                guess(block.interface_vapor[name], vapor.mole_frac_comp[name].value)
                guess(block.transfer[name], value(_lost_by_vapor(tray, name)))
            block.backend.initialize()

    def profiles(self, tray: Stage) -> dict[str, dict[str, float]]:
        temperatures = {
            "liquid": value(tray.liquid_out.temperature),
            "interface": value(tray.block.interface_temperature),
            "vapour": value(tray.vapor_out.temperature),
        }
        transfer = tray.block.transfer.extract_values()
        return super().profiles(tray) | {"Temperature, K": temperatures, "Transfer to the liquid, mol/s": transfer}


def _lost_by_vapor(tray: Stage, name: str) -> Any:
    entering, leaving = (each.flow_mol * each.mole_frac_comp[name] for each in (tray.vapor_in, tray.vapor_out))
    drawn = [each for each in tray.draws if tray.drawn_phase(each.name) is tray.vapor_out]
    return entering - leaving - sum(share * stream.flow_mol * stream.mole_frac_comp[name] for _, stream, share in drawn)

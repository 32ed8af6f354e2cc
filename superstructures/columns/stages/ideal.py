"""The equilibrium stage on an ideal mixture."""

from collections.abc import Mapping
from typing import Any

from pyomo.core.base.block import BlockData
from pyomo.environ import units, value

from ldsda_core import InputError
from superstructures.blocks.values import guess
from superstructures.columns.stages.equilibrium import MixtureStageModel
from superstructures.columns.stages.model import Stage
from superstructures.columns.stages.scaled import ENTHALPY, add_constraints, bare
from superstructures.columns.stages.streams import StreamData
from superstructures.properties import IdealComponent, ideal_mixture
from superstructures.properties.flash_equations import FlashEquations
from superstructures.properties.functions import Number


class IdealStageModel(MixtureStageModel):
    """Equilibrium stages under Raoult's law, with no heat of mixing. Its further methods serve subclasses.

    Parameters
    ----------
    components : mapping of str to IdealComponent
        Two or more, by name.
    """

    is_on_its_mixture = False  # A subclass may have another equilibrium or feed.

    def __init__(self, components: Mapping[str, IdealComponent]) -> None:
        if len(components) < 2:
            raise InputError("A column needs at least two components to separate.")
        super().__init__(ideal_mixture(components))
        self.data = dict(components)

    def k_value(self, stream: StreamData, component: str) -> Any:
        return self.data[component].vapor_pressure(bare(stream.temperature)) / bare(stream.pressure)

    def equilibrium(self, stage: Stage, liquid: StreamData, component: str) -> Any:
        """The mole fraction in the vapour that leaves a stage with this liquid."""
        return stage.block.state.k_values[component] * liquid.mole_frac_comp[component]

    def _residuals(self, stage: Stage, liquid: StreamData) -> Mapping[str, Any]:
        return {j: y - self.equilibrium(stage, liquid, j) for j, y in stage.block.state.y.items()}

    def enthalpy(self, stream: StreamData, liquid: Mapping[str, Any], vapor: Mapping[str, Any]) -> Any:
        """Of these amounts of liquid and vapour at the stream's temperature."""
        x, y = (dict.fromkeys(self.components, 0) | dict(amounts.items()) for amounts in (liquid, vapor))
        state = self.mixture.at(bare(stream.temperature), bare(stream.pressure), x, y)
        return (state.liquid_enthalpy + state.vapor_enthalpy) * units.J / units.mol

    @staticmethod
    def add_enthalpy(block: BlockData, name: str, stream: StreamData, enthalpy: Number) -> None:
        """Add the constraint that defines a stream's molar enthalpy."""
        add_constraints(block, name, stream.enth_mol == enthalpy, ENTHALPY)

    def guess_feed(self, stream: StreamData, stage: Stage) -> float:
        """A subclass may replace the flash by a `vapor_fraction` and a constraint `enthalpy` of its own."""
        if isinstance(getattr(stream, "flash", None), FlashEquations):
            return super().guess_feed(stream, stage)
        guess(stream.enth_mol, value(stream.enthalpy.expr.args[1]))
        return stream.vapor_fraction.value or 0.0

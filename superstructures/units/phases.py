"""The constraints that give a stream its temperature and phases: an equilibrium flash, or one phase that is known."""

from typing import Literal

from pyomo.core.base.block import BlockData

from superstructures.columns.stages.scaled import ENTHALPY, add_constraints
from superstructures.properties import Mixture
from superstructures.properties.flash_equations import FlashEquations
from superstructures.properties.formulas import PyomoBackend
from superstructures.properties.functions import Number
from superstructures.units.stream import NO_PHASE, Stream, add_block

type Phase = Literal["liquid", "vapor"]


class Equilibrium:
    """A flash of a stream. With a `vapor_fraction` it takes up one degree of freedom, as a temperature would."""

    def __init__(self, parent: BlockData, stream: Stream, mixture: Mixture, vapor_fraction: float | None = None):
        self.block, self._stream = add_block(parent, f"{stream.name}_flash"), stream
        self.flash = FlashEquations(self.block, mixture, stream.temperature, stream.pressure, stream.z, vapor_fraction)
        add_constraints(self.block, "enthalpy", stream.enthalpy == self.flash.enthalpy, ENTHALPY)
        add_constraints(self.block, "phase_split", stream.vapor_fraction == self.flash.vapor_fraction)

    @property
    def entropy(self) -> Number:
        return self.flash.entropy

    def estimate(self) -> None:
        """Start the phases from the stream's values. The temperature of a pure fluid would not tell them."""
        fraction = self._stream.conditions.vapor_fraction
        self.flash.estimate(**{"vapor_fraction": fraction} if NO_PHASE < fraction < 1 - NO_PHASE else {})


class PhaseProperties:
    """The properties of a stream as one phase, at its temperature and pressure."""

    def __init__(self, parent: BlockData, stream: Stream, mixture: Mixture, phase: Phase) -> None:
        self.block, self.phase = add_block(parent, f"{stream.name}_{phase}"), phase
        self._backend = PyomoBackend(self.block)
        self.state = mixture.at(stream.temperature, stream.pressure, stream.z, stream.z, self._backend)

    @property
    def entropy(self) -> Number:
        return getattr(self.state, f"{self.phase}_entropy")

    def estimate(self) -> None:
        self._backend.initialize()


class OnePhase(PhaseProperties):
    """In place of a flash, for a stream that is known to be all liquid or all vapour."""

    def __init__(self, parent: BlockData, stream: Stream, mixture: Mixture, phase: Phase) -> None:
        super().__init__(parent, stream, mixture, phase)
        add_constraints(self.block, "enthalpy", stream.enthalpy == getattr(self.state, f"{phase}_enthalpy"), ENTHALPY)
        add_constraints(self.block, "phase_split", stream.vapor_fraction == float(phase == "vapor"))

"""The constraints that give a stream its temperature and phases: an equilibrium flash, or one phase that is known."""

from collections.abc import Collection
from typing import Literal, cast

from pyomo.core.base.block import BlockData

from superstructures.columns.stages.scaled import ENTHALPY, add_constraints
from superstructures.properties import Mixture, State
from superstructures.properties.flash_equations import FlashEquations
from superstructures.properties.formulas import PyomoBackend
from superstructures.properties.functions import Number
from superstructures.properties.split_equations import SplitEquations
from superstructures.units.stream import NO_PHASE, Stream, add_block

type Phase = Literal["liquid", "vapor"]


class Equilibrium:
    """A flash of a stream. With a `vapor_fraction` it takes up one degree of freedom, as a temperature would.

    Components that are `absent` are left out of both phases. In a gas, any amount of a heavy one would balance.
    """

    def __init__(
        self,
        parent: BlockData,
        stream: Stream,
        mixture: Mixture,
        vapor_fraction: float | None = None,
        absent: Collection[str] = (),
    ) -> None:
        self.block, self._stream = add_block(parent, f"{stream.name}_flash"), stream
        gaps = ({mixture.names[at] for at in gap[:2]} for gap in mixture.miscibility_gaps)
        two_liquids = mixture.may_split and any(each.isdisjoint(absent) for each in gaps)
        conditions = stream.temperature, stream.pressure, stream.z, vapor_fraction
        self.flash = FlashEquations(self.block, mixture, *conditions, two_liquids=two_liquids)
        for name in absent:
            self.flash.leave_out(name)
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
    """The properties of a stream as all vapour or all liquid. A liquid that is two at the start may split."""

    def __init__(self, parent: BlockData, stream: Stream, mixture: Mixture, phase: Phase) -> None:
        self.block, self.phase = add_block(parent, f"{stream.name}_{phase}"), phase
        self._backend = PyomoBackend(self.block)
        self.state = mixture.at(stream.temperature, stream.pressure, stream.z, stream.z, self._backend)
        self._split, now = None, stream.conditions
        if phase == "liquid" and mixture.liquid_split(now.temperature, now.pressure, now.z).share:
            self._split = SplitEquations(self.block, mixture, self.state)
            self.state = cast(State, self._split.state)

    @property
    def entropy(self) -> Number:
        return getattr(self.state, f"{self.phase}_entropy")

    def estimate(self) -> None:
        (self._split.estimate if self._split else self._backend.initialize)()


class OnePhase(PhaseProperties):
    """In place of a flash, for a stream that is known to be all liquid or all vapour."""

    def __init__(self, parent: BlockData, stream: Stream, mixture: Mixture, phase: Phase) -> None:
        super().__init__(parent, stream, mixture, phase)
        add_constraints(self.block, "enthalpy", stream.enthalpy == getattr(self.state, f"{phase}_enthalpy"), ENTHALPY)
        add_constraints(self.block, "phase_split", stream.vapor_fraction == float(phase == "vapor"))

"""The interface between a reactor train and the equations of its units."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.network import Port

from superstructures.blocks.ports import port_variables
from superstructures.blocks.subsystems import simulate, spread_state
from superstructures.blocks.values import converge, held
from superstructures.properties.functions import Number

_FIRST_SHARE = 0.01
_MOST_GROWTH_STEPS = 30


class ReactorModel(ABC):
    """Base of a reactor train's `stage_model`, which adds its units and initializes them.

    All their ports must have the same members, so that Arcs can join them. A subclass needs the five abstract methods.
    """

    @abstractmethod
    def add_entry(self, train: BlockData) -> None:
        """Add `train.entry`, which holds the state of the feed and has it in a port `outlet`."""

    @abstractmethod
    def add_reactor(self, block: BlockData) -> None:
        """Add `block.reactor`, with ports `inlet` and `outlet` and one variable `volume`."""

    @abstractmethod
    def add_recycle(self, train: BlockData) -> None:
        """Add `train.mixer` and `train.splitter`.

        The mixer has ports `main`, `recycle` and `outlet`. The splitter has `inlet`, `product` and `recycle`, and a
        variable `split_fraction[time, "recycle"]`.
        """

    @abstractmethod
    def volume_guess(self, train: BlockData) -> float:
        """A rough total volume, in the reactors' own unit, in which the feed would react."""

    @abstractmethod
    def profile(self, port: Port) -> dict[str, dict[str, float]]:
        """The state at a port for plotting: `{title with unit: {curve: value}}`."""

    def heat_duty(self, reactor: BlockData) -> Number:
        """The heat added to a reactor, as an expression with units; None if it exchanges none."""
        return None

    def decisions(self, reactor: BlockData) -> list[VarData]:
        """A reactor's degrees of freedom besides its inlet and its volume."""
        return []

    def solver_options(self) -> Mapping[str, Any]:
        """Options for the bundled Ipopt that suit these equations."""
        return {}

    def estimate_entry(self, entry: BlockData) -> None:
        """Initialize the state of the feed."""
        simulate(entry, [entry.outlet])

    def estimate_reactor(self, reactor: BlockData) -> None:
        """Initialize a reactor from its inlet and volume; by continuation in the volume if a direct solve fails."""
        volume = volume_of(reactor)
        spread_state([reactor.inlet], reactor)
        with held([*port_variables([reactor.inlet]), volume, *self.decisions(reactor)]):
            if not (converge(reactor) or _grow(reactor)):
                simulate(reactor, [])

    def estimate_mixer(self, mixer: BlockData) -> None:
        """Initialize the mixer from its two inlets."""
        spread_state([mixer.main], mixer)
        simulate(mixer, [mixer.main, mixer.recycle])

    def estimate_splitter(self, splitter: BlockData, fraction: VarData) -> None:
        """Initialize the splitter from its inlet and the share that is recycled."""
        spread_state([splitter.inlet], splitter)
        simulate(splitter, [splitter.inlet], [fraction])


def _grow(reactor: BlockData) -> bool:
    """Solve at rising volumes up to the present one, in shorter steps where the reaction ignites."""
    volume = volume_of(reactor)
    full, solved, share = volume.value, 0.0, _FIRST_SHARE
    for _ in range(_MOST_GROWTH_STEPS):
        volume.set_value(share * full, skip_validation=True)
        if converge(reactor):
            solved, share = share, min(share + 4 * (share - solved), 1)
            if solved == 1:
                return True
        else:
            share = solved + (share - solved) / 3
    volume.set_value(full, skip_validation=True)
    return False


def volume_of(reactor: BlockData) -> VarData:
    """A reactor's volume, whether or not it is indexed by time."""
    return next(iter(reactor.volume.values()))

"""What a reactor train asks of its physics."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from pyomo.network import Port

from superstructures.starts import simulate, spread_state


class ReactorModel(ABC):
    """The units of a train. All their ports must have the same members, so that Arcs can join them."""

    @abstractmethod
    def add_entry(self, train: Any) -> None:
        """Add `train.entry`, which holds the state of the feed and has it in a port `outlet`."""

    @abstractmethod
    def add_reactor(self, block: Any) -> None:
        """Add `block.reactor`, with ports `inlet` and `outlet` and one variable `volume`."""

    @abstractmethod
    def add_recycle(self, train: Any) -> None:
        """Add `train.mixer` and `train.splitter`.

        The mixer has ports `main`, `recycle` and `outlet`. The splitter has `inlet`, `product` and `recycle`, and a
        variable `split_fraction[time, "recycle"]`.
        """

    @abstractmethod
    def volume_guess(self, train: Any) -> float:
        """A rough total volume, in the reactors' own unit, in which the feed would react."""

    @abstractmethod
    def profile(self, port: Port) -> dict[str, dict[str, float]]:
        """The state at a port for plotting: `{title with unit: {curve: value}}`."""

    def heat_duty(self, reactor: Any) -> Any:
        """The heat added to a reactor, as an expression with units; None if it exchanges none."""
        return None

    def decisions(self, reactor: Any) -> list[Any]:
        """A reactor's degrees of freedom besides its inlet and its volume."""
        return []

    def estimate(self, unit: Any, inlets: Sequence[Port], decisions: Sequence[Any]) -> None:
        """Write starting values into any one of the units, from the values of its inlets and decisions."""
        spread_state(inlets[0], unit)
        simulate(unit, inlets, decisions)

"""The base class of stage models, which write the equations of a column's trays, condenser, reboiler and feeds."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from pyomo.core.base.block import BlockData
from pyomo.environ import Var, units

from ldsda_core import InputError
from superstructures.blocks.values import copy_values
from superstructures.columns.stages.scaled import ENTHALPY, PRESSURE, TEMPERATURE, scale
from superstructures.columns.stages.streams import StreamData, references_over_time
from superstructures.quantities.quantity import Quantity

OPTIONAL_KEYWORDS = (
    "tray_efficiency",
    "feed_vapor_fraction",
    "condenser_pressure_drop",
    "reboiler_pressure_drop",
    "condenser_temperature",
    "reactions",
    "two_liquids",
)
"""Those of a column that only the stage model can act on."""


class Inflow(NamedTuple):
    """A feed that may enter a tray, or a side draw that may leave it."""

    name: str
    stream: StreamData
    share: Any
    """1 for a fixed feed. For a movable one, the binary that says it is here."""


@dataclass(frozen=True)
class Stage:
    """A tray, the condenser or the reboiler: the block for its equations, and the streams around it.

    An end that the column lacks `is_open`: it has one feed, which takes the place of the reflux or the boil-up, and
    the builder writes its constraints.

    Attributes
    ----------
    column : TrayColumnSuperstructure
        The column that it belongs to.
    block : Block
        Takes its variables and constraints. That of a tray is a disjunct.
    number : int
        Among the candidate trays.
    liquid_in, vapor_in : Block or None
        The streams from the stage above and from the one below.
    liquid_out, vapor_out : Block or None
        The streams to the stage below and to the one above: the reflux from a condenser, the boil-up from a reboiler.
    product : Block or None
        The distillate or the bottoms, at the two ends.
    feeds, draws : tuple of Inflow
        The feeds that may enter, and the side draws that may leave. The builder writes the state of a side draw.
    catalyst : Block or None
        Takes the constraints of its reactions; None if it can have none or, within a design, has none.
    vent : Block or None
        The gas that leaves a vented condenser.
    """

    column: BlockData
    block: BlockData
    number: int
    liquid_in: Any = None
    vapor_in: Any = None
    liquid_out: Any = None
    vapor_out: Any = None
    product: Any = None
    feeds: tuple[Inflow, ...] = ()
    catalyst: Any = None
    draws: tuple[Inflow, ...] = ()
    vent: Any = None

    @property
    def is_open(self) -> bool:
        return self.product is not None and bool(self.feeds)

    @property
    def condenses_all(self) -> bool:
        return self.liquid_in is None and self.column.config.condenser in ("total", "vented")

    @property
    def time(self) -> float:
        """The flowsheet's one point in time, which indexes the duties and the condenser's pressure."""
        return self.column.flowsheet().time.first()

    @property
    def inlets(self) -> list[Any]:
        """The streams from the neighbouring stages."""
        return [stream for stream in (self.liquid_in, self.vapor_in) if stream is not None]

    @property
    def outlets(self) -> list[Any]:
        return [stream for stream in (self.liquid_out, self.vapor_out, self.product, self.vent) if stream is not None]

    @property
    def phases(self) -> list[tuple[Any, str]]:
        """The outlets, each with its phase: `liquid` or `vapor`."""
        vapor_product = self.liquid_in is None and not self.condenses_all
        vapor = self.product if vapor_product else self.vapor_out
        return [(stream, "vapor" if stream is vapor or stream is self.vent else "liquid") for stream in self.outlets]

    @property
    def exchanges(self) -> list[tuple[Any, Any]]:
        """The stream of each feed and side draw, with the share of it that enters: negative for a draw."""
        return [(stream, share) for _, stream, share in self.feeds] + [(each, -share) for _, each, share in self.draws]

    def drawn_phase(self, name: str) -> Any:
        """The outlet whose state a side draw shares."""
        return self.liquid_out if self.column.config.side_draws[name] == "liquid" else self.vapor_out

    def net_flow(self, component: str) -> Any:
        """What enters less what leaves of one component, feeds and side draws included."""
        return self._net(lambda stream: stream.flow_mol * stream.mole_frac_comp[component])

    def net_enthalpy(self) -> Any:
        """The enthalpy that enters less that which leaves, feeds and side draws included."""
        return self._net(lambda stream: stream.flow_mol * stream.enth_mol)

    def _net(self, carried: Any) -> Any:
        fed = sum(share * carried(stream) for stream, share in self.exchanges)
        return fed + sum(map(carried, self.inlets)) - sum(map(carried, self.outlets))


class StageModel(ABC):
    """What stands at each position of a `TrayColumnSuperstructure`.

    The builder owns the streams and lets them pass an absent tray unchanged. The equations of a stage must determine
    every variable of its outlet streams from its inlets, and go on `stage.block`. Keep no model components on the
    instance: one stage model may serve several columns.
    """

    components: Sequence[str]
    keywords: ClassVar[frozenset[str]] = frozenset()
    """Those of `OPTIONAL_KEYWORDS` that it honours. The column refuses the others."""
    is_on_its_mixture: ClassVar[bool] = False
    """Whether its feeds and stages are just what its `mixture` says, so that the summary may ask that mixture."""

    def column(self, column: BlockData) -> None:  # noqa: B027
        """Add what all stages share, such as a diameter. It is called first, and may use `column.tray_count`."""

    def stream(self, stream: StreamData) -> None:
        """Declare the variables of a stream, and no constraints.

        An override may add variables or use other units. The builder reads `flow_mol`, `mole_frac_comp`,
        `temperature` and `pressure`, and converts them by their units.
        """
        stream.flow_mol = Var(initialize=1, bounds=(0, None), units=units.mol / units.s)
        stream.mole_frac_comp = Var(self.components, initialize=1 / len(self.components), bounds=(0, 1))
        stream.temperature = Var(initialize=298.15, bounds=(1, None), units=units.K)
        stream.pressure = Var(initialize=101325, bounds=(1, None), units=units.Pa)
        stream.enth_mol = Var(initialize=0, units=units.J / units.mol)
        for variable, size in (
            (stream.temperature, TEMPERATURE),
            (stream.pressure, PRESSURE),
            (stream.enth_mol, ENTHALPY),
        ):
            scale(variable, 1 / size)

    def port_members(self, stream: StreamData) -> dict[str, Any]:
        """What the port of a feed or product shows, indexed by time as in IDAES."""
        return references_over_time(stream, ("flow_mol", "mole_frac_comp", "temperature", "pressure"))

    @abstractmethod
    def feed(self, stream: StreamData, name: str) -> None:
        """Make the empty block a feed: `self.stream(stream)`, and equations for all that its port does not show."""

    def feed_entry(self, block: BlockData, feed: Inflow, tray: Stage) -> None:  # noqa: B027
        """Add to `block` what holds only if this feed enters this tray. Use the tray's streams, not its block."""

    @abstractmethod
    def tray(self, stage: Stage) -> None:
        """Write the equations of a tray. If it may hold catalyst, leave its extent of reaction to the next two."""

    def catalyst(self, block: BlockData, tray: Stage) -> None:
        """Add to `block` what holds on a reactive tray, such as a rate law."""
        raise InputError(f"{type(self).__name__} has no reaction. Set reactive_trays = 0, or use a catalytic one.")

    def no_catalyst(self, block: BlockData, tray: Stage) -> None:  # noqa: B027
        """Add to `block` what holds at any other position, present or absent, such as a zero extent of reaction."""

    @abstractmethod
    def condenser(self, stage: Stage) -> None:
        """Write the condenser, using the column's `condenser_pressure`, `reflux_ratio` and `condenser_duty`."""

    @abstractmethod
    def reboiler(self, stage: Stage) -> None:
        """Write the reboiler, using the column's `boilup_ratio` and `reboiler_duty`."""

    def guess(self, stages: Sequence[Stage]) -> None:
        """Write starting values into the unfixed variables of one design: blocks, outlet streams and the column's own.

        `stages` runs from the condenser through the present trays to the reboiler. Each lists only the feeds that
        enter it, and its inlets are its neighbours' outlets. By default every stream starts as a copy of a feed.
        """
        feed = next(feed.stream for stage in stages for feed in stage.feeds)
        for stage in stages:
            for outlet in stage.outlets:
                copy_values(feed, outlet)

    def scale(self, column: BlockData, flow: float) -> None:  # noqa: B027
        """Set scaling factors before a search, now that the feeds are known to add up to about `flow` mol/s."""

    def design_warnings(self, stages: Sequence[Stage]) -> Iterable[str]:
        """What a reader should know about the solved design."""
        return ()

    def decisions(self, column: BlockData) -> list[Any]:
        """The degrees of freedom that this model adds to the two ratios and the pressure, such as a diameter."""
        return []

    def shell(self, column: BlockData) -> tuple[Any, Any] | None:
        """The diameter and the height, if this model's own hydraulics size the column. `annual_cost` then uses them.

        Such a model gives each tray's block the expressions `flooding` and `downcomer_flooding`, as shares.
        """
        return None

    def solver_options(self) -> Mapping[str, Any]:
        """Options for the bundled Ipopt that suit these equations."""
        return {}

    def summary(self, column: BlockData) -> list[Quantity]:
        """More lines for the column's summary."""
        return []

    def profiles(self, tray: Stage) -> dict[str, dict[str, float]]:
        """More values of a solved tray for the column's profiles, as `{"Title, unit": {curve: value}}`."""
        return {}

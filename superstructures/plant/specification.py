"""What is asked of a plant, in SI: its feeds, chemistry, units, limits, prices and objective."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from superstructures.columns.shortcut import Specification
from superstructures.costing import CostBasis
from superstructures.properties import Mixture
from superstructures.reactions import ChemicalReaction, Formula
from superstructures.reactions.parser import Relation
from superstructures.units.feed import SourceTable
from superstructures.units.tables import UnitTable


class Price(NamedTuple):
    """Of a stream, in $/kg or in $/mol."""

    amount: float
    is_by_mass: bool


class StreamLimit(NamedTuple):
    """A purity, recovery, flow or temperature of the stream that the specification names as its product."""

    specification: Specification
    column: str | None = None
    """For a recovery, the unit whose inlets it is a share of; None for the plant's feeds."""
    key: Sequence[str] = ()
    """The parts of its key, which names its constraint, if that is not under `streams`."""


@dataclass(frozen=True, kw_only=True)
class PlantSpecification:
    """Streams join feeds and units by name. One that enters no unit is a product."""

    mixture_of: Callable[[str | None], Mixture]
    """The components under a property model; under the plant's own for None."""
    feeds: Mapping[str, SourceTable]
    units: Mapping[str, UnitTable]
    reactions: Mapping[str, ChemicalReaction] = field(default_factory=dict)
    limits: Sequence[StreamLimit] = ()
    prices: Mapping[str, Price] = field(default_factory=dict)
    basis: CostBasis = field(default_factory=CostBasis)
    objective: Formula | None = None
    """Of outputs, to minimise; None for the annual cost."""
    constraints: Sequence[tuple[Formula, Relation, Formula]] = ()

    @property
    def formulas(self) -> list[Formula]:
        sides = (side for left, _, right in self.constraints for side in (left, right))
        return [*filter(None, [self.objective]), *sides]

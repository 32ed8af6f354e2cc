"""A solved plant as plain numbers in SI, for reports."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from superstructures.costing import CostBasis
from superstructures.properties import Mixture
from superstructures.quantities.quantity import Quantity


@dataclass(frozen=True)
class StreamAccount:
    """One column of the stream table."""

    name: str
    source: str | None
    """The unit that makes it; None for a feed."""
    destination: str | None
    """The unit that takes it; None for a product."""
    is_recycle: bool
    flows: Mapping[str, float]
    """mol/s of each component."""
    temperature: float
    pressure: float
    vapor_fraction: float
    enthalpy: float
    """J/mol, from the elements if the plant has reactions."""
    annual_cost: float
    """$/yr: positive for a feed that is bought, and negative for a product that is sold."""


@dataclass(frozen=True)
class EquipmentAccount:
    """One line of the equipment list."""

    name: str
    kind: str
    sizes: Sequence[Quantity]
    capital: float
    """$, installed."""
    utility: str | None
    """A key of the basis's utilities, or "electricity"."""
    utility_cost: float
    """$/yr"""
    heating: float
    """W that are bought, as are the next two."""
    cooling: float
    power: float
    co2: float = 0.0
    """kg/s that its utility emits."""
    utility_change: float = 0.0
    """K by which its utility warms or cools."""


@dataclass(frozen=True)
class UnitAccount:
    """What a present unit does and costs. Of a choice, it is the chosen option."""

    name: str
    type: str
    """As in a case file, such as "cstr"."""
    inlets: Sequence[str]
    outlets: Sequence[str]
    heat: float
    """W added to its streams."""
    work: float
    """W added to its streams, with that of the pumps on its inlets."""
    made: Mapping[str, float]
    """mol/s of each component that its reactions make; negative for a reactant."""
    summary: Sequence[Quantity]
    equipment: Sequence[EquipmentAccount]
    profiles: Mapping[str, pd.DataFrame]
    """As a builder's `profiles()`."""


@dataclass(frozen=True)
class PlantAccount:
    """The streams and the units, both in the order of flow."""

    mixture: Mixture
    basis: CostBasis
    atoms: Mapping[str, Mapping[str, float]]
    """Of each component whose formula is known, by element."""
    streams: Sequence[StreamAccount]
    units: Sequence[UnitAccount]

"""The specification of a column: feeds, products and limits. All is in SI; arrays follow the mixture's names."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from ldsda_core import InputError
from superstructures.costing import CostBasis
from superstructures.properties import Flash, Mixture
from superstructures.reactions import ChemicalReaction

Measure = Literal["mole_fraction", "mass_fraction", "recovery", "flow", "mass_flow", "temperature"]
Range = tuple[float, float]
"""The least and the most. Where they are equal, the value is fixed."""

ANY_RATIO = (0.0, np.inf)

_UNITS = {"flow": " mol/s", "mass_flow": " kg/s", "temperature": " K"}


class ImpossibleSeparation(InputError):
    """No column can do what is asked, however many trays it has."""


@dataclass(frozen=True)
class Feed:
    """Without a temperature it has its vapour fraction, and without a pressure that of the column's top."""

    flows: Mapping[str, float]
    temperature: float | None = None
    vapor_fraction: float = 0.0
    pressure: float | None = None
    enthalpy: float | None = None
    """J/mol. It takes the place of the temperature and the vapour fraction."""
    flow_range: Range | None = None
    """Of the whole flow, if that is to be optimised. `flows` then gives the composition, and a first value."""
    price: float | None = None
    """$/mol"""

    def at(self, place: float) -> Feed:
        """With its flow this far through its range, from 0 to 1."""
        if self.flow_range is None:
            return self
        least, most = self.flow_range
        factor = least * (most / least) ** place / sum(self.flows.values())
        return replace(self, flows={name: factor * flow for name, flow in self.flows.items()})

    def flash(self, mixture: Mixture, column_pressure: float) -> Flash:
        pressure = self.pressure or column_pressure
        if self.enthalpy is not None:
            return mixture.flash(pressure, self.flows, enthalpy=self.enthalpy)
        if self.temperature is None:
            return mixture.flash(pressure, self.flows, vapor_fraction=self.vapor_fraction)
        return mixture.flash(pressure, self.flows, temperature=self.temperature)


@dataclass(frozen=True)
class Specification:
    """A limit on one product. A flow or a temperature has no component."""

    product: str
    bound: Literal["min", "max", "exact"]
    measure: Measure
    component: str | None
    limit: float
    members: tuple[str, ...] = ()
    """The components, if `component` is the name of a group."""

    @property
    def components(self) -> tuple[str, ...]:
        """Those whose amounts add up to what is limited; none for a flow."""
        return self.members or ((self.component,) if self.component else ())

    @property
    def path(self) -> list[str]:
        """Its key in a case file, where a flow's unit tells mass from moles."""
        measure = "flow" if self.measure == "mass_flow" else self.measure
        key = measure if self.bound == "exact" else f"{self.bound}_{measure}"
        return [self.product, key, *filter(None, [self.component])]

    @property
    def name(self) -> str:
        return ".".join(self.path)

    @property
    def subject(self) -> str:
        measure, product = self.measure.replace("_", " "), self.product.replace("_", " ")
        return f"{measure} of {self.component} in the {product}" if self.component else f"{product} {measure}"

    def amount(self, number: float, digits: int = 8) -> str:
        return f"{number:.{digits}g}{_UNITS.get(self.measure, '')}"

    def __str__(self) -> str:
        relation = {"min": "at least ", "max": "at most ", "exact": ""}[self.bound]
        return f"a {self.subject} of {relation}{self.amount(self.limit)}"

    def quotient(
        self, flows: Mapping[str, Any], fed: Mapping[str, Any], masses: Mapping[str, float]
    ) -> tuple[Any, Any]:
        """What is limited, as a numerator and a denominator that are linear in the product's flows."""
        by_mass = self.measure in ("mass_fraction", "mass_flow")
        amounts = {name: flow * masses[name] for name, flow in flows.items()} if by_mass else flows
        if self.component is None:
            return sum(amounts.values()), 1.0
        whole = [fed[name] for name in self.components] if self.measure == "recovery" else amounts.values()
        return sum(amounts[name] for name in self.components), sum(whole)


class Shell(NamedTuple):
    """A diameter that is fixed or bounded, in m, the share of flooding allowed in it, and the rules of sizing."""

    diameter: Range
    max_flooding: float
    basis: CostBasis


@dataclass(frozen=True)
class Separation:
    """Feeds and side draws are listed from the top down."""

    mixture: Mixture
    feeds: Mapping[str, Feed]
    specifications: Sequence[Specification]
    pressure: Range
    condenser: Literal["total", "partial", "vented"] | None = "total"
    reboiler: Literal["partial"] | None = "partial"
    side_draws: Mapping[str, Literal["liquid", "vapor"]] = field(default_factory=dict)
    reflux_ratio: Range = ANY_RATIO
    boilup_ratio: Range = ANY_RATIO
    tray_efficiency: float = 1.0
    pressure_drop: float = 0.0
    """For each tray."""
    condenser_duty: Range = ANY_RATIO
    reboiler_duty: Range = ANY_RATIO
    shell: Shell | None = None
    temperature_limits: Sequence[Specification] = ()
    condenser_temperature: Range | None = None
    """Of a vented condenser."""
    condensed: np.ndarray | float = 1.0
    """The share of each component at the top that a vented condenser is expected to liquefy."""
    reactions: Sequence[ChemicalReaction] = ()
    holdup: Range | None = None
    catalyst: Range | None = None
    two_liquids: bool | None = None
    """Whether the stages may hold two liquids; None to find out by a simulation."""

    @property
    def names(self) -> Sequence[str]:
        return self.mixture.names

    @property
    def products(self) -> list[str]:
        """A vent counts as a part of the distillate."""
        return ["distillate", *self.side_draws, "bottoms"]

    @cached_property
    def feed_flows(self) -> np.ndarray:
        """A row for each feed."""
        return np.array([[feed.flows.get(name, 0.0) for name in self.names] for feed in self.feeds.values()], float)

    @cached_property
    def fed(self) -> np.ndarray:
        """All feeds together."""
        return self.feed_flows.sum(axis=0)

    @cached_property
    def stoichiometry(self) -> np.ndarray:
        """By reaction and component."""
        counts = [self.mixture.array(dict(each.stoichiometry)) for each in self.reactions]
        return np.reshape(counts, (len(counts), len(self.names)))

    @property
    def feeds_at_open_ends(self) -> list[str]:
        names = list(self.feeds)
        return [name for name, end in ((names[0], self.condenser), (names[-1], self.reboiler)) if not end]

    @property
    def degrees_of_freedom(self) -> int:
        return bool(self.condenser) + bool(self.reboiler) + len(self.side_draws)

    @property
    def operating_ranges(self) -> dict[str, Range]:
        """Of the two ratios and the two duties."""
        names = ("reflux_ratio", "boilup_ratio", "condenser_duty", "reboiler_duty")
        return {name: getattr(self, name) for name in names}

    @property
    def fixed_operation(self) -> dict[str, float]:
        """The ratios and the duties that are fixed."""
        return {name: least for name, (least, most) in self.operating_ranges.items() if least == most}

    def pressures(self, count: int) -> np.ndarray:
        """Spread over the range, or the one that is fixed."""
        return np.unique(np.geomspace(*self.pressure, count))

    def quotient(self, specification: Specification, flows: np.ndarray) -> tuple[Any, Any]:
        """For flows by product and component, which may have further axes in front."""
        if self.condenser == "vented" and specification.product in ("vent", "distillate"):
            own = flows[..., 0, :] * (self.condensed if specification.product == "distillate" else 1 - self.condensed)
        else:
            own = flows[..., self.products.index(specification.product), :]
        own = np.moveaxis(own, -1, 0)
        by_name, fed = (dict(zip(self.names, each, strict=True)) for each in (own, self.fed))
        return specification.quotient(by_name, fed, self.mixture.molar_masses)


def listed(items: Iterable[object]) -> str:
    *others, last = map(str, items)
    return f"{', '.join(others)} and {last}" if others else last


def pressure_words(least: float, most: float) -> str:
    return f"{least / 1e5:.4g} bar" if least == most else f"{least / 1e5:.4g} to {most / 1e5:.4g} bar"

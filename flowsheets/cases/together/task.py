"""The specification that the multi-column cases share: one feed, and each of its components as a pure product."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np

from flowsheets.parameters import parameter
from flowsheets.specification import reading, tables
from flowsheets.specification.template import Outputs
from ldsda_core import InputError
from superstructures.columns.design import Cost
from superstructures.columns.shortcut import (
    Feed,
    ImpossibleSeparation,
    Separation,
    ShortcutDesign,
    Specification,
    distillation,
)
from superstructures.columns.shortcut.design import FlashedFeeds
from superstructures.columns.shortcut.separation import ANY_RATIO, Range, listed
from superstructures.plant.specification import StreamLimit
from superstructures.properties import Mixture

ATMOSPHERE = 101_325.0
USUAL_PRICES = tables.PricesTable()
_AMBIENT = 300.0  # K
_PRESSURES_OF_A_FEED = 60


class FreshFeed(tables.FeedTable):
    pressure: Annotated[
        float | None, parameter("pressure; left out, the lowest allowed at which it is liquid", "Pa", gt=0)
    ] = None
    tray: Annotated[int | None, parameter("not used here: hold a feed's tray with --fix")] = None


# 540 kmol/h at 43 °C, after Luyben, Ind. Eng. Chem. Res. 47 (2008) 2696.
ACETONE_AND_METHANOL = {"feed": FreshFeed(flows={"acetone": 75.0, "methanol": 75.0}, temperature=316.15)}

OneFeed = Annotated[dict[str, FreshFeed], parameter("the feed, under its name", any_keys=True)]
Purity = Annotated[float, parameter("least mole fraction of each product", "mol/mol", gt=0.5, lt=1)]
MolePurities = Annotated[dict[str, tables.MoleFraction], parameter("the same for single products", any_keys=True)]
MassPurities = Annotated[dict[str, tables.MassFraction], parameter("or their least mass fraction", any_keys=True)]
PressureDrop = Annotated[float, parameter("pressure drop of each tray", "Pa", difference=True, ge=0)]
Efficiency = Annotated[float, parameter("Murphree's vapour efficiency", gt=0, le=1)]
Goal = Annotated[
    Literal["annual-cost", "duty-and-trays"], parameter("annual-cost, or duty-and-trays: kW plus tray_cost a tray")
]
TrayCost = Annotated[float, parameter("what a tray is worth in duty-and-trays", "kW", gt=0)]


@dataclass(frozen=True)
class Task:
    mixture: Mixture
    feed: Feed
    """It has a pressure of its own, so that it is the same stream whichever column takes it."""
    purities: Mapping[str, Specification]
    """By product, which is a component or a group. Which end of which column gives it is yet to be said."""
    cost: Cost
    tray_efficiency: float
    pressure_drop: float

    @cached_property
    def products(self) -> list[str]:
        return list(self.purities)

    def purity(self, component: str, end: str) -> Specification:
        return replace(self.purities[component], product=end)

    def limit(self, product: str, end: str) -> StreamLimit:
        """The purity of the stream `product_stream(product)`, which leaves a column at this end."""
        return StreamLimit(self.purity(product, product_stream(product)), key=self.purity(product, end).path)

    def outputs(self, plant: Outputs, columns: Collection[str], more: Mapping[str, Any]) -> dict[str, Any]:
        """The total duties, the products, `more` that the template has, and each column's behind its name."""
        found = {key: sum(plant[f"{name}_{key}"] for name in columns) for key in ("condenser_duty", "reboiler_duty")}
        for name in self.products:
            stream = product_stream(name)
            found[f"{stream}_flow"] = plant[f"{stream}_flow"]
            found[f"{name}_purity"] = sum(plant[f"{stream}_mole_fraction_{each}"] for each in self.fed(name))
        own = {f"{name}_{key}": each for name in columns for key, each in plant.of_column(name).items()}
        return found | dict(more) | own

    def fed(self, product: str) -> dict[str, float]:
        """What the feed brings of each of a product's components, in mol/s."""
        return {name: self.feed.flows[name] for name in self.purities[product].components}

    def impurity(self, product: str, other: str) -> float:
        """The mole fraction of the other that a product may hold, if it holds nothing else."""
        asked = self.purities[product]
        odds = (1 - asked.limit) / asked.limit
        odds *= self._molar_mass(product) / self._molar_mass(other) if asked.measure == "mass_fraction" else 1
        return odds / (1 + odds)

    def _molar_mass(self, name: str) -> float:
        masses, flows = self.mixture.molar_masses, self.fed(name) if name in self.purities else {name: 1.0}
        return sum(flow * masses[each] for each, flow in flows.items()) / sum(flows.values())

    def separation(
        self, feeds: Mapping[str, Feed], asked: Sequence[Specification], pressure: Range, reflux: Range = ANY_RATIO
    ) -> Separation:
        trays = {"tray_efficiency": self.tray_efficiency, "pressure_drop": self.pressure_drop}
        return Separation(self.mixture, feeds, asked, pressure, reflux_ratio=reflux, **trays)  # type: ignore[arg-type]

    def cheapest(self, shortcuts: Iterable[ShortcutDesign]) -> ShortcutDesign:
        return min(shortcuts, key=lambda each: self.rating([each]))

    def shortcut(self, separation: Separation, pressure: float) -> ShortcutDesign:
        """At one pressure of its range."""
        return self.cheapest(distillation.designs(FlashedFeeds(separation, pressure)))

    def rating(self, shortcuts: Sequence[ShortcutDesign]) -> tuple[int, float]:
        """A sort key for shortcut designs, the best first: how many have warnings, and then their cost."""
        return sum(bool(each.warnings) for each in shortcuts), sum(map(self.cost.of_shortcut, shortcuts))

    def boiling_point(self, component: str, pressure: float) -> float:
        found = self.mixture.bubble_point(pressure, {component: 1.0}, strict=False)
        critical = self.mixture.components[component].critical_pressure
        if pressure >= critical or not found.converged:
            raise ImpossibleSeparation(
                f"At {pressure / 1e5:.4g} bar, {component} does not boil, so it cannot be a liquid product. Its "
                f"critical pressure is {critical / 1e5:.4g} bar. Choose another pressure."
            )
        return float(found.temperature)


def product_stream(product: str) -> str:
    """Its name in the plant."""
    return f"{product}_product"


def only_feed(
    feeds: Mapping[str, tables.FeedTable], case: str, counts: range, groups: Mapping[str, Sequence[str]] = {}
) -> tuple[str, tables.FeedTable]:
    """Its name and its table, which must make a number of products in `counts`. A group is one product."""
    if len(feeds) != 1:
        raise InputError(f"The case {case} takes one feed, not {len(feeds)}. Give it as [parameters.feeds.feed].")
    ((name, table),) = feeds.items()
    if complaint := table.complaint():
        raise InputError(f"The feed '{name}' {complaint}.")
    if table.tray is not None:
        raise InputError(f"feeds.{name}.tray is surplus here. Hold a tray with --fix, by its name in the design.")
    grouped = {each.casefold() for members in groups.values() for each in members}
    products = [*(each for each in table.components if each.casefold() not in grouped), *groups]
    if len(products) not in counts:
        wanted = f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else counts[0]
        raise InputError(
            f"The case {case} takes a feed of {wanted} components{' or groups' * (len(counts) > 1)}, but this one has "
            f"{len(products)}: {listed(products)}. For a single split of any feed, use the case column."
        )
    return name, table


def feed_of(name: str, table: tables.FeedTable, mixture: Mixture, pressures: Range) -> Feed:
    """Without a pressure, it gets the lowest of the range at which it is liquid: at its temperature, or at ambient."""
    feed = reading.feed_of(name, table, mixture)
    if absent := [component for component, flow in feed.flows.items() if not flow]:
        raise InputError(
            f"The feed '{name}' brings no {listed(absent)}, but each component is a product. Leave it out. To change "
            f'the chemicals by --set, give the whole table, as in feeds.{name}.flows="{{ethanol = 10, water = 90}}".'
        )
    if feed.pressure is not None:
        return feed
    tried = np.unique(np.geomspace(*pressures, _PRESSURES_OF_A_FEED))
    boiling = mixture.bubble_point(tried, feed.flows, strict=False)
    liquid = tried[boiling.converged & (boiling.temperature > (feed.temperature or _AMBIENT))]
    return replace(feed, pressure=float(liquid[0] if len(liquid) else tried[-1]))


def purities_of(
    feed: Feed,
    mixture: Mixture,
    purity: float,
    by_mole: Mapping[str, float],
    by_mass: Mapping[str, float],
    groups: Mapping[str, tuple[str, ...]] = {},
) -> dict[str, Specification]:
    """By product: each group, and each component that is in none."""
    grouped = [each for members in groups.values() for each in members]
    for name in (each for each in grouped if grouped.count(each) > 1):
        raise InputError(f"{name} is in two groups, but each group is a product. Keep it in one.")
    products = [*(name for name in feed.flows if name not in grouped), *groups]
    found = {name: Specification("", "min", "mole_fraction", name, purity, groups.get(name, ())) for name in products}
    given: set[str] = set()
    measures: Any = {"mole_fraction": by_mole, "mass_fraction": by_mass}
    for measure, table in measures.items():
        for name, limit in reading.named(table, mixture, f"min_{measure}", groups):
            if name not in found or name in given:
                problem = "has a least mole fraction too" if name in given else "is no product"
                raise InputError(f"min_{measure} names '{name}', which {problem}. Leave it out.")
            if not 0.5 < limit < 1:
                raise InputError(
                    f"min_{measure}.{name} = {limit:g} must lie above 0.5 and below 1: a product is mostly its own "
                    "component, and a perfect split takes infinitely many trays."
                )
            given.add(name)
            found[name] = replace(found[name], measure=measure, limit=limit)
    for name, asked in found.items():
        amount, whole = asked.quotient(feed.flows, feed.flows, mixture.molar_masses)
        if amount / whole >= asked.limit:
            raise ImpossibleSeparation(
                f"The feed has a {asked.measure.replace('_', ' ')} of {amount / whole:.6g} {name}, so it meets that "
                f"product's purity of {asked.limit:g} as it is. Ask for more."
            )
    return found


def positive_range(given: float | Range | None, key: str) -> Range:
    if given is not None and (np.min(given) < 0 or np.max(given) == 0):
        raise InputError(f"{key} must be positive.")
    return reading.ratio_range(given, key, "condenser", has_end=True)

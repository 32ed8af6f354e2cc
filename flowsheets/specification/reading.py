"""From the tables of a case file to the feeds, specifications and ranges of a column, in SI."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from flowsheets.specification import conversions
from flowsheets.specification.tables import FeedTable, ProductTable
from ldsda_core import InputError, suggest
from superstructures.columns.shortcut import Feed, Specification
from superstructures.columns.shortcut.separation import ANY_RATIO, Range
from superstructures.costing import CostBasis
from superstructures.properties import Mixture, chemical_mixture
from superstructures.reactions import ReactionTable, components_of_equation

_NEAR_THE_USUAL = 0.75  # A built-in utility at less than this share of its temperature was not meant in K.
_COLDEST = {"cooling": 60.0, "heating": 200.0}  # K, for the user's own utilities.
_TRACE = 1.001e-3
_ROUGH_MOLES = {"kg/s": 15.0, "m3/s": 1.2e4}  # Per unit of flow, for a typical liquid.
_LOWEST_PRESSURE = 50.0  # Pa. A smaller bare number was meant in bar or atm.


def mixture_of(
    feeds: Mapping[str, FeedTable],
    thermo: str | None,
    pairs: Any,
    compounds: Mapping[str, Any],
    reactions: Mapping[str, ReactionTable] = {},
) -> Mixture:
    """Of all that the feeds and the reactions name, each in its first spelling."""
    if not feeds:
        raise InputError("A column needs a feed. Add a table [parameters.feeds.feed] with its flows.")
    spellings: dict[str, str] = {}
    for name, table in feeds.items():
        if complaint := table.complaint():
            raise InputError(f"The feed '{name}' {complaint}.")
        for component in table.components:
            spellings.setdefault(component.casefold(), component)
    for reaction in reactions.values():
        for component in components_of_equation(reaction.equation):
            spellings.setdefault(component.casefold(), component)
    if len(spellings) < 2:
        raise InputError(f"The feeds hold only {next(iter(spellings.values()))}, so there is nothing to separate.")
    return chemical_mixture(
        list(spellings.values()),
        thermo,
        pairs=pairs,
        compounds=compounds,
        formation_enthalpies=bool(reactions),
        traces=() if reactions else traces_of(feeds),
    )


def traces_of(feeds: Mapping[str, FeedTable]) -> list[str]:
    """The components of which no feed holds more than about 0.1 %."""
    largest: dict[str, float] = {}
    for table in feeds.values():
        typed: Mapping[str, Any] = table.flows or table.mole_fractions or table.mass_fractions
        ends = {name: max(each) if isinstance(each, tuple | list) else each for name, each in typed.items()}
        amounts = {name: each * _ROUGH_MOLES.get(getattr(each, "unit", ""), 1) for name, each in ends.items()}
        for name, amount in amounts.items():
            largest[name.casefold()] = max(largest.get(name.casefold(), 0), amount / sum(amounts.values()))
    return [name for name, share in largest.items() if share < _TRACE]


def feed_of(name: str, table: FeedTable, mixture: Mixture, pressure: float | None = None) -> Feed:
    """A feed with its flows in mol/s. `pressure`, in Pa, is the one that it has if it states none."""
    place = f"feeds.{name}"
    if table.pressure is not None:
        pressure_range(table.pressure, f"{place}.pressure")
    if table.temperature is not None:
        check_temperature(table.temperature, f"{place}.temperature", mixture)
    least, most = _ordered(table.flow, f"{place}.flow") if table.flow else (None, None)
    flows = _molar_flows(table, most, mixture, place)
    if any(getattr(flow, "unit", None) == "m3/s" for flow in (most, *table.flows.values())):
        at, vapor = table.pressure or pressure, table.vapor_fraction or 0.0
        if at and table.temperature:
            vapor = float(mixture.flash(at, flows, temperature=table.temperature).vapor_fraction)
        conversions.check_liquid(place, vapor)
    total, price = sum(flows.values()), table.price
    if price is not None and getattr(price, "unit", "$/kg") == "$/kg":
        price *= sum(flow * mixture.molar_masses[j] for j, flow in flows.items()) / total
    flow_range = (total * least / most, total) if least and most and least < most else None
    return Feed(
        flows, table.temperature, table.vapor_fraction or 0.0, table.pressure, flow_range=flow_range, price=price
    )


def _molar_flows(table: FeedTable, whole: float | None, mixture: Mixture, place: str) -> dict[str, float]:
    masses = mixture.molar_masses

    def split_up(flow: float, amounts: Mapping[str, float]) -> dict[str, float]:
        size = sum(amount * (masses[j] if _is_mass(flow) else 1) for j, amount in amounts.items())
        if flow and getattr(flow, "unit", None) == "m3/s":
            size *= conversions.liquid_molar_volume(mixture, amounts, table.temperature)
        return {j: flow * amount / size for j, amount in amounts.items()}

    if whole is None:
        return {j: split_up(flow, {j: 1.0})[j] for j, flow in named(table.flows, mixture, place)}
    moles = dict(named(table.mole_fractions, mixture, place))
    moles |= {j: fraction / masses[j] for j, fraction in named(table.mass_fractions, mixture, place)}
    return split_up(whole, moles)


def groups_of(given: Mapping[str, Sequence[str]], mixture: Mixture) -> dict[str, tuple[str, ...]]:
    """The members of each group, under the mixture's spelling."""
    for name, members in given.items():
        if name.casefold() in map(str.casefold, mixture.names):
            raise InputError(f"groups.{name} has the name of a component. Give the group another name.")
        if not members:
            raise InputError(f"groups.{name} is empty. List its components, as in {name} = {mixture.names[:2]}.")
    return {name: tuple(dict(named(dict.fromkeys(each, 1), mixture, f"groups.{name}"))) for name, each in given.items()}


def temperature_limits_of(name: str, table: ProductTable, mixture: Mixture) -> Iterator[Specification]:
    """Those of a product. They are kept apart from its other limits, which are linear in its flows."""
    limits: Any = {"min": table.min_temperature, "max": table.max_temperature}
    if None not in limits.values() and limits["min"] > limits["max"]:
        raise InputError(f"{name}.min_temperature is above its max_temperature.")
    for bound, limit in limits.items():
        if limit is not None:
            check_temperature(limit, f"{name}.{bound}_temperature", mixture)
            yield Specification(name, bound, "temperature", None, limit)


def check_temperature(temperature: float, key: str, mixture: Mixture) -> None:
    """Refuse one at which the mixture has no properties, as a bare number in °C often is."""
    coldest, hottest = mixture.temperature_bounds
    if not coldest <= temperature <= hottest:
        raise InputError(
            f"{key} is {temperature:g} K, but the properties of this mixture reach from {coldest:.0f} to "
            f'{hottest:.0f} K. A bare number is in K; write "{temperature:g} degC" for Celsius.'
        )


def specifications_of(
    name: str, table: ProductTable, mixture: Mixture, groups: Mapping[str, tuple[str, ...]] = {}
) -> Iterator[Specification]:
    """The limits on a product's composition and flow. `groups` is what `groups_of` returns."""
    measures: Any = ("mole_fraction", "mass_fraction", "recovery")
    bounds: Any = {"min": "min_flow", "max": "max_flow", "exact": "flow"}
    for bound, measure in product(list(bounds)[:2], measures):
        key = f"{bound}_{measure}"
        for component, limit in named(getattr(table, key), mixture, f"{name}.{key}", groups):
            if (bound, limit) not in (("min", 0), ("max", 1)):  # These ask for nothing.
                yield Specification(name, bound, measure, component, limit, groups.get(component, ()))
    for bound, key in bounds.items():
        if (flow := getattr(table, key)) is not None:
            yield Specification(name, bound, "mass_flow" if _is_mass(flow) else "flow", None, float(flow))


def basis_of(prices: Any) -> CostBasis:
    """The cost basis that a table of prices states."""
    given = prices.model_dump(exclude_none=True)
    usual = CostBasis().utilities
    for name, utility in CostBasis.of(**given).utilities.items():
        coldest = _NEAR_THE_USUAL * usual[name].temperature if name in usual else _COLDEST[utility.service]
        if utility.temperature < coldest:
            raise InputError(
                f"prices.utilities.{name}.temperature is {utility.temperature:g} K, and cannot be below {coldest:.0f} "
                f'K. A bare number is in K; write "{utility.temperature:g} degC" for Celsius.'
            )
        if unit := getattr(getattr(prices.utilities.get(name), "price", None), "unit", None):
            given["utilities"][name]["price"] = conversions.price_of_heat(name, utility, utility.price, unit)
    return CostBasis.of(**given)


def pressure_range(given: float | Range, key: str = "pressure") -> Range:
    least, most = _ordered(given, key)
    if least < _LOWEST_PRESSURE:
        raise InputError(f'{key} = {least:g} Pa is too low. A bare number is in Pa; write a unit, as in "1.5 bar".')
    return least, most


def positive_range(given: float | Range | None, key: str) -> Range | None:
    """A size that is fixed, bounded or, as None, left out."""
    if given is None:
        return None
    least, most = _ordered(given, key)
    if least < 0 or most == 0:
        raise InputError(f"{key} must be positive.")
    return least, most


def ratio_range(given: float | Range | None, key: str, end: str, has_end: bool) -> Range:
    """Of the ratio or the duty of an end."""
    if given is None:
        return ANY_RATIO
    if not has_end:
        raise InputError(f"{key} is surplus: the column has no {end}. Leave it out.")
    least, most = _ordered(given, key)
    if least < 0 or most == 0:
        raise InputError(f'{key} must be positive. For a column without a {end}, write {end} = "none".')
    return least, most


def check_stream_names(feeds: Iterable[str], side_draws: Iterable[str]) -> None:
    taken = {"trays", "distillate", "bottoms"}
    for name in (*feeds, *side_draws):
        if name in taken or not re.fullmatch(r"\w([\w -]*\w)?", name):
            raise InputError(
                f"'{name}' cannot name a feed or a side draw. Use letters, digits, spaces, - and _, and a name that "
                "nothing else has: not trays, distillate or bottoms."
            )
        taken.add(name)


def _ordered(given: float | Range, key: str) -> Range:
    least, most = given if isinstance(given, tuple) else (given, given)
    if least > most:
        raise InputError(f"{key} = [{least:g}, {most:g}]: give the least value first.")
    return least, most


def _is_mass(flow: float) -> bool:
    return getattr(flow, "unit", None) == "kg/s"


def named(
    table: Mapping[str, float], mixture: Mixture, place: str, groups: Iterable[str] = ()
) -> Iterable[tuple[str, float]]:
    """The entries, under the mixture's spelling of each name."""
    names = {name.casefold(): name for name in (*mixture.names, *groups)}
    found = {}
    for typed, amount in table.items():
        if (name := names.get(typed.casefold())) is None:
            raise InputError(f"{place} names '{typed}', which is in no feed. {suggest(typed, names.values())}")
        if name in found:
            raise InputError(f"{place} names '{name}' twice.")
        found[name] = amount
    return found.items()

"""From the tables of a case file to what the planner takes."""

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

_NEAR_THE_USUAL = 0.75  # A built-in utility at less than this share of its temperature was not meant in K.
_COLDEST = {"cooling": 60.0, "heating": 200.0}  # K, for the user's own utilities.
_LOWEST_PRESSURE = 50.0  # Pa. A smaller bare number was meant in bar or atm.


def mixture_of(
    feeds: Mapping[str, FeedTable], thermo: str | None, pairs: Sequence[Any], compounds: Mapping[str, Any]
) -> Mixture:
    """Of all that the feeds name, each in its first spelling."""
    if not feeds:
        raise InputError("A column needs a feed. Add a table [parameters.feeds.feed] with its flows.")
    spellings: dict[str, str] = {}
    for name, table in feeds.items():
        if complaint := table.complaint():
            raise InputError(f"The feed '{name}' {complaint}.")
        for component in table.components:
            spellings.setdefault(component.casefold(), component)
    if len(spellings) < 2:
        raise InputError(f"The feeds hold only {next(iter(spellings.values()))}, so there is nothing to separate.")
    return chemical_mixture(list(spellings.values()), thermo, pairs=pairs, compounds=compounds)


def feed_of(name: str, table: FeedTable, mixture: Mixture, pressure: float | None = None) -> Feed:
    """A feed with its flows in mol/s. `pressure`, in Pa, is the one that it has if it states none."""
    place = f"feeds.{name}"
    if table.pressure is not None:
        pressure_range(table.pressure, f"{place}.pressure")
    coldest, hottest = mixture.temperature_bounds
    if table.temperature is not None and not coldest <= table.temperature <= hottest:
        raise InputError(
            f"{place}.temperature is {table.temperature:g} K, but the properties of this mixture reach from "
            f'{coldest:.0f} to {hottest:.0f} K. A bare number is in K; write "{table.temperature:g} degC" for Celsius.'
        )
    flows = _molar_flows(table, mixture, place)
    if any(getattr(flow, "unit", None) == "m3/s" for flow in (table.flow, *table.flows.values())):
        at, vapor = table.pressure or pressure, table.vapor_fraction or 0.0
        if at and table.temperature:
            vapor = float(mixture.flash(at, flows, temperature=table.temperature).vapor_fraction)
        conversions.check_liquid(place, vapor)
    return Feed(flows, table.temperature, table.vapor_fraction or 0.0, table.pressure)


def _molar_flows(table: FeedTable, mixture: Mixture, place: str) -> dict[str, float]:
    masses = mixture.molar_masses

    def split_up(flow: float, amounts: Mapping[str, float]) -> dict[str, float]:
        whole = sum(amount * (masses[j] if _is_mass(flow) else 1) for j, amount in amounts.items())
        if flow and getattr(flow, "unit", None) == "m3/s":
            whole *= conversions.liquid_molar_volume(mixture, amounts, table.temperature)
        return {j: flow * amount / whole for j, amount in amounts.items()}

    if table.flow is None:
        return {j: split_up(flow, {j: 1.0})[j] for j, flow in named(table.flows, mixture, place)}
    moles = dict(named(table.mole_fractions, mixture, place))
    moles |= {j: fraction / masses[j] for j, fraction in named(table.mass_fractions, mixture, place)}
    return split_up(table.flow, moles)


def specifications_of(name: str, table: ProductTable, mixture: Mixture) -> Iterator[Specification]:
    measures: Any = ("mole_fraction", "mass_fraction", "recovery")
    bounds: Any = {"min": "min_flow", "max": "max_flow", "exact": "flow"}
    for bound, measure in product(list(bounds)[:2], measures):
        key = f"{bound}_{measure}"
        for component, limit in named(getattr(table, key), mixture, f"{name}.{key}"):
            if (bound, limit) not in (("min", 0), ("max", 1)):  # These ask for nothing.
                yield Specification(name, bound, measure, component, limit)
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


def ratio_range(given: float | Range | None, key: str, end: str, has_end: bool) -> Range:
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


def named(table: Mapping[str, float], mixture: Mixture, place: str) -> Iterable[tuple[str, float]]:
    """The entries, under the mixture's spelling of each name."""
    names = {name.casefold(): name for name in mixture.names}
    found = {}
    for typed, amount in table.items():
        if (name := names.get(typed.casefold())) is None:
            raise InputError(f"{place} names '{typed}', which is in no feed. {suggest(typed, mixture.names)}")
        if name in found:
            raise InputError(f"{place} names '{name}' twice.")
        found[name] = amount
    return found.items()

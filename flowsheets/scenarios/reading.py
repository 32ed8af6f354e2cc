"""Reads the tables `[scenarios.NAME]`: each scenario's weight, and the parameters in which it differs."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real

from flowsheets.loading.files import check_nesting
from flowsheets.loading.values import Typed
from ldsda_core import InputError

MOST_SCENARIOS = 200
_LONGEST_NAME = 60
_ROUNDING = 2e-3  # Of shares as people type them.
_PERCENTAGE = re.compile(r"\s*(\d+(?:\.\d*)?)\s*%\s*")
_EXAMPLE = 'as in [scenarios.summer], or scenarios={"summer": {"weight": 0.6}}'


@dataclass(frozen=True)
class Scenario:
    """One way in which the plant must run."""

    name: str
    weight: float | None = None
    """As it was given."""
    settings: tuple[tuple[str, object], ...] = ()
    """Dotted names with their values, to be laid over the case's own."""

    @property
    def block_name(self) -> str:
        return "scenario_" + re.sub(r"\W", "_", self.name)


def with_tables(known: Sequence[Scenario], tables: object) -> tuple[Scenario, ...]:
    """The scenarios that are known, with those of the tables added or laid over them."""
    if not isinstance(tables, Mapping):
        raise InputError(f"'scenarios' takes a table for each scenario by its name, {_EXAMPLE}.")
    if len(tables) > MOST_SCENARIOS:
        raise InputError(
            f"A case may have {MOST_SCENARIOS} scenarios, not {len(tables):,}. Merge those that are alike."
        )
    found = {each.name: each for each in known}
    for key, table in tables.items():
        name = str(key)
        if not isinstance(table, Mapping):
            raise InputError(f"The scenario '{name:.60}' must be a table of parameters, {_EXAMPLE}.")
        if not (name.strip() and name.isprintable() and len(name) <= _LONGEST_NAME):
            raise InputError(f"A scenario needs a name of 1 to {_LONGEST_NAME} printable characters, not {name!r:.80}.")
        check_nesting(dict(table))
        old, settings = found.get(name, Scenario(name)), {**table}
        weight = _weight(name, settings.pop("weight")) if "weight" in settings else old.weight
        found[name] = replace(old, weight=weight, settings=(*old.settings, *_entries(settings)))
    by_block: dict[str, str] = {}
    for each in found.values():
        if (other := by_block.setdefault(each.block_name, each.name)) != each.name:
            raise InputError(f"The scenarios '{other}' and '{each.name}' differ only in punctuation. Rename one.")
    return tuple(found.values())


def shared_names(given: object) -> tuple[str, ...]:
    """The names of the key `shared`."""
    given = given.spelled() if isinstance(given, Typed) else given
    names = [given] if isinstance(given, str) else given
    if not (isinstance(names, list | tuple) and all(isinstance(name, str) for name in names)):
        raise InputError(f"'shared' takes the names of variables, as in shared = [\"volume\"], not {given!r:.60}.")
    return tuple(names)


def shares_of(scenarios: Sequence[Scenario]) -> tuple[list[float], list[str]]:
    """Shares of the year that add up to 1, and any warning. Those without a weight divide the rest equally."""
    given = sum(each.weight or 0.0 for each in scenarios)
    if without := [each.name for each in scenarios if each.weight is None]:
        if given > 1 + _ROUNDING:
            raise InputError(f"The weights add up to {given:g}, which leaves no share for '{without[0]}'. Give it one.")
        rest = max(1 - given, 0.0) / len(without)
        return [rest if each.weight is None else each.weight for each in scenarios], []
    if not given:
        raise InputError("Every scenario has a weight of 0, so nothing is minimised. Give one a share of the year.")
    warning = (
        f"The weights of the scenarios add up to {given:g}, so each was divided by that. For a plant that stands "
        "still for part of the year, lower the hours of operation."
    )
    return [(each.weight or 0.0) / given for each in scenarios], [warning] * (abs(given - 1) > _ROUNDING)


def _weight(name: str, given: object) -> float:
    number = Typed(given).spelled() if isinstance(given, str) else given
    if isinstance(number, str) and (percentage := _PERCENTAGE.fullmatch(number)):
        number = float(percentage[1]) / 100
    if isinstance(number, bool) or not isinstance(number, Real) or not 0 <= float(number) < math.inf:
        raise InputError(f"The weight of scenario '{name}' is its share of the year, such as 0.6, not {given!r:.60}.")
    return float(number)


def _entries(table: Mapping[object, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    """A table in a scenario changes only the entries that it names."""
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from _entries(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value

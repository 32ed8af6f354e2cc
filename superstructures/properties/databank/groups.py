"""UNIFAC on the published groups and interactions, as `thermo` holds them."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from itertools import permutations
from typing import Any, NamedTuple

from ldsda_core import InputError, suggest
from superstructures.properties.activity import Molecule, Unifac


class Variant(NamedTuple):
    title: str
    assignment: str
    subgroups: str
    interactions: str
    power: float


ORIGINAL = Variant("the original UNIFAC", "UNIFAC", "UFSG", "UFIP", 1.0)
DORTMUND = Variant("modified UNIFAC (Dortmund)", "MODIFIED_UNIFAC", "DOUFSG", "DOUFIP2016", 0.75)
COMPLETED = Variant("modified UNIFAC 2.0", "MODIFIED_UNIFAC", "DOUFSG", "DOUF2IP", 0.75)
PSRK = Variant("PSRK", "UNIFAC", "PSRKSG", "PSRKIP", 1.0)

Structure = str | Mapping[str, int] | None
"""A CAS number, or the user's counts of the original's subgroups."""


class NoUnifac(InputError):
    """UNIFAC lacks a compound's groups, or the interaction of two of them."""


def _published(name: str) -> Any:
    from thermo import unifac

    return getattr(unifac, name)


@cache
def _assigned(cas: str, variant: Variant) -> dict[int, int]:
    return dict(_published("UNIFAC_group_assignment_DDBST")(cas, variant.assignment))


def subgroups(name: str, structure: Structure, variant: Variant = ORIGINAL) -> list[tuple[Any, int]]:
    """Each of a compound's subgroups, with its count."""
    table, counts = _published(variant.subgroups), {}
    if isinstance(structure, str):
        counts = _assigned(structure, variant)
    elif structure and variant in (ORIGINAL, PSRK):
        counts = {_number(group, table, name): count for group, count in structure.items()}
    if not counts or not counts.keys() <= table.keys():
        raise NoUnifac(f"UNIFAC has no groups for {name}")
    return [(table[number], count) for number, count in counts.items()]


def _number(group: str, table: Mapping[int, Any], name: str) -> int:
    numbers = [number for number, each in table.items() if group.upper() in (str(number), each.group.upper())]
    if not numbers:
        hint = suggest(group, (each.group for each in table.values()))
        raise InputError(f"The compound '{name}' has the unknown UNIFAC subgroup '{group}'. {hint}")
    if len(numbers) > 1:
        meanings = " or ".join(f"{number} (main group {table[number].main_group})" for number in numbers)
        raise InputError(f"UNIFAC has several subgroups '{group}'. For '{name}', write {meanings}.")
    return numbers[0]


def unifac(structures: Mapping[str, Structure], variant: Variant = ORIGINAL) -> Unifac:
    molecules, numbers, owners = {}, {}, {}
    for name, structure in structures.items():
        parts = subgroups(name, structure, variant)
        areas: dict[str, float] = defaultdict(float)
        for group, count in parts:
            areas[group.main_group] += count * group.Q
            numbers[group.main_group], owners[group.main_group] = group.main_group_id, name
        molecules[name] = Molecule(sum(count * group.R for group, count in parts), dict(areas))
    table, interactions = _published(variant.interactions), {}
    for first, second in permutations(numbers, 2):
        found = table.get(numbers[first], {}).get(numbers[second])
        if found is None:
            raise NoUnifac(
                f"UNIFAC has no interaction of the groups {first} (in {owners[first]}) "
                f"and {second} (in {owners[second]})"
            )
        interactions[first, second] = tuple(found) if isinstance(found, tuple | list) else (found, 0.0, 0.0)
    return Unifac(molecules=molecules, interactions=interactions, power=variant.power)


def best_unifac(structures: Mapping[str, Structure]) -> tuple[Unifac, Variant]:
    """The modified one follows the temperature best. Its version 2.0 predicts interactions that nobody has fitted."""
    for variant in (DORTMUND, ORIGINAL):
        with suppress(NoUnifac):
            return unifac(structures, variant), variant
    return unifac(structures, COMPLETED), COMPLETED

"""Classifies a component (polar, hydrocarbon, acid and so on), as far as that decides its models."""

from collections.abc import Iterable
from contextlib import suppress
from math import log
from typing import NamedTuple

from scipy.constants import R, atm, mmHg

from superstructures.properties.association import Dimerization
from superstructures.properties.components import LIGHT_GAS, Component
from superstructures.properties.databank import groups
from superstructures.properties.databank.names import Identity
from superstructures.properties.formulas import Pair

_NONPOLAR = {"H2S", "COS", "CS2"}  # Beside hydrocarbons and light gases, what a cubic equation is commonly used for.
_NONMETALS = {*"H He B C N O F Ne Si P S Cl Ar Ge As Se Br Kr Te I Xe Rn D T".split()}  # noqa: SIM905
_MOST_PAIRS_NAMED = 8

_ACETIC, _FORMIC = "64-19-7", "64-18-6"
_ACETIC_DIMERS = Dimerization(-10.4184 * log(10) - log(mmHg), 3164 * log(10))  # Ritter and Simons (1945).
_HEAT_OF_DIMERS, _ENTROPY, _ENTROPY_OF_FORMIC = 58_500.0, 136.0, 149.0  # J. Chem. Eng. Data 44 (1999) 48, at 1 atm.


class Member(NamedTuple):
    """A component, with what the databank knows of its structure."""

    identity: Identity
    component: Component
    structure: groups.Structure
    size: tuple[float, float] | None = None
    """UNIQUAC's r and q, if the user gave them."""

    @property
    def is_light_gas(self) -> bool:
        return self.component.critical_temperature < LIGHT_GAS

    @property
    def is_water(self) -> bool:
        return self.identity.formula == "H2O"

    @property
    def is_hydrocarbon(self) -> bool:
        return self.identity.atoms.keys() == {"C", "H"}

    @property
    def is_organic(self) -> bool:
        return "C" in self.identity.atoms

    @property
    def is_polar(self) -> bool:
        formula = self.identity.formula
        return bool(formula) and not (self.is_hydrocarbon or self.is_light_gas or formula in _NONPOLAR)

    @property
    def has_metal(self) -> bool:
        return bool(self.identity.atoms.keys() - _NONMETALS)

    @property
    def main_groups(self) -> set[str]:
        """Those of the original UNIFAC, if it knows the compound."""
        with suppress(groups.NoUnifac):
            return {group.main_group for group, _ in groups.subgroups(self.identity.name, self.structure)}
        return set()

    @property
    def family(self) -> int | str:
        """Alike for alkanes, for alkenes, for naphthenes and for aromatics."""
        rings_and_bonds = self.identity.atoms["C"] + 1 - self.identity.atoms["H"] // 2
        return (
            "aromatic"
            if rings_and_bonds > 3
            else -1
            if rings_and_bonds and "C=C" in self.main_groups
            else rings_and_bonds
        )

    @property
    def dimerization(self) -> Dimerization | None:
        """Of a carboxylic acid."""
        cas, is_named_so = self.identity.cas, self.is_organic and self.identity.name.endswith("ic acid")
        if cas == _ACETIC:
            return _ACETIC_DIMERS
        if (is_named_so and self.identity.atoms.get("O") == 2) or (not cas and "COOH" in self.main_groups):
            return Dimerization(
                -(_ENTROPY_OF_FORMIC if cas == _FORMIC else _ENTROPY) / R - log(atm), _HEAT_OF_DIMERS / R
            )
        return None


def listed(pairs: Iterable[Pair]) -> str:
    """The first few pairs, as ``a/b, c/d and 3 more``."""
    words = [f"{first}/{second}" for first, second in pairs]
    more = len(words) - _MOST_PAIRS_NAMED
    return ", ".join(words[:_MOST_PAIRS_NAMED]) + (f" and {more} more" if more > 0 else "")

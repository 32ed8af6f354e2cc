"""Chooses the liquid model of a pair by comparing the databank's fit with UNIFAC's predictions.

The prediction is the mean of ln γ by two parameter sets of modified UNIFAC. ChemSep's fit to measurements is kept where
one of these confirms it. The models that were not chosen remain as alternatives, and show how uncertain a result is.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from superstructures.properties.activity import ActivityModel, Mean
from superstructures.properties.components import STANDARD_PRESSURE
from superstructures.properties.databank import groups, pairs
from superstructures.properties.databank.members import Member
from superstructures.properties.equilibrium import Flash
from superstructures.properties.mixture import Mixture
from superstructures.properties.models import AssociatingState, RaoultState

SHARES = (1 - np.cos(np.linspace(0, np.pi, 21))) / 2  # Of the first component; denser near the pure ends.
_LIQUIDS = np.stack([SHARES, 1 - SHARES], axis=-1)
_CONFIRMED = 0.07  # The root mean square difference in the logarithm of the relative volatility.
_SAME_TEMPERATURE, _SAME_SHARE = 0.6, 0.04  # K and mole fraction, of an azeotrope.
_HOTTEST = 1500.0


class Azeotrope(NamedTuple):
    share: float
    temperature: float


class Candidate:
    """One model of a pair, with its boiling curve at 1 atm."""

    def __init__(self, title: str, members: Mapping[str, Member], activity: ActivityModel) -> None:
        acids = {name: found for name, each in members.items() if (found := each.dimerization)}
        coldest = min(each.component.boiling_temperature for each in members.values()) / 2
        self.title, self.activity = title, activity
        self.mixture = Mixture(
            {name: each.component for name, each in members.items()},
            formulas=AssociatingState if acids else RaoultState,
            activity=activity,
            dimerization=acids,
            temperature_range=(coldest, _HOTTEST),
        )

    @cached_property
    def boiling(self) -> Flash:
        return self.mixture.bubble_point(STANDARD_PRESSURE, _LIQUIDS, strict=False)

    @cached_property
    def volatility(self) -> np.ndarray:
        return np.log(self.boiling.k[:, 0] / self.boiling.k[:, 1])

    @cached_property
    def azeotrope(self) -> Azeotrope | None:
        values = self.volatility
        for at in np.flatnonzero(values[:-1] * values[1:] < 0):
            place = at + values[at] / (values[at] - values[at + 1])
            return Azeotrope(
                *(float(np.interp(place, range(len(SHARES)), each)) for each in (SHARES, self.boiling.temperature))
            )
        return None

    def distance(self, other: Candidate) -> float:
        return float(np.sqrt(np.mean((self.volatility - other.volatility)[2:-2] ** 2)))

    def has_azeotrope_of(self, other: Candidate) -> bool:
        """Whether both have none, or about the same one."""
        if not (self.azeotrope and other.azeotrope):
            return self.azeotrope is other.azeotrope
        share, temperature = np.abs(np.subtract(self.azeotrope, other.azeotrope))
        return bool(share < _SAME_SHARE and temperature < _SAME_TEMPERATURE)

    def describe(self) -> str:
        if not self.azeotrope:
            return "no azeotrope"
        share, temperature = self.azeotrope
        return f"an azeotrope of {100 * share:.1f} mol % {self.mixture.names[0]} at {temperature:.1f} K"


class Evidence:
    """All that the databank and UNIFAC say about a pair.

    Parameters
    ----------
    members
        The two components, by name.
    fit
        The databank's activity model of the pair, if it has one.
    """

    def __init__(self, members: Mapping[str, Member], fit: ActivityModel | None) -> None:
        self.members, self._problem = members, groups.NoUnifac("")
        self.fit = Candidate("ChemSep's fit", members, fit) if fit else None
        self.modified = list(self._variants(groups.DORTMUND, groups.COMPLETED))

    def _variants(self, *variants: groups.Variant) -> Iterator[Candidate]:
        structures = {name: each.structure for name, each in self.members.items()}
        for variant in variants:
            try:
                yield Candidate(variant.title, self.members, groups.unifac(structures, variant))
            except groups.NoUnifac as error:
                self._problem = error if variant is groups.ORIGINAL or not str(self._problem) else self._problem

    @cached_property
    def original(self) -> list[Candidate]:
        return list(self._variants(groups.ORIGINAL))

    @cached_property
    def predictions(self) -> list[Candidate]:
        """Version 2.0 is no match for a vapour with dimers, and the original is the last resort."""
        has_acid = any(each.dimerization for each in self.members.values())
        return self.modified[: 1 if has_acid else 2] or self.original

    @cached_property
    def prediction(self) -> Candidate:
        """Raises `NoUnifac` if there is none."""
        if not self.predictions:
            raise self._problem
        if len(self.predictions) == 1:
            return self.predictions[0]
        mean = Mean(tuple(each.activity for each in self.predictions))
        return Candidate("the mean of modified UNIFAC (Dortmund) and 2.0", self.members, mean)

    @cached_property
    def is_fit_confirmed(self) -> bool:
        """A fit to boiling points says little about two liquids, so one that splits is never confirmed."""
        if not (fit := self.fit) or not self.predictions:
            return False
        judges = [*self.predictions, self.prediction]
        is_near = any(
            fit.distance(each) < _CONFIRMED and fit.has_azeotrope_of(each) and not each.boiling.split for each in judges
        )
        return is_near and not fit.boiling.split and not self.prediction.mixture.may_split

    @property
    def deserves_trust(self) -> bool:
        """Whether to use the databank's fit."""
        return bool(self.fit) and (self.is_fit_confirmed or not self.predictions)

    def alternatives(self, chosen: Candidate) -> list[Candidate]:
        """A confirmed fit has only the prediction that confirms it best."""
        if chosen is self.fit and self.is_fit_confirmed:
            near = [each for each in (*self.predictions, self.prediction) if chosen.has_azeotrope_of(each)]
            return [min(near, key=chosen.distance)]
        numbers = [each.identity.cas for each in self.members.values()]
        others = [*self.predictions, *(self.original if len(self.predictions) < 2 or chosen.azeotrope else [])]
        if self.fit and ("NRTL", frozenset(numbers)) not in pairs.FLAWS:
            others.append(self.fit)
        elif not self.fit and (wilson := pairs.tabulated("Wilson", *numbers)):
            first, second = self.members
            others.append(
                Candidate(
                    "ChemSep's Wilson fit", self.members, pairs.activity_model("Wilson", {}, {(first, second): wilson})
                )
            )
        return [each for each in dict.fromkeys(others) if each is not chosen and each.title != chosen.title]

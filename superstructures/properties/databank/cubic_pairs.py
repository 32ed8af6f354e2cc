"""The kij of a cubic equation: ChemSep's where they are plausible, or else predicted by PPR78 or from UNIFAC."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from math import log
from typing import Any

import numpy as np

from superstructures.properties.components import STANDARD_TEMPERATURE
from superstructures.properties.cubic import Asymmetry, CubicPhase
from superstructures.properties.databank import files, groups, pairs, solubility
from superstructures.properties.databank.activity_pairs import henry_limitation
from superstructures.properties.databank.members import Member, listed
from superstructures.properties.databank.pairs import CHEMSEP
from superstructures.properties.formulas import Pair
from superstructures.properties.uncertainty import Alternative, Limitation

_IMPLAUSIBLE = -0.2  # No two nonpolar molecules attract each other so much more than their own kind.
_CONFIRMED = 0.01  # Between two kij of liquid hydrocarbons; it is about 0.08 in ln γ at infinite dilution.
_LIQUID = 270.0  # K; the lowest boiling point of a hydrocarbon for which UNIFAC is asked.
_UNIFAC_RANGE = (275.0, 425.0)  # K
_COMPRESSED = 30e5  # Pa; enough to have a liquid.
_WATER_IN_GAS, _WATER_IN_ACID_GAS = 0.5, 0.19  # The customary kij for the water content of a gas.
_GIVE = "Give it under `pairs`."


class CubicPairs:
    """Finds kij.

    Parameters
    ----------
    model, equation
        ``"PR"`` or ``"SRK"``, and its class.
    members
        The components, by name.
    screened
        Whether a missing kij is predicted. Otherwise it is 0, and the prediction is an alternative.
    """

    def __init__(self, model: str, equation: type[CubicPhase], members: Mapping[str, Member], screened: bool) -> None:
        self.model, self.equation, self.members, self.screened = model, equation, members, screened
        self.kij: dict[Pair, float] = {}
        self.asymmetry: Asymmetry | None = None
        self.limitations: list[Limitation] = []
        self.alternatives: list[Alternative] = []
        self._by_source: dict[str, list[Pair]] = defaultdict(list)
        self._components = {name: each.component for name, each in members.items()}

    @property
    def sources(self) -> list[str]:
        return [f"kij {source}: {listed(named)}." for source, named in self._by_source.items()]

    def add(self, pair: Pair) -> None:
        first, second = (self.members[name] for name in pair)
        if first.is_water != second.is_water and not (first.is_polar and second.is_polar):
            water, other = pair if first.is_water else pair[::-1]
            return self._add_water(water, other)
        in_table = pairs.tabulated_kij(first.identity.cas, second.identity.cas)
        fit, is_polar = in_table if self.model == "PR" else None, first.is_polar or second.is_polar
        is_wrong = fit is not None and fit < _IMPLAUSIBLE and not is_polar
        title, predicted = self._prediction(pair)
        if title == groups.DORTMUND.title and self.screened and fit is not None and not is_polar:
            is_wrong = is_wrong or abs(fit - predicted) > _CONFIRMED
        if fit is not None and not is_wrong:
            self._use(pair, fit, f"from {CHEMSEP}")
        elif is_wrong or (title and self.screened):
            instead = ", in place of ChemSep's doubtful value" if is_wrong else ""
            self._use(pair, predicted, f"estimated by {title}{instead}" if title else f"= 0{instead}")
        else:
            self._by_source["= 0, for want of a fitted value"].append(pair)
            if not (first.is_hydrocarbon and second.is_hydrocarbon):
                hint = " The model 'PR' has a fitted one." if in_table is not None else ""
                text = f"kij is missing for {listed([pair])}, and its estimate of 0 is rough outside the hydrocarbons."
                self.limitations.append(Limitation(pair, f"{text} {_GIVE}{hint}"))
        if title == groups.DORTMUND.title and not is_polar:
            others = {title: predicted, "PPR78": self._by_ppr78(pair), "ChemSep's kij": fit}
            for name, kij in others.items():
                if kij is not None and _IMPLAUSIBLE < kij != self.kij.get(pair):
                    self.alternatives.append(Alternative(pair, name, partial(_with_kij, self.kij, pair, kij)))
        return None

    def _use(self, pair: Pair, kij: float, source: str) -> None:
        self.kij[pair] = kij
        self._by_source[source].append(pair)

    def _prediction(self, pair: Pair) -> tuple[str, float]:
        """Its source, which is empty if there is none, and the kij. Homologues need none."""
        first, second = sorted(
            (self.members[name] for name in pair), key=lambda each: each.component.boiling_temperature
        )
        are_hydrocarbons = first.is_hydrocarbon and second.is_hydrocarbon
        if second.is_light_gas or (are_hydrocarbons and not first.is_light_gas and first.family == second.family):
            return "", 0.0
        is_polar = first.is_polar or second.is_polar
        if not first.is_light_gas and (is_polar or first.component.boiling_temperature > _LIQUID):
            with suppress(groups.NoUnifac):
                return groups.DORTMUND.title, self._by_unifac(pair)
        kij = self._by_ppr78(pair)
        return ("", 0.0) if kij is None else ("PPR78", kij)

    def _by_ppr78(self, pair: Pair) -> float | None:
        return files.predicted_kij(*(self.members[name].identity.cas for name in pair))

    def _by_unifac(self, pair: Pair) -> float:
        """The kij that gives UNIFAC's γ at infinite dilution: of a polar solute, or else the mean for both."""
        liquid = groups.unifac({name: self.members[name].structure for name in pair}, groups.DORTMUND)
        both = [self._components[name] for name in pair]
        t = float(np.clip(np.mean([each.boiling_temperature for each in both]), *_UNIFAC_RANGE))
        t = min(t, 0.85 * min(each.critical_temperature for each in both))
        ways = [way for way in (pair, pair[::-1]) if self.members[way[0]].is_polar] or [pair, pair[::-1]]
        gammas = [liquid.at(t, {solute: 0.0, solvent: 1.0}).activity_coefficients[solute] for solute, solvent in ways]
        return float(np.mean([self._for_activity(way, t, gamma) for way, gamma in zip(ways, gammas, strict=True)]))

    def _for_activity(self, pair: Pair, t: float, gamma: float) -> float:
        pure = self.equation(self._components, t, _COMPRESSED, {pair[0]: 1.0}, is_liquid=True)
        return self._for_fugacity(pair, t, gamma * pure.fugacity_coefficients[pair[0]])

    def _for_fugacity(self, pair: Pair, t: float, coefficient: float, pressure: float = _COMPRESSED) -> float:
        """The kij with which the first has this fugacity coefficient in the pure second. Its logarithm is linear."""
        x = {pair[0]: 0.0, pair[1]: 1.0}
        at_0, at_1 = (
            log(
                self.equation(self._components, t, pressure, x, kij={pair: k}, is_liquid=True).fugacity_coefficients[
                    pair[0]
                ]
            )
            for k in (0.0, 1.0)
        )
        return (log(coefficient) - at_0) / (at_1 - at_0)

    def _add_water(self, water: str, other: str) -> None:
        """One kij gives the water in the other's phase, and another its solubility in water."""
        member, pair = self.members[other], (other, water)
        is_gas, in_oil = (
            member.component.boiling_temperature < _LIQUID,
            solubility.water_in(member, self.members[water]),
        )
        if in_oil and not is_gas:
            kij = self._for_activity((water, other), t := solubility.HENRY_RANGE[1], in_oil(t))
        else:
            kij = _WATER_IN_ACID_GAS if member.identity.formula in ("CO2", "H2S") else _WATER_IN_GAS
        henry, gamma = (
            solubility.measured_henry(member, self.members[water]),
            solubility.in_water(member, self.members[water]),
        )
        if not (henry and gamma):
            self._use(pair, kij, "estimated for the water in the other's phase")
            text = f"There is no Henry constant of {other} in water, so its solubility there may be far too low."
            return self.limitations.append(Limitation(pair, text))
        self._use(pair, kij, "estimated for the water in the other's phase, and from Sander's Henry constant in water")
        dissolved: Callable[[float], float] = (
            (lambda t: self._for_fugacity(pair, t, henry(t) / 1e5, 1e5))
            if is_gas
            else (lambda t: self._for_activity(pair, t, gamma(t)))
        )
        cold, warm = STANDARD_TEMPERATURE, solubility.HENRY_RANGE[1]
        slope = (dissolved(cold) - dissolved(warm)) / (1 / cold - 1 / warm)
        self.asymmetry = self.asymmetry or Asymmetry(water, {})
        self.asymmetry.excess[other] = dissolved(cold) - slope / cold - kij, slope
        self.limitations += [henry_limitation(pair)] if is_gas else []
        return None


def _with_kij(kij: Mapping[Pair, float], pair: Pair, value: float) -> dict[str, Any]:
    return {"kij": {**kij, pair: value}}

"""Chooses the source of each pair's parameters in an activity model, and records which it was."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

from superstructures.properties.databank import groups, pairs, solubility
from superstructures.properties.databank.evidence import Candidate, Evidence
from superstructures.properties.databank.members import Member, listed
from superstructures.properties.databank.pairs import CHEMSEP, Parameters, Sizes
from superstructures.properties.databank.predicted_pairs import regressed
from superstructures.properties.formulas import Pair
from superstructures.properties.uncertainty import Alternative, Limitation

_GAS = 273.15  # K; the highest boiling point of what is treated by Henry's law.
_HENRY_HOLDS = (273.0, 335.0)  # K. Beyond, the solubility of a gas passes through a minimum.
_GIVE = "Give fitted values under `pairs`."


class ActivityPairs:
    """Finds the parameters of NRTL, Wilson or UNIQUAC.

    Parameters
    ----------
    model, sizes
        Its name, and UNIQUAC's r and q.
    members
        The components, by name.
    screened
        Whether a fit of ChemSep's that UNIFAC does not confirm is replaced. Otherwise it only draws a warning.
    traces
        Components whose missing pairs may be taken as ideal.
    """

    def __init__(
        self, model: str, sizes: Sizes, members: Mapping[str, Member], screened: bool, traces: Collection[str]
    ) -> None:
        self.model, self.sizes, self.members, self.screened, self.traces = model, sizes, members, screened, traces
        self.parameters: dict[Pair, Parameters] = {}
        self.limitations: list[Limitation] = []
        self.alternatives: list[Alternative] = []
        self._by_source: dict[str, list[Pair]] = defaultdict(list)

    @property
    def sources(self) -> list[str]:
        return [f"{self.model} pairs {source}: {listed(named)}." for source, named in self._by_source.items()]

    def add(self, pair: Pair) -> None:
        light, heavy = sorted(pair, key=lambda name: self.members[name].component.boiling_temperature)
        fit = pairs.tabulated(self.model, *(self.members[name].identity.cas for name in pair))
        is_free = self.screened or not fit
        if is_free and (self._add_gas_in_water(light, heavy) or self._add_oil_and_water(pair)):
            return
        if not self.members[light].is_light_gas:
            self._add_liquids(pair, fit)
        elif fit:
            self._use(pair, fit, f"from {CHEMSEP}")
        else:
            self._add_gas(light, heavy)

    def _use(self, pair: Pair, parameters: Parameters, source: str) -> None:
        self.parameters[pair] = parameters
        self._by_source[source].append(pair)

    def _use_henry(self, pair: Pair, henry: solubility.OfTemperature, source: str) -> None:
        saturation = self.members[pair[0]].component.vapor_pressure
        self._use(pair, pairs.dilute(self.model, self.sizes, pair, lambda t: henry(t) / saturation(t)), source)
        self.limitations.append(henry_limitation(pair))

    def _add_gas_in_water(self, gas: str, solvent: str) -> bool:
        member, henry = self.members[gas], solubility.measured_henry(self.members[gas], self.members[solvent])
        is_gas = member.component.boiling_temperature < _GAS and (member.is_light_gas or not member.is_organic)
        if henry and is_gas:
            self._use_henry((gas, solvent), henry, "from Sander's Henry constants, in thermo")
        return bool(henry and is_gas)

    def _add_oil_and_water(self, pair: Pair) -> bool:
        names = pair[::-1] if self.members[pair[0]].is_water else pair
        oil, water = (self.members[name] for name in names)
        if self.model != "NRTL" or not (oil.is_hydrocarbon and water.is_water):
            return False
        in_water, in_oil = solubility.in_water(oil, water), solubility.water_in(oil, water)
        if in_water and in_oil:
            source = "from Sander's Henry constant in water, and UNIFAC in the hydrocarbon"
            self._use(names, pairs.nearly_immiscible(in_water, in_oil), source)
        return bool(in_water and in_oil)

    def _add_gas(self, gas: str, solvent: str) -> None:
        if henry := solubility.predicted_henry(self.members[gas], self.members[solvent]):
            return self._use_henry((gas, solvent), henry, "estimated by Henry's law, with constants from PSRK")
        ideal = pairs.dilute(self.model, self.sizes, (gas, solvent), lambda _: 1.0)
        if self.members[solvent].is_light_gas:
            self.parameters[gas, solvent] = ideal
            return None
        self._use((gas, solvent), ideal, "estimated by the ideal solubility of a gas")
        text = (
            f"The databank has no {self.model} pair for {gas}/{solvent}. The gas's solubility is an estimate for an "
            f"ideal solution, and can be ten times too high. {_GIVE}"
        )
        return self.limitations.append(Limitation((gas, solvent), text))

    def _add_liquids(self, pair: Pair, fit: Parameters | None) -> None:
        members = {name: self.members[name] for name in pair}
        evidence = Evidence(members, pairs.activity_model(self.model, self.sizes, {pair: fit}) if fit else None)
        if fit and evidence.fit and (evidence.deserves_trust or not self.screened):
            chosen = evidence.fit
            self._use(pair, fit, f"from {CHEMSEP}")
            if flaw := pairs.FLAWS.get((self.model, frozenset(each.identity.cas for each in members.values()))):
                self.limitations.append(Limitation(pair, f"ChemSep's {self.model} pair for {listed([pair])} {flaw}."))
        elif evidence.predictions or not set(pair) & set(self.traces):
            target, instead = self._prediction(pair, evidence), ", which does not confirm ChemSep's fit" if fit else ""
            self._use(pair, found := regressed(self.model, self.sizes, target), f"estimated by {target.title}{instead}")
            chosen = Candidate(target.title, members, pairs.activity_model(self.model, self.sizes, {pair: found}))
        else:
            text = f"Nothing is known of the pair {listed([pair])}, so it is taken as ideal. {_GIVE}"
            return self.limitations.append(Limitation(pair, text))
        others = evidence.alternatives(chosen)
        for other in others:
            words = f"the model in use has {chosen.describe()}, but {other.title} has {other.describe()}"
            fields = partial(_with_pair, self.model, self.sizes, self.parameters, other)
            self.alternatives.append(
                Alternative(pair, other.title, fields, "" if chosen.has_azeotrope_of(other) else words)
            )
        if not others and chosen is not evidence.fit:
            text = (
                f"The databank has no {self.model} pair for {listed([pair])}, so the results rest on an estimate by "
                f"{chosen.title}, which no second model can check. {_GIVE}"
            )
            self.limitations.append(Limitation(pair, text))
        return None

    def _prediction(self, pair: Pair, evidence: Evidence) -> Candidate:
        try:
            return evidence.prediction
        except groups.NoUnifac as error:
            raise groups.NoUnifac(
                f"The databank has no {self.model} pair for {listed([pair])}, and it cannot be estimated: {error}. "
                "Give it under `pairs` (b12 = b21 = 0 for no interaction), or choose the model 'PR' or 'ideal'."
            ) from None


def henry_limitation(pair: Pair) -> Limitation:
    text = (
        f"The pair {listed([pair])} follows Henry's law with a constant for 298 K and its slope. That is rough beyond "
        f"{_HENRY_HOLDS[0]:.0f} to {_HENRY_HOLDS[1]:.0f} K, where this liquid lies. {_GIVE}"
    )
    return Limitation(pair, text, _HENRY_HOLDS)


def activity_fields(model: str, sizes: Sizes, parameters: Mapping[Pair, Parameters]) -> dict[str, Any]:
    """The fields of a `Mixture` that hold these pairs."""
    return {"nrtl" if model == "NRTL" else "activity": pairs.activity_model(model, sizes, parameters)}


def _with_pair(model: str, sizes: Sizes, parameters: Mapping[Pair, Parameters], other: Candidate) -> dict[str, Any]:
    first, second = other.mixture.names
    return activity_fields(model, sizes, {**parameters, (first, second): regressed(model, sizes, other)})

"""How the components of a mixture act on each other in each model, and how far that can be trusted."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import combinations
from math import log
from typing import Any, NamedTuple

from ldsda_core import InputError
from superstructures.properties.activity import IdealSolution
from superstructures.properties.components import STANDARD_PRESSURE, Component
from superstructures.properties.databank import files, groups, pairs
from superstructures.properties.databank.given import OwnPair
from superstructures.properties.databank.names import Identity
from superstructures.properties.formulas import Pair
from superstructures.properties.models import CubicState, PengRobinsonState, RaoultState, SoaveState
from superstructures.properties.nrtl import USUAL_NON_RANDOMNESS

CUBIC: dict[str, type[CubicState]] = {"PR": PengRobinsonState, "SRK": SoaveState}
_TITLES = {
    "ideal": "ideal (Raoult's law)",
    "PR": "PR (Peng-Robinson for both phases)",
    "SRK": "SRK (Soave-Redlich-Kwong for both phases)",
}
_CHEMSEP = "ChemSep (Kooijman and Taylor, Artistic License 2.0), as thermo holds it"
_LIGHT_GAS = 315.0  # K. A gas with a lower critical temperature, such as ethane or CO₂, does not condense on water.
_GAS = 273.15  # K; the highest boiling point of what is treated by Henry's law.
_NONPOLAR = {"H2S", "COS", "CS2"}  # Beside hydrocarbons and light gases, what a cubic equation is commonly used for.
_DIMERISING = {"64-18-6", "64-19-7", "79-09-4", "107-92-6", "79-31-2", "79-10-7", "7664-39-3"}  # Light acids, and HF.
_BOILING_MISFIT = 0.1  # In ln P, or about 3 K.
_MOST_PAIRS_NAMED = 8


class Member(NamedTuple):
    identity: Identity
    component: Component
    structure: groups.Structure
    size: tuple[float, float] | None = None
    """UNIQUAC's r and q, if the user gave them."""

    @property
    def is_light_gas(self) -> bool:
        return self.component.critical_temperature < _LIGHT_GAS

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


class Interactions:
    """`fields` are those of a `Mixture` that the model decides."""

    def __init__(self, model: str, members: Mapping[str, Member], own: Mapping[Pair, OwnPair]) -> None:
        self.model, self.members, self.own = model, members, own
        self.title = _TITLES.get(model, f"{model} under an ideal vapour")
        self.sources: list[str] = []
        self.doubts: list[str] = []
        self._pairs = [pair[::-1] if pair[::-1] in own else pair for pair in combinations(members, 2)]
        self._check_own_pairs()
        if own:
            self.sources.append(f"Pairs given: {_listed(own)}.")
        self.fields: dict[str, Any] = self._cubic() if model in CUBIC else {"formulas": RaoultState, **self._liquid()}
        if acids := [name for name, member in members.items() if member.identity.cas in _DIMERISING]:
            self.doubts.append(
                f"The vapour of {', '.join(acids)} associates, which no model here describes. "
                "Volatilities, vapour densities and duties are rough."
            )

    def _check_own_pairs(self) -> None:
        activity = {"a12", "a21", "b12", "b21"}
        keys = {"NRTL": {*activity, "alpha"}, "Wilson": activity, "UNIQUAC": activity, "PR": {"kij"}, "SRK": {"kij"}}
        for (first, second), pair in self.own.items():
            if self.model not in keys:
                raise InputError(f"The model '{self.model}' takes no pairs. Choose one of {', '.join(keys)}.")
            given, where = pair.model_fields_set, f"The pair {first}/{second}"
            if extra := given - keys[self.model]:
                takes = ", ".join(sorted(keys[self.model]))
                raise InputError(f"{where} has {', '.join(sorted(extra))}, but the model '{self.model}' takes {takes}.")
            if self.model in CUBIC and pair.kij is None:
                raise InputError(f"{where} needs kij.")
            if self.model not in CUBIC and not (given & {"a12", "b12"} and given & {"a21", "b21"}):
                raise InputError(f"{where} needs both directions: a12 or b12, and a21 or b21.")

    def _numbers(self, pair: Pair) -> tuple[str | None, str | None]:
        return self.members[pair[0]].identity.cas, self.members[pair[1]].identity.cas

    def _structures(self, names: Iterable[str]) -> dict[str, groups.Structure]:
        return {name: self.members[name].structure for name in names}

    # Cubic equations

    def _cubic(self) -> dict[str, Any]:
        kij = {pair: each.kij for pair, each in self.own.items()}
        others = {pair: pairs.tabulated_kij(*self._numbers(pair)) for pair in self._pairs if pair not in kij}
        if found := {pair: k for pair, k in others.items() if k is not None and self.model == "PR"}:
            self.sources.append(f"kij from {_CHEMSEP}: {_listed(found)}.")
        if missing := [pair for pair in others if pair not in found]:
            self.sources.append(f"kij = 0, for want of a fitted value: {_listed(missing)}.")
        if unlike := [pair for pair in missing if not all(self.members[name].is_hydrocarbon for name in pair)]:
            fitted = " The model 'PR' has fitted ones." if all(others[pair] is not None for pair in unlike) else ""
            self.doubts.append(
                f"kij is missing for {_listed(unlike)}, and its estimate of 0 is rough outside the hydrocarbons. "
                f"Give it under `pairs`.{fitted}"
            )
        if len(self.members) > 1 and (polar := [name for name, member in self.members.items() if member.is_polar]):
            self.doubts.append(f"A cubic equation is rough for a liquid with polar components: {', '.join(polar)}.")
        for name in self.members:
            self._check_boiling_point(name)
        return {"formulas": CUBIC[self.model], "kij": kij | found}

    def _check_boiling_point(self, name: str) -> None:
        """The tables' critical constants and acentric factors do not all belong together."""
        component = self.members[name].component
        state: Any = {name: component}, component.boiling_temperature, STANDARD_PRESSURE, {name: 1.0}
        liquid, vapor = (CUBIC[self.model].equation_of_state(*state, is_liquid=each) for each in (True, False))
        ratio = liquid.fugacity_coefficients[name] / vapor.fugacity_coefficients[name]
        if abs(log(ratio)) > _BOILING_MISFIT:
            self.doubts.append(
                f"With the critical constants of {name}, {self.model} gives {ratio:.2f} atm at its normal boiling "
                "point. Give better constants under `compounds`, or choose an activity model."
            )

    # Activity models

    def _liquid(self) -> dict[str, Any]:
        if self.model == "UNIFAC":
            return {"activity": self._unifac()}
        fields: dict[str, Any] = {"activity": IdealSolution()}
        if self.model != "ideal":
            fields = {"nrtl" if self.model == "NRTL" else "activity": self._pair_model()}
        elif len(self.members) > 1 and (polar := [name for name, each in self.members.items() if each.is_polar]):
            self.doubts.append(f"Raoult's law is rough for a liquid with polar components: {', '.join(polar)}.")
        if self.model in ("ideal", "Wilson"):  # Neither can show two liquids.
            with suppress(groups.NoUnifac):
                fields["miscibility"] = groups.best_unifac(self._structures(self.members))[0]
        return fields

    def _unifac(self) -> Any:
        try:
            model = groups.unifac(self._structures(self.members))
        except groups.NoUnifac as error:
            raise InputError(f"{error}. Give `unifac_groups` under `compounds`, or choose another model.") from None
        self.sources.append("Groups and interactions of the original UNIFAC, from DDBST's public tables in thermo.")
        if len(self.members) > 1:
            self.doubts.append("UNIFAC estimates the activity coefficients from the molecules' groups.")
        return model

    def _pair_model(self) -> Any:
        sizes = {name: self._size(name) for name in self.members} if self.model == "UNIQUAC" else {}
        own = {
            pair: pairs.Parameters(p.a12, p.a21, p.b12, p.b21, USUAL_NON_RANDOMNESS if p.alpha is None else p.alpha)
            for pair, p in self.own.items()
        }
        others = {pair: pairs.tabulated(self.model, *self._numbers(pair)) for pair in self._pairs if pair not in own}
        if found := {pair: each for pair, each in others.items() if each}:
            self.sources.append(f"{self.model} pairs from {_CHEMSEP}: {_listed(found)}.")
        for pair in found:
            if flaw := pairs.FLAWS.get((self.model, frozenset(self._numbers(pair)))):
                self.doubts.append(f"ChemSep's {self.model} pair for {_listed([pair])} {flaw}.")
        missing = [pair for pair in others if pair not in found]
        gases = self._dissolved_gases(missing, sizes)
        targets = {pair: self._stand_in(pair) for pair in missing if pair not in gases and pair[::-1] not in gases}
        estimated = {}
        for pair, (target, _) in targets.items():
            boiling = [self.members[name].component.boiling_temperature for name in pair]
            estimated[pair] = pairs.fitted(self.model, sizes, pair, target, boiling)
        for variant in dict.fromkeys(variant for _, variant in targets.values()):
            by_it = _listed(pair for pair in targets if targets[pair][1] is variant)
            self.sources.append(f"{self.model} pairs estimated by {variant.title}: {by_it}.")
        if estimated:
            self.doubts.append(
                f"The databank has no {self.model} pair for {_listed(estimated)}, so the results rest on an estimate "
                "by UNIFAC. Give fitted values under `pairs`."
            )
        return pairs.activity_model(self.model, sizes, own | found | gases | estimated)

    def _dissolved_gases(self, missing: list[Pair], sizes: pairs.Sizes) -> dict[Pair, pairs.Parameters]:
        """UNIFAC knows few gases. In water they follow Henry's law; elsewhere a light gas has its ideal solubility."""
        in_water, ideal = {}, {}
        for pair in missing:
            gas, solvent = sorted(pair, key=lambda name: self.members[name].component.boiling_temperature)
            member, henry = self.members[gas], pairs.henry_constant(*self._numbers((gas, solvent)))
            saturation = member.component.vapor_pressure
            if henry and member.component.boiling_temperature < _GAS and (member.is_light_gas or not member.is_organic):
                coefficient = lambda t: henry(t) / saturation(t)  # noqa: B023, E731
                in_water[gas, solvent] = pairs.dilute(self.model, sizes, (gas, solvent), coefficient)
            elif member.is_light_gas:
                ideal[gas, solvent] = pairs.dilute(self.model, sizes, (gas, solvent), lambda _: 1.0)
        if in_water:
            self.sources.append(f"{self.model} pairs from Sander's Henry constants, in thermo: {_listed(in_water)}.")
            self.doubts.append(
                f"The pair {_listed(in_water)} is an estimate from Henry's law. It holds for a dilute solution near "
                "298 K, in which the gas does not react."
            )
        if liquids := [pair for pair in ideal if not self.members[pair[1]].is_light_gas]:
            self.sources.append(f"{self.model} pairs estimated by the ideal solubility of a gas: {_listed(liquids)}.")
            self.doubts.append(
                f"The databank has no {self.model} pair for {_listed(liquids)}. The gas's solubility is an estimate "
                "for an ideal solution, and can be ten times too high. Give fitted values under `pairs`."
            )
        return in_water | ideal

    def _stand_in(self, pair: Pair) -> tuple[Any, groups.Variant]:
        try:
            return groups.best_unifac(self._structures(pair))
        except groups.NoUnifac as error:
            raise groups.NoUnifac(
                f"The databank has no {self.model} pair for {_listed([pair])}, and it cannot be estimated: {error}. "
                "Give it under `pairs` (b12 = b21 = 0 for no interaction), or choose the model 'PR' or 'ideal'."
            ) from None

    def _size(self, name: str) -> tuple[float, float]:
        """ChemSep's pairs were fitted with its own sizes."""
        member = self.members[name]
        r, q = (files.chemsep_constant(member.identity.cas or "", tag) for tag in ("UniquacR", "UniquacQ"))
        if size := member.size or (r and q and (r, q)):
            return size
        try:
            parts = groups.subgroups(name, member.structure)
        except groups.NoUnifac:
            raise InputError(f"UNIQUAC has no size for {name}. Give `uniquac = [r, q]` under `compounds`.") from None
        return sum(count * group.R for group, count in parts), sum(count * group.Q for group, count in parts)


def _listed(named: Iterable[Pair]) -> str:
    words = [f"{first}/{second}" for first, second in named]
    more = len(words) - _MOST_PAIRS_NAMED
    return ", ".join(words[:_MOST_PAIRS_NAMED]) + (f" and {more} more" if more > 0 else "")

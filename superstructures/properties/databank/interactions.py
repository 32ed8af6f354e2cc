"""Gathers the binary interaction parameters of a mixture for each model, with warnings about their reliability."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from itertools import combinations
from math import log
from typing import Any

from ldsda_core import InputError
from superstructures.properties.activity import IdealSolution
from superstructures.properties.components import STANDARD_PRESSURE
from superstructures.properties.databank import files, groups, pairs
from superstructures.properties.databank.activity_pairs import ActivityPairs, activity_fields
from superstructures.properties.databank.cubic_pairs import CubicPairs
from superstructures.properties.databank.given import OwnPair
from superstructures.properties.databank.members import Member, listed
from superstructures.properties.formulas import Pair
from superstructures.properties.models import AssociatingState, CubicState, PengRobinsonState, RaoultState, SoaveState
from superstructures.properties.nrtl import USUAL_NON_RANDOMNESS
from superstructures.properties.uncertainty import Alternative, Limitation

CUBIC: dict[str, type[CubicState]] = {"PR": PengRobinsonState, "SRK": SoaveState}
_TITLES = {
    "ideal": "ideal (Raoult's law)",
    "PR": "PR (Peng-Robinson for both phases)",
    "SRK": "SRK (Soave-Redlich-Kwong for both phases)",
}
_BOILING_MISFIT = 0.1  # In ln P, or about 3 K.
_ALWAYS_IONIC = {"H2O4S", "HNO3", "H3O4P", "ClHO4", "FH", "HF"}
_IONIC_IN_WATER = {"ClH", "HCl", "BrH", "HBr", "HI"}
_ACID_GASES = {"CO2", "H2S", "O2S", "SO2", "CHN"}
_AMINES = {"CNH2", "CNH", "(C)3N"}


class Interactions:
    """Gathers the pairs of a model. `fields` are those of a `Mixture` that the model decides.

    Parameters
    ----------
    model, members, own
        Its name, the components, and the user's pairs, which are used as they are.
    screened
        Whether each other pair comes from the most credible source, and not simply from the databank.
    traces
        Components of which there is next to nothing.
    """

    def __init__(
        self,
        model: str,
        members: Mapping[str, Member],
        own: Mapping[Pair, OwnPair],
        screened: bool = False,
        traces: Collection[str] = (),
    ) -> None:
        self.model, self.members, self.own, self._screened, self._traces = model, members, own, screened, traces
        self.title = _TITLES.get(model, f"{model} under an ideal vapour")
        self.sources: list[str] = [f"Pairs given: {listed(own)}."] if own else []
        self.doubts: list[str] = []
        self._limitations: list[Limitation] = []
        self._alternatives: list[Alternative] = []
        self._others = [pair for pair in combinations(members, 2) if pair not in own and pair[::-1] not in own]
        self._check_own_pairs()
        self.fields: dict[str, Any] = self._cubic() if model in CUBIC else {"formulas": RaoultState, **self._liquid()}
        self._add_dimers()
        self._check_electrolytes()
        self.fields |= {"limitations": tuple(self._limitations), "alternatives": tuple(self._alternatives)}

    def _add_dimers(self) -> None:
        acids = {name: found for name, each in self.members.items() if (found := each.dimerization)}
        if acids and self.model not in (*CUBIC, "ideal"):
            self.fields |= {"formulas": AssociatingState, "dimerization": acids}
            self.title = f"{self.model} under a vapour with dimers of {', '.join(acids)}"
            return
        for name in acids:
            text = (
                f"The vapour of {name} associates, which the model '{self.model}' does not describe. Volatilities, "
                "vapour densities and duties are rough. The activity models describe it."
            )
            self._limitations.append(Limitation((name,), text))

    def _check_electrolytes(self) -> None:
        formulas = {name: each.identity.formula for name, each in self.members.items()}
        water = [name for name, each in self.members.items() if each.is_water]
        acids = [name for name, each in self.members.items() if each.dimerization or formulas[name] in _ACID_GASES]
        ionic: list[tuple[str, ...]] = []
        for name, each in self.members.items():
            if formulas[name] in _ALWAYS_IONIC or (each.has_metal and water):
                ionic.append((name,))
            elif formulas[name] in _IONIC_IN_WATER and water:
                ionic.append((name, *water))
            elif acids and (formulas[name] in ("H3N", "NH3") or each.main_groups & _AMINES):
                ionic += [(name, acid) for acid in acids if water or self.members[acid].dimerization]
        self.doubts += [
            f"{' with '.join(names)} is an electrolyte, and no model here suits one: none has ions or their reactions. "
            "Volatilities and heats may be wrong many times over."
            for names in ionic
        ]

    def _gather(self, found: ActivityPairs | CubicPairs) -> None:
        for pair in self._others:
            found.add(pair)
        self.sources += found.sources
        self._limitations += found.limitations
        self._alternatives += found.alternatives

    def _limit_polar(self, model: str, beside_water: bool) -> None:
        for name, member in self.members.items():
            if member.is_polar and len(self.members) > 1 and not (member.is_water and beside_water):
                self._limitations.append(
                    Limitation((name,), f"{model} is rough for a liquid with polar components: {name}.")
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

    def _structures(self, names: Iterable[str]) -> dict[str, groups.Structure]:
        return {name: self.members[name].structure for name in names}

    # Cubic equations

    def _cubic(self) -> dict[str, Any]:
        found = CubicPairs(self.model, CUBIC[self.model].equation_of_state, self.members, self._screened)
        found.kij |= {pair: each.kij or 0.0 for pair, each in self.own.items()}
        self._gather(found)
        self._limit_polar("A cubic equation", beside_water=bool(found.asymmetry))
        for name in self.members:
            self._check_boiling_point(name)
        return {"formulas": CUBIC[self.model], "kij": found.kij, "asymmetry": found.asymmetry}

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
            fields = self._pair_model()
        else:
            self._limit_polar("Raoult's law", beside_water=False)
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

    def _pair_model(self) -> dict[str, Any]:
        sizes = {name: self._size(name) for name in self.members} if self.model == "UNIQUAC" else {}
        found = ActivityPairs(self.model, sizes, self.members, self._screened, self._traces)
        for pair, own in self.own.items():
            alpha = USUAL_NON_RANDOMNESS if own.alpha is None else own.alpha
            found.parameters[pair] = pairs.Parameters(own.a12, own.a21, own.b12, own.b21, alpha)
        self._gather(found)
        return activity_fields(self.model, sizes, found.parameters)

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

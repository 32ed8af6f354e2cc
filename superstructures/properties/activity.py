"""Models of a liquid beside NRTL: the ideal solution, Wilson's, UNIQUAC and UNIFAC."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any, NamedTuple, Protocol

from superstructures.properties.formulas import Backend, ByComponent, ByPair, Formulas, Pair, average, formula
from superstructures.properties.functions import Number, exp, log

_HALF_COORDINATION = 5  # Each segment of the lattice has ten neighbours.


class ActivityModel(Protocol):
    def at(self, temperature: Number, x: ByComponent, backend: Backend | None = None, label: str = "") -> Any:
        """The liquid at that state, which has `activity_coefficients`."""


class Liquid(Formulas):
    def __init__(self, model: Any, temperature: Number, x: ByComponent, backend: Backend | None, label: str) -> None:
        super().__init__(backend, label)
        self.model, self.temperature, self.x = model, temperature, x

    @formula
    def activity_coefficients(self) -> dict[str, Number]:
        return {name: exp(each) for name, each in self.model.logarithms(self).items()}

    def shared(self, result: Number, *key: str) -> Number:
        return self.backend.share((self.label, *key), result)

    def local_composition(self, shares: ByComponent, weights: ByPair, purpose: str) -> dict[str, Number]:
        """`1 − ln S[i] − Σ s[j] w[i, j] / S[j]`, with `S[j] = Σ s[k] w[k, j]`. A weight that is left out is 1."""
        totals = {
            j: self.shared(sum(share * weights.get((k, j), 1) for k, share in shares.items()), purpose, j)
            for j in shares
        }
        ratios = {j: share / totals[j] for j, share in shares.items()}
        return {i: 1 - log(totals[i]) - sum(ratios[j] * weights.get((i, j), 1) for j in shares) for i in shares}

    def combinatorial(self, r: ByComponent, q: ByComponent, power: float = 1) -> dict[str, Number]:
        """Staverman and Guggenheim's part of ln γ, for molecules of volume `r` and area `q`."""
        softened = {name: r[name] ** power for name in self.x}
        volume, area, soft = (
            self.shared(average(self.x, each), name) for name, each in (("volume", r), ("area", q), ("size", softened))
        )
        sizes = {name: each / soft for name, each in softened.items()}
        shapes = {name: r[name] / q[name] * (area / volume) for name in self.x}
        return {
            i: 1 - sizes[i] + log(sizes[i]) - _HALF_COORDINATION * q[i] * (1 - shapes[i] + log(shapes[i]))
            for i in self.x
        }


class IdealSolution:
    def at(self, temperature: Number, x: ByComponent, backend: Backend | None = None, label: str = "") -> Liquid:
        return Liquid(self, temperature, x, backend, label)

    def logarithms(self, liquid: Liquid) -> dict[str, Number]:
        """ln γ of each component."""
        return dict.fromkeys(liquid.x, 0.0)


@dataclass(frozen=True)
class Mean(IdealSolution):
    """The mean excess Gibbs energy of several models."""

    models: tuple[ActivityModel, ...]

    def logarithms(self, liquid: Liquid) -> dict[str, Number]:
        each = [model.at(liquid.temperature, liquid.x).activity_coefficients for model in self.models]
        return {name: sum(log(gammas[name]) for gammas in each) / len(each) for name in liquid.x}


@dataclass(frozen=True, kw_only=True)
class _PairModel(IdealSolution):
    a: Mapping[Pair, float] = field(default_factory=dict)
    b: Mapping[Pair, float] = field(default_factory=dict)

    def weights(self, liquid: Liquid) -> dict[Pair, Number]:
        return {
            pair: exp(self.a.get(pair, 0.0) + self.b.get(pair, 0.0) / liquid.temperature)
            for pair in permutations(liquid.x, 2)
        }


class Wilson(_PairModel):
    """`Λ[i, j] = exp(a[i, j] + b[i, j] / T)`"""

    def logarithms(self, liquid: Liquid) -> dict[str, Number]:
        transposed = {(j, i): weight for (i, j), weight in self.weights(liquid).items()}
        return liquid.local_composition(liquid.x, transposed, "local")


@dataclass(frozen=True, kw_only=True)
class Uniquac(_PairModel):
    """`τ[i, j] = exp(a[i, j] + b[i, j] / T)`, for molecules of volume `r` and area `q`."""

    r: Mapping[str, float]
    q: Mapping[str, float]

    def logarithms(self, liquid: Liquid) -> dict[str, Number]:
        area = liquid.shared(average(liquid.x, self.q), "surface")
        shares = {name: x * self.q[name] / area for name, x in liquid.x.items()}
        residual = liquid.local_composition(shares, self.weights(liquid), "local")
        return {
            name: each + self.q[name] * residual[name] for name, each in liquid.combinatorial(self.r, self.q).items()
        }


class Molecule(NamedTuple):
    """What UNIFAC needs of a molecule: its volume, and the area of each main group on it."""

    volume: float
    areas: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class Unifac(IdealSolution):
    """`Ψ[m, n] = exp(−(a / T + b + c T))` between main groups. The original has `a` alone, and a power of 1."""

    molecules: Mapping[str, Molecule]
    interactions: Mapping[Pair, tuple[float, float, float]]
    power: float = 1.0
    """Of the volumes in the combinatorial part."""

    def logarithms(self, liquid: Liquid) -> dict[str, Number]:
        t, areas = liquid.temperature, {name: self.molecules[name].areas for name in liquid.x}
        weights = {pair: exp(-(a / t + b + c * t)) for pair, (a, b, c) in self.interactions.items()}
        r = {name: self.molecules[name].volume for name in areas}
        q = {name: sum(own.values()) for name, own in areas.items()}
        surface = liquid.shared(average(liquid.x, q), "surface")
        shares = {
            group: liquid.shared(
                sum(liquid.x[name] * own[group] for name, own in areas.items() if group in own) / surface,
                "share",
                group,
            )
            for group in dict.fromkeys(group for own in areas.values() for group in own)
        }
        mixed = liquid.local_composition(shares, weights, "mixed")
        logarithms = liquid.combinatorial(r, q, self.power)
        for name, own in areas.items():
            pure = liquid.local_composition(
                {group: area / q[name] for group, area in own.items()}, weights, f"in {name}"
            )
            logarithms[name] = logarithms[name] + sum(
                area * (mixed[group] - pure[group]) for group, area in own.items()
            )
        return logarithms

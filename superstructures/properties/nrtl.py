"""Renon and Prausnitz's NRTL model of a liquid."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

from superstructures.properties.formulas import Backend, ByComponent, Formulas, Pair, formula
from superstructures.properties.functions import Number, exp

USUAL_NON_RANDOMNESS = 0.3


@dataclass(frozen=True, kw_only=True)
class Nrtl:
    """`τ[i, j] = a[i, j] + b[i, j] / T`. What is left out is zero, so `Nrtl()` is an ideal solution."""

    a: Mapping[Pair, float] = field(default_factory=dict)
    b: Mapping[Pair, float] = field(default_factory=dict)
    alpha: Mapping[Pair, float] = field(default_factory=dict)
    """The non-randomness of a pair, in either order; 0.3 if left out."""

    def interaction(self, i: str, j: str, temperature: Number) -> Number:
        return self.a.get((i, j), 0.0) + (self.b[i, j] / temperature if (i, j) in self.b else 0.0)

    def non_randomness(self, i: str, j: str) -> float:
        return self.alpha.get((i, j), self.alpha.get((j, i), USUAL_NON_RANDOMNESS))

    def at(self, temperature: Number, x: ByComponent, backend: Backend | None = None, label: str = "") -> NrtlLiquid:
        return NrtlLiquid(self, temperature, x, backend, label)


class NrtlLiquid(Formulas):
    """The model at one temperature and composition."""

    def __init__(self, nrtl: Nrtl, temperature: Number, x: ByComponent, backend: Backend | None, label: str) -> None:
        super().__init__(backend, label)
        self.x = x
        self.tau = {(i, j): nrtl.interaction(i, j, temperature) for i, j in product(x, x)}
        self.g = {pair: exp(-nrtl.non_randomness(*pair) * tau) for pair, tau in self.tau.items()}

    @formula
    def local_totals(self) -> dict[str, Number]:
        return {j: sum(self.x[k] * self.g[k, j] for k in self.x) for j in self.x}

    @formula
    def local_energies(self) -> dict[str, Number]:
        x, tau, g = self.x, self.tau, self.g
        return {j: sum(x[k] * g[k, j] * tau[k, j] for k in x) / self.local_totals[j] for j in x}

    @cached_property
    def deviations(self) -> dict[Pair, Number]:
        return {
            (i, j): g * (self.tau[i, j] - self.local_energies[j]) / self.local_totals[j] for (i, j), g in self.g.items()
        }

    @formula
    def activity_coefficients(self) -> dict[str, Number]:
        x = self.x
        return {i: exp(self.local_energies[i] + sum(x[j] * self.deviations[i, j] for j in x)) for i in x}

    @formula
    def thermodynamic_factors(self) -> dict[Pair, Number]:
        """`δ[i, j] + x[i] ∂ln γ[i]/∂x[j]`, where the last component, which is left out, makes up the sum."""
        x, g, deviation = self.x, self.g, self.deviations
        weight = {m: x[m] / self.local_totals[m] for m in x}
        half = {(i, j): deviation[i, j] - sum(weight[m] * g[i, m] * deviation[j, m] for m in x) for i, j in g}
        *others, last = x
        return {
            (i, j): int(i == j) + x[i] * (half[i, j] + half[j, i] - half[i, last] - half[last, i])
            for i, j in product(others, others)
        }

"""Carboxylic acids, which form dimers in the vapour: the chemical theory of Marek and Standart.

Monomers and dimers are an ideal gas. Mole fractions, enthalpies and densities count every molecule as a monomer. Two
different acids pair up with the constant ``2 √(K₁ K₂)``.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from scipy.constants import R

from superstructures.properties.formulas import Backend, ByComponent, Formulas, Implicit, formula
from superstructures.properties.functions import Number, exp, largest, smooth_max, sqrt

_TRACE = 1e-9  # A solver's mole fractions may dip below 0, where no dimers exist.
_MOST_STEPS, _TOLERANCE = 50, 1e-13


class Dimerization(NamedTuple):
    """``ln (K Pa) = a + b / T``, where K is the dimer's partial pressure over the square of the monomer's."""

    a: float
    b: float


class AssociatingGas(Formulas):
    """A vapour of mole fractions `y`, at a temperature (K) and a pressure (Pa)."""

    def __init__(
        self,
        acids: Mapping[str, Dimerization],
        temperature: Number,
        pressure: Number,
        y: ByComponent,
        backend: Backend,
        label: str,
    ) -> None:
        super().__init__(backend, label)
        self.acids = {name: each for name, each in acids.items() if name in y}
        self.temperature, self.pressure, self.y = temperature, pressure, y

    @formula
    def strengths(self) -> dict[str, Number]:
        """√(K P) of each acid."""
        return {name: exp((a + b / self.temperature) / 2) * sqrt(self.pressure) for name, (a, b) in self.acids.items()}

    @formula
    def root_dimers(self) -> Number:
        """The square root of the dimers' share of the true molecules."""
        pairs = [(smooth_max(self.y[name], 0.0, _TRACE), each) for name, each in self.strengths.items()]
        if len(pairs) == 1:
            return _of_one_acid(*pairs[0])
        return self.backend.implicit(f"{self.label} dimers", _SEVERAL, *(each for pair in pairs for each in pair))

    @formula
    def monomer_shares(self) -> dict[str, Number]:
        """The part of each acid that is not paired."""
        return {name: 1 / (1 + 2 * strength * self.root_dimers) for name, strength in self.strengths.items()}

    @formula
    def compressibility(self) -> Number:
        return 1 / (1 + self.root_dimers**2)

    @cached_property
    def fugacity_coefficients(self) -> dict[str, Number]:
        return {name: self.monomer_shares.get(name, 1) / self.compressibility for name in self.y}

    @formula
    def molar_density(self) -> Number:
        return self.pressure / (self.compressibility * R * self.temperature)

    @formula
    def departure_enthalpy(self) -> Number:
        """Each paired molecule has given off half the heat of dimerisation."""
        return -R / 2 * sum(self.y[name] * (1 - self.monomer_shares[name]) * b for name, (_, b) in self.acids.items())


def _of_one_acid(y: Number, strength: Number) -> Number:
    return 2 * y * strength / (1 + sqrt(1 + 4 * strength**2 * y * (2 - y)))


def _balance(root: Number, *fractions_and_strengths: Number) -> Number:
    pairs = zip(fractions_and_strengths[::2], fractions_and_strengths[1::2], strict=True)
    return root / (1 + root**2) - sum(y * strength / (1 + 2 * strength * root) for y, strength in pairs)


def _of_several_acids(*fractions_and_strengths: Number) -> Number:
    """The acids act as one, whose strength is the mean over their monomers."""
    pairs = list(zip(fractions_and_strengths[::2], fractions_and_strengths[1::2], strict=True))
    total, root = sum(y for y, _ in pairs), 0.0
    for _ in range(_MOST_STEPS):
        monomers = [(y / (1 + 2 * strength * root), strength) for y, strength in pairs]
        mean = sum(amount * strength for amount, strength in monomers) / sum(amount for amount, _ in monomers)
        root, before = _of_one_acid(total, mean), root
        if not largest(root - before) > _TOLERANCE:
            break
    return root


_SEVERAL = Implicit(_balance, _of_several_acids, (-1e-3, 1.1), 0.5)

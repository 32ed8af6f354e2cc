"""The result of fitting a pair to the user's measurements, as plain numbers for a report."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from superstructures.properties.formulas import Pair


class Points(NamedTuple):
    """Equilibria of two components: arrays of K, of Pa, and of the first component's mole fraction in each phase.

    `y` is the vapour's, NaN where it was not measured. For two liquids it is the one that is richer in the component.
    """

    temperature: np.ndarray
    pressure: np.ndarray
    x: np.ndarray
    y: np.ndarray


class Deviation(NamedTuple):
    """How far the model lies from the measurements in one quantity."""

    quantity: str
    unit: str
    mean: float
    """Of the magnitudes."""
    largest: float

    def __str__(self) -> str:
        return f"{self.mean:.2g}{' ' if self.unit else ''}{self.unit} in {self.quantity}"


@dataclass(frozen=True, eq=False)
class PairFit:
    """One fitted pair.

    Attributes
    ----------
    pair : tuple of str
        Mole fractions are those of the first.
    model : str
    parameters : dict of str to float
        As `pairs` takes them.
    origin : str
        What it was fitted to.
    vapor_liquid, liquid_liquid : Points or None
        The measurements.
    curves : list of Points
        The model's bubble points along each isobar or isotherm that was measured.
    binodal : Points or None
        The model's two liquids around the measured temperatures.
    deviations : list of Deviation
    """

    pair: Pair
    model: str
    parameters: dict[str, float]
    origin: str
    vapor_liquid: Points | None = None
    liquid_liquid: Points | None = None
    curves: list[Points] = field(default_factory=list)
    binodal: Points | None = None
    deviations: list[Deviation] = field(default_factory=list)

    def __str__(self) -> str:
        numbers = ", ".join(f"{name} = {each:.5g}" for name, each in self.parameters.items())
        return (
            f"{self.model} pair {'/'.join(self.pair)} fitted to {self.origin}: {numbers}. "
            f"Mean deviations: {', '.join(map(str, self.deviations))}."
        )

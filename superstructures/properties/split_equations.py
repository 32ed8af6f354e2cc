"""Liquid-liquid equilibrium as equations that hold in one liquid as in two, by Whitson and Michelsen's negative flash.

The unknowns are the two ends of a tie line, and the `position` of the overall liquid on it. From 0 to 1 that is the
second liquid's share. Beyond, the overall liquid lies on the line's extension and is the only one. The ends stay near
the binodal curve, so a solver crosses it smoothly.

Where the model has no tie line, the ends would meet and the equations be singular: the trivial solution. So each end's
fugacities are biased towards its own side (`Mixture.affinities`) if the ends are alike or the liquid is far from them.
A tie line that needs the bias is no real one, and the liquid is then taken as one. That includes the real tie lines
within about 0.1 in mole fraction of a plait point.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core import Constraint, Var, value
from pyomo.core.base.block import BlockData

from ldsda_core import InputError
from superstructures.properties.formulas import PyomoBackend, scale
from superstructures.properties.functions import Number, log, smooth_max, tanh
from superstructures.properties.iteration import Accelerator, newton
from superstructures.properties.liquid_liquid import liquid_split
from superstructures.properties.multiphase import normalized
from superstructures.properties.property_model import PropertyModel
from superstructures.properties.split_state import Split, SplitState
from superstructures.properties.state import State

POSITION_BOUNDS = (-20.0, 21.0)
_CORNER = 1e-9
_BIAS_WHEN_FAR, _BIAS_WHEN_ALIKE = 0.6, 0.3  # At most. Together they stay below 1.
_ALIKE = 0.1  # In the logarithm of the selectivity. The bias fades over a few times this.
_NO_BIAS = 1e-3
_FRACTION_BOUNDS = (-0.01, 1.01)
_LOOSE_BOUNDS, _SELECTIVITY_BOUNDS = (-0.2, 1.2), (-100.0, 200.0)
_RESIDUAL_SIZE = 1e-1
_ROUGH_PASSES, _ROUGH_TOLERANCE = 24, 1e-3
_MOST_STEPS, _TOLERANCE = 100, 1e-7
_TRACE = 1e-9  # Of the solubility.
_PRESENT = 1e-6


class TwoLiquids:
    """The equations at given values of their unknowns: floats, arrays or Pyomo variables.

    Parameters
    ----------
    mixture
        One that `may_split`.
    overall
        `mixture.at(T, P, x, y)`, with `x` the overall liquid.
    unknowns
        The position, then the mole fractions at the first end of the tie line, then those at the second.

    Attributes
    ----------
    liquids, shares
        The mole fractions of each liquid by name, and its part of all the liquid. The first is the one that is rich
        in the lighter component of the least miscible pair. Unless `is_split`, only the overall liquid is real.
    state : SplitState
        In place of `overall`, with the effective `k_values` and the `liquid_enthalpy`.
    """

    def __init__(self, mixture: PropertyModel, overall: State, unknowns: Sequence[Number]) -> None:
        self.mixture, self.overall, names = mixture, overall, mixture.names
        self.position, *fractions = unknowns
        self.ends = [dict(zip(names, each, strict=False)) for each in (fractions, fractions[len(names) :])]
        self._beyond = [
            self._shared(smooth_max(each, 0.0, _CORNER), "beyond", name)
            for name, each in (("first", -self.position), ("second", self.position - 1))
        ]
        self.shares = (1 - (share := self.position + self._beyond[0] - self._beyond[1]), share)

    def _shared(self, result: Number, *key: str) -> Number:
        return self.overall.backend.share((self.overall.label, "tie line", *key), result)

    def _variable(self, result: Number, bounds: tuple[float, float], name: str) -> Number:
        return self.overall.backend.variable(f"{self.overall.label} tie line {name}", result, bounds)

    @cached_property
    def ratios(self) -> dict[str, Number]:
        """Each component's distribution coefficient without the bias: second end over first."""
        at = self.overall
        first, second = (
            self.mixture.liquid_coefficients(
                self.mixture.at(at.temperature, at.pressure, end, end, at.backend, f"{at.label} end {place}")
            )
            for place, end in enumerate(self.ends)
        )
        return {j: self._shared(first[j] / second[j], "ratio", j) for j in first}

    @cached_property
    def _bias_for_likeness(self) -> Number:
        weights = (self.mixture.affinities / abs(self.mixture.affinities).sum()).tolist()
        selectivity = 2 * sum(each * log(ratio) for each, ratio in zip(weights, self.ratios.values(), strict=True))
        selectivity = self._variable(selectivity, _SELECTIVITY_BOUNDS, "selectivity")
        return self._shared(_BIAS_WHEN_ALIKE * (1 - tanh(selectivity / _ALIKE)) / 2, "bias")

    @cached_property
    def biases(self) -> dict[str, Number]:
        """The factor on each distribution coefficient."""
        second, first = (self._bias_for_likeness + _BIAS_WHEN_FAR * far**2 / (1 + far**2) for far in self._beyond)
        weights = zip(self.mixture.names, *_weights(self.mixture).tolist(), strict=True)
        return {j: (1 - first * own) / (1 - second * other) for j, own, other in weights}

    def residuals(self) -> list[Number]:
        """As many as there are unknowns: the sums, the balances, and the equal fugacities."""
        (first, second), x = self.ends, self.overall.x
        return [
            sum(second.values()) - sum(first.values()),
            *(first[j] + self.position * (second[j] - first[j]) - x[j] for j in x),
            *((ratio * self.biases[j] * first[j] - second[j]) / (1 + ratio) for j, ratio in self.ratios.items()),
        ]

    @cached_property
    def liquids(self) -> list[dict[str, Number]]:
        real, x = self._shared(1 / (1 + (self._bias_for_likeness / _NO_BIAS) ** 2), "real"), self.overall.x
        return [
            {
                j: self._variable(
                    x[j] + real * (end[j] + far * (end[j] - other[j]) - x[j]), _LOOSE_BOUNDS, f"{name} {j}"
                )
                for j in x
            }
            for name, end, other, far in zip(("first", "second"), self.ends, self.ends[::-1], self._beyond, strict=True)
        ]

    @cached_property
    def state(self) -> SplitState:
        return self.at(self.overall)

    def at(self, overall: State) -> SplitState:
        """The same two liquids at another state."""
        return SplitState(overall, self.liquids, self.shares[1])

    @property
    def is_split(self) -> Any:
        """Whether two distinct liquids are present. For floats and arrays."""
        return (self.position > _PRESENT) & (self.position < 1 - _PRESENT) & (self._bias_for_likeness < _NO_BIAS)


def _weights(mixture: PropertyModel) -> np.ndarray:
    """For each liquid, the affinities in its favour, scaled so that the largest is 1."""
    if not mixture.may_split:
        raise InputError(
            f"By the model '{mixture.model}', {', '.join(mixture.names)} mix in all proportions, so there is no "
            "second liquid. Check the model and its pairs."
        )
    return np.stack([mixture.affinities / mixture.affinities.min(), mixture.affinities / mixture.affinities.max()])


def estimate_unknowns(mixture: PropertyModel, temperature: Any, pressure: Any, x: np.ndarray) -> np.ndarray:
    """Solve the equations of `TwoLiquids` by a stability test, successive substitution and Newton's method.

    Parameters
    ----------
    temperature, pressure, x
        K, Pa and the overall mole fractions, with the components last; one state or an array of them.

    Returns
    -------
    numpy.ndarray
        The unknowns, along the first axis.
    """
    x = normalized(np.maximum(x, 0))
    overall, accelerate = mixture.at(temperature, pressure, x, x), Accelerator()
    with np.errstate(all="ignore"):
        position, ends = _first_guess(mixture, liquid_split(mixture, temperature, pressure, x))
        for count in range(_ROUGH_PASSES):
            now = TwoLiquids(mixture, overall, _unknowns(position, ends))
            new = np.log([mixture.array(now.ratios), mixture.array(now.biases)])
            if count == 0:
                old = new
            elif not (abs(new - old) > _ROUGH_TOLERANCE).any():
                break
            else:  # A larger bias brings the position nearer, which lowers the bias. Half steps damp that.
                moved = accelerate(np.concatenate(old, -1), np.concatenate([new[0], (old[1] + new[1]) / 2], -1))
                old = np.stack(np.split(moved, 2, axis=-1))
            ratios = np.exp(old.sum(0))
            position, ends = _negative_flash(x + _TRACE * np.minimum(ratios, 1 / ratios), ratios, position)

        def residuals(unknowns: np.ndarray) -> np.ndarray:
            return np.stack(TwoLiquids(mixture, overall, list(np.moveaxis(unknowns, -1, 0))).residuals(), axis=-1)

        solution, _ = newton(residuals, np.stack(_unknowns(position, ends), axis=-1))
    return np.moveaxis(solution, -1, 0)


def _negative_flash(x: np.ndarray, ratios: np.ndarray, position: Any) -> tuple[np.ndarray, np.ndarray]:
    """Rachford and Rice's equation between its poles, by Leibovici and Neoschil's Newton method."""
    least = 1 / POSITION_BOUNDS[1]
    left, right = -1 / np.maximum(ratios.max(-1) - 1, least), 1 / np.maximum(1 - ratios.min(-1), least)
    low, high = left, right
    position = np.where((low < position) & (position < high), position, 0.5)
    for _ in range(_MOST_STEPS):
        terms = (ratios - 1) / (spread := 1 + position[..., None] * (ratios - 1))
        excess = (x * terms).sum(-1)
        low, high = np.where(excess > 0, position, low), np.where(excess < 0, position, high)
        step = excess / ((x * terms**2).sum(-1) - excess * (1 / (position - left) - 1 / (right - position)))
        if not (open_ := abs(step[..., None] * terms).max(-1) > _TOLERANCE).any():
            break
        is_inside = (low < position + step) & (position + step < high)
        position = np.where(open_, np.where(is_inside, position + step, (low + high) / 2), position)
    return position, normalized(np.stack([x / spread, ratios * x / spread]))


def _first_guess(mixture: PropertyModel, found: Split) -> tuple[Any, np.ndarray]:
    """The liquids that were found, each on its side; otherwise the main component of each side."""
    both, is_split = np.stack(found[:2]), np.asarray(found.share) > 0
    first, second = both @ mixture.affinities
    keys = (_weights(mixture) == 1).reshape(2, *[1] * is_split.ndim, -1)
    ends = np.where(
        is_split[..., None], np.where((first > second)[..., None], both[::-1], both), normalized(1.0 * keys)
    )
    return np.where(first > second, 1 - found.share, found.share), ends


def _unknowns(position: Any, liquids: np.ndarray) -> list[Any]:
    if liquids.ndim == 2:
        return [float(position), *liquids.ravel().tolist()]
    return [position, *np.moveaxis(liquids[0], -1, 0), *np.moveaxis(liquids[1], -1, 0)]


class SplitEquations(TwoLiquids):
    """`TwoLiquids` on a Pyomo block, which gains `liquid_position`, `tie_line` and `liquid_equilibrium`.

    Parameters
    ----------
    block
        Takes the variables and constraints.
    mixture
        One that `may_split`.
    overall
        `mixture.at(T, P, x, y, backend, label)`, with a `PyomoBackend`.
    """

    def __init__(self, block: BlockData, mixture: PropertyModel, overall: State) -> None:
        names = mixture.names
        block.liquid_position = Var(initialize=0.5, bounds=POSITION_BOUNDS)
        start = normalized(np.where(_weights(mixture) == 1, 1.0, 0.01))
        block.tie_line = Var(
            (0, 1), names, initialize=lambda _, m, j: float(start[m, names.index(j)]), bounds=_FRACTION_BOUNDS
        )
        self._variables = [block.liquid_position, *block.tie_line.values()]
        super().__init__(mixture, overall, self._variables)
        residuals, _ = self.residuals(), self.liquids  # The liquids add variables, which must not come after a solve.
        block.liquid_equilibrium = Constraint(range(len(residuals)), rule=lambda _, place: residuals[place] == 0)
        scale(block.liquid_equilibrium, 1 / _RESIDUAL_SIZE)

    def _conditions(self) -> tuple[float, float, np.ndarray]:
        state = self.overall
        return value(state.temperature), value(state.pressure), np.array([value(each) for each in state.x.values()])

    def estimate(self) -> None:
        """Set the variables from the present temperature, pressure and overall liquid."""
        for variable, number in zip(self._variables, estimate_unknowns(self.mixture, *self._conditions()), strict=True):
            if np.isfinite(number):
                variable.set_value(float(number), skip_validation=True)
        if isinstance(self.overall.backend, PyomoBackend):
            self.overall.backend.initialize()

    @property
    def is_split(self) -> bool:
        """Whether two distinct liquids are present, at the variables' values."""
        t, p, x = self._conditions()
        return bool(TwoLiquids(self.mixture, self.mixture.at(t, p, x, x), [*map(value, self._variables)]).is_split)

"""Liquid-liquid equilibrium as equations that hold in one liquid as in two (a complementarity formulation).

One variable, the `position`, runs through three regions. From 0 to 1 it is the second liquid's share. Below 0 only the
first liquid exists, and above 1 only the second; the excess measures how far the liquid is from its cloud point.

An absent liquid would fall onto the present one, where the equations are singular: the trivial solution. So a plane
through the miscibility gaps (`Mixture.affinities`) gives each liquid a side, and the absent one's fugacities are biased
towards its side in proportion to the excess. Where a liquid that mixes crosses that plane, a small bias remains and
divides it in two nearly equal parts. That moves its K-values by less than 0.1 %, and `is_split` is false there.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core import Constraint, Var, value
from pyomo.core.base.block import BlockData

from ldsda_core import InputError
from superstructures.properties.flash import liquid_split
from superstructures.properties.formulas import PyomoBackend, scale
from superstructures.properties.functions import Number, exp, log, smooth_max
from superstructures.properties.iteration import Accelerator, find_root
from superstructures.properties.multiphase import normalized
from superstructures.properties.property_model import PropertyModel
from superstructures.properties.split_state import Split, SplitState
from superstructures.properties.state import State

POSITION_BOUNDS = (-0.98, 1.98)
_CORNER = 1e-8
_SEED = 0.05  # So the absent liquid has its main component even where the stream has none.
_LEAST_BIAS = 0.01
_ALIKE = 0.25  # In the logarithm of the selectivity. Liquids that differ by four times this feel no bias.
_FRACTION_BOUNDS = (-0.01, 1.01)
_RESIDUAL_SIZE = 1e-1
_MOST_PASSES, _TOLERANCE = 100, 1e-9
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
        The position, then the mole fractions of the first liquid, then those of the second.

    Attributes
    ----------
    liquids, shares
        The mole fractions of each liquid by name, and its part of all the liquid. The first is the one that is rich
        in the lighter component of the least miscible pair.
    state : SplitState
        In place of `overall`, with the effective `k_values` and the `liquid_enthalpy`.
    """

    def __init__(self, mixture: PropertyModel, overall: State, unknowns: Sequence[Number]) -> None:
        if not mixture.may_split:
            raise InputError(
                f"By the model '{mixture.model}', {', '.join(mixture.names)} mix in all proportions, so there is no "
                "second liquid. Check the model and its pairs."
            )
        self.mixture, names = mixture, mixture.names
        self.position, *fractions = unknowns
        self.liquids = [dict(zip(names, each, strict=False)) for each in (fractions, fractions[len(names) :])]
        self._excesses = [
            overall.backend.share((overall.label, "excess", name), each)
            for name, each in zip(("first", "second"), _excesses(self.position), strict=True)
        ]
        self.state = SplitState(overall, self.liquids, self.position + self._excesses[1] - self._excesses[0])
        self.shares = self.state.shares

    @cached_property
    def ratios(self) -> dict[str, Number]:
        """Each component's distribution coefficient: second liquid over first."""
        first, second = (self.mixture.liquid_coefficients(state) for state in self.state.states)
        return {j: self.state.backend.share((self.state.label, "ratio", j), first[j] / second[j]) for j in first}

    @cached_property
    def least_bias(self) -> Number:
        first, second = (self.mixture.names[place] for place in self.mixture.miscibility_gaps[0][:2])
        selectivity = log(self.ratios[second] / self.ratios[first])
        return self.state.backend.share((self.state.label, "bias"), _LEAST_BIAS * exp(-((selectivity / _ALIKE) ** 2)))

    def residuals(self) -> list[Number]:
        """As many as there are unknowns: the sums, the balances, and the equal fugacities."""
        (first, second), x = self.liquids, self.state.x
        biased = [
            {
                j: liquid[j] * (1 - (excess + self.least_bias) * weight) - (_SEED * excess**2 if weight == 1 else 0)
                for j, weight in zip(x, weights.tolist(), strict=True)
            }
            for liquid, excess, weights in zip(self.liquids, self._excesses, _weights(self.mixture), strict=True)
        ]
        return [
            sum(second.values()) - sum(first.values()),
            *(self.shares[0] * first[j] + self.shares[1] * second[j] - x[j] for j in x),
            *((ratio * biased[0][j] - biased[1][j]) / (1 + ratio) for j, ratio in self.ratios.items()),
        ]

    @property
    def is_split(self) -> Any:
        """Whether two distinct liquids are present. For floats and arrays."""
        return (self.position > _PRESENT) & (self.position < 1 - _PRESENT) & (self.least_bias < _LEAST_BIAS / 100)


def _excesses(position: Number) -> tuple[Number, Number]:
    """How far the first liquid, and the second, is from appearing."""
    return smooth_max(position - 1, 0.0, _CORNER), smooth_max(-position, 0.0, _CORNER)


def _weights(mixture: PropertyModel) -> np.ndarray:
    """For each liquid, the affinities in its favour, scaled so that the largest is 1."""
    return np.stack([mixture.affinities / mixture.affinities.min(), mixture.affinities / mixture.affinities.max()])


def estimate_unknowns(mixture: PropertyModel, temperature: Any, pressure: Any, x: np.ndarray) -> np.ndarray:
    """Solve the equations of `TwoLiquids` by successive substitution, after a stability test.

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
    weights = _weights(mixture).reshape(2, *[1] * (x.ndim - 1), -1)
    overall, keys = mixture.at(temperature, pressure, x, x), weights == 1

    def divided(position: Any, ratios: np.ndarray, least: Any) -> np.ndarray:
        position = np.asarray(position)[..., None]
        excesses = np.stack(_excesses(position))
        kept, seeds = 1 - (excesses + np.asarray(least)[..., None]) * weights, _SEED * excesses**2 * keys
        share = np.clip(position + excesses[1] - excesses[0], 0, 1)
        slope, offset = ratios * kept[0] / kept[1], (seeds[1] - ratios * seeds[0]) / kept[1]
        spread = 1 - share + share * slope
        return np.stack([x - share * offset, slope * x + (1 - share) * offset]) / spread

    def shortfall(position: Any) -> Any:
        first, second = divided(position, np.exp(log_ratios), least).sum(-1)
        return (first - second) / (first + second)

    def equations() -> TwoLiquids:
        return TwoLiquids(mixture, overall, _unknowns(position, liquids))

    with np.errstate(all="ignore"):
        position, liquids = _first_guess(mixture, liquid_split(mixture, temperature, pressure, x), keys)
        accelerate, log_ratios = Accelerator(), None
        for _ in range(_MOST_PASSES):
            now = equations()
            new, least = np.log(mixture.array(now.ratios)), now.least_bias
            if log_ratios is not None and not (abs(new - log_ratios) > _TOLERANCE).any():
                break
            log_ratios = new if log_ratios is None else accelerate(log_ratios, new)
            position = find_root(shortfall, position, *POSITION_BOUNDS)[0]
            liquids = normalized(np.maximum(divided(position, np.exp(log_ratios), least), 0))
    return np.array(_unknowns(position, liquids))


def _first_guess(mixture: PropertyModel, found: Split, keys: np.ndarray) -> tuple[Any, np.ndarray]:
    """The liquids that were found, each on its side. An absent one starts as its main component."""
    both, is_split = np.stack(found[:2]), np.asarray(found.share) > 0
    first, second = both @ mixture.affinities
    is_reversed = np.where(is_split, first > second, first > 0)
    both = np.where(is_reversed[..., None], both[::-1], both)
    is_absent = ~is_split & np.stack([is_reversed, ~is_reversed])
    return np.where(is_reversed, 1 - found.share, found.share), np.where(is_absent[..., None], keys, both)


def _unknowns(position: Any, liquids: np.ndarray) -> list[Any]:
    if liquids.ndim == 2:
        return [float(position), *liquids.ravel().tolist()]
    return [position, *np.moveaxis(liquids[0], -1, 0), *np.moveaxis(liquids[1], -1, 0)]


class SplitEquations(TwoLiquids):
    """`TwoLiquids` on a Pyomo block, which gains `liquid_position`, `liquid_mole_frac` and `liquid_equilibrium`.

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
        block.liquid_mole_frac = Var(
            (0, 1), names, initialize=lambda _, m, j: float(start[m, names.index(j)]), bounds=_FRACTION_BOUNDS
        )
        self._variables = [block.liquid_position, *block.liquid_mole_frac.values()]
        super().__init__(mixture, overall, self._variables)
        residuals = self.residuals()
        block.liquid_equilibrium = Constraint(range(len(residuals)), rule=lambda _, place: residuals[place] == 0)
        scale(block.liquid_equilibrium, 1 / _RESIDUAL_SIZE)

    def _conditions(self) -> tuple[float, float, np.ndarray]:
        state = self.state
        return value(state.temperature), value(state.pressure), np.array([value(each) for each in state.x.values()])

    def estimate(self) -> None:
        """Set the variables from the present temperature, pressure and overall liquid."""
        for variable, number in zip(self._variables, estimate_unknowns(self.mixture, *self._conditions()), strict=True):
            if np.isfinite(number):
                variable.set_value(float(number), skip_validation=True)
        if isinstance(self.state.backend, PyomoBackend):
            self.state.backend.initialize()

    @property
    def is_split(self) -> bool:
        """Whether two distinct liquids are present, at the variables' values."""
        t, p, x = self._conditions()
        return bool(TwoLiquids(self.mixture, self.mixture.at(t, p, x, x), [*map(value, self._variables)]).is_split)

    def at(self, overall: State) -> SplitState:
        """The same two liquids at another state."""
        return SplitState(overall, self.liquids, self.shares[1])

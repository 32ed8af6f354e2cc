"""The phase equilibrium of one stream, as equations on a block that hold in one phase as in two.

One variable, the `quality`, runs through all three regions. From 0 at the bubble point to 1 at the dew point it is the
vapour fraction. Beyond, it measures the subcooling or the superheat, and the equilibrium is worked out near saturation.
The enthalpy is then about linear in the quality, and a step across a phase boundary leaves the K-values sensible.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, cast

import numpy as np
from pyomo.core import Constraint, Var, value
from pyomo.core.expr import identify_variables

from superstructures.properties.equilibrium import Flash
from superstructures.properties.formulas import ByComponent, PyomoBackend, scale
from superstructures.properties.functions import Number, exp, smooth_max
from superstructures.properties.iteration import find_root, phases
from superstructures.properties.mixture import Mixture
from superstructures.properties.property_model import PropertyModel
from superstructures.properties.split_equations import SplitEquations, TwoLiquids, estimate_unknowns
from superstructures.properties.state import State
from superstructures.properties.vapor_liquid import at_vapor_fraction

PHASES = ("Liq", "Vap")
TEMPERATURE_SIZE = 1e2
PURE_BAND = 1e-5
"""In ln K, or about 0.0003 K. A pure fluid boils over this band, so that its temperature tells its vapour fraction."""

_WARMING = 0.7  # The relative rise of the temperature per unit of quality: L / (cp T), for a typical liquid.
# The quality also scales the K-values, by this much in ln K. So the equations have a solution where there is no
# saturation: above the critical pressure, or with dissolved hydrogen, whose K-value falls as it gets warmer.
_STEEPNESS, _STEEPNESS_WITH_GAS = 0.5, 2.0  # The gentler, the fewer solves fail; hydrogen needs more than 1.4.
_GAS = 0.35  # Its critical temperature is at most this share of the highest.
# In ln K. The phase boundaries lie this far inside, so that a saturated stream is wholly one phase, off the corner.
_INSET = 2e-7
_CORNER = 1e-9
_SPLIT_FADES = 0.05  # Of the quality: about 10 K of superheat.
_FRACTION_BOUNDS = (-0.01, 1.01)  # They rein in the steps. At 0 and 1, where solutions lie, they would be a hindrance.
_TRACE = 1e-12
_RESIDUAL_SIZE = 1e-2  # A narrow boiling range turns a small residual into a large error in the vapour fraction.


class FlashEquations:
    """Adds to a block the vapour fraction, `mole_frac_phase_comp`, and the constraints that define them.

    Parameters
    ----------
    block
        Takes the variables and constraints.
    mixture
        The property model.
    temperature, pressure, z
        K, Pa and mole fractions by name, as expressions without units.
    vapor_fraction
        If given, it holds, and one more constraint determines the temperature, which must be a variable.
    name
        Of the vapour fraction on the block.
    two_liquids
        Whether the liquid may split. By default it may if `mixture.may_split`.

    Attributes
    ----------
    liquid, vapor : State
        Give each phase's properties; an absent phase is taken near saturation. The liquid is the overall one.
    split : SplitEquations or None
        The two liquids and their shares, at the liquid's temperature.
    """

    def __init__(
        self,
        block: Any,
        mixture: Mixture,
        temperature: Number,
        pressure: Number,
        z: ByComponent,
        vapor_fraction: float | None = None,
        name: str = "vapor_fraction",
        two_liquids: bool | None = None,
    ) -> None:
        self.block, self.mixture, self._given, names = block, mixture, vapor_fraction, mixture.names
        critical = mixture.data("critical_temperature").values()
        self._steepness = _STEEPNESS_WITH_GAS if min(critical) < _GAS * max(critical) else _STEEPNESS
        self._temperature, self._pressure, self._z = temperature, pressure, {j: z[j] for j in names}
        block.add_component(name, fraction := Var(initialize=vapor_fraction or 0.0, bounds=_FRACTION_BOUNDS))
        block.mole_frac_phase_comp = shares = Var(PHASES, names, initialize=1 / len(names), bounds=_FRACTION_BOUNDS)
        self._x, self._y = x, y = [{j: shares[phase, j] for j in names} for phase in PHASES]
        self.vapor_fraction, self.backend = fraction, PyomoBackend(block)
        if vapor_fraction is None:
            factor, superheat = self._add_regions()
        else:
            block.phase_region = Constraint(expr=fraction == vapor_fraction)
            self.state = self.liquid = self.vapor = mixture.at(temperature, pressure, x, y, self.backend, "flash")
            factor, superheat = 1, None
        self.split: SplitEquations | None = None
        k = self.state.k_values
        if mixture.may_split if two_liquids is None else two_liquids:
            self.split = SplitEquations(block, mixture, self.liquid)
            saturated = self.split.state if self.state is self.liquid else self.split.at(self.state)
            self.state, self.liquid = cast(State, saturated), cast(State, self.split.state)
            k = saturated.k_values if superheat is None else self._fading(saturated.k_values, k, superheat)
        self._numbers = mixture if self.split else mixture.as_one_liquid
        block.phase_balance = Constraint(names, rule={j: z[j] == x[j] + fraction * (y[j] - x[j]) for j in names})
        block.phase_equilibrium = Constraint(names, rule={j: y[j] == factor * k[j] * x[j] for j in names})
        block.phase_sums = Constraint(expr=sum(y.values()) == sum(x.values()))
        for constraint in (block.phase_balance, block.phase_equilibrium, block.phase_sums):
            scale(constraint, 1 / _RESIDUAL_SIZE)

    def _fading(self, of_two: ByComponent, of_one: ByComponent, superheat: Number) -> dict[str, Number]:
        """The liquid behind a superheated vapour is supersaturated, and would split. It may only near the dew point."""
        weight = self.backend.share(("flash", "fading"), exp(-((superheat / _SPLIT_FADES) ** 2)))
        return {j: of_one[j] + weight * (of_two[j] - of_one[j]) for j in self.mixture.names}

    def _add_regions(self) -> tuple[Number, Number]:
        """Returns the factor on the K-values, and how far the quality lies above 1."""
        block, bounds = self.block, self.mixture.temperature_bounds
        block.quality = Var(initialize=0.0, bounds=(-1 / _WARMING, None))
        block.equilibrium_temperature = saturation = Var(initialize=value(self._temperature), bounds=bounds)
        stretched = _stretched(block.quality)
        below = self.backend.share(("flash", "subcooling"), smooth_max(-stretched, 0.0, _CORNER))
        above = self.backend.share(("flash", "superheat"), smooth_max(stretched - 1, 0.0, _CORNER))
        block.phase_region = Constraint(expr=self.vapor_fraction == stretched + below - above)
        block.departure = Constraint(expr=self._temperature == saturation * (1 + _WARMING * (above - below)))
        for component in (saturation, block.departure):
            scale(component, 1 / TEMPERATURE_SIZE)
        self.state, self.liquid, self.vapor = (
            self.mixture.at(saturation * (1 + _WARMING * excess), self._pressure, self._x, self._y, self.backend, label)
            for label, excess in (("flash", 0), ("cooled", -below), ("heated", above))
        )
        shift = self._steepness * (above - below) + _shift(
            self.vapor_fraction, boiling_range(self._x.values(), self._y.values())
        )
        return self.backend.share(("flash", "factor"), exp(-shift)), above

    def leave_out(self, name: str) -> None:
        """Hold a component that the stream cannot contain at 0 in both phases."""
        for phase in (self._x, self._y):
            phase[name].fix(0)
        for constraint in (self.block.phase_balance, self.block.phase_equilibrium):
            constraint[name].deactivate()

    @property
    def enthalpy(self) -> Number:
        return (1 - self.vapor_fraction) * self.liquid.liquid_enthalpy + self.vapor_fraction * self.vapor.vapor_enthalpy

    @property
    def entropy(self) -> Number:
        return (1 - self.vapor_fraction) * self.liquid.liquid_entropy + self.vapor_fraction * self.vapor.vapor_entropy

    def present_liquids(self) -> list[list[float]]:
        """The mole fractions of the liquid at the variables' values, or of each liquid if it has split."""
        liquids = self.split.liquids if self.split and self.split.is_split else [self._x]
        return [[value(each) for each in liquid.values()] for liquid in liquids]

    # Starting values

    def flash(self, **given: Any) -> Flash:
        """At the present pressure and composition."""
        z = np.maximum([value(each) for each in self._z.values()], 0.0)
        return self._numbers.flash(value(self._pressure), z if z.any() else z + 1, strict=False, **given)

    def estimate(self, **given: float) -> Flash:
        """Set the variables by a numeric flash: at the present temperature, or at what is given in its place."""
        given = given if self._given is None else {"vapor_fraction": self._given}
        found = self.flash(**given or {"temperature": value(self._temperature)})
        if "enthalpy" in given and not found.converged:
            return self.estimate()
        if given:
            for variable in identify_variables(self._temperature):
                _start(variable, found.temperature)
        fraction = found.vapor_fraction if given or found.split else _banded_fraction(found)
        z = found.x + found.vapor_fraction * (found.y - found.x)
        x, y = phases(z, found.k, fraction)
        if self._given is None:
            near, excess = _near_saturation(found, z, fraction, self._steepness) if fraction in (0, 1) else (found, 0.0)
            x, y = phases(z, near.k, fraction)
            _start(self.block.equilibrium_temperature, near.temperature)
            _start(self.block.quality, (fraction + excess - _stretched(0)) / (_stretched(1) - _stretched(0)))
        _start(self.vapor_fraction, fraction)
        for variable, share in zip(self.block.mole_frac_phase_comp.values(), [*x, *y], strict=True):
            _start(variable, share)
        (self.split.estimate if self.split else self.backend.initialize)()
        return found


def boiling_range(x: Iterable[Number], y: Iterable[Number]) -> Number:
    """About how far ln K rises from the bubble point to the dew point, where that is little."""
    return sum(2 * (b - a) ** 2 / (smooth_max(a + b, 0.0, _TRACE) + _TRACE) for a, b in zip(x, y, strict=True))


def _stretched(quality: Number) -> Number:
    """0 and 1 at the phase boundaries, so that a quality of 0 or 1 lies just outside them."""
    return quality + _INSET / _STEEPNESS * (2 * quality - 1)


def _shift(fraction: Number, own_range: Number) -> Number:
    """Of ln K, in the two-phase region. The band vanishes for a mixture that has a boiling range of its own."""
    return _INSET * (1 - 2 * fraction) + fraction * PURE_BAND / (1 + (own_range / PURE_BAND) ** 2)


def _own_range(found: Flash) -> float:
    return float(boiling_range(found.x.tolist(), found.y.tolist()))


def _banded_fraction(found: Flash) -> float:
    """The vapour fraction that solves the equations with these K-values."""
    z, own_range = found.x + found.vapor_fraction * (found.y - found.x), _own_range(found)

    def shortfall(fraction: Any) -> float:
        k = found.k * exp(-_shift(float(fraction), own_range))
        x = z / (1 - fraction + fraction * k)
        return float(np.log(x.sum() / (k @ x)))

    return float(find_root(shortfall, found.vapor_fraction, 0.0, 1.0)[0])


def _near_saturation(found: Flash, z: np.ndarray, fraction: float, steepness: float) -> tuple[Flash, float]:
    """The equilibrium that stands behind a stream of one phase, and how far the quality lies beyond 0 or 1."""
    shift = _shift(fraction, _own_range(found))

    def excess(saturation: Any) -> Any:
        return (found.temperature / saturation - 1) / _WARMING

    def lowered(t: Any) -> Any:
        return steepness * excess(t) + shift

    mixture, p = found.mixture, found.pressure
    with np.errstate(all="ignore"):
        if not mixture.may_split:
            near = at_vapor_fraction(mixture, p, z, fraction, found, lowered)
        elif fraction == 0:  # The liquids are those of the stream's own temperature.
            overall = mixture.at(found.temperature, p, z, z)
            both = TwoLiquids(mixture, overall, estimate_unknowns(mixture, found.temperature, p, z).tolist())

            def k_values(*state: Any) -> np.ndarray:
                return mixture.array(both.at(mixture.at(*state)).k_values)

            near = at_vapor_fraction(mixture, p, z, fraction, found, lowered, k_values)
        else:  # Of the liquids that could condense, the one that does so first.
            starts = [replace(found, k=mixture.k_values(found.temperature, p, x, z)) for x in _main_liquids(mixture)]
            dews = [at_vapor_fraction(mixture, p, z, fraction, start, lowered) for start in starts]
            near = max(dews, key=lambda dew: (bool(dew.converged), dew.temperature))
    return near, excess(near.temperature)


def _main_liquids(mixture: PropertyModel) -> np.ndarray:
    return np.eye(len(mixture.names))[list(mixture.miscibility_gaps[0][:2])]


def _start(variable: Any, number: float) -> None:
    if not variable.fixed and np.isfinite(number):
        variable.set_value(float(number), skip_validation=True)

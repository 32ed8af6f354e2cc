"""Heat transfer coefficients from the phases, and the utility that serves a process at a given temperature."""

from collections.abc import Callable
from itertools import pairwise
from numbers import Real
from typing import NamedTuple

from superstructures.adapters.evaluation import value
from superstructures.costing.basis import CostBasis, Service, Utility
from superstructures.costing.smooth import larger, smaller, step
from superstructures.properties.functions import Number

# W/(m² K), with fouling. Round figures: two gases then have U = 170, and two liquids 570.
_GAS_FILM, _LIQUID_FILM, _PHASE_CHANGE_FILM = 340.0, 1140.0, 2000.0
# A utility gives way to the next just beyond its limit: at the limit, the next has a share of 5e-5.
_SWITCH_OFFSET, _SWITCH_WIDTH = 0.5, 0.1  # K
_LEAST_DIFFERENCE = 1.0  # K. An exchanger that no utility can serve is sized with this.
_LEAST_CHANGE = 0.01  # K. With it, the logarithmic mean also covers a utility that boils or condenses.


def film_coefficient(vapor_fraction_in: Number, vapor_fraction_out: Number) -> Number:
    """A typical film coefficient of one side of an exchanger, with fouling.

    The resistances of the shares that change phase (2,000 W/(m² K)), stay gas (340) and stay liquid (1,140) add up.

    Parameters
    ----------
    vapor_fraction_in, vapor_fraction_out : float or expression
        The stream's molar vapour fractions at the two ends.

    Returns
    -------
    float
        In W/(m² K).
    """
    ends = vapor_fraction_in, vapor_fraction_out
    if all(isinstance(each, Real) for each in ends):
        least, most = sorted(min(max(each, 0.0), 1.0) for each in ends)
    else:
        least, most = smaller(*ends), larger(*ends)
    return 1 / (least / _GAS_FILM + (most - least) / _PHASE_CHANGE_FILM + (1 - most) / _LIQUID_FILM)


def overall_coefficient(hot: tuple[float, float], cold: tuple[float, float]) -> float:
    """A typical overall coefficient U between two process streams.

    Parameters
    ----------
    hot, cold : tuple of float
        Each stream's vapour fractions at its inlet and its outlet.

    Returns
    -------
    float
        In W/(m² K).

    Examples
    --------
    >>> round(overall_coefficient(hot=(1, 1), cold=(0, 0)))
    262
    """
    return 1 / (1 / film_coefficient(*hot) + 1 / film_coefficient(*cold))


def utility_coefficient(
    service: Service, vapor_fraction_in: Number, vapor_fraction_out: Number, basis: CostBasis
) -> Number:
    """A typical overall coefficient U between a process stream and a utility.

    A stream that condenses or boils wholly has the basis's coefficient of a condenser or a reboiler. Any other has the
    added resistance of its own film.

    Parameters
    ----------
    service : {"heating", "cooling"}
    vapor_fraction_in, vapor_fraction_out : float or expression
        The stream's molar vapour fractions at the two ends.
    basis : CostBasis

    Returns
    -------
    float
        In W/(m² K).
    """
    added = 1 / film_coefficient(vapor_fraction_in, vapor_fraction_out) - 1 / _PHASE_CHANGE_FILM
    return 1 / (1 / basis.coefficient(service) + added)


class UtilityChoice(NamedTuple):
    """The mildest utility that reaches a temperature in K, as a smooth function of that temperature."""

    service: Service
    temperature: Number
    basis: CostBasis

    @property
    def sign(self) -> int:
        return 1 if self.service == "cooling" else -1

    def blend(self, figure: Callable[[Utility], float]) -> Number:
        """A figure of the utility in use. It steps to that of the next within the kelvin beyond its reach."""
        ladder = list(self.basis.ladder(self.service).values())
        blended: Number = figure(ladder[0])
        for milder, harsher in pairwise(ladder):
            beyond = self.sign * (milder.limit - self.temperature) - _SWITCH_OFFSET
            blended = blended + step(beyond / _SWITCH_WIDTH) * (figure(harsher) - figure(milder))
        return blended

    def differences(self) -> tuple[Number, Number]:
        """Between the process and the utility's supply, and the utility's own change: at most half of that."""
        widest = larger(self.sign * (self.temperature - self.blend(lambda each: each.temperature)), _LEAST_DIFFERENCE)
        return widest, _LEAST_CHANGE - larger(-self.blend(lambda each: each.change), -widest / 2)

    def reaching(self) -> str | None:
        """The name of the one that reaches the present temperature, if any does."""
        return self.basis.utility_for(self.service, value(self.temperature) + self.sign * _SWITCH_OFFSET)

    def name(self) -> str:
        """The one that is paid for at the present temperature: the harshest, if none reaches."""
        return self.reaching() or list(self.basis.ladder(self.service))[-1]

"""A shortcut design of a column, with its flashed feeds and its products."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from superstructures.columns.shortcut.separation import ImpossibleSeparation, Separation, pressure_words
from superstructures.costing import CostBasis, formulas
from superstructures.properties import Flash, NoEquilibrium

CUBIC_MODELS = ("PR", "SRK")

_LOW_PRESSURE = 0.3  # Of the critical pressure: there a mixture has a bubble point if it has one at all.
_TRACE = 1e-12


@dataclass(frozen=True)
class ShortcutDesign:
    """Flows are in mol/s, at constant molar overflow."""

    products: Products
    trays: int
    positions: Mapping[str, float]
    """For each feed, side draw and end of a reactive zone, from 0 at the top to 1 at the bottom."""
    vapor: float
    """What leaves the top tray."""
    warnings: tuple[str, ...] = ()
    """Reasons, none of them a proof, to think that no design exists."""
    least_trays: float | None = None
    """At total reflux."""
    risk: str = ""
    """What may rule the products out, though the shortcut cannot see it."""
    guesses: Mapping[str, float] = field(default_factory=dict)
    """What a rigorous trial found: the flows of feeds, in mol/s, and the column's `guesses`."""

    @property
    def separation(self) -> Separation:
        return self.products.separation

    @property
    def pressure(self) -> float:
        """At the top, Pa."""
        return self.products.feeds.pressure

    def design(self, trays: int | None = None) -> dict[str, int]:
        """In the column's labels, which count from the top; stretched, if a number of trays is given."""
        trays = trays or self.trays
        return {"trays": trays} | {name: max(round(place * trays), 1) for name, place in self.positions.items()}

    @property
    def reflux(self) -> float:
        return max(self.vapor - self.products.flow("distillate"), 0.0)

    @property
    def boilup(self) -> float:
        return max(self.vapor - self.products.feeds.vapor + self.products.drawn_vapor, 0.0)

    def diameter(self, basis: CostBasis) -> float:
        """In m, for the loads at the top and at the bottom."""
        products = self.products
        top = _load(products.top, self.reflux, self.vapor)
        bottom = _load(products.bottom, self.boilup + products.flow("bottoms"), self.boilup)
        return max(formulas.diameter_for(load, basis) for load in (top, bottom))

    @property
    def condenser_duty(self) -> float:
        condensed = {"total": self.vapor, "vented": self.vapor, "partial": self.reflux, None: 0.0}[
            self.separation.condenser
        ]
        return condensed * latent_heat(self.products.top)

    @property
    def reboiler_duty(self) -> float:
        return max(self.condenser_duty + self.products.heat_taken_up, 0.0) if self.separation.reboiler else 0.0


class FlashedFeeds:
    """The feeds at one pressure of the column."""

    def __init__(self, separation: Separation, pressure: float) -> None:
        mixture = separation.mixture
        self.separation, self.pressure = separation, pressure
        totals = separation.feed_flows.sum(axis=1)
        self.states = {name: self._state(name) for name in separation.feeds}
        self.enthalpy = totals @ [float(each.enthalpy) for each in self.states.values()]
        mixed, *others = self.states.values()
        if others or mixed.pressure != pressure:
            mixed = mixture.flash(pressure, separation.fed, enthalpy=self.enthalpy / totals.sum(), strict=False)
        share = float(mixed.vapor_fraction)
        if not (mixed.converged and 0 < share < 1):
            saturated = mixture.flash(pressure, separation.fed, vapor_fraction=float(share >= 1), strict=False)
            if saturated.converged:
                mixed = saturated
                share = float(share >= 1) + (self.enthalpy / totals.sum() - saturated.enthalpy) / latent_heat(saturated)
        self.mixed = mixed
        """All together, in two phases if they can be."""
        self.vapor = share * totals.sum()
        """Negative if they are cold enough to condense some."""

    def _state(self, name: str) -> Flash:
        feed = self.separation.feeds[name]
        try:
            return feed.flash(self.separation.mixture, self.pressure)
        except NoEquilibrium as error:
            cure = " A feed with no temperature is taken to boil; one with a gas in it needs a temperature."
            raise ImpossibleSeparation(f"In the feed '{name}': {error}{cure * (feed.temperature is None)}") from None


@dataclass(frozen=True)
class Products:
    """The products of a split."""

    feeds: FlashedFeeds
    flows: np.ndarray
    """By product and component."""

    @property
    def separation(self) -> Separation:
        return self.feeds.separation

    def flow(self, product: str) -> float:
        return float(self.flows[self.separation.products.index(product)].sum())

    @cached_property
    def top(self) -> Flash:
        return self._saturated("distillate", is_vapor=self.separation.condenser != "total")

    @cached_property
    def bottom(self) -> Flash:
        return self._saturated("bottoms", is_vapor=False)

    def saturated(self) -> tuple[Flash, Flash]:
        """The top and the bottom. Raises `ImpossibleSeparation` if either has no two phases."""
        return self.top, self.bottom

    @property
    def drawn_vapor(self) -> float:
        return sum(self.flow(name) for name, phase in self.separation.side_draws.items() if phase == "vapor")

    @property
    def unboiled_vapor(self) -> float:
        """What the feeds send to the condenser with no heat from the reboiler."""
        uncondensed = self.flow("distillate") * (self.separation.condenser != "total")
        return max(self.feeds.vapor, uncondensed - self.heat_taken_up / latent_heat(self.top))

    @cached_property
    def heat_taken_up(self) -> float:
        """By the products over the feeds."""
        draws = self.separation.side_draws
        products = [self.top, *(self._saturated(name, phase == "vapor") for name, phase in draws.items()), self.bottom]
        return float(self.flows.sum(axis=1) @ [each.enthalpy for each in products] - self.feeds.enthalpy)

    def _saturated(self, product: str, is_vapor: bool) -> Flash:
        separation, pressure = self.separation, self.feeds.pressure
        mixture, flows = separation.mixture, self.flows[separation.products.index(product)]
        fractions = (flows + _TRACE * separation.fed) / (flows + _TRACE * separation.fed).sum()
        found = mixture.flash(pressure, fractions, vapor_fraction=float(is_vapor), strict=False)
        critical = fractions @ [each.critical_pressure for each in mixture.components.values()]
        # Only an equation of state can tell that a mixture still boils above its components' critical pressures.
        if found.converged and (pressure < critical or mixture.model in CUBIC_MODELS):
            return found
        main = separation.names[int(np.argmax(fractions))]
        what = f"the {product} (about {100 * fractions.max():.3g} mol % {main})"
        if pressure > critical or is_vapor or _boils(separation, fractions, _LOW_PRESSURE * critical, pressure):
            raise ImpossibleSeparation(
                f"At {pressure_words(pressure, pressure)}, {what} is at or above its critical pressure, so it has no "
                f"liquid and vapour to separate. The critical pressure of {main} is "
                f"{mixture.components[main].critical_pressure / 1e5:.4g} bar. Lower the pressure."
            )
        raise ImpossibleSeparation(
            f"At {pressure_words(pressure, pressure)}, {what} has no bubble point: it holds too much of a light gas "
            "to be liquid. Let the gas leave at the top as vapour, with a partial condenser."
        )


def _boils(separation: Separation, fractions: np.ndarray, low: float, pressure: float) -> bool:
    return low < pressure and bool(separation.mixture.bubble_point(low, fractions, strict=False).converged)


def _load(end: Flash, liquid: float, vapor: float) -> formulas.TrayLoad:
    state = end.state
    masses = list(state.mixture.molar_masses.values())
    properties = state.liquid_mass_density, state.vapor_mass_density, state.surface_tension
    return formulas.TrayLoad(float(liquid * end.x @ masses), float(vapor * end.y @ masses), *map(float, properties))


def latent_heat(flash: Flash) -> float:
    return float(flash.state.vapor_enthalpy - flash.state.liquid_enthalpy)

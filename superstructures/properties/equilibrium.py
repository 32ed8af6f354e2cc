"""The result of a flash."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from superstructures.properties.iteration import phases
from superstructures.properties.property_model import PropertyModel
from superstructures.properties.split_state import Split, SplitState
from superstructures.properties.state import State


@dataclass(frozen=True, eq=False)
class Flash:
    """An equilibrium of a vapour with one liquid or two. An absent phase is as it would first appear.

    Attributes
    ----------
    temperature, pressure, vapor_fraction
        K, Pa, and by mole.
    x, y, k
        The mole fractions of all the liquid and of the vapour, and their ratios, in the order of `mixture.names`.
    converged
        False where no equilibrium was found, which takes `strict=False`.
    """

    mixture: PropertyModel = field(repr=False)
    temperature: Any
    pressure: Any
    vapor_fraction: Any
    x: np.ndarray
    y: np.ndarray
    k: np.ndarray
    converged: Any
    split: Split | None = field(default=None, repr=False)

    @property
    def liquids(self) -> tuple[np.ndarray, ...]:
        """The mole fractions of each liquid that is present, the lighter first. Of many states, as the most has."""
        if not np.any(self.vapor_fraction < 1):
            return ()
        return self.split[:2] if self.split else (self.x,)

    @property
    def liquid_shares(self) -> tuple[Any, ...]:
        """Each liquid's part of all the liquid, by mole."""
        share = self.split.share if self.split else 0 * self.vapor_fraction
        return (1 - share, share)[: len(self.liquids)]

    @cached_property
    def state(self) -> State:
        """The properties of the vapour and of all the liquid."""
        overall = self.mixture.at(self.temperature, self.pressure, self.x, self.y)
        if not self.split:
            return overall
        return cast(State, SplitState(overall, [self.mixture.named(x) for x in self.split[:2]], self.split.share))

    @property
    def enthalpy(self) -> Any:
        return self._blend("enthalpy")

    @property
    def entropy(self) -> Any:
        return self._blend("entropy")

    def of_phases(self, name: str) -> tuple[Any, Any]:
        return getattr(self.state, f"liquid_{name}"), getattr(self.state, f"vapor_{name}")

    def _blend(self, name: str) -> Any:
        liquid, vapor = self.of_phases(name)
        return liquid + self.vapor_fraction * (vapor - liquid)


def flash_result(
    mixture: PropertyModel, t: Any, p: Any, z: np.ndarray, fraction: Any, log_k: np.ndarray, done: Any
) -> Flash:
    k = np.exp(log_k)
    t, p, fraction, done = map(plain, (t, p, fraction, done))
    return Flash(mixture, t, p, fraction, *phases(z, k, fraction), k, done)


def either(condition: Any, chosen: Flash, otherwise: Flash) -> Flash:
    """State by state."""
    if np.all(condition) or not np.any(condition):
        return chosen if np.all(condition) else otherwise

    def pick(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.where(condition if np.ndim(first) == condition.ndim else condition[..., None], first, second)

    names = "temperature", "vapor_fraction", "x", "y", "k", "converged"
    merged: dict[str, Any] = {name: pick(getattr(chosen, name), getattr(otherwise, name)) for name in names}
    both = Split(
        *map(pick, *(each.split or (each.x, each.x, 0 * each.pressure) for each in (chosen, otherwise)), strict=True)
    )
    return replace(chosen, **merged, split=both if both.share.any() else None)


def plain(number: Any) -> Any:
    return number if np.ndim(number) else np.asarray(number).item()

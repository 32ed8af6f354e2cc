"""A reaction whose rate is a Python function, for the compact models that need no property package."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from inspect import signature

from ldsda_core import InputError
from superstructures.properties.functions import Number


@dataclass(frozen=True)
class Reaction:
    """A stoichiometry and a rate law, for `StirredTanks` or for the `Catalyst` of a tray.

    For reactions from the names of chemicals, with units and balanced atoms, see `ChemicalsReactionBlock`.

    Parameters
    ----------
    stoichiometry : mapping of str to float
        Negative for a reactant. An inert component may be left out.
    rate : callable
        It must take numbers and Pyomo expressions alike. In `StirredTanks` it is ``rate(c)`` in mol/(L s), of the
        concentrations by component in mol/L. On a `Catalyst` it is ``rate(T, a)`` in mol/(kg s), of the temperature in
        K and the activities by component.

    Examples
    --------
    >>> autocatalytic = Reaction({"A": -1, "B": 1}, rate=lambda c: 2 * c["A"] * c["B"])
    >>> autocatalytic.rate({"A": 0.5, "B": 0.25})
    0.25
    """

    stoichiometry: Mapping[str, float]
    rate: Callable[..., Number]

    def check_rate(self, user: str, *arguments: str) -> None:
        """Refuse a rate that does not take the arguments with which `user` will call it."""
        try:
            signature(self.rate).bind(*arguments)
        except TypeError:
            raise InputError(
                f"{user} calls a reaction's rate as rate({', '.join(arguments)}). Give it that form."
            ) from None

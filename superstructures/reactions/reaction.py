"""One chemical reaction, for tanks, tubes and trays."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

from ldsda_core import InputError
from superstructures.properties import State
from superstructures.properties.functions import Number
from superstructures.reactions.formulas import apply
from superstructures.reactions.kinetics import PhaseVariables

_ABSENT = 1e-30  # A mole fraction. Unlike a rate, an equilibrium depends on traces far below a solver's tolerance.


@dataclass(frozen=True, kw_only=True)
class ChemicalReaction:
    """A reaction with a rate, a conversion or an equilibrium. `read_reactions` makes it.

    It has no heat of its own: that follows from the mixture's enthalpies of formation.

    Attributes
    ----------
    name : str
    stoichiometry : mapping of str to float
        The net coefficient of each component that is made or used, negative for a reactant.
    phase : {"liquid", "vapor"} or None
        Where it runs. Only a reaction with a conversion may have none.
    kind : {"rate", "conversion", "equilibrium"}
    is_per_catalyst : bool
        Whether the rate is per kg of catalyst, and not per m³.
    conversion : tuple of str and float, or None
        A reactant, and the share of it that reacts.
    """

    name: str
    stoichiometry: Mapping[str, float]
    phase: Literal["liquid", "vapor"] | None
    kind: Literal["rate", "conversion", "equilibrium"] = "rate"
    is_per_catalyst: bool = False
    conversion: tuple[str, float] | None = None
    law: Callable[[PhaseVariables], Number] | None = None
    """The rate or the equilibrium constant, in the units as typed. Those follow, each as its size in SI."""
    rate_unit: float = 1.0
    concentration_unit: float = 1.0
    pressure_unit: float = 1.0
    basis: Literal["a", "c", "p"] = "a"
    """The variable in which the reaction quotient is written."""

    def rate(self, state: State) -> Number:
        """The net rate of the equation as written.

        Parameters
        ----------
        state : State
            Of floats, arrays or Pyomo expressions. A liquid reacts at `state.x`, and a vapour at `state.y`. Whether
            that phase is present is for the caller to see to.

        Returns
        -------
        float, array or Pyomo expression
            mol/(m³ s), or mol/(kg s) if `is_per_catalyst`. It is finite and smooth where a mole fraction is 0 or a
            little below. A constant rate is a float for any state.

        Raises
        ------
        InputError
            If the reaction has no rate.
        """
        return self.rate_unit * self._law("rate")(self._variables(state))

    def equilibrium_residual(self, state: State) -> Number:
        """ln Q − ln K, which is 0 at equilibrium and negative where the reaction would run forward.

        Q is the product of the activities: γx in a liquid, and the fugacity in bar in a vapour. If the reaction's
        `units` name `p` or `c`, it is that of the partial pressures or the concentrations, in that unit.

        Parameters
        ----------
        state : State
            Of floats, arrays or Pyomo expressions.

        Returns
        -------
        float, array or Pyomo expression

        Raises
        ------
        InputError
            If the reaction has no equilibrium constant.
        """
        variables = self._variables(state)
        constant = self._law("equilibrium")(variables)
        return sum(
            count * apply("log", variables.composition(self.basis, name, _positive))
            for name, count in self.stoichiometry.items()
        ) - apply("log", constant)

    def _variables(self, state: State) -> PhaseVariables:
        return PhaseVariables(state, self.phase, self.concentration_unit, self.pressure_unit)

    def _law(self, kind: str) -> Callable[[PhaseVariables], Number]:
        if self.kind != kind or self.law is None:
            raise InputError(f"The reaction '{self.name}' is given by its {self.kind}, and has no {kind}.")
        return self.law


def _positive(fraction: Number) -> Number:
    """A smooth maximum of the fraction and almost nothing."""
    return (fraction + apply("sqrt", fraction**2 + _ABSENT**2)) / 2 + _ABSENT

"""Rate laws and equilibrium constants, as functions of a phase's state that stay smooth where a component runs out.

A solver's iterates touch zero and pass a little below it. Two regularisations keep a law finite there, and both vanish
above mole fractions of about 1e-8. A component whose absence would zero a divisor or a logarithm's argument gets a
smooth floor, everywhere in the formula, so that it still cancels where it should. A fractional power `b**n` becomes
`b * |b|**(n - 1)`, with a smooth `|b|`, so that it is exactly 0 without the reactant.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple, cast

import numpy as np
from scipy.constants import R, bar

from ldsda_core import InputError, suggest
from superstructures.properties import Mixture, State
from superstructures.properties.functions import Number
from superstructures.reactions.formulas import Formula, Node, Operation, Symbol, apply, evaluate, nodes

CONDITIONS = ("T", "P", "R")
COMPOSITIONS = ("x", "c", "p", "a")

_TRACE = 1e-9  # The mole fraction over which a kink at zero is rounded.
_TINY = 1e-60


def _unchanged(fraction: Number) -> Number:
    return fraction


def _magnitude(fraction: Number) -> Number:
    return apply("sqrt", fraction**2 + _TRACE**2)


def floored(fraction: Number) -> Number:
    """A smooth maximum of the fraction and a trace."""
    return (fraction + _magnitude(fraction) + _TRACE) / 2


class PhaseVariables(NamedTuple):
    """The variables of a law in one phase of a state. The units are in mol/m³ and Pa."""

    state: State
    phase: str | None
    concentration_unit: float
    pressure_unit: float

    def condition(self, name: str) -> Number:
        """T, P or R."""
        return {"T": self.state.temperature, "R": R}[name] if name != "P" else self.state.pressure / self.pressure_unit

    def composition(self, name: str, component: str, guard: Callable[[Number], Number]) -> Number:
        """x, c, p or a of a component. `guard` acts on the dimensionless part, which vanishes with the component."""
        state, is_liquid = self.state, self.phase == "liquid"
        if is_liquid and name == "a":
            return guard(state.activities[component])
        fraction = guard((state.x if is_liquid else state.y)[component])
        if name == "c":
            density = state.liquid_molar_density if is_liquid else state.vapor_molar_density
            return fraction * density / self.concentration_unit
        if name == "p":
            return fraction * (state.k_values[component] if is_liquid else 1) * self.condition("P")
        if name == "a":
            return fraction * state.vapor.fugacity_coefficients[component] * state.pressure / bar
        return fraction


@dataclass(frozen=True)
class FormulaLaw:
    """A law typed as a formula. `components` gives the mixture's name for each key as typed."""

    formula: Formula
    components: Mapping[str, str]

    def __call__(self, variables: PhaseVariables) -> Number:
        return self._value(self.formula.tree, variables)

    @cached_property
    def _floored(self) -> set[str]:
        found: set[str] = set()
        for node in nodes(self.formula.tree):
            match node:
                case Operation("**", (_, float(power))) if power >= 0:
                    pass
                case Operation("/", (_, risky)) | Operation("log" | "log10" | "**", (risky, *_)):
                    found |= self._vanishes_with(risky)
        return found

    def _vanishes_with(self, node: Node) -> set[str]:
        """The components whose absence can make a term 0."""
        match node:
            case Symbol(_, str(key)):
                return {self.components[key]}
            case Operation("+" | "-" | "*" as sign, (first, second)):
                left, right = self._vanishes_with(first), self._vanishes_with(second)
                return left | right if sign == "*" or (left and right) else set()
            case Operation("/" | "**" | "sqrt" | "negative", (first, *_)):
                return self._vanishes_with(first)
        return set()

    def _value(self, node: Node, variables: PhaseVariables) -> Number:
        match node:
            case Operation("sqrt", (base,)):
                return self._value(Operation("**", (base, 0.5)), variables)
            case Operation("**", (base, float(power))) if power > 0 and power % 1 and self._can_be_negative(base):
                square = evaluate(base, partial(self._symbol, variables, _magnitude)) ** 2 + _TINY
                return self._value(base, variables) * apply("**", square, (power - 1) / 2)
            case Operation(sign, operands):
                return apply(sign, *(self._value(each, variables) for each in operands))
        return evaluate(node, partial(self._symbol, variables, _unchanged))

    def _can_be_negative(self, node: Node) -> bool:
        keys = (each.key for each in nodes(node) if isinstance(each, Symbol))
        return any(key is not None and self.components[key] not in self._floored for key in keys)

    def _symbol(self, variables: PhaseVariables, guard: Callable[[Number], Number], symbol: Symbol) -> Number:
        if symbol.key is None:
            return variables.condition(symbol.name)
        component = self.components[symbol.key]
        return variables.composition(symbol.name, component, floored if component in self._floored else guard)


@dataclass(frozen=True)
class FunctionLaw:
    """A law as a Python function, whose arguments are named as a formula's variables. Every component has a floor."""

    function: Callable[..., Number]
    where: str

    def __post_init__(self) -> None:
        known = (*CONDITIONS, *COMPOSITIONS)
        for name, argument in inspect.signature(self.function).parameters.items():
            if name not in known and argument.default is argument.empty and argument.kind != argument.VAR_KEYWORD:
                raise InputError(
                    f"{self.where} is a function with the unknown argument '{name}'. {suggest(name, known)}"
                )

    @cached_property
    def _arguments(self) -> list[str]:
        parameters = inspect.signature(self.function).parameters
        takes_all = any(each.kind == each.VAR_KEYWORD for each in parameters.values())
        return [name for name in (*CONDITIONS, *COMPOSITIONS) if takes_all or name in parameters]

    def __call__(self, variables: PhaseVariables) -> Number:
        state = variables.state
        given = state.temperature, state.pressure, *state.x.values(), *state.y.values()
        if shape := np.broadcast_shapes(*(each.shape for each in given if isinstance(each, np.ndarray))):
            return np.reshape([self._call(at) for at in _points(variables, given, shape)], shape)
        try:
            return self._call(variables)
        except TypeError as error:
            if "Implicit conversion of Pyomo" not in str(error):
                raise
            raise InputError(f"{self.where} must take exp, log and sqrt from Pyomo, not from math.") from None

    def _call(self, variables: PhaseVariables) -> Number:
        return self.function(
            **{
                name: variables.condition(name) if name in CONDITIONS else _Composition(variables, name, self.where)
                for name in self._arguments
            }
        )


def _points(variables: PhaseVariables, given: tuple[Number, ...], shape: tuple[int, ...]) -> Iterator[PhaseVariables]:
    """A state of arrays, point by point: Pyomo's functions, which a user's law calls, take no arrays."""
    mixture, count = cast(Mixture, variables.state.mixture), len(variables.state.x)
    for temperature, pressure, *fractions in zip(*(np.broadcast_to(each, shape).flat for each in given), strict=True):
        yield variables._replace(state=mixture.at(temperature, pressure, fractions[:count], fractions[count:]))


@dataclass(frozen=True)
class _Composition(Mapping[str, Number]):
    """x, c, p or a by component, worked out only when it is read."""

    variables: PhaseVariables
    name: str
    where: str

    def __getitem__(self, component: str) -> Number:
        cast(Mixture, self.variables.state.mixture).check_names([component], self.where)
        return self.variables.composition(self.name, component, floored)

    def __iter__(self) -> Iterator[str]:
        return iter(self.variables.state.x)

    def __len__(self) -> int:
        return len(self.variables.state.x)

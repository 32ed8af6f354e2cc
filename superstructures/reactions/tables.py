"""A reaction as the user types it, and the checks that turn it into a `ChemicalReaction`."""

import re
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator, model_validator

from ldsda_core import InputError, explain, suggest
from superstructures.properties import Mixture
from superstructures.quantities.conversion import Measured, convert
from superstructures.quantities.parameters import parameter
from superstructures.reactions.equations import check_balance, component_named, read_equation
from superstructures.reactions.kinetics import COMPOSITIONS, CONDITIONS, FormulaLaw, FunctionLaw
from superstructures.reactions.parser import parse_formula
from superstructures.reactions.reaction import ChemicalReaction

Law = str | float | Callable[..., Any]

_KINDS: tuple[Literal["rate", "conversion", "equilibrium"], ...] = ("rate", "conversion", "equilibrium")
_PER_CATALYST = "mol/(kg s)"
_SI = {"rate": ("mol/(m3 s)", _PER_CATALYST), "c": ("mol/m3",), "p": ("Pa",)}
_PHASES = {"vapour": "vapor", "gas": "vapor", "vap": "vapor", "liq": "liquid"}
_CATALYST = re.compile(r"[ _-]?(?:of )?(?:\(cat(?:alyst)?\)|cat(?:alyst)?\b)")  # As in mol/(kg cat s).


class ReactionTable(BaseModel):
    """The keys of one reaction, with exactly one of `rate`, `conversion` and `equilibrium`.

    Parameters
    ----------
    equation : str
        Such as `"2 methanol -> dimethyl ether + water"`.
    phase : {"liquid", "vapor"}
        Where it runs. A reaction with a conversion needs none.
    rate : str, float or function
        The net rate of the equation as written. A formula knows `T` (K), `P`, `R` (J/(mol K)), and by component `x`,
        `c`, `p` and `a` of the reacting phase. A function takes those that it needs, as arguments of these names.
    units : dict
        Of `rate`, `c` and `p`; by default mol/(m3 s), mol/m3 and Pa. `P` has the unit of `p`. A rate per kg is per kg
        of catalyst.
    conversion : dict
        One reactant and the share of it that reacts, as in `{"methanol": 0.8}`.
    equilibrium : str, float or function
        The equilibrium constant: in activities, or in `p` or `c` if `units` names one of them.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    equation: Annotated[str, parameter("such as '2 methanol -> dimethyl ether + water'")]
    phase: Annotated[Literal["liquid", "vapor"] | None, parameter("where it runs")] = None
    rate: Annotated[Law | None, parameter("net rate, as a formula of T, P, R, x, c, p and a")] = None
    units: Annotated[dict[str, str], parameter("of rate, c and p; default SI", any_keys=True)] = {}
    conversion: Annotated[
        dict[str, Annotated[float, parameter("share that reacts", ge=0, le=1)]] | None,
        parameter("one reactant, and the share of it that reacts", any_keys=True),
    ] = None
    equilibrium: Annotated[Law | None, parameter("equilibrium constant, as a formula of T")] = None

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, Mapping) else ():
            if key not in cls.model_fields:
                raise ValueError(f"a reaction has no key '{key}'. {suggest(key, cls.model_fields)}")
        return given

    @field_validator("phase", mode="before")
    @classmethod
    def _any_spelling(cls, phase: Any) -> Any:
        return _PHASES.get(phase.lower(), phase.lower()) if isinstance(phase, str) else phase

    @field_validator("rate", "equilibrium", mode="before")
    @classmethod
    def _is_law(cls, law: Any) -> Any:
        if not (law is None or isinstance(law, str) or callable(law) or (type(law) is not bool and _is_finite(law))):
            raise ValueError("give a formula in quotes, a number or a Python function")
        return law

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in _KINDS) != 1:
            raise ValueError("give exactly one of rate, conversion and equilibrium; a rate holds its own reverse term")
        if self.conversion is None and self.phase is None:
            raise ValueError("say where it runs, with phase = 'liquid' or 'vapor'")
        if self.conversion is not None and len(self.conversion) != 1:
            raise ValueError("give the conversion of exactly one reactant")
        for key in self.units.keys() - _SI.keys():
            raise ValueError(f"units has no key '{key}'. {suggest(key, _SI)} T is always in K, and R in J/(mol K)")
        if self.equilibrium is not None and {"c", "p"} <= self.units.keys():
            raise ValueError("an equilibrium constant is in c or in p, so name only one of them under units")
        return self


def read_reactions(
    tables: Mapping[str, ReactionTable | Mapping[str, Any]], mixture: Mixture
) -> dict[str, ChemicalReaction]:
    """Check reactions against a mixture, and make them ready to evaluate.

    Parameters
    ----------
    tables : mapping
        By the reaction's name, a `ReactionTable` or a dictionary of its keys.
    mixture : Mixture
        It holds every component that they name. For the heat of reaction to be in its enthalpies, make it with
        `formation_enthalpies=True`.

    Returns
    -------
    dict of str to ChemicalReaction

    Raises
    ------
    InputError
        For an unknown key, component, variable or unit, a bad formula, or an equation whose atoms do not balance.

    Examples
    --------
    >>> from superstructures.properties import chemical_mixture
    >>> mixture = chemical_mixture(["butane", "isobutane"], formation_enthalpies=True)
    >>> table = {"equation": "butane -> isobutane", "phase": "liquid", "rate": "10 * x['butane']"}
    >>> reaction = read_reactions({"isomerisation": table}, mixture)["isomerisation"]
    >>> reaction.rate(mixture.at(315, 7e5, [0.4, 0.6], [0.4, 0.6]))
    4.0
    """
    if not isinstance(tables, Mapping):
        raise InputError("`reactions` must be a table with one entry for each reaction's name.")
    return {name: _reaction(name, table, mixture) for name, table in tables.items()}


def _reaction(name: str, given: ReactionTable | Mapping[str, Any], mixture: Mixture) -> ChemicalReaction:
    where, of = f"The reaction '{name}'", f"of the reaction '{name}'"
    try:
        table = ReactionTable.model_validate(given)
    except ValidationError as error:
        raise InputError(f"{where}: {explain(error).rstrip('.')}.") from None
    net: dict[str, float] = {}
    for typed, count in read_equation(table.equation, f"The equation {of}"):
        component = component_named(typed, mixture, where)
        net[component] = net.get(component, 0.0) + count
    if not (stoichiometry := {component: count for component, count in net.items() if count}):
        raise InputError(f"{where} has the same on both sides of '{table.equation}', so it changes nothing.")
    check_balance(stoichiometry, mixture, f"{where}, '{table.equation}',")

    kind = next(each for each in _KINDS if getattr(table, each) is not None)
    conversion = None
    for typed, share in (table.conversion or {}).items():
        conversion = component_named(typed, mixture, f"The conversion {of}"), share
        if stoichiometry.get(conversion[0], 0) >= 0:
            reactants = [component for component, count in stoichiometry.items() if count < 0]
            raise InputError(f"{where} does not use up {typed}. Give the conversion of {' or '.join(reactants)}.")
    law = None if conversion else _law(getattr(table, kind), mixture, f"The {kind} {of}")
    constant = law.formula.tree if isinstance(law, FormulaLaw) else None
    if kind == "equilibrium" and isinstance(constant, float) and constant <= 0:
        raise InputError(f"The equilibrium {of} is {constant:g}. Give K itself, which is positive, not its logarithm.")
    sizes = {key: _size(table.units.get(key), key, where) for key in _SI}
    return ChemicalReaction(
        name=name,
        stoichiometry=stoichiometry,
        phase=table.phase,
        kind=kind,
        is_per_catalyst=kind == "rate" and sizes["rate"].unit == _PER_CATALYST,
        conversion=conversion,
        law=law,
        rate_unit=float(sizes["rate"]),
        concentration_unit=float(sizes["c"]),
        pressure_unit=float(sizes["p"]),
        basis="p" if "p" in table.units else "c" if "c" in table.units else "a",
    )


def _law(given: Law, mixture: Mixture, where: str) -> FormulaLaw | FunctionLaw:
    if callable(given):
        return FunctionLaw(given, where)
    formula = parse_formula(str(given), where)
    formula.check_names(CONDITIONS, COMPOSITIONS)
    return FormulaLaw(formula, {key: component_named(key, mixture, where) for _, key in sorted(formula.subscripts)})


def _size(unit: str | None, key: str, where: str) -> Measured:
    """One of this unit, in SI."""
    if unit is None or unit in _SI[key]:
        return Measured(1.0, unit or _SI[key][0])
    plain = _CATALYST.sub("", unit)
    try:
        if convert(Measured(0.0, plain), *_SI[key]):
            raise InputError("A rate law takes absolute pressures.")
        return convert(Measured(1.0, plain), *_SI[key])
    except InputError as error:
        raise InputError(f"{where} has units.{key} = '{unit}'. {error}") from None


def _is_finite(number: Any) -> bool:
    return isinstance(number, int | float) and abs(number) < float("inf")

"""A mixture from the names of its components, with an account of where everything came from."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ldsda_core import InputError, suggest
from superstructures.properties.components import Component
from superstructures.properties.databank import given
from superstructures.properties.databank.compounds import Compound, tabulated
from superstructures.properties.databank.fitting import fit_pair, with_fits
from superstructures.properties.databank.groups import NoUnifac
from superstructures.properties.databank.interactions import CUBIC, Interactions
from superstructures.properties.databank.measurements import Measurements
from superstructures.properties.databank.members import Member
from superstructures.properties.databank.names import Identity, identify
from superstructures.properties.extension import extended
from superstructures.properties.formulas import Pair
from superstructures.properties.mixture import Mixture

MODELS = ("ideal", "NRTL", "Wilson", "UNIQUAC", "UNIFAC", "PR", "SRK")
MOST_COMPONENTS = 100  # The pairs, and so the equations of each stage, grow with the square of their number.
_LONG_NAMES = {"peng-robinson": "PR", "soave-redlich-kwong": "SRK", "raoult": "ideal"}
_COLDEST = 0.4  # Of the lowest boiling point; nearly every liquid has frozen by then.
_LPG = 290.0  # K. A hydrocarbon that boils below this is handled under pressure, where its vapour is not ideal.
_HOTTEST = 1500.0  # K

_WORDS = {"ideal_gas_heat_capacity": "gas heat capacity", "heat_of_vaporization": "heat of vaporisation"}
_CONSTANTS = ("critical_temperature", "critical_pressure", "acentric_factor")
_LIQUID = ("vapor_pressure", "heat_of_vaporization", "liquid_heat_capacity", "liquid_density")
_ALWAYS = ("ideal_gas_heat_capacity", "surface_tension", "liquid_viscosity", "formation_enthalpy")
_SIZING_ONLY = ("surface_tension", "liquid_viscosity")


def chemical_mixture(
    components: Sequence[str],
    model: str | None = None,
    *,
    pairs: Any = (),
    compounds: Mapping[str, Any] | None = None,
    formation_enthalpies: bool = False,
    traces: Collection[str] = (),
) -> Mixture:
    """The mixture of these chemicals, under the names as typed.

    Parameters
    ----------
    components
        Names, CAS numbers or abbreviations.
    model
        ``"ideal"``, ``"NRTL"``, ``"Wilson"``, ``"UNIQUAC"``, ``"UNIFAC"``, ``"PR"`` or ``"SRK"``, with the databank's
        pairs. Left out, it is chosen from the components, and each pair is checked against a predictive model.
    pairs, compounds
        Your own data, which come before the databank's.
    formation_enthalpies
        Whether enthalpies count from the elements, as reactions need, and not from the ideal gases at 298.15 K.
    traces
        Components that are absent or nearly so. They have no say in the choice of the model.

    Returns
    -------
    Mixture

    Raises
    ------
    InputError
        If a name is unknown or ambiguous, or the model lacks data.

    Examples
    --------
    >>> boiling = chemical_mixture(["toluene", "water"]).bubble_point(101_325, [0.5, 0.5])
    >>> round(boiling.temperature), len(boiling.liquids)
    (358, 2)
    """
    names = _names(components)
    if not isinstance(compounds or {}, Mapping):
        raise InputError("`compounds` must be a table with one entry for each name.")
    own = {given.component_named(name, names, "`compounds`"): data for name, data in (compounds or {}).items()}
    members = {name: _member(name, own.get(name), formation_enthalpies) for name in names}
    _refuse_doubles(members)
    stated = given.read_pairs(pairs or (), names)
    own_pairs = {pair: each for pair, each in stated.items() if isinstance(each, given.OwnPair)}
    if measured := {pair: each for pair, each in stated.items() if not isinstance(each, given.OwnPair)}:
        return _fitted(names, model, own_pairs, measured, own, formation_enthalpies)
    traces = [given.component_named(name, names, "`traces`") for name in traces]
    main = {name: member for name, member in members.items() if name not in traces} or members
    model, reason = _choose(main, own_pairs) if model is None else (_model_named(model), "")
    try:
        interactions = Interactions(model, members, own_pairs, bool(reason), traces)
    except NoUnifac:
        if not reason or own_pairs:
            raise
        model, reason = "PR", ", chosen because an NRTL pair is missing that UNIFAC cannot estimate"
        interactions = Interactions(model, members, own_pairs, bool(reason), traces)
    used = (*(_CONSTANTS if model in CUBIC else _LIQUID), *_ALWAYS)
    return Mixture(
        {name: member.component for name, member in members.items()},
        **interactions.fields,
        model=model,
        temperature_range=(_COLDEST * min(each.component.boiling_temperature for each in members.values()), _HOTTEST),
        sources=(
            f"Model: {interactions.title}{reason}.",
            *(_describe(name, member, used) for name, member in members.items()),
            *interactions.sources,
        ),
        doubts=(*_estimates(members, used), *interactions.doubts),
    )


def _fitted(
    names: list[str],
    model: str | None,
    pairs: Mapping[Pair, given.OwnPair],
    measured: Mapping[Pair, Measurements],
    compounds: Mapping[str, Any],
    formation_enthalpies: bool,
) -> Mixture:
    """Fit each measured pair on its own two components, and then state its parameters as a user would."""
    named = {_model_named(each) for each in (model, *(data.model for data in measured.values())) if each is not None}
    if len(named) > 1:
        raise InputError(f"A mixture has one model, but its pairs and itself name {' and '.join(sorted(named))}.")
    chosen = next(iter(named), "PR" if any(each.kij is not None for each in pairs.values()) else "NRTL")

    def binary(pair: Pair, parameters: dict[str, float]) -> Mixture:
        own = {name: data for name, data in compounds.items() if name in pair}
        return chemical_mixture(pair, chosen, pairs={pair: parameters}, compounds=own)

    fits = {pair: fit_pair(pair, data, chosen, binary) for pair, data in measured.items()}
    numbers = {pair: each.model_dump(exclude_unset=True) for pair, each in pairs.items()}
    numbers |= {pair: fit.parameters for pair, fit in fits.items()}
    whole = chemical_mixture(
        names, chosen if named else None, pairs=numbers, compounds=compounds, formation_enthalpies=formation_enthalpies
    )
    return with_fits(whole, fits)


def _names(components: Any) -> list[str]:
    names = [] if isinstance(components, str) or not isinstance(components, Iterable) else list(components)
    if not names or not all(isinstance(name, str) and name.strip() for name in names):
        raise InputError(f'`components` must be a list of names, such as ["methanol", "water"], not {components!r}.')
    if len(names) > MOST_COMPONENTS:
        raise InputError(f"There are {len(names):,} components, and the limit is {MOST_COMPONENTS}. Lump alike ones.")
    if doubled := [name for place, name in enumerate(names) if name.lower() in map(str.lower, names[:place])]:
        raise InputError(f"`components` has '{doubled[0]}' twice.")
    return names


def _model_named(model: Any) -> str:
    known = {name.lower(): name for name in MODELS} | _LONG_NAMES
    if (found := known.get(str(model).strip().lower().replace(" ", "-").replace("_", "-"))) is None:
        raise InputError(f"There is no property model '{model}'. {suggest(model, MODELS)}")
    return found


def _member(name: str, data: Any, formation_enthalpies: bool) -> Member:
    if isinstance(data, Component):
        component = data if formation_enthalpies else replace(data, formation_enthalpy=0.0)
        return Member(Identity(name, data.molar_mass, data.cas), extended(component), data.cas)
    own = None if data is None else given.read(given.OwnCompound, data, f"The compound '{name}'")
    if own and own.molar_mass and not own.cas:
        identity = Identity(name, own.molar_mass, formula=own.formula or "")
    else:
        try:
            identity = identify((own and own.cas) or name)
        except InputError as error:
            raise InputError(f"{error} A compound of your own needs a molar_mass.") if own else error from None
        identity = identity._replace(molar_mass=(own and own.molar_mass) or identity.molar_mass)
    compound = Compound(identity, own.entries() if own else {})
    component = compound.component() if own else tabulated(identity)
    if formation_enthalpies:
        component = compound.from_elements(component)
    return Member(identity, component, (own and own.unifac_groups) or identity.cas, own.uniquac if own else None)


def _refuse_doubles(members: Mapping[str, Member]) -> None:
    seen: dict[str, str] = {}
    for name, member in members.items():
        if member.identity.cas and seen.setdefault(member.identity.cas, name) != name:
            raise InputError(f"'{seen[member.identity.cas]}' and '{name}' are both {member.identity}. Name it once.")


def _choose(members: Mapping[str, Member], pairs: Mapping[Pair, given.OwnPair]) -> tuple[str, str]:
    gases = [name for name, member in members.items() if member.is_light_gas]
    polar = [name for name, member in members.items() if member.is_polar]
    light = [
        name for name, each in members.items() if each.is_hydrocarbon and each.component.boiling_temperature < _LPG
    ]
    only_water = len(polar) == 1 and members[polar[0]].is_water
    is_wet_gas = only_water and any(member.is_hydrocarbon for member in members.values())
    if pairs:
        model, why = "PR" if any(each.kij is not None for each in pairs.values()) else "NRTL", "the pairs given suit it"
    elif gases and (not polar or is_wet_gas):
        model, why = "PR", f"{gases[0]} is a light gas"
    elif light and is_wet_gas:
        model, why = "PR", f"{light[0]} is a light hydrocarbon"
    elif polar:
        model, why = "NRTL", f"{polar[0]} is polar"
    else:
        model, why = "PR", "no component is known to be polar"
    return model, f", chosen because {why}"


def _word(field: str) -> str:
    return _WORDS.get(field, field.replace("_", " ").replace("vapor", "vapour"))


def _describe(name: str, member: Member, used: Iterable[str]) -> str:
    by_source = defaultdict(list)
    for field in used:
        if origin := member.component.origins.get(field):
            by_source[origin.source].append(_word(field))
    account = "; ".join(f"{', '.join(fields)}: {source}" for source, fields in by_source.items())
    return f"'{name}' is {member.identity}." + (f" {account[0].upper()}{account[1:]}." if account else "")


def _estimates(members: Mapping[str, Member], used: Sequence[str]) -> Iterable[str]:
    for name, member in members.items():
        origins = member.component.origins
        fields = [each for each in used if each in origins and origins[each].estimated and each not in _SIZING_ONLY]
        if fields:
            yield (
                f"No table has the {', '.join(map(_word, fields))} of {name}, so the results rest on an estimate. "
                "Give measured values under `compounds`."
            )

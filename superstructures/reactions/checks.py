"""Checks IDAES's reactors on any reaction package: that the heat counts once, and that the reacting phase is there."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from idaes.core import ControlVolumeBlockData
from pyomo.core import value
from pyomo.core.base.block import BlockData

from ldsda_core import ModelError

_ABSENT = 1e-4  # A phase fraction. IDAES's smoothed flash leaves less than this of an absent phase.
_NO_EXTENT = 1e-6  # Of the molar flow.
_OTHER_HEAT = 0.05  # The relative change in a heat of reaction that is worth a warning.


class _Reaction(NamedTuple):
    """One reaction at one point of a reactor, on a package that is not `ChemicalsReactionBlock`."""

    name: str
    block: Any
    phase: str
    stoichiometry: dict[str, float]
    extent: Any


def reacting_volumes(blocks: Iterable[BlockData]) -> list[ControlVolumeBlockData]:
    """The control volumes that have reactions."""
    return [
        each for each in blocks if isinstance(each, ControlVolumeBlockData) and each.component("reactions") is not None
    ]


def refuse_double_heat(volumes: Iterable[ControlVolumeBlockData]) -> None:
    """Raise `ModelError` for a reactor that adds a heat of reaction to enthalpies that hold it already."""
    for volume in volumes:
        if volume.component("heat_of_reaction") is not None and _has_formation_enthalpies(volume):
            for reaction in _reactions(volume):
                if value(reaction.block.dh_rxn[reaction.name], exception=False) != 0:
                    raise ModelError(
                        f"'{volume.parent_block().name}' counts the heat of '{reaction.name}' twice: the enthalpies of "
                        f"'{volume.config.property_package.name}' hold it already, since they count from the elements. "
                        "Leave out has_heat_of_reaction."
                    )


def reactor_warnings(volumes: Iterable[ControlVolumeBlockData]) -> Iterator[str]:
    """What is wrong with the reactions at the present values; once for each, at the first reactor that shows it."""
    told: dict[tuple[str, str, str], str] = {}
    for volume in volumes:
        for name, finding in _findings(volume):
            kind = volume.config.reaction_package.name, name, finding.split()[0]
            told.setdefault(kind, f"In '{volume.parent_block().name}', the reaction '{name}' {finding}")
    yield from told.values()


def _findings(volume: ControlVolumeBlockData) -> Iterator[tuple[str, str]]:
    for block in volume.reactions.values():
        if hasattr(type(block), "phase_warnings"):
            yield from block.phase_warnings()
    for reaction in _reactions(volume):
        state = reaction.block.state_ref
        if abs(reaction.extent.value or 0) <= _NO_EXTENT * _molar_flow(state):
            continue
        fractions = state.component("phase_frac")
        if fractions is not None and value(fractions[reaction.phase]) < _ABSENT:
            yield (
                reaction.name,
                f"runs in the phase '{reaction.phase}', which is absent there, so the result is not real. Check the "
                "temperature and the pressure.",
            )
        if finding := _heat_finding(volume, reaction):
            yield reaction.name, finding


def _heat_finding(volume: ControlVolumeBlockData, reaction: _Reaction) -> str | None:
    """Without enthalpies of formation, a `ChemicalsParameterBlock` counts from the ideal gases at 298.15 K."""
    mixture = _mixture(volume)
    if mixture is None or _has_formation_enthalpies(volume) or volume.component("enthalpy_balances") is None:
        return None
    cure = f"'{volume.config.property_package.name}' formation_enthalpies=True"
    if volume.component("heat_of_reaction") is None:
        return f"has no heat, so temperatures and duties are wrong. Give {cure}."
    state, stated = reaction.block.state_ref, value(reaction.block.dh_rxn[reaction.name])
    enthalpy = mixture.liquid_enthalpy if reaction.phase == "Liq" else mixture.vapor_enthalpy
    conditions = value(state.temperature), value(state.pressure)
    counted = stated + sum(count * enthalpy(*conditions, {name: 1.0}) for name, count in reaction.stoichiometry.items())
    if abs(counted - stated) <= _OTHER_HEAT * abs(stated):
        return None
    return (
        f"states a heat of {stated:,.0f} J/mol, which counts as that between ideal gases at 298.15 K. In the phase "
        f"'{reaction.phase}' at {conditions[0]:.0f} K that makes {counted:,.0f} J/mol. If that is not meant, "
        f"give {cure}, and leave out has_heat_of_reaction."
    )


def _reactions(volume: ControlVolumeBlockData) -> Iterator[_Reaction]:
    for kind in ("rate", "equilibrium"):
        if (extents := volume.component(f"{kind}_reaction_extent")) is None:
            continue
        table = getattr(volume.config.reaction_package, f"{kind}_reaction_stoichiometry")
        for (*place, name), extent in extents.items():
            block = volume.reactions[tuple(place)]
            if hasattr(type(block), "phase_warnings"):
                continue
            counts = {pair: count for pair in block.phase_component_set if (count := value(table[name, *pair]))}
            if len(phases := {phase for phase, _ in counts}) == 1:  # One between phases is the package's own affair.
                yield _Reaction(name, block, phases.pop(), {j: count for (_, j), count in counts.items()}, extent)


def _mixture(volume: ControlVolumeBlockData) -> Any:
    return vars(volume.config.property_package).get("mixture")


def _has_formation_enthalpies(volume: ControlVolumeBlockData) -> bool:
    return _mixture(volume) is not None and has_formation_enthalpies(_mixture(volume))


def has_formation_enthalpies(mixture: Any) -> bool:
    """Whether its enthalpies count from the elements, and so hold the heat of any reaction."""
    return any(getattr(each, "formation_enthalpy", 0) for each in mixture.components.values())


def _molar_flow(state: Any) -> float:
    return sum(abs(value(state.get_material_flow_terms(*pair))) for pair in state.phase_component_set)

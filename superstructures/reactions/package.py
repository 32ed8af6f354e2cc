"""Reactions from names as an IDAES reaction package, for IDAES's reactors and the reactor train."""

from collections.abc import Mapping
from math import isfinite
from typing import TYPE_CHECKING, Any

import numpy as np
from idaes.core import ReactionParameterBlock, StateBlockData, UnitModelBlockData, declare_process_block_class
from pyomo.common.config import ConfigValue
from pyomo.core import Set
from pyomo.environ import units

from ldsda_core import InputError, present_blocks, suggest
from superstructures.adapters.private_names import given_keywords, use_reaction_block
from superstructures.properties.package import ChemicalsParameterData
from superstructures.quantities.conversion import convert
from superstructures.reactions.checks import has_formation_enthalpies
from superstructures.reactions.reaction import ChemicalReaction
from superstructures.reactions.reaction_block import PHASE_NAMES, ChemicalsReactionState
from superstructures.reactions.tables import read_reactions

if TYPE_CHECKING:
    ChemicalsReactionBlock: Any  # The decorator below defines it.

_MIXTURE_ONLY = "Make the mixture with chemical_mixture(..., formation_enthalpies=True)."


@declare_process_block_class("ChemicalsReactionBlock")
class ChemicalsReactionData(ReactionParameterBlock):
    """An IDAES reaction package for `CSTR`, `PFR`, `EquilibriumReactor`, `StoichiometricReactor` and the reactor train.

    The heat of reaction is in the streams' enthalpies, which count from the elements. So `dh_rxn` is 0, and a reactor's
    `has_heat_of_reaction` changes nothing. A reaction runs in the share of the volume that its phase fills.

    Parameters
    ----------
    property_package : ChemicalsParameterBlock
        If it has no `formation_enthalpies` yet, it gets them, so declare the reactions before any unit.
    reactions : mapping
        By name, the keys of a `ReactionTable`.
    catalyst_density : float or str, optional
        kg of catalyst in each m³ of reactor. A rate per kg needs it.

    Attributes
    ----------
    reactions : dict of str to ChemicalReaction

    Raises
    ------
    InputError
        For a reaction that `read_reactions` refuses, or a property package that cannot hold the heat of reaction.

    Examples
    --------
    >>> from idaes.core import FlowsheetBlock
    >>> from pyomo.environ import ConcreteModel
    >>> from superstructures import ChemicalsParameterBlock, ChemicalsReactionBlock
    >>> m = ConcreteModel()
    >>> m.fs = FlowsheetBlock(dynamic=False)
    >>> m.fs.properties = ChemicalsParameterBlock(components=["butane", "isobutane"], model="PR")
    >>> table = {"equation": "butane -> isobutane", "phase": "liquid", "rate": "10 * x['butane']"}
    >>> m.fs.reactions = ChemicalsReactionBlock(property_package=m.fs.properties, reactions={"isomerisation": table})
    >>> list(m.fs.reactions.rate_reaction_idx)
    ['isomerisation']
    """

    CONFIG = ReactionParameterBlock.CONFIG()
    CONFIG.declare(
        "reactions", ConfigValue(description="By name: equation, phase, and rate, conversion or equilibrium")
    )
    CONFIG.declare("catalyst_density", ConfigValue(description="kg of catalyst in each m³ of reactor"))

    def build(self) -> None:
        given = given_keywords(self)
        for keyword in given.keys() - self.CONFIG.keys():
            raise InputError(f"'{self.name}' has no option '{keyword}'. {suggest(keyword, self.CONFIG)}")
        if not isinstance(package := given.get("property_package"), ChemicalsParameterData):
            raise InputError(f"'{self.name}' needs property_package=, and that must be a ChemicalsParameterBlock.")
        super().build()
        if not (isinstance(self.config.reactions, Mapping) and self.config.reactions):
            raise InputError(f"'{self.name}' needs reactions=: by name, a table with an equation and a rate.")
        self.reactions = read_reactions(self.config.reactions, package.mixture)
        self.catalyst_density = self._catalyst_density()
        self.conversion_weights = self._conversion_weights(package.mixture.names)
        self._count_from_elements(package)
        use_reaction_block(self, ChemicalsReactionState)

        # To IDAES, a reaction is an equilibrium, or else has an extent that the reactor determines.
        at_equilibrium = {each.name: each for each in self.of_kind("equilibrium")}
        others = {name: each for name, each in self.reactions.items() if name not in at_equilibrium}
        self.rate_reaction_idx = Set(initialize=list(others))
        self.rate_reaction_stoichiometry = _by_phase(others, package.mixture.names)
        self.equilibrium_reaction_idx = Set(initialize=list(at_equilibrium))
        self.equilibrium_reaction_stoichiometry = _by_phase(at_equilibrium, package.mixture.names)

    @classmethod
    def define_metadata(cls, metadata: Any) -> None:
        """Tell IDAES the units, which are SI, and the properties."""
        metadata.add_default_units(
            {"time": units.s, "length": units.m, "mass": units.kg, "amount": units.mol, "temperature": units.K}
        )
        metadata.add_properties({name: {"method": f"_{name}"} for name in ("reaction_rate", "dh_rxn")})

    def of_kind(self, kind: str) -> list[ChemicalReaction]:
        """The reactions that are given by a "rate", a "conversion" or an "equilibrium"."""
        return [each for each in self.reactions.values() if each.kind == kind]

    def _catalyst_density(self) -> float | None:
        catalytic = [name for name, each in self.reactions.items() if each.is_per_catalyst]
        if (given := self.config.catalyst_density) is None:
            if catalytic:
                raise InputError(
                    f"The rate of '{catalytic[0]}' is per kg of catalyst, and IDAES's reactors have a volume. Give "
                    f"'{self.name}' a catalyst_density: the kg of catalyst in each m³ of reactor."
                )
            return None
        if not catalytic:
            raise InputError(f"'{self.name}' has a catalyst_density, but no rate per kg. Name that in units.rate.")
        if not (isfinite(density := float(convert(given, "kg/m3"))) and density > 0):
            raise InputError(f"'{self.name}': catalyst_density = {given!r} must be greater than 0.")
        return density

    def _conversion_weights(self, names: list[str]) -> dict[str, dict[str, float]]:
        """For each conversion, the weights that give its extent from the changes in the components' flows.

        A reaction block is built before its reactor's extents, so it can only speak of those flows.
        """
        reactions = list(self.reactions.values())
        matrix = np.array([[each.stoichiometry.get(name, 0.0) for each in reactions] for name in names])
        inverse, weights = np.linalg.pinv(matrix), {}
        for place, each in enumerate(reactions):
            if each.kind != "rate" and not np.isclose(inverse[place] @ matrix[:, place], 1):
                if each.kind == "equilibrium" and _are_independent(self.of_kind("equilibrium"), names):
                    continue
                raise InputError(
                    f"The reaction '{each.name}' is a combination of the others in '{self.name}', so its "
                    f"{each.kind} does not determine its extent. Leave one of them out."
                )
            if each.conversion:
                weights[each.name] = {
                    name: float(w) for name, w in zip(names, inverse[place], strict=True) if abs(w) > 1e-12
                }
        for reactant in names:
            if (
                sum(each.conversion[1] for each in reactions if each.conversion and each.conversion[0] == reactant)
                > 1 + 1e-9
            ):
                raise InputError(f"The conversions of {reactant} in '{self.name}' add up to more than 1. Lower one.")
        return weights

    def _count_from_elements(self, package: ChemicalsParameterData) -> None:
        """Give the property package its enthalpies of formation, while no unit has used it without them."""
        if has_formation_enthalpies(package.mixture):
            return
        problem = f"'{self.name}' takes its heats from the enthalpies of formation, which '{package.name}' lacks."
        if package.config.mixture is not None:
            raise InputError(f"{problem} {_MIXTURE_ONLY}")
        users = (
            each
            for each in present_blocks(self.model(), "all")
            if isinstance(each, UnitModelBlockData | StateBlockData)
        )
        used = (each.config[key] for each in users for key in ("property_package", "parameters") if key in each.config)
        if package.config.formation_enthalpies is not None or any(each is package for each in used):
            raise InputError(f"{problem} Give that formation_enthalpies=True.")
        package.config.formation_enthalpies = True
        package.mixture = package.read_mixture()


def _are_independent(reactions: list[ChemicalReaction], names: list[str]) -> bool:
    matrix = [[each.stoichiometry.get(name, 0.0) for name in names] for each in reactions]
    return bool(np.linalg.matrix_rank(matrix) == len(reactions))


def _by_phase(reactions: Mapping[str, ChemicalReaction], names: list[str]) -> dict[tuple[str, str, str], float]:
    return {
        (name, phase, component): each.stoichiometry.get(component, 0) * (phase == PHASE_NAMES[each.phase or "liquid"])
        for name, each in reactions.items()
        for phase in PHASE_NAMES.values()
        for component in names
    }

"""The rates, equilibria and conversions of `ChemicalsReactionBlock` at one point of a reactor."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from idaes.core import MaterialFlowBasis, ReactionBlockBase, ReactionBlockDataBase, declare_process_block_class
from pyomo.core import Constraint, Expression, Param, value
from pyomo.environ import units
from scipy.optimize import brentq

from ldsda_core import ModelError
from superstructures.blocks.values import guess
from superstructures.properties import State
from superstructures.properties.functions import Number
from superstructures.properties.state_initializer import ChemicalsInitializer
from superstructures.reactions.kinetics import floored
from superstructures.reactions.reaction import ChemicalReaction

if TYPE_CHECKING:
    ChemicalsReactionState: Any  # The decorator below defines it.

PHASE_NAMES = {"liquid": "Liq", "vapor": "Vap"}

_FILLS = 0.99  # The share of the volume above which a phase is taken to fill the reactor.
_ABSENT = 1e-5
_SWEEPS = 8
_INSIDE = 1e-9  # A first extent stays this share of its range from either end, where the logarithms are finite.


class ChemicalsReactionStates(ReactionBlockBase):
    """The reaction blocks of one reactor, for IDAES's two initialisation interfaces."""

    default_initializer = ChemicalsInitializer

    def initialize(self, *_: Any, **__: Any) -> None:
        """IDAES's keywords are accepted, but no solver is needed."""
        for block in self.values():
            block.estimate()


@declare_process_block_class("ChemicalsReactionState", block_class=ChemicalsReactionStates)
class ChemicalsReactionStateData(ReactionBlockDataBase):
    """Has `reaction_rate` in mol/(m³ s) of reactor, `equilibrium_constraint` and `conversion_constraint`."""

    def build(self) -> None:
        super().build()
        if equilibria := self._equilibria():
            self.equilibrium_constraint = Constraint(
                [each.name for each in equilibria],
                rule={each.name: each.equilibrium_residual(self._phase(each)) == 0 for each in equilibria},
            )
        if self.params.conversion_weights and self._inlet() is not None:
            self.conversion_constraint = Constraint(list(self.params.conversion_weights), rule=_conversion)

    def get_reaction_rate_basis(self) -> MaterialFlowBasis:
        """Rates are in moles."""
        return MaterialFlowBasis.molar

    def volume_share(self, phase: str) -> Number:
        """The share of the reactor that "liquid" or "vapor" fills, if both move at one velocity."""
        state = self.state_ref
        densities = {"liquid": state.flash.liquid.liquid_molar_density, "vapor": state.flash.vapor.vapor_molar_density}
        volumes = {name: floored(state.phase_frac[PHASE_NAMES[name]]) / each for name, each in densities.items()}
        return volumes[phase] / sum(volumes.values())

    def _reaction_rate(self) -> None:
        for each in self.params.of_kind("conversion"):
            raise ModelError(
                f"The reaction '{each.name}' has a conversion, and '{self._reactor_name()}' needs a rate. Give it one, "
                "or use a StoichiometricReactor."
            )
        rates = {
            each.name: each.rate(self._phase(each))
            * self.volume_share(each.phase)
            * (self.params.catalyst_density if each.is_per_catalyst else 1)
            * (units.mol / units.m**3 / units.s)
            for each in self.params.of_kind("rate")
        }
        self.reaction_rate = Expression(self.params.rate_reaction_idx, initialize=rates)

    def _dh_rxn(self) -> None:
        """The streams' enthalpies hold the heat already."""
        self.dh_rxn = Param(list(self.params.reactions), initialize=0, mutable=True, units=units.J / units.mol)

    def _equilibria(self) -> list[ChemicalReaction]:
        return self.params.of_kind("equilibrium") if self.config.has_equilibrium else []

    def _phase(self, reaction: ChemicalReaction) -> State:
        return self.state_ref.flash.liquid if reaction.phase == "liquid" else self.state_ref.flash.vapor

    def _inlet(self) -> Any:
        """The state that enters a well-mixed reactor; None in a tube."""
        states = self.parent_block().component("properties_in")
        return None if states is None else states[self.index()]

    def _reactor_name(self) -> str:
        return (self.parent_block().parent_block() or self.parent_block()).name

    def estimate(self) -> None:
        """Move the state to the conversions, and to equilibrium at its temperature, one reaction after another.

        At the inlet's composition a product is often absent, and the logarithm of its activity has no useful slope.
        """
        state, inlet = self.state_ref, self._inlet()
        conversions = self.params.of_kind("conversion") if inlet is not None else []
        if not (conversions or self._equilibria()):
            return
        start = state if inlet is None else inlet
        fed = {name: value(start.flow_mol_comp[name]) for name in self.component_list}
        flows = np.array(list(fed.values()))
        for each in conversions:
            flows += self._coefficients(each) * _converted(each, fed)
        flows = np.maximum(flows, 0)
        for each in self._equilibria() * (_SWEEPS if len(self._equilibria()) > 1 else 1):
            flows = self._at_equilibrium(each, flows)
        if total := flows.sum():
            guess(state.flow_mol, total)
            for name, flow in zip(fed, flows, strict=True):
                guess(state.mole_frac_comp[name], flow / total)
                if name in (by_component := state.define_state_vars().get("flow_mol_comp", ())):
                    guess(by_component[name], flow)
            state.estimate()

    def _coefficients(self, reaction: ChemicalReaction) -> np.ndarray:
        return self.state_ref.params.mixture.array(reaction.stoichiometry)

    def _at_equilibrium(self, reaction: ChemicalReaction, flows: np.ndarray) -> np.ndarray:
        """The flows once one reaction is at equilibrium, with the whole stream taken as its phase."""
        state, counts = self.state_ref, self._coefficients(reaction)
        conditions = value(state.temperature), value(state.pressure)
        low, high = (-min(flows[counts > 0] / counts[counts > 0]), min(flows[counts < 0] / -counts[counts < 0]))

        def residual(extent: float) -> float:
            fractions = (leaving := flows + extent * counts) / leaving.sum()
            return float(reaction.equilibrium_residual(state.params.mixture.at(*conditions, fractions, fractions)))

        if high <= low:
            return flows
        low, high = low + _INSIDE * (high - low), high - _INSIDE * (high - low)
        extent = (
            brentq(residual, low, high) if residual(low) < 0 < residual(high) else low if residual(low) > 0 else high
        )
        return flows + extent * counts

    def phase_warnings(self) -> Iterator[tuple[str, str]]:
        """By reaction, what a user should know of its phase at the present values."""
        for each in self.params.reactions.values():
            if each.kind == "equilibrium" and not self.config.has_equilibrium:
                yield each.name, "is left out. For it to hold, give the reactor has_equilibrium_reactions=True."
            elif each.phase and value(self.state_ref.phase_frac[PHASE_NAMES[each.phase]]) < _ABSENT:
                result = "so it does not run" if each.kind == "rate" else f"so its {each.kind} cannot be reached"
                yield each.name, f"finds no {each.phase}, {result}. Check its phase, the temperature and the pressure."
            elif each.kind == "rate" and (share := value(self.volume_share(each.phase))) < _FILLS:
                text = f"meets two phases, and runs only in the {share:.0%} of the volume that the {each.phase} fills"
                yield each.name, f"{text} if both move at one velocity. A pressure that keeps one phase avoids that."


def _converted(reaction: ChemicalReaction, fed: Any) -> Number:
    """The extent of a reaction with a conversion, from the flows that enter."""
    reactant, share = reaction.conversion or ("", 0.0)
    return share * fed[reactant] / -reaction.stoichiometry[reactant]


def _conversion(block: ChemicalsReactionStateData, name: str) -> Any:
    entering, leaving = block._inlet().flow_mol_comp, block.state_ref.flow_mol_comp
    extent = sum(weight * (leaving[j] - entering[j]) for j, weight in block.params.conversion_weights[name].items())
    return extent == _converted(block.params.reactions[name], entering)

"""IDAES's own units in a reactor train, on the user's property and reaction packages."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from idaes.core import MaterialFlowBasis
from idaes.models.unit_models import CSTR, Mixer, MomentumMixingType, Separator, StateJunction
from pyomo.core import Constraint, Var, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.environ import units
from pyomo.network import Port

from superstructures.blocks.ports import state_of
from superstructures.blocks.values import LARGE_TERMS, STAY_NEAR_START, converge, copy_values, held
from superstructures.builders.reactors.model import ReactorModel
from superstructures.costing.idaes_units import total_duty
from superstructures.properties.functions import Number


@dataclass(frozen=True)
class IdaesReactors(ReactorModel):
    """`CSTR`, `PFR` or a unit model like them, with a `Mixer` and a `Separator` for the recycle."""

    property_package: Any
    reaction_package: Any
    unit: BlockData = CSTR
    unit_args: Mapping[str, Any] = field(default_factory=dict)
    property_package_args: Mapping[str, Any] = field(default_factory=dict)
    isothermal: bool = False
    """Each reactor exchanges the heat that keeps it at its inlet temperature."""

    @property
    def _properties(self) -> dict[str, Any]:
        return {"property_package": self.property_package, "property_package_args": dict(self.property_package_args)}

    def add_entry(self, train: BlockData) -> None:
        train.entry = StateJunction(**self._properties)

    def add_reactor(self, block: BlockData) -> None:
        arguments = {**self.unit_args, "has_heat_transfer": True} if self.isothermal else self.unit_args
        block.reactor = reactor = self.unit(**self._properties, reaction_package=self.reaction_package, **arguments)
        if _is_tubular(reactor):
            reactor.length.fix(1)  # Only the volume matters, until the user adds a pressure drop or a wall.
            reactor.area.setlb(0)
        states = _states(reactor)
        if self.isothermal:
            reactor.isothermal = Constraint(
                range(1, len(states)), rule=lambda _, k: states[k].temperature == states[k - 1].temperature
            )
        elif _is_tubular(reactor) and hasattr(reactor, "heat_duty"):
            heat = list(reactor.heat_duty.values())
            reactor.even_heating = Constraint(range(1, len(heat) - 1), rule=lambda _, k: heat[k] == heat[-1])

    def add_recycle(self, train: BlockData) -> None:
        train.mixer = mixer = Mixer(
            **self._properties, inlet_list=["main", "recycle"], momentum_mixing_type=MomentumMixingType.none
        )
        # The lower of the two pressures would leave the pressure of the loop undetermined.
        mixer.pressure_of_main_stream = Constraint(
            train.flowsheet().time, rule=lambda _, t: mixer.mixed_state[t].pressure == mixer.main_state[t].pressure
        )
        train.splitter = Separator(**self._properties, outlet_list=["product", "recycle"])
        train.splitter.split_fraction.setlb(0)
        train.splitter.split_fraction.setub(1)
        for fraction in train.splitter.split_fraction[:, "recycle"]:
            fraction.value = None

    def heat_duty(self, reactor: BlockData) -> Number:
        return total_duty(reactor) if hasattr(reactor, "heat_duty") else None

    def decisions(self, reactor: BlockData) -> list[VarData]:
        names = ["deltaP"] if self.isothermal else ["deltaP", "heat_duty"]
        found = {name: list(getattr(reactor, name).values()) for name in names if hasattr(reactor, name)}
        if _is_tubular(reactor):
            return [*found.get("deltaP", [])[1:], *found.get("heat_duty", [])[-1:]]
        return [variable for variables in found.values() for variable in variables]

    def solver_options(self) -> Mapping[str, Any]:
        return STAY_NEAR_START | LARGE_TERMS

    def volume_guess(self, train: BlockData) -> float:
        """Twice the volume that would use up a reactant at the rates of the feed."""
        reactor = train.reactors[1]
        if not hasattr(reactor, "control_volume"):
            return 1.0
        feed, rates = _states(reactor)[0], _rates_of_feed(train, reactor)
        basis_is_mass = feed.get_material_flow_basis() == MaterialFlowBasis.mass
        used = []
        for name in feed.component_list:
            pairs = [pair for pair in feed.phase_component_set if pair[1] == name]
            stoichiometry = self.reaction_package.rate_reaction_stoichiometry
            change = sum(value(stoichiometry[r, *pair]) * rate for r, rate in rates.items() for pair in pairs)
            if change < 0 and not basis_is_mass:
                used.append(-sum(value(feed.get_material_flow_terms(*pair)) for pair in pairs) / change)
        return 2 * min(used, default=0.5)

    def profile(self, port: Port) -> dict[str, dict[str, float]]:
        state = state_of(port)
        flows = dict.fromkeys(state.component_list, 0.0)
        for phase, name in state.phase_component_set:
            flows[name] += value(state.get_material_flow_terms(phase, name))
        basis = "Mass" if state.get_material_flow_basis() == MaterialFlowBasis.mass else "Mole"
        return {
            f"{basis} fraction": {name: flow / (sum(flows.values()) or 1) for name, flow in flows.items()},
            "Temperature, K": {"temperature": value(units.convert(state.temperature, units.K))},
        }


def _is_tubular(reactor: BlockData) -> bool:
    return hasattr(getattr(reactor, "control_volume", None), "length_domain")


def _states(reactor: BlockData) -> list[Any]:
    """A reactor's state blocks from its inlet to its outlet."""
    if _is_tubular(reactor):
        return [state for _, state in sorted(reactor.control_volume.properties.items(), key=lambda item: item[0])]
    return [state_of(port) for port in (reactor.inlet, reactor.outlet)]


def _rates_of_feed(train: BlockData, reactor: BlockData) -> dict[str, float]:
    """The rates at the state of the feed, worked out in a reactor's own reaction block."""
    states = _states(reactor)
    for state in states:
        copy_values(next(iter(train.entry.properties.values())), state)
    reactions = list(reactor.control_volume.reactions.values())[-1]
    with held(reactions.state_ref.component_data_objects(Var)):
        converge(reactions)
    return {name: value(rate, exception=False) or 0.0 for name, rate in reactions.reaction_rate.items()}

"""Compact units for a reactor train: isothermal stirred tanks of a liquid of constant density, in L, mol and s."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import Block, Constraint, Reference, Var, value
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.core.base.var import VarData
from pyomo.environ import units
from pyomo.network import Port
from scipy.optimize import root

from ldsda_core import InputError, suggest
from superstructures.blocks.values import guess
from superstructures.builders.reactors.model import ReactorModel
from superstructures.reactions.rate_function import Reaction

_MOLARITY = units.mol / units.L
_MOST_TIME_STEPS = 40
_STEADY = 1e3  # In residence times. A step so long ends at the steady state.
_ROUND_OFF = 1e-9  # A concentration no further below 0 is taken for 0.
_TRACE = 1e-12  # In place of 0, which a rate law or a concentration may divide by.

LiquidState: Any = None  # The decorator below defines it.


@declare_custom_block("LiquidState")
class LiquidStateData(BlockData):
    """The flows of one stream, in the form that IDAES's stream tables read."""

    def define_state_vars(self) -> dict[str, Any]:
        return {"flow_vol": self.flow_vol, "flow_mol_comp": self.flow_mol_comp}

    define_display_vars = define_state_vars


@dataclass(frozen=True)
class StirredTanks(ReactorModel):
    """Isothermal stirred tanks of a liquid of constant density, as the `stage_model` of a reactor train.

    Ports hold ``flow_vol[t]`` in L/s and ``flow_mol_comp[t, component]`` in mol/s. Volumes are in L.

    Parameters
    ----------
    components : sequence of str
        Any distinct names.
    reactions : sequence of Reaction
        With rates in mol/(L s), of the concentrations in mol/L.
    max_flow : float, optional
        The upper bound of every flow, in L/s or mol/s.
    max_rate : float, optional
        The bound on the magnitude of every rate, in mol/(L s).

    Raises
    ------
    InputError
        Without components or reactions, or if a reaction names an unknown component.

    See Also
    --------
    ReactorTrainSuperstructure : Has an example.
    """

    components: Sequence[str]
    reactions: Sequence[Reaction]
    max_flow: float | None = None
    max_rate: float | None = None

    def __post_init__(self) -> None:
        if not self.components or len(set(self.components)) < len(self.components) or not self.reactions:
            raise InputError("StirredTanks needs components with distinct names, and at least one reaction.")
        for reaction in self.reactions:
            reaction.check_rate("StirredTanks", "concentrations")
            for name in reaction.stoichiometry:
                if name not in self.components:
                    raise InputError(
                        f"A reaction names '{name}', which is no component. {suggest(name, self.components)}"
                    )

    def add_entry(self, train: BlockData) -> None:
        train.entry = Block()
        self.add_stream(train.entry, "outlet")

    def add_reactor(self, block: BlockData) -> None:
        block.reactor = tank = Block()
        inlet, outlet = self.add_stream(tank, "inlet"), self.add_stream(tank, "outlet")
        tank.volume = Var(bounds=(0, None), initialize=1, units=units.L)
        rate_bounds = (None, None) if self.max_rate is None else (-self.max_rate, self.max_rate)
        tank.rate = Var(range(len(self.reactions)), bounds=rate_bounds, initialize=0, units=_MOLARITY / units.s)
        concentration = {name: flow / outlet.flow_vol / _MOLARITY for name, flow in outlet.flow_mol_comp.items()}
        tank.constant_density = Constraint(expr=outlet.flow_vol == inlet.flow_vol)

        @tank.Constraint(tank.rate.index_set())
        def rate_law(_: Any, r: int) -> Any:
            return tank.rate[r] == self.reactions[r].rate(concentration) * _MOLARITY / units.s

        @tank.Constraint(self.components)
        def material_balance(_: Any, name: str) -> Any:
            made = self._production(name, tank.rate) * tank.volume if self._reacts(name) else 0
            return outlet.flow_mol_comp[name] == inlet.flow_mol_comp[name] + made

    def add_recycle(self, train: BlockData) -> None:
        train.mixer, train.splitter = mixer, splitter = Block(), Block()
        main, added, mixed = (_flows(self.add_stream(mixer, name)) for name in ("main", "recycle", "outlet"))
        mixer.balance = Constraint(range(len(main)), rule=lambda _, k: mixed[k] == main[k] + added[k])

        whole, kept, sent = (_flows(self.add_stream(splitter, name)) for name in ("inlet", "product", "recycle"))
        time = train.flowsheet().time
        splitter.split_fraction = Var(time, ["recycle"], bounds=(0, 1))
        fraction = splitter.split_fraction[time.first(), "recycle"]
        splitter.balance = Constraint(range(len(whole)), rule=lambda _, k: whole[k] == kept[k] + sent[k])
        splitter.split = Constraint(range(len(whole)), rule=lambda _, k: sent[k] == fraction * whole[k])

    def add_stream(self, unit: BlockData, name: str) -> Any:
        """Give a unit a port of this name, and return the state behind it."""
        train = unit
        while not hasattr(train, "flowsheet"):
            train = train.parent_block()
        time = train.flowsheet().time
        unit.add_component(f"{name}_state", states := LiquidState(time))
        state = states[time.first()]
        start = min(1, self.max_flow or 1)
        state.flow_vol = Var(bounds=(0, self.max_flow), initialize=start, units=units.L / units.s)
        state.flow_mol_comp = Var(
            self.components,
            bounds=(0, self.max_flow),
            initialize=start / len(self.components),
            units=units.mol / units.s,
        )
        members = {
            "flow_vol": Reference({time.first(): state.flow_vol}),
            "flow_mol_comp": Reference({(time.first(), each): flow for each, flow in state.flow_mol_comp.items()}),
        }
        for member, reference in members.items():
            unit.add_component(f"_{name}_{member}", reference)
        unit.add_component(name, Port(initialize=members))
        return state

    def volume_guess(self, train: BlockData) -> float:
        flow, *amounts = _values(train.feed)
        concentration = np.array(amounts) / flow
        used = [
            -held / change
            for held, change in zip(concentration, self._change(concentration), strict=True)
            if change < 0
        ]
        return 2 * flow * min(used, default=1.0)

    def profile(self, port: Port) -> dict[str, dict[str, float]]:
        flow, *amounts = _values(port)
        return {
            "Concentration, mol/L": {
                name: amount / flow for name, amount in zip(self.components, amounts, strict=True)
            },
            "Flow, L/s": {"liquid": flow},
        }

    def estimate_entry(self, entry: BlockData) -> None:
        """It holds nothing but the feed."""

    def estimate_reactor(self, reactor: BlockData) -> None:
        flow, *amounts = _values(reactor.inlet)
        leaving = self._steady_state(np.array(amounts) / flow, value(reactor.volume) / flow)
        _write(reactor.outlet, flow * np.array([1, *leaving]))
        for variable, rate in zip(reactor.rate.values(), self._rates(leaving), strict=True):
            guess(variable, rate)

    def estimate_mixer(self, mixer: BlockData) -> None:
        _write(mixer.outlet, _values(mixer.main) + _values(mixer.recycle))

    def estimate_splitter(self, splitter: BlockData, fraction: VarData) -> None:
        _write(splitter.recycle, _values(splitter.inlet) * fraction.value)
        _write(splitter.product, _values(splitter.inlet) * (1 - fraction.value))

    def _steady_state(self, feed: np.ndarray, residence_time: float) -> np.ndarray:
        """Newton's method alone may find a negative root, so follow the tank's start-up by implicit steps."""

        def step(now: np.ndarray, before: np.ndarray, length: float) -> np.ndarray:
            return (before - now) / length + feed - now + residence_time * self._change(now)

        state, length = feed, _STEADY
        for _ in range(_MOST_TIME_STEPS):
            found = root(step, state, args=(state, length))
            if not found.success or found.x.min() < -_ROUND_OFF:
                length /= 10
                continue
            state = np.maximum(found.x, 0)
            if length >= _STEADY:
                break
            length *= 3
        return state

    def _rates(self, concentration: np.ndarray) -> list[float]:
        named = dict(zip(self.components, np.maximum(concentration, _TRACE).tolist(), strict=True))
        return [value(reaction.rate(named)) for reaction in self.reactions]

    def _change(self, concentration: np.ndarray) -> np.ndarray:
        rates = self._rates(concentration)
        return np.array([self._production(name, rates) for name in self.components], dtype=float)

    def _reacts(self, name: str) -> bool:
        return any(each.stoichiometry.get(name) for each in self.reactions)

    def _production(self, name: str, rates: Any) -> Any:
        coefficients = (each.stoichiometry.get(name) for each in self.reactions)
        return sum(coefficient * rates[r] for r, coefficient in enumerate(coefficients) if coefficient)


def _flows(holder: Any) -> list[VarData]:
    """The volumetric flow of a state or port, then its molar flows."""
    return [*holder.flow_vol.values(), *holder.flow_mol_comp.values()]


def _values(port: Port) -> np.ndarray:
    flows = np.array([flow.value or 0.0 for flow in _flows(port)])
    flows[0] = max(flows[0], _TRACE)
    return flows


def _write(port: Port, flows: np.ndarray) -> None:
    for variable, flow in zip(_flows(port), flows, strict=True):
        guess(variable, flow)

"""A material stream: its flow, composition, pressure and enthalpy, and the temperature and phases that follow."""

from collections.abc import Iterable
from typing import Any, NamedTuple, cast

import numpy as np
from pyomo.core import Block, Set, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.environ import units
from pyomo.network import Port

from superstructures.adapters.evaluation import value
from superstructures.blocks.values import guess
from superstructures.columns.stages.scaled import ENTHALPY, PRESSURE, TEMPERATURE, add_constraints, scale
from superstructures.properties import Flash, Mixture, State
from superstructures.properties.functions import Number
from superstructures.properties.split_state import SplitState
from superstructures.units.tables import Range

PORT_MEMBERS = ("flow_mol", "mole_frac_comp", "pressure", "enth_mol")
NO_PHASE = 1e-4
"""A smaller share of vapour or liquid counts as none."""

_FRACTION_BOUNDS = (-0.1, 1.1)  # The balances keep fractions from 0 to 1. Bounds there would hold up every trace.
_BELOW_EMPTY = 1e-6  # Of its usual flow: an empty stream must not rest on a bound.
_UNITS = {
    "flow_mol": units.mol / units.s,
    "pressure": units.Pa,
    "enth_mol": units.J / units.mol,
    "temperature": units.K,
}


class Conditions(NamedTuple):
    """A stream as numbers: mol/s, mole fractions, Pa, J/mol and K."""

    flow: float
    z: np.ndarray
    pressure: float
    enthalpy: float
    temperature: float
    vapor_fraction: float

    @property
    def flows(self) -> np.ndarray:
        return self.flow * self.z

    @classmethod
    def of(cls, flow: float, flash: Flash) -> Conditions:
        """The whole of an equilibrium."""
        fraction = float(flash.vapor_fraction)
        z = flash.x + fraction * (flash.y - flash.x)
        return cls(flow, z, float(flash.pressure), float(flash.enthalpy), float(flash.temperature), fraction)


def flashed(mixture: Mixture, flows: np.ndarray, pressure: float, **given: Any) -> Conditions:
    """A stream at one of `temperature`, `vapor_fraction`, `enthalpy` and `entropy`; the nearest, if there is none."""
    flows = np.maximum(flows, 0)
    found = Conditions.of(float(flows.sum()), mixture.flash(pressure, flows, strict=False, **given))
    return found._replace(z=flows / flows.sum())


def as_liquid(mixture: Mixture, temperature: float, pressure: float, z: np.ndarray) -> State:
    """The properties of a stream with no vapour: of both its liquids together, if it has two."""
    state, split = mixture.at(temperature, pressure, z, z), mixture.liquid_split(temperature, pressure, z)
    return cast(State, SplitState(state, [*map(mixture.named, split[:2])], split.share)) if split.share else state


class Stream:
    """The variables of a stream, on a block. The unit that makes it writes the constraints that flash it.

    Its attributes are expressions in SI without Pyomo's units. With `time`, the variables have units and IDAES's index,
    and `block.port` shows them as a `ChemicalsParameterBlock` with the state definition FPhx does.
    """

    def __init__(self, parent: BlockData, name: str, mixture: Mixture, time: Set | None = None) -> None:
        parent.add_component(free_name(parent, name), block := Block())
        self.block, self.name, self.mixture = block, name, mixture
        self.pressure_range: Range = (0.0, np.inf)
        self.follows_its_consumer = False
        """A recycle whose pressure comes from the unit that it returns to, and so cannot settle that unit's."""
        self.absent: set[str] = set()
        """Of a recycle, the components that nothing brings to it. In a closed loop any amount of them would balance."""
        self._index = () if time is None else (time,)
        self._flow, self.flow = self._add("flow_mol", 1.0, (0, None))
        self._pressure, self.pressure = self._add("pressure", PRESSURE, (1, None))
        self._enthalpy, self.enthalpy = self._add("enth_mol", ENTHALPY, (None, None))
        self._temperature, self.temperature = self._add("temperature", TEMPERATURE, mixture.temperature_bounds)
        self._vapor_fraction, self.vapor_fraction = self._add("vapor_frac", 1.0, _FRACTION_BOUNDS)
        names = mixture.names
        block.mole_frac_comp = Var(*self._index, names, initialize=1 / len(names), bounds=_FRACTION_BOUNDS)
        self.z: dict[str, VarData] = dict(zip(names, block.mole_frac_comp.values(), strict=True))
        if time is not None:
            block.port = Port(initialize={member: block.component(member) for member in PORT_MEMBERS})

    def _add(self, name: str, size: float, bounds: tuple[float | None, float | None]) -> tuple[VarData, Number]:
        unit = _UNITS.get(name) if self._index else None
        start = min(max(size, bounds[0] or size), bounds[1] or size)
        self.block.add_component(name, variables := Var(*self._index, initialize=start, bounds=bounds, units=unit))
        scale(variables, 1 / size)
        (variable,) = variables.values()
        return variable, variable if unit is None else variable / unit

    @property
    def fractions(self) -> dict[str, Number]:
        """Its mole fractions as the next unit takes them."""
        return {name: 0.0 if name in self.absent else fraction for name, fraction in self.z.items()}

    @property
    def flows(self) -> dict[str, Number]:
        """Of each component, likewise."""
        return {name: self.flow * fraction for name, fraction in self.fractions.items()}

    @property
    def conditions(self) -> Conditions:
        """The present values."""
        z = np.maximum([fraction.value for fraction in self.z.values()], 0.0)
        flow, *state = (each.value for each in self._scalars)
        return Conditions(max(flow, 0.0), z / z.sum(), *state)

    @conditions.setter
    def conditions(self, given: Conditions) -> None:
        flow, z, *state = given
        for variable, number in zip((*self._scalars, *self.z.values()), (flow, *state, *z), strict=True):
            guess(variable, number if np.isfinite(number) else None)

    @property
    def _scalars(self) -> tuple[VarData, ...]:
        return self._flow, self._pressure, self._enthalpy, self._temperature, self._vapor_fraction

    def scale_flow(self, usual: float) -> None:
        """For a stream of about so many mol/s."""
        scale(self._flow.parent_component(), 1 / usual)
        self._flow.setlb(-_BELOW_EMPTY * usual)

    def mass(self) -> float:
        """The present molar mass, in kg/mol."""
        return float(self.conditions.z @ list(self.mixture.molar_masses.values()))


def equate(block: BlockData, source: Stream, target: Stream, members: Iterable[str]) -> None:
    """Make some attributes of one stream those of another, such as `z` and `pressure`."""
    sizes = {"pressure": PRESSURE, "enthalpy": ENTHALPY, "temperature": TEMPERATURE}
    for member in members:
        first, second = getattr(source, member), getattr(target, member)
        same = {name: second[name] == first[name] for name in first} if member == "z" else second == first
        size = sizes.get(member) or max(abs(value(source.flow)) * (member == "flow"), 1.0)
        add_constraints(block, free_name(block, f"same_{member}"), same, size)


def free_name(block: BlockData, name: str) -> str:
    """The name, with as many underscores after it as it takes to be new on the block."""
    while hasattr(type(block), name) or hasattr(block, name):
        name += "_"
    return name


def add_block(parent: BlockData, name: str) -> BlockData:
    """A new block under a free name. Blocks with the same equations are differentiated only once."""
    parent.add_component(free_name(parent, name), block := Block())
    return block

"""What every unit of a plant has in common: its settings, streams, costs and results."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd
from pyomo.common.config import ConfigValue
from pyomo.core import Any as AnyIndex
from pyomo.core import Expression, Var
from pyomo.core.base.var import VarData
from pyomo.network import Port

from ldsda_core import InputError
from superstructures.adapters.evaluation import value
from superstructures.adapters.private_names import UnitModelHooks
from superstructures.blocks.values import limit
from superstructures.columns.stages.scaled import scale
from superstructures.costing import CostBasis
from superstructures.costing.equipment import Equipment
from superstructures.costing.flowsheet import UnitCosting
from superstructures.properties import Mixture
from superstructures.properties.functions import Number
from superstructures.quantities.quantity import Quantity
from superstructures.reactions import ChemicalReaction
from superstructures.units.inflow import Inflow
from superstructures.units.phases import Equilibrium
from superstructures.units.stream import PORT_MEMBERS, Stream, free_name
from superstructures.units.tables import Range, UnitTable, ends

type Output = Number | Callable[[], float]
"""An expression, or a function for what can only be worked out after a solve."""

_WIDE_RANGE = 3.0  # The most over the least. The middle of a wider range is its geometric mean.
_LEAST_SHARE = 0.01  # Of the plant's feed, for scaling.


@dataclass(frozen=True)
class Context:
    """What the units of one plant share."""

    mixture_of: Callable[[str | None], Mixture]
    """The plant's components under a property model; the plant's own for None."""
    reactions: Mapping[str, ChemicalReaction]
    basis: CostBasis
    flow: float
    """Roughly all that the plant is fed, in mol/s."""
    sizes_matter: bool = True
    """False if neither the objective nor a constraint depends on the size of the equipment."""


class _Estimable(Protocol):
    def estimate(self) -> None: ...


def is_function(output: Output) -> bool:
    """Pyomo's expressions can be called too."""
    return callable(output) and not hasattr(output, "is_expression_type")


def middle(limits: Range, share: float = 0.5) -> float:
    """A value so far up a range."""
    least, most = limits
    is_wide = least > 0 and most > _WIDE_RANGE * least
    return least * (most / least) ** share if is_wide else least + share * (most - least)


class UnitData(UnitModelHooks):
    """A unit operation between streams that the plant owns.

    A subclass has up to five methods, which the plant calls in this order: `declare` adds its variables, `simulate`
    works out its outlets as numbers, `write_equations` adds its constraints, `equipment` sizes and costs it, and
    `outputs` names its results. So the equations can rely on an estimate of flows and phases.
    """

    CONFIG = UnitModelHooks.CONFIG()
    CONFIG.declare("label", ConfigValue(description="Its name in the plant"))
    CONFIG.declare("table", ConfigValue(description="Its keys, as a UnitTable"))
    CONFIG.declare("context", ConfigValue(description="What the units of the plant share"))
    CONFIG.declare("streams", ConfigValue(description="Its inlets and its outlets, as two lists"))
    CONFIG.declare("series", ConfigValue(description="For one of several stages, their unit and its place among them"))

    utility_coefficient: float | None = None
    """W/(m² K) between its stream and a utility, if that is not to follow from the phases."""

    def assemble(self) -> None:
        """Add its variables and ports. This is apart from `build`, where Pyomo would log a refusal as a crash."""
        self.label: str = self.config.label
        self.table: Any = self.config.table
        self.context: Context = self.config.context
        self.inlets: Sequence[Stream] = self.config.streams[0]
        self.outlets: Sequence[Stream] = self.config.streams[1]
        self.mixture = self.context.mixture_of(self.table.thermo)
        self.settings: dict[str, VarData] = {} if self.config.series is None else self.config.series[0].settings
        self.usual_flow = self.context.flow
        self.absent: list[str] = []
        """The components that nothing brings to it."""
        self._own_streams: list[Stream] = []
        self._estimated: list[_Estimable] = []
        for stream in self.outlets:
            stream.mixture = self.mixture
        self.inflows = self.declare_inflows()
        self.declare()
        for stream in (each for each in (*self.inlets, *self.outlets) if hasattr(each.block, "port")):
            members = {name: stream.block.component(name) for name in PORT_MEMBERS}
            self.add_component(free_name(self, f"{stream.name}_port"), Port(initialize=members))

    @property
    def title(self) -> str:
        """How a message begins."""
        return f"The {self.table.type} '{self.label}'"

    @property
    def duty(self) -> Number:
        """The heat that it adds to its streams, in W."""
        return self.settings.get("duty", getattr(self, "heat_duty", 0.0))

    @property
    def work(self) -> Number:
        """The work that it adds to its streams, in W, apart from that of the pumps on its inlets."""
        return getattr(self, "work_mechanical", 0.0)

    # What a subclass writes

    def declare_inflows(self) -> list[Inflow]:
        """By default all inlets mix."""
        return [Inflow(self, self.inlets, self.setting("pressure"), self.setting("pressure_drop"))]

    def declare(self) -> None:
        """Add its settings, and the streams and variables inside it."""

    def outlet_pressure_ranges(self) -> list[Range]:
        """Where each outlet's pressure may lie, given the ranges of the inlets."""
        return [self.inflow.outlet_pressure_range()] * len(self.outlets)

    def simulate(self) -> None:
        """Write values into its outlets and its own variables, from those of its inlets and settings."""
        raise NotImplementedError

    def write_equations(self) -> None:
        """Add the constraints that determine every variable of its outlets."""
        raise NotImplementedError

    def equipment(self, basis: CostBasis) -> dict[str, Equipment]:
        """Its items by name, with the pumps on its inlets."""
        return {name: pump for inflow in self.inflows for name, pump in inflow.equipment(basis).items()}

    def outputs(self) -> dict[str, Output]:
        """Its results by name, in SI."""
        return {"duty": self.duty, "work": self.work + sum(inflow.work for inflow in self.inflows)}

    def problems(self) -> Iterator[str]:
        """Why it could not run at the present values, each as the rest of a sentence that begins with the unit."""
        for inflow in self.inflows:
            yield from inflow.problems()

    def summary(self) -> list[Quantity]:
        """The solved unit, in a few lines."""
        totals = {name: value(self.outputs()[name]) for name in ("duty", "work")}
        return [Quantity(name, amount / 1e3, "kW") for name, amount in totals.items() if abs(amount) > 1]

    def profiles(self) -> dict[str, pd.DataFrame]:
        """Tables along it, by a title with the unit."""
        return {}

    def made(self) -> np.ndarray:
        """What its reactions make of each component at the present values, in mol/s."""
        return np.zeros(len(self.mixture.names))

    def ways_of(self, component: str, inlet: Stream) -> Sequence[Stream]:
        """The outlets that a component can reach from an inlet."""
        return self.outlets

    def shared_sizes(self) -> dict[str, VarData]:
        """The settings that are built into it, and so cannot change with the season."""
        return {key: self.settings[key] for key in ("volume", "catalyst", "area") if key in self.settings}

    def refine(self, always: bool = False) -> bool:
        """Adapt a grid to the present values, if it has one that is too coarse for them, and say whether it did."""
        return False

    # What it can use

    @property
    def inflow(self) -> Inflow:
        return self.inflows[0]

    @property
    def reactions(self) -> list[ChemicalReaction]:
        return [self.context.reactions[name] for name in getattr(self.table, "reactions", ())]

    def entering_flows(self) -> np.ndarray:
        """By component in mol/s, from the present values of all its inlets."""
        return np.sum([each.conditions.flows for each in self.inlets], axis=0)

    def setting(self, key: str, start: float = 0.5) -> VarData | None:
        """The variable of a key, if that is given: fixed, or bounded and started so far up its range."""
        if key not in self.settings and (given := getattr(self.table, key)) is not None:
            coldest, hottest = self.mixture.temperature_bounds
            if key.endswith(("temperature", "intercooling")) and not all(
                coldest <= each <= hottest for each in ends(given)
            ):
                raise InputError(
                    f"{self.title} has a {key} outside the {coldest:.0f} to {hottest:.0f} K that its properties reach. "
                    'A bare number is in K; write "40 degC" for Celsius.'
                )
            self.add_setting(key, ends(given), start)
        return self.settings.get(key)

    def add_setting(self, key: str, limits: Range, start: float = 0.5) -> VarData:
        """The stages of a series share their settings."""
        owner = self if self.config.series is None else self.config.series[0]
        owner.add_component(
            free_name(owner, "heat_duty" if key == "duty" else key), variable := Var(initialize=middle(limits, start))
        )
        scale(variable, 1 / (abs(variable.value) or max(map(abs, limits)) or 1))
        limit(variable, limits)
        self.settings[key] = variable
        return variable

    def add_stream(self, name: str) -> Stream:
        """A stream inside the unit."""
        self._own_streams.append(stream := Stream(self, name, self.mixture))
        stream.scale_flow(self.usual_flow)
        return stream

    def named(self, expression: Number) -> Number:
        """The same as a named expression, which is evaluated once however often it is used."""
        if self.component("terms") is None:
            self.terms = Expression(AnyIndex)
        self.terms[place := len(self.terms)] = expression
        return self.terms[place]

    def keep[T: _Estimable](self, part: T) -> T:
        """Have a part's own variables started whenever the unit's are."""
        self._estimated.append(part)
        return part

    def flash(self, stream: Stream, vapor_fraction: float | None = None) -> Equilibrium:
        """Add the phase equilibrium of a stream."""
        return self.keep(Equilibrium(self, stream, self.mixture, vapor_fraction, self.absent))

    # What the plant calls

    def units(self) -> Iterator[UnitData]:
        """Itself and the units inside it, present or not."""
        yield self

    def present(self) -> list[UnitData]:
        """The units that do its work at the present design."""
        return [self]

    def add_equations(self) -> None:
        """Scale it by its estimated flows, and write its constraints."""
        through = max(sum(each.conditions.flow for each in side) for side in (self.inlets, self.outlets))
        self.usual_flow = max(through, _LEAST_SHARE * self.context.flow)
        for stream in (*self.outlets, *self._own_streams):
            stream.scale_flow(max(stream.conditions.flow, self.usual_flow / 10))
        for inflow in self.inflows:
            inflow.write_equations()
        self.write_equations()

    def estimate_details(self) -> None:
        """After `simulate`, start the variables that only the equations have."""
        for part in self._estimated:
            part.estimate()

    def add_costing(self) -> None:
        """Give it the block `costing`, in place of an earlier one."""
        self._items: dict[str, Equipment] = {}
        self.change_equipment(self.equipment(self.context.basis))

    def change_equipment(self, items: Mapping[str, Equipment]) -> None:
        """Add items to its `costing`, in place of those of the same names."""
        self._items |= items
        self.del_component("costing")
        self.costing = UnitCosting()
        self.costing.fill(self._items, self.context.basis, 1, ())

    def warnings(self) -> Iterator[str]:
        return (f"{self.title} {problem}." for problem in self.problems())

    def stream_table(self) -> pd.DataFrame:
        """The values of its inlets and outlets, one column for each."""
        labels = ["flow, mol/s", "pressure, Pa", "enthalpy, J/mol", "temperature, K", "vapour fraction"]
        table = {
            each.name: (at.flow, *at[2:], *at.z) for each in (*self.inlets, *self.outlets) for at in [each.conditions]
        }
        return pd.DataFrame(table, index=[*labels, *(f"{name}, mol/mol" for name in self.mixture.names)])


def add_unit(
    parent: Any, label: str, table: UnitTable, context: Context, streams: tuple[Sequence[Stream], ...], **more: Any
) -> UnitData:
    """Build the unit that a table specifies on a block."""
    model = more.pop("model", None) or table.model
    unit = model(label=label, table=table, context=context, streams=streams, **more)
    parent.add_component(free_name(parent, label.rpartition(".")[2]), unit)
    unit.assemble()
    return unit

"""The reactor train builder: reactors in series, with a recycle whose point of entry is a decision."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from math import ceil
from typing import Any

import networkx as nx
import pandas as pd
from idaes.core import declare_process_block_class, useDefault
from idaes.core.util.config import is_physical_parameter_block, is_reaction_parameter_block
from idaes.models.unit_models import CSTR
from pyomo.common.config import Bool, ConfigDict, ConfigValue, IsInstance, PositiveInt
from pyomo.core import Constraint, Expression, RangeSet, Reference, TransformationFactory, Var, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.environ import units
from pyomo.network import Port

from ldsda_core import Design, ExternalVariable, InputError, Solution
from superstructures.blocks.base import SuperstructureData
from superstructures.blocks.values import guess, pass_stream, twin_values
from superstructures.builders import limits
from superstructures.builders.reactors import layout
from superstructures.builders.reactors.idaes_units import IdaesReactors
from superstructures.builders.reactors.model import ReactorModel, volume_of
from superstructures.properties.functions import Number
from superstructures.quantities.quantity import Quantity

_RECYCLE_GUESS = 0.2
_MOST_RECYCLED = 0.99  # At 1 the flows in the loop are infinite.
_RECYCLE_PASSES = 2

ReactorTrainSuperstructure: Any  # The decorator below defines it.


@declare_process_block_class("ReactorTrainSuperstructure")
class ReactorTrainSuperstructureData(SuperstructureData):
    """Up to `max_reactors` reactors in series, with a recycle from the outlet to the inlet of one of them.

    Positions count from the product end. The external variables are ``reactors`` and ``recycle``, and the ports are
    ``feed`` and ``product``. Give either a `reaction_package`, for IDAES's units, or a `stage_model`.

    Parameters
    ----------
    max_reactors : int, default 5
        The number of candidate positions.
    equal_volumes : bool, default True
        Whether all reactors have one volume.
    has_recycle : bool, default True
        Whether there is a recycle.
    stage_model : ReactorModel, optional
        The units' equations, such as `StirredTanks`, in place of all the options below.
    property_package : PhysicalParameterBlock, optional
        By default the reaction package's.
    property_package_args : dict, optional
        Options of the state blocks.
    reaction_package : ReactionParameterBlock, optional
        Such as a `ChemicalsReactionBlock`.
    reactor : type, default CSTR
        IDAES's `CSTR` or `PFR`, or a unit model like them.
    reactor_args : dict, optional
        Further options of each reactor.
    has_heat_transfer : bool, default False
        Whether each reactor has a heat duty, as a degree of freedom.
    has_heat_of_reaction : bool, default False
        Whether the energy balance takes the reaction package's heat.
    isothermal : bool, default False
        Whether each reactor exchanges the heat that keeps it at its inlet temperature.

    Attributes
    ----------
    volume : Var
        Of each reactor, in the reactors' unit: m³ for an SI package, and L for `StirredTanks`. It is indexed by the
        position unless the volumes are equal.
    recycle_fraction : Var
        The share of the outlet that is recycled, indexed by time.
    reactor_count, total_volume : Expression
        Of the installed reactors.
    heat_duty : Expression
        W added to them in all, if they exchange heat.

    Raises
    ------
    InputError
        With neither a reaction package nor a stage model, or with options that the stage model would ignore.

    Examples
    --------
    A first-order reaction to 99 % conversion, where a tank costs as much as 2 L of volume.

    >>> from idaes.core import FlowsheetBlock
    >>> from pyomo.environ import ConcreteModel, Constraint, Objective
    >>> from ldsda_core import optimize
    >>> tanks = StirredTanks(["A", "B"], [Reaction({"A": -1, "B": 1}, rate=lambda c: 2 * c["A"])])
    >>> m = ConcreteModel()
    >>> m.fs = FlowsheetBlock(dynamic=False)
    >>> m.fs.train = train = ReactorTrainSuperstructure(stage_model=tanks, max_reactors=4, has_recycle=False)
    >>> train.feed.flow_vol.fix(1)
    >>> train.feed.flow_mol_comp[0, "A"].fix(1)
    >>> train.feed.flow_mol_comp[0, "B"].fix(0)
    >>> m.conversion = Constraint(expr=train.product.flow_mol_comp[0, "A"] <= 0.01)
    >>> m.cost = Objective(expr=train.total_volume + 2 * train.reactor_count)
    >>> optimize(m).design
    {'reactors': 3}
    """

    CONFIG = SuperstructureData.CONFIG()
    CONFIG.declare("max_reactors", ConfigValue(5, PositiveInt, "Number of candidate positions"))
    CONFIG.declare("equal_volumes", ConfigValue(True, Bool, "Whether all reactors have one volume"))
    CONFIG.declare("has_recycle", ConfigValue(True, Bool, "Whether there is a movable recycle"))
    CONFIG.declare("stage_model", ConfigValue(None, IsInstance(ReactorModel), "The physics, in place of all below"))
    CONFIG.declare("property_package", ConfigValue(useDefault, is_physical_parameter_block, "For IDAES units"))
    CONFIG.declare("property_package_args", ConfigDict(implicit=True, description="For their state blocks"))
    CONFIG.declare("reaction_package", ConfigValue(None, is_reaction_parameter_block, "For IDAES reactors"))
    CONFIG.declare("reactor", ConfigValue(CSTR, IsInstance(type), "CSTR, PFR or a unit model like them"))
    CONFIG.declare("reactor_args", ConfigValue({}, dict, "Further options of each reactor"))
    CONFIG.declare("has_heat_transfer", ConfigValue(False, Bool, "Whether each reactor has a heat duty"))
    CONFIG.declare("has_heat_of_reaction", ConfigValue(False, Bool, "Whether the reaction package gives one"))
    CONFIG.declare("isothermal", ConfigValue(False, Bool, "Whether the duties keep the inlet temperature"))

    def build(self) -> None:
        super().build()
        limits.check_count(f"'{self.name}'", "max_reactors", self.config.max_reactors)
        self.stage_model = self._chosen_stage_model()
        self.positions = RangeSet(self.config.max_reactors)
        self.stage_model.add_entry(self)
        layout.add_positions(self)
        self.reactors = {p: position.installed.reactor for p, position in self.position.items()}
        self._add_volumes()
        if self.config.has_recycle:
            self.stage_model.add_recycle(self)
            self.recycle_fraction = Reference(self.splitter.split_fraction[:, "recycle"])
            self.recycle_fraction.setub(_MOST_RECYCLED)
            layout.add_recycle_choice(self)
        layout.add_routes(self)
        self.feed = Port(extends=self.entry.outlet)
        self.product = Port(extends=self.splitter.product if self.config.has_recycle else self.reactors[1].outlet)
        self._add_totals()
        TransformationFactory("network.expand_arcs").apply_to(self)

    def _chosen_stage_model(self) -> ReactorModel:
        config = self.config
        if config.stage_model is not None:
            of_builder = ("dynamic", "has_holdup", "max_reactors", "equal_volumes", "has_recycle", "stage_model")
            if unused := [each.name() for each in config.user_values() if each.name() not in of_builder]:
                raise InputError(f"'{self.name}' has a stage_model, so {', '.join(unused)} would have no effect.")
            return config.stage_model
        if config.reaction_package is None:
            raise InputError(f"'{self.name}' needs a property_package and a reaction_package, or a stage_model.")
        if config.property_package is useDefault:
            config.property_package = config.reaction_package.config.property_package
        heat = {name: True for name in ("has_heat_transfer", "has_heat_of_reaction") if config[name]}
        return IdaesReactors(
            config.property_package,
            config.reaction_package,
            unit=config.reactor,
            unit_args=heat | config.reactor_args,
            property_package_args=config.property_package_args.value(),
            isothermal=config.isothermal,
        )

    def _add_volumes(self) -> None:
        index = [] if self.config.equal_volumes else [self.positions]
        unit = volume_of(self.reactors[1]).get_units()
        self.volume = Var(*index, bounds=(0, None), units=unit, doc="Volume of each reactor")
        for p, position in self.position.items():
            position.installed.sizing = Constraint(expr=volume_of(self.reactors[p]) == self._volume(p))

    def _add_totals(self) -> None:
        self.reactor_count = Expression(expr=self.total(lambda reactor: 1), doc="Number of installed reactors")
        self.total_volume = Expression(expr=self.total(volume_of), doc="Volume of the installed reactors")
        if self.stage_model.heat_duty(self.reactors[1]) is not None:
            duty = units.convert(self.total(self.stage_model.heat_duty), units.W)
            self.heat_duty = Expression(self.flowsheet().time, rule=lambda *_: duty, doc="Net heat added to them")

    def total(self, quantity: Callable[[BlockData], Number]) -> Number:
        """The sum of `quantity(reactor)` over the installed reactors, for a cost function."""
        places = (position.installed for position in self.position.values())
        return sum(place.binary_indicator_var * quantity(place.reactor) for place in places)

    def _volume(self, p: int) -> VarData:
        return self.volume if self.config.equal_volumes else self.volume[p]

    def _fractions(self) -> list[VarData]:
        return list(self.recycle_fraction.values()) if self.config.has_recycle else []

    def external_variables(self) -> list[ExternalVariable]:
        variables = [ExternalVariable.from_booleans("reactors", self.count_is, self.positions)]
        if self.config.has_recycle:
            variables.append(
                ExternalVariable.from_booleans("recycle", self.recycle_at, self.positions, extensible="none")
            )
        return variables

    def default_start(self) -> Design:
        return {"reactors": 1, "recycle": 1} if self.config.has_recycle else {"reactors": 1}

    def solver_options(self) -> Mapping[str, Any]:
        return self.stage_model.solver_options()

    def outlet_ports(self) -> list[Port]:
        return [self.product]

    def decisions(self) -> list[VarData]:
        installed = _installed(self.design_or_start())
        volumes = [self.volume] if self.config.equal_volumes else [self.volume[p] for p in installed]
        others = [each for p in installed for each in self.stage_model.decisions(self.reactors[p])]
        return [*volumes, *self._fractions(), *others]

    def estimate(self, design: Design) -> None:
        """Simulate the units in the order of flow, with rough values for the decisions that have none."""
        self.stage_model.estimate_entry(self.entry)
        self._guess_decisions(_installed(design))
        if not self.config.has_recycle:
            self._run_reactors(_installed(design), self.feed)
            return
        graph = self.topology(design)
        (loop,) = (nodes for nodes in nx.strongly_connected_components(graph) if "splitter" in nodes)
        looped = [p for p in _installed(design) if f"reactor {p}" in loop]
        main = self._run_reactors([p for p in _installed(design) if p > looped[0]], self.feed)
        pass_stream(main, self.mixer.main)
        entering = main
        for _ in range(_RECYCLE_PASSES):
            pass_stream(self._run_reactors(looped, entering), self.splitter.inlet)
            self.stage_model.estimate_splitter(self.splitter, *self._fractions())
            pass_stream(self.splitter.recycle, self.mixer.recycle)
            self.stage_model.estimate_mixer(self.mixer)
            entering = self.mixer.outlet

    def _guess_decisions(self, installed: range) -> None:
        if any(self._volume(p).value is None for p in installed):
            total = self.stage_model.volume_guess(self)
            for volume in (self._volume(p) for p in installed):
                if volume.value is None:
                    guess(volume, min(total, volume.ub or total) / len(installed))
        for fraction in self._fractions():
            guess(fraction, _RECYCLE_GUESS if fraction.value is None else fraction.value)

    def _run_reactors(self, positions: Iterable[int], entering: Port) -> Port:
        for p in positions:
            reactor = self.reactors[p]
            pass_stream(entering, reactor.inlet)
            guess(volume_of(reactor), self._volume(p).value)
            self.stage_model.estimate_reactor(reactor)
            entering = reactor.outlet
        return entering

    def warm_start(self, source: Design, target: Design, solution: Solution) -> Iterator[tuple[VarData, float | None]]:
        """Each reactor starts as the one equally far along the solved train, and the total volume is kept."""
        before, after = len(_installed(source)), len(_installed(target))
        if before == after:
            return
        for p in _installed(target):
            twin = self.reactors[ceil((p - 0.5) * before / after)]
            yield from twin_values(twin, self.reactors[p], solution)
            if (volume := solution(volume_of(twin))) is not None:
                yield volume_of(self.reactors[p]), volume * before / after
                yield self._volume(p), volume * before / after

    def topology(self, design: Design | None = None) -> nx.DiGraph:
        size = self.config.max_reactors
        counts = points = range(1, size + 1)
        if design is not None:
            design = self.own_part(design)
            count, point = len(_installed(design)), int(str(design.get("recycle", 1)))
            counts, points = range(count, count + 1), range(point, point + 1)
        return layout.train_graph(size, counts, points if self.config.has_recycle else range(0))

    def summary(self) -> list[Quantity]:
        design = self.design()
        unit = {"l": "L", "m**3": "m³"}.get(name := str(volume_of(self.reactors[1]).get_units()), name)
        lines = [Quantity("reactors", len(_installed(design)))]
        if self.config.equal_volumes:
            lines.append(Quantity("volume of each", value(self.volume), unit))
        else:
            lines += [Quantity(f"volume of reactor {p}", value(self.volume[p]), unit) for p in _installed(design)]
        lines.append(Quantity("total volume", self._sum(volume_of), unit))
        for fraction in self._fractions():
            lines.append(Quantity("recycle enters reactor", f"{design['recycle']} (from the product end)"))
            lines.append(Quantity("share of the outlet recycled", round(100.0 * value(fraction), 3), "%"))
        if hasattr(self, "heat_duty"):
            duty = self._sum(lambda reactor: units.convert(self.stage_model.heat_duty(reactor), units.kW))
            lines.append(Quantity("heat added", duty, "kW"))
        return lines

    def _sum(self, quantity: Callable[[BlockData], Number]) -> float:
        return float(sum(value(quantity(self.reactors[p])) for p in _installed(self.design())))

    def profiles(self) -> dict[str, pd.DataFrame]:
        rows: dict[str, dict[int, dict[str, float]]] = defaultdict(dict)
        for p in _installed(self.design()):
            for title, curves in self.stage_model.profile(self.reactors[p].outlet).items():
                rows[title][p] = curves
        axis = "reactor, from the product end"
        return {title: pd.DataFrame.from_dict(row, orient="index").rename_axis(axis) for title, row in rows.items()}


def _installed(design: Design) -> range:
    """The positions that hold a reactor, in the order of flow."""
    return range(int(str(design["reactors"])), 0, -1)

"""The base class of the builders: IDAES unit models that bring their own external variables and initial values."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TextIO

import networkx as nx
import pandas as pd
from idaes.core.util.scaling import calculate_scaling_factors
from pyomo.core import Block
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.gdp import Disjunct
from pyomo.network import Port

from ldsda_core import (
    Coordinates,
    Design,
    ExternalVariable,
    InputError,
    Label,
    ModelError,
    Solution,
    StartingValues,
    components_of,
    present_blocks,
    suggest,
)
from superstructures.adapters.patches import patch_pyomo_and_idaes
from superstructures.adapters.private_names import UnitModelHooks, given_keywords
from superstructures.blocks import display
from superstructures.blocks.feeds import check_feeds
from superstructures.blocks.guesses import guesses_of
from superstructures.blocks.initializer import SuperstructureInitializer, free_equations, initialize_builder
from superstructures.blocks.ports import looks_like_inlet, ports_of
from superstructures.blocks.scaling import SuperstructureScaler
from superstructures.blocks.tree import model_of, name_in_model
from superstructures.quantities.quantity import Quantity

# The one import up the layers, which must be lazy: initializing a flowsheet uses the builders, and they use it in turn.
lazy from superstructures.initialization.flowsheet import WholeFlowsheet, start_flowsheet, start_inside


class SuperstructureData(UnitModelHooks):
    """Base of the builders. A subclass needs only `build` and `external_variables`.

    It implements `ldsda_core.Superstructure`, which documents the methods of the search.
    """

    default_initializer = SuperstructureInitializer
    default_scaler = SuperstructureScaler

    def build(self) -> None:
        """Check the options. A subclass calls this first, and then adds its disjunctions."""
        patch_pyomo_and_idaes()
        for keyword in given_keywords(self):
            if keyword.replace(" ", "_") not in self.CONFIG:
                raise InputError(f"'{self.name}' has no option '{keyword}'. {suggest(keyword, self.CONFIG)}")
        flowsheet = self.flowsheet()
        if flowsheet is None and "property_package" in self.CONFIG:
            raise ModelError(
                f"'{self.name}' must be part of a flowsheet: add `m.fs = FlowsheetBlock()` and put it there."
            )
        try:
            super().build()
        except ValueError as error:
            raise InputError(f"'{self.name}': {' '.join(str(error).split())}") from None
        if self.config.dynamic or (flowsheet is not None and len(flowsheet.time) > 1):
            raise ModelError(f"'{self.name}' is a steady-state model. Use a flowsheet with dynamic=False and one time.")

    def external_variables(self) -> Sequence[ExternalVariable]:
        """The integer decisions over which the search moves."""
        raise ModelError(f"The builder '{self.name}' names no decisions. Give its class `external_variables()`.")

    def search_coordinates(self) -> Coordinates | None:
        """A change of coordinates in which steps are more useful than in the external variables, if there is one."""
        return None

    def default_start(self) -> Design:
        """The design at which a search begins; by default, the first label of each variable."""
        return {variable.name: variable.label(variable.rank) for variable in self.external_variables()}

    def prepare(self) -> None:
        """Called once before a search reads the model: the place to check what the user has specified."""
        check_feeds(self)

    @staticmethod
    def whole_flowsheet(model: BlockData) -> Any:
        """The model's units, for the search to start and to watch for trivial solutions."""
        return WholeFlowsheet(model)

    def cold_start(self, design: Design) -> None:
        """The first builder of a model starts the whole flowsheet, so that this is done once for each point."""
        if self is next(iter(builders(model_of(self))), self):
            start_flowsheet(model_of(self), {self: design})

    def estimate(self, design: Design) -> None:
        """Write starting values for this block and its outlets, from the values now at its inlets.

        Its Booleans hold the design already. By default the present units are solved in the order of flow.
        """
        self._start_units()

    def _start_units(self, tears: Iterable[tuple[Port, Port]] = ()) -> None:
        """Solve the present units in the order of flow. The second port of each tear starts as the first."""
        start_inside(self, tears)

    def warm_start(self, source: Design, target: Design, solution: Solution) -> StartingValues | None:
        """Initial values for the design `target`, from the solution of `source`. None asks for a cold start."""
        return () if source == target else None

    def solver_options(self) -> Mapping[str, Any]:
        """Options for the bundled Ipopt that suit these equations."""
        return {}

    def initialize_build(self, design: Design | None = None, **_: Any) -> None:
        """For `initialize(design)`. IDAES's usual keywords are accepted, but the bundled Ipopt does the work."""
        initialize_builder(self, design)

    def calculate_scaling_factors(self) -> None:
        """IDAES's function of this name does not look inside disjuncts, so lead it there."""
        for disjunct in self.component_data_objects(Disjunct, descend_into=(Block, Disjunct)):
            calculate_scaling_factors(disjunct)

    def inlet_ports(self) -> list[Port]:
        """The ports by which streams enter; by default, told from their names."""
        return [port for port in ports_of(self) if looks_like_inlet(port)]

    def outlet_ports(self) -> list[Port]:
        """Its other ports."""
        inlets = self.inlet_ports()
        return [port for port in ports_of(self) if not any(port is each for each in inlets)]

    def determined_inlets(self) -> Iterable[VarData]:
        """The variables of its inlets that its own constraints determine, so that the user need not."""
        return ()

    def separators(self) -> Iterable[tuple[BlockData, Sequence[Port]]]:
        """The blocks in it that divide a flow, each with its outlets. An empty outlet marks a trivial solution."""
        return ()

    def holds_builders(self) -> bool:
        """Whether there is another builder inside it."""
        inside = self.component_data_objects((Block, Disjunct), descend_into=(Block, Disjunct))
        return any(isinstance(block, SuperstructureData) for block in inside)

    def decisions(self) -> list[VarData]:
        """The variables, fixed or not, that with the inlets determine the state of the design held now."""
        with guesses_of(self) as guesses:
            return free_equations(self).to_choose(guesses.strength)

    def design_or_start(self) -> Design:
        """The design held now or, if there is none, the default start."""
        try:
            return self.design()
        except ModelError:
            return self.default_start()

    def design(self) -> dict[str, Label]:
        """The design that the model's Booleans hold now."""
        design = {}
        for variable in self.external_variables():
            values = [component.value for component in components_of(variable, self.model())]
            if variable.integer is None:
                chosen = [label for label, is_chosen in zip(variable.labels, values, strict=True) if is_chosen]
            else:
                chosen = [label for label in variable.labels if label == values[0]]
            if len(chosen) != variable.count:
                raise ModelError(f"'{self.name}' holds no design yet. Call optimize or evaluate first.")
            design[variable.name] = chosen[variable.rank - 1]
        return design

    def own_part(self, design: Design) -> dict[str, Label]:
        """Its own variables of a design that may be a whole flowsheet's, where a name may have the block's in front."""
        names = list(self.default_start())
        qualified = getattr(self, "design_name", lambda name: f"{name_in_model(self)}.{name}")
        keys = {name: long if (long := qualified(name)) in design else name for name in names}
        if missing := [key for key in keys.values() if key not in design]:
            raise InputError(f"The design gives no '{missing[0]}'. One of '{self.name}' has {', '.join(names)}.")
        return {name: design[key] for name, key in keys.items()}

    def topology(self, design: Design | None = None) -> nx.DiGraph:
        """The superstructure as a graph or, given a design, its present units and the streams between them.

        A node has a `kind` (feed, product, unit, reactor, mixer, splitter, tray, catalytic_tray, condenser, reboiler
        or vessel), a short `label`, and a place `xy` on a grid for drawing, which is the same in every design. An edge
        has a `kind` (stream, liquid, vapor or recycle).
        """
        return display.side_by_side(self, [self.local_name], [self.local_name])

    def summary(self) -> list[Quantity]:
        """The solved design in engineers' words."""
        design = self.design().items()
        return [Quantity(name, label if isinstance(label, int | float) else str(label)) for name, label in design]

    def profiles(self) -> dict[str, pd.DataFrame]:
        """Tables along the present units, keyed by a title with its unit, such as `Temperature, K`.

        The index is the position, and is named. Each column is one curve.
        """
        return {}

    def report(self, time_point: float = 0, dof: bool = False, ostream: TextIO | None = None, prefix: str = "") -> None:
        """Print the design and the streams at the ports."""
        quantities = self.summary()
        if dof:
            quantities.append(Quantity("degrees of freedom", sum(not each.fixed for each in self.decisions())))
        lines = display.report_lines(self.name, quantities, self.stream_table())
        (ostream or sys.stdout).writelines(f"{prefix}{line}\n" for line in lines)

    def stream_table(self) -> pd.DataFrame | None:
        """The values at its ports, one column for each; None if it has no ports."""
        ports = [*self.inlet_ports(), *self.outlet_ports()]
        return pd.DataFrame({port.local_name: display.port_values(port) for port in ports}) if ports else None


def builders(model: BlockData) -> list[SuperstructureData]:
    """The builders on a model that no choice has left out, each before those inside it."""
    blocks = present_blocks(model, "possible")
    return [block for block in blocks if isinstance(block, SuperstructureData)]

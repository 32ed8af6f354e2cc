"""What every builder has in common."""

import logging
import sys
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TextIO

import networkx as nx
import pandas as pd
from idaes.core import UnitModelBlockData
from idaes.core.util.scaling import calculate_scaling_factors
from idaes.core.util.tables import stream_table_dataframe_to_string
from idaes.core.util.units_of_measurement import report_quantity
from pyomo.core import Block, LogicalConstraint
from pyomo.gdp import Disjunct
from pyomo.network import Port
from pyomo.util import check_units

from ldsda_core import (
    Coordinates,
    Design,
    ExternalVariable,
    InputError,
    Label,
    LdsdaError,
    ModelError,
    Solution,
    components_of,
    suggest,
)
from superstructures.properties.idaes_roots import use_cubic_expressions
from superstructures.quantity import Quantity
from superstructures.starting.feeds import check_feeds
from superstructures.starting.initializer import SuperstructureInitializer, initialize_builder
from superstructures.starting.scaling import SuperstructureScaler
from superstructures.starting.sequence import start_flowsheet

# Logic has no units, but Pyomo's check of units raises on any kind of component that it has not been told of.
check_units._component_data_handlers.setdefault(LogicalConstraint, None)


def _is_not_our_error(record: logging.LogRecord) -> bool:
    """IDAES and Pyomo log an error in a block's build, traceback and all, and then raise it anyway."""
    about_build = str(record.msg).startswith(("Failure in build", "Constructing component"))
    return not (about_build and isinstance(sys.exception(), LdsdaError))


for _logger in ("idaes.core.base.process_block", "pyomo.core"):
    logging.getLogger(_logger).addFilter(_is_not_our_error)


class SuperstructureData(UnitModelBlockData):
    """Base of the builders. It implements `ldsda_core.Superstructure`, which documents the methods of the search."""

    default_initializer = SuperstructureInitializer
    default_scaler = SuperstructureScaler

    def build(self) -> None:
        for keyword in self.parent_component()._block_data_config_default:
            if keyword.replace(" ", "_") not in self.CONFIG:
                raise InputError(f"'{self.name}' has no option '{keyword}'. {suggest(keyword, self.CONFIG)}")
        if self.flowsheet() is None:
            raise ModelError(
                f"'{self.name}' must be part of a flowsheet: add `m.fs = FlowsheetBlock()` and put it there."
            )
        try:
            super().build()
        except ValueError as error:
            raise InputError(f"'{self.name}': {' '.join(str(error).split())}") from None
        if self.config.dynamic or len(self.flowsheet().time) > 1:
            raise ModelError(f"'{self.name}' is a steady-state model. Use a flowsheet with dynamic=False and one time.")
        use_cubic_expressions()

    def external_variables(self) -> Sequence[ExternalVariable]:
        raise NotImplementedError

    def search_coordinates(self) -> Coordinates | None:
        return None

    def default_start(self) -> Design:
        raise NotImplementedError

    def cold_start(self, design: Design) -> None:
        """The first builder of a model starts the whole flowsheet, so that this is done once for each point."""
        check_feeds(self)
        first, *others = builders(self.model()) or [self]
        if self is first:
            estimators = {other: partial(other.estimate, other.design_or_start()) for other in others}
            start_flowsheet(self.model(), {self: partial(self.estimate, design), **estimators})

    def estimate(self, design: Design) -> None:
        """Write starting values for this block and its outlets, from the values now at its inlets."""
        raise NotImplementedError

    def warm_start(self, source: Design, target: Design, solution: Solution) -> Iterable[tuple[Any, float | None]]:
        raise NotImplementedError

    def solver_options(self) -> Mapping[str, Any]:
        return {}

    def initialize_build(self, design: Design | None = None, **_: Any) -> None:
        """For `initialize(design)`. IDAES's usual keywords are accepted, but the bundled Ipopt does the work."""
        initialize_builder(self, design)

    def calculate_scaling_factors(self) -> None:
        """IDAES's function of this name does not look inside disjuncts, so lead it there."""
        for disjunct in self.component_data_objects(Disjunct, descend_into=(Block, Disjunct)):
            calculate_scaling_factors(disjunct)

    def inlet_ports(self) -> list[Port]:
        return [self.feed]

    def outlet_ports(self) -> list[Port]:
        raise NotImplementedError

    def decisions(self) -> list[Any]:
        """The variables, fixed or not, that with the inlets settle the state of the design held now."""
        raise NotImplementedError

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
            booleans = components_of(variable, self.model())
            chosen = [label for label, boolean in zip(variable.labels, booleans, strict=True) if boolean.value]
            if len(chosen) != variable.count:
                raise ModelError(f"'{self.name}' holds no design yet. Call optimize or evaluate first.")
            design[variable.name] = chosen[variable.rank - 1]
        return design

    def own_part(self, design: Design) -> dict[str, Label]:
        """Its own variables of a design that may be a whole flowsheet's, where a name may have the block's in front."""
        names = list(self.default_start())
        keys = {name: long if (long := f"{self.name}.{name}") in design else name for name in names}
        if missing := [key for key in keys.values() if key not in design]:
            raise InputError(f"The design gives no '{missing[0]}'. One of '{self.name}' has {', '.join(names)}.")
        return {name: design[key] for name, key in keys.items()}

    def topology(self, design: Design | None = None) -> nx.DiGraph:
        """The superstructure as a graph or, given a design, its present units and the streams between them.

        A node has a `kind` (feed, product, reactor, mixer, splitter, tray, catalytic_tray, condenser, reboiler or
        vessel), a short `label`, and a place `xy` on a grid for drawing, which is the same in every design. An edge
        has a `kind` (stream, liquid, vapor or recycle).
        """
        raise NotImplementedError

    def summary(self) -> list[Quantity]:
        """The solved design in engineers' words."""
        raise NotImplementedError

    def profiles(self) -> dict[str, pd.DataFrame]:
        """Tables along the present units, keyed by a title with its unit, such as `Temperature, K`.

        The index is the position, and is named. Each column is one curve.
        """
        raise NotImplementedError

    def report(self, time_point: float = 0, dof: bool = False, ostream: TextIO | None = None, prefix: str = "") -> None:
        """Print the design and the streams at the ports."""
        quantities = self.summary()
        if dof:
            quantities.append(Quantity("degrees of freedom", sum(not each.fixed for each in self.decisions())))
        width = max(len(quantity.label) for quantity in quantities)
        lines = ["=" * 84, f"Unit : {self.name}", "-" * 84]
        for label, amount, unit in quantities:
            lines.append(
                f"    {label:<{width}} : {amount:{'.6g' if isinstance(amount, float) else ''}} {unit}".rstrip()
            )
        if (streams := self._get_stream_table_contents(time_point)) is not None:
            lines += ["-" * 84, *(f"    {line}" for line in stream_table_dataframe_to_string(streams).splitlines())]
        (ostream or sys.stdout).writelines(f"{prefix}{line}\n" for line in [*lines, "=" * 84])

    def _get_stream_table_contents(self, time_point: float = 0) -> pd.DataFrame | None:
        ports = [*self.inlet_ports(), *self.outlet_ports()]
        return pd.DataFrame({port.local_name: _port_values(port) for port in ports}) if ports else None


def _port_values(port: Port) -> dict[str, float | None]:
    """A port's values by the member's name, index and unit. The time, of which there is only one, is left out."""
    values = {}
    for name, member in port.vars.items():
        for index, each in member.items():
            parts = index[1:] if isinstance(index, tuple) else [index] if isinstance(index, str) else []
            amount = None if each(exception=False) is None else report_quantity(each)
            unit = "" if amount is None or amount.dimensionless else f", {amount.units:~P}"
            values[" ".join([name, *map(str, parts)]) + unit] = None if amount is None else amount.magnitude
    return values


def builders(model: Any) -> list[SuperstructureData]:
    """The builders on a model, in the order of declaration."""
    return [
        block for block in model.component_data_objects(Block, active=True) if isinstance(block, SuperstructureData)
    ]

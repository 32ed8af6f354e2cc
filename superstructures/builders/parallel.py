"""The parallel builder: equal units side by side, as many as is best."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import networkx as nx
from idaes.core import declare_process_block_class
from pyomo.common.config import ConfigValue, ListOf, PositiveInt
from pyomo.core import Expression, RangeSet, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.units_container import UnitsError, units
from pyomo.gdp import Disjunct, Disjunction
from pyomo.network import Port

from ldsda_core import Design, ExternalVariable, InputError, ModelError, Solution, StartingValues, suggest
from superstructures.blocks import display
from superstructures.blocks.ports import Links, entries
from superstructures.builders import limits
from superstructures.builders.candidates import CandidatesData, checked_amount
from superstructures.properties.functions import Number
from superstructures.quantities.quantity import Quantity

_RATES = ("mol/s", "kg/s", "m**3/s", "W")

ParallelSuperstructure: Any  # The decorator below defines it.


@declare_process_block_class("ParallelSuperstructure")
class ParallelSuperstructureData(CandidatesData):
    """Up to `max_units` equal units that share the flow equally. The external variable is ``units``.

    Only one unit is built. The builder's own ports, of the same names, carry the flows of all together.

    Parameters
    ----------
    unit : callable
        It fills the block that it is given with units, variables and constraints, and returns its ports by name.
    max_units : int, default 5
        The most units.
    extensive : list of str, optional
        The members of the ports that are divided among the units. By default, those that are flows by name or unit.

    Attributes
    ----------
    unit : Disjunct
        The block that stands for each of the units.
    unit_count : Expression
        Their number.

    Raises
    ------
    InputError
        For an unknown option or member, or more units than the limit.
    ModelError
        If the function returns no ports, or none with a flow.

    Examples
    --------
    A filter costs 10, and the square of its flow.

    >>> from pyomo.environ import ConcreteModel, Constraint, Objective, Var
    >>> from pyomo.network import Port
    >>> from ldsda_core import optimize
    >>> def one_filter(b):
    ...     b.flow_in, b.flow_out = Var(bounds=(0, 10)), Var(bounds=(0, 10))
    ...     b.balance = Constraint(expr=b.flow_out == b.flow_in)
    ...     b.inlet, b.outlet = Port(initialize={"flow": b.flow_in}), Port(initialize={"flow": b.flow_out})
    ...     return {"inlet": b.inlet, "outlet": b.outlet}
    >>> m = ConcreteModel()
    >>> m.filters = ParallelSuperstructure(unit=one_filter, max_units=6)
    >>> m.filters.inlet.flow.fix(10)
    >>> m.cost = Objective(expr=m.filters.total(lambda b: 10 + b.flow_in**2))
    >>> optimize(m).design
    {'units': 3}
    """

    CONFIG = CandidatesData.CONFIG()
    CONFIG.declare("unit", ConfigValue(None, description="Fills the block of one unit, and returns its ports by name"))
    CONFIG.declare("max_units", ConfigValue(5, PositiveInt, "Most units"))
    CONFIG.declare("extensive", ConfigValue(None, ListOf(str), "The ports' members that are shared; by default, flows"))

    def build(self) -> None:
        super().build()
        limits.check_count(f"'{self.name}'", "max_units", self.config.max_units)
        self.counts = RangeSet(self.config.max_units)
        self.count_is = Disjunct(self.counts)
        self.one_count = Disjunction(expr=list(self.count_is.values()))
        self.unit_count = Expression(expr=sum(n * each.binary_indicator_var for n, each in self.count_is.items()))
        # A disjunct, as every builder's candidates are, so that choices in it are told from this builder's own.
        self.unit = Disjunct()
        self.has_unit = Disjunction(expr=[self.unit])
        ports = self._fill(self.unit, self.config.unit, "unit")
        self._tell_directions()
        self.shared = self._shared_members(ports.values())
        own = {name: self._add_own_port(name, scaled=self.shared) for name in ports}
        for n, case in self.count_is.items():
            case.links = Links()
            for name in self.inlet_names:
                case.links.join(own[name], ports[name], dict.fromkeys(self.shared, 1 / n))
            for name in self.outlet_names:
                case.links.join(ports[name], own[name], dict.fromkeys(self.shared, n))

    def _shared_members(self, ports: Iterable[Port]) -> list[str]:
        is_flow: dict[str, bool] = {}
        for port in ports:
            for (name, _), entry in entries(port).items():
                is_flow[name] = (
                    is_flow.get(name) or port.is_extensive(name) or "flow" in name.lower() or _is_rate(entry)
                )
        for name in self.config.extensive or ():
            if name not in is_flow:
                raise InputError(
                    f"'{self.name}': extensive names '{name}', which no port has. {suggest(name, is_flow)}"
                )
        if shared := self.config.extensive or [name for name in is_flow if is_flow[name] or len(is_flow) == 1]:
            return list(shared)
        raise ModelError(
            f"The ports of '{self.unit.name}' show no flow to share: they have {', '.join(is_flow) or 'no members'}. "
            "Return the ports that carry it, and name it with extensive=[…]."
        )

    def total(self, quantity: Callable[[BlockData], Number]) -> Number:
        """`quantity(block)` of one unit, times their number."""
        return self.unit_count * checked_amount(self.unit, quantity)

    def external_variables(self) -> list[ExternalVariable]:
        return [ExternalVariable.from_booleans("units", self.count_is, self.counts)]

    def default_start(self) -> Design:
        """The most units, each of which then has the least to do."""
        return {"units": len(self.counts)}

    def warm_start(self, source: Design, target: Design, solution: Solution) -> StartingValues | None:
        """The unit starts as it was, with its flows in proportion to its new share."""
        ratio = _count(source) / _count(target)
        flows = self.unit.component_data_objects(Var) if ratio != 1 else ()
        named = {id(each): each for each in flows if each.parent_component().local_name.startswith("flow")}
        for port in self.candidates[0].ports.values():
            named |= {id(each): each for (name, _), each in entries(port).items() if name in self.shared}
        return [(each, ratio * was) for each in named.values() if each.is_variable_type() and (was := solution(each))]

    def topology(self, design: Design | None = None) -> nx.DiGraph:
        labels = [f"unit {n}" for n in self.counts]
        return display.side_by_side(self, labels, labels if design is None else labels[: _count(self.own_part(design))])

    def summary(self) -> list[Quantity]:
        readings = (
            (name, each) for name in self.inlet_names for each in display.port_readings(self.candidates[0].ports[name])
        )
        return super().summary() + [
            Quantity(f"{' '.join(filter(None, (name, member, index)))} of each", amount, unit)
            for name, (member, index, unit, amount) in readings
            if member in self.shared and amount is not None
        ]


def _count(design: Design) -> int:
    return int(str(design["units"]))


def _is_rate(entry: Any) -> bool:
    with suppress(UnitsError):
        dimension = units.pint_registry(str(units.get_units(entry))).dimensionality
        return any(dimension == units.pint_registry(rate).dimensionality for rate in _RATES)
    return False

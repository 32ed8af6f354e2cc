"""The choice builder: one of several ways to do the same job."""

from collections.abc import Mapping
from typing import Any

import networkx as nx
from idaes.core import declare_process_block_class
from pyomo.common.config import ConfigValue
from pyomo.gdp import Disjunct, Disjunction

from ldsda_core import Design, ExternalVariable, InputError
from superstructures.blocks import display
from superstructures.blocks.ports import Links
from superstructures.builders import limits
from superstructures.builders.candidates import CandidatesData

ChoiceSuperstructure: Any  # The decorator below defines it.


@declare_process_block_class("ChoiceSuperstructure")
class ChoiceSuperstructureData(CandidatesData):
    """Exactly one of several options. The external variable is ``option``, and its labels are their names.

    The builder's own ports have the names that every option returns.

    Parameters
    ----------
    options : mapping of str to callable
        Each fills the block that it is given with units, variables and constraints, and returns its ports by name.

    Attributes
    ----------
    option : Disjunct
        The options' blocks, by name.

    Raises
    ------
    InputError
        Without options, or with more than the limit.
    ModelError
        If the options' ports differ in their names or members.

    Examples
    --------
    >>> from pyomo.environ import ConcreteModel, Constraint, Objective, Var
    >>> from pyomo.network import Port
    >>> from ldsda_core import optimize
    >>> def dryer(price, remains):
    ...     def fill(b):
    ...         b.price, b.wet, b.dry = price, Var(bounds=(0, 1)), Var(bounds=(0, 1))
    ...         b.drying = Constraint(expr=b.dry == remains * b.wet)
    ...         b.inlet, b.outlet = Port(initialize={"moisture": b.wet}), Port(initialize={"moisture": b.dry})
    ...         return {"inlet": b.inlet, "outlet": b.outlet}
    ...     return fill
    >>> m = ConcreteModel()
    >>> m.dryer = ChoiceSuperstructure(options={"press": dryer(1, 0.5), "oven": dryer(4, 0.1)})
    >>> m.dryer.inlet.moisture.fix(0.3)
    >>> m.dry_enough = Constraint(expr=m.dryer.outlet.moisture <= 0.05)
    >>> m.cost = Objective(expr=m.dryer.total(lambda b: b.price))
    >>> optimize(m).design
    {'option': 'oven'}
    """

    CONFIG = CandidatesData.CONFIG()
    CONFIG.declare(
        "options", ConfigValue(None, description="By name, functions that fill a block and return its ports")
    )

    def build(self) -> None:
        super().build()
        options = self.config.options
        if not (isinstance(options, Mapping) and options):
            raise InputError(f"'{self.name}' needs options=: functions by name, as {{'drum': drum, 'column': column}}.")
        limits.check_count(f"'{self.name}'", "the number of options", len(options))
        self.option = Disjunct(list(options))
        self.one_option = Disjunction(expr=list(self.option.values()))
        for name, function in options.items():
            self._fill(self.option[name], function, f"options[{name!r}]")
        self._tell_directions()
        own = {name: self._add_own_port(name) for name in self.candidates[0].ports}
        for block, ports in self.candidates:
            block._links = Links()
            for name in self.inlet_names:
                block._links.join(own[name], ports[name])
            for name in self.outlet_names:
                block._links.join(ports[name], own[name])

    def external_variables(self) -> list[ExternalVariable]:
        return [ExternalVariable.from_booleans("option", self.option, self.option.keys(), extensible="none")]

    def alternative_starts(self, design: Design) -> dict[str, Design]:
        """The options have no order, so the search tries each."""
        return {str(name): {} if name == design["option"] else {"option": name} for name in self.option}

    def topology(self, design: Design | None = None) -> nx.DiGraph:
        labels = list(map(str, self.option))
        return display.side_by_side(self, labels, labels if design is None else [str(self.own_part(design)["option"])])

"""A model's units, as the core asks about them."""

from collections.abc import Iterator
from typing import Any

from idaes.core import UnitModelBlockData
from pyomo.core import Block
from pyomo.gdp import Disjunct

from superstructures.starting.collapse import describe_collapse, phase_outlets
from superstructures.starting.network import blocks_around, is_builder
from superstructures.starting.sequence import start_flowsheet


class WholeFlowsheet:
    def __init__(self, model: Any) -> None:
        self._model = model
        blocks = model.block_data_objects(active=True, descend_into=(Block, Disjunct))
        units = [block for block in blocks if isinstance(block, UnitModelBlockData)]
        self.has_units = bool(units)
        drums = {id(unit): (unit, outlets) for unit in units if (outlets := phase_outlets(unit))}
        separators = [(unit, outlets) for unit, outlets in drums.values() if id(unit.parent_block()) not in drums]
        watched = {id(block) for unit, _ in separators for block in blocks_around(unit)}
        for builder in filter(is_builder, units):
            separators += [each for each in builder.separators() if id(each[0]) not in watched]
        self._separators = separators
        self.can_collapse = bool(separators)

    def start(self) -> None:
        start_flowsheet(self._model)

    def collapsed(self) -> Iterator[str]:
        for block, outlets in self._separators:
            disjuncts = (each for each in (block, *blocks_around(block)) if each.ctype is Disjunct)
            if all(each.indicator_var.value for each in disjuncts) and (text := describe_collapse(block, outlets)):
                yield text

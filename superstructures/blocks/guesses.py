"""Tells the values that a user has guessed from those that a library or an earlier pass wrote."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from idaes.core import FlowsheetBlockData, ProcessBlockData, StateBlockData
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core import Block, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.gdp import Disjunct

from superstructures.adapters.private_names import declared_value
from superstructures.blocks.values import guess

STRONGEST, _SUGGESTED = 4, 2


class Guesses:
    """The values with which a cold start began, and what it has done since."""

    def __init__(self, block: BlockData) -> None:
        variables = block.component_data_objects(Var, descend_into=(Block, Disjunct))
        self._values = {id(variable): variable.value for variable in variables}
        self._suggested = ComponentSet()
        self.begun = ComponentSet()
        """The units that hold values of this start."""
        self.added_constraints = ComponentMap()
        """For a unit, the constraints that keep it from a trivial solution."""
        self.vapor_shares = ComponentMap()
        """For a drum, the share of its flow that it should vaporise if nothing else decides that; by default half."""

    def __contains__(self, variable: VarData) -> bool:
        return self.strength(variable) > 0

    def suggest(self, variable: VarData, number: float) -> None:
        """Write a builder's own guess, unless the user has set one."""
        if self.strength(variable) <= _SUGGESTED:
            guess(variable, number)
            self._suggested.add(variable)

    def strength(self, variable: VarData) -> int:
        """0 for no guess. A value that was set counts for more than one declared, and a setting more than a state."""
        if variable in self._suggested:
            return _SUGGESTED
        given, block = self._values.get(id(variable)), variable.parent_block()
        if given is None or isinstance(block.parent_block(), StateBlockData):
            return 0
        if isinstance(block, StateBlockData):  # Packages set their inner variables after declaring them.
            is_own = variable.parent_component().local_name in ("temperature", *block.define_state_vars())
            return STRONGEST - 1 if is_own and given != declared_value(variable) else 0
        if given != declared_value(variable):
            return STRONGEST
        is_of_library = isinstance(block, ProcessBlockData) and not isinstance(block, FlowsheetBlockData)
        return 0 if is_of_library else 1


_current: ContextVar[Guesses | None] = ContextVar("guesses", default=None)


@contextmanager
def guesses_of(block: BlockData) -> Iterator[Guesses]:
    """Those of the cold start that is under way, since builders start each other; else of one that begins here."""
    token = _current.set(guesses := _current.get() or Guesses(block))
    try:
        yield guesses
    finally:
        _current.reset(token)

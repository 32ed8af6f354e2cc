"""A unit with one discrete decision, which selects the units inside it that are present."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from pyomo.core import Block
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.network import Port

from ldsda_core import Label
from superstructures.adapters.evaluation import value
from superstructures.blocks.base import SuperstructureData
from superstructures.blocks.values import guess
from superstructures.columns.stages.scaled import add_constraints, add_variable
from superstructures.costing import CostBasis
from superstructures.costing.equipment import Equipment
from superstructures.properties.functions import Number
from superstructures.quantities.quantity import Quantity
from superstructures.units.base import Output, UnitData, is_function
from superstructures.units.inflow import Inflow
from superstructures.units.stream import Stream, free_name

_TOTALS = {"capital": 1e6, "utility_cost": 1e5, "heating": 1e6, "cooling": 1e6, "power": 1e5, "co2": 1.0}
"""The fields of `Equipment` that add up, with their sizes for scaling."""


class CompositeData(UnitData, SuperstructureData):
    """A subclass fills `parts`, `chosen` and `disjuncts`, the last two by the labels of its `decision`."""

    CONFIG = UnitData.CONFIG()

    decision: str

    def declare_inflows(self) -> list[Inflow]:
        self.parts: list[UnitData] = []
        self.chosen: dict[Label, list[UnitData]] = {}
        self.disjuncts: dict[Label, BlockData] = {}
        self.start: Label = ""
        self._assumed: Label | None = None
        self._tied: list[tuple[VarData, Mapping[Label, Number]]] = []
        return []

    @property
    def selected(self) -> Label:
        """The label that the model holds, or else that of the start."""
        if self._assumed is not None or len(self.chosen) == 1:
            return self.start if self._assumed is None else self._assumed
        return self.design_or_start()[self.decision]

    @contextmanager
    def assuming(self, label: Label) -> Iterator[None]:
        """Simulate it at this label for a while, whatever its Booleans hold."""
        self._assumed = label
        try:
            yield
        finally:
            self._assumed = None

    # As a builder

    def design_name(self, name: str) -> str:
        return f"{self.label}.{name}"

    def default_start(self) -> dict[str, Label]:
        return {self.decision: self.start} if len(self.chosen) > 1 else {}

    def inlet_ports(self) -> list[Port]:
        """None for the search to check: the plant has seen to its streams."""
        return []

    # As a unit

    def units(self) -> Iterator[UnitData]:
        yield self
        for part in self.parts:
            yield from part.units()

    def present(self) -> list[UnitData]:
        return [unit for part in self.chosen[self.selected] for unit in part.present()]

    def simulate(self) -> None:
        for part in self.chosen[self.selected]:
            part.simulate()

    def add_equations(self) -> None:
        """Each part is scaled, and its phases are judged, at a design that has it."""
        written: list[UnitData] = []
        for label in reversed(self.chosen):
            if new := [part for part in self.chosen[label] if not any(part is each for each in written)]:
                with self.assuming(label):
                    self.simulate()
                    for part in new:
                        part.add_equations()
                written += new
        self.simulate()
        super().add_equations()

    def write_equations(self) -> None:
        """Its parts have their own."""

    def estimate_details(self) -> None:
        for part in self.chosen[self.selected]:
            part.estimate_details()
        self.estimate_totals()

    def estimate_totals(self) -> None:
        """Set the variables that stand for the costs and outputs of the present parts."""
        for variable, by_label in self._tied:
            guess(variable, value(by_label[self.selected], unset=1.0))  # A column may have no design yet.

    def add_costing(self) -> None:
        for part in self.parts:
            part.add_costing()
        self._tied = []
        for block in (self, *self.disjuncts.values()):
            block.del_component("totals")
            block.totals = Block()
        of_parts = {id(part): part.outputs() for part in self.parts}
        names = dict.fromkeys(name for each in of_parts.values() for name in each)
        self._outputs = {name: self._output(name, of_parts) for name in names}
        super().add_costing()

    def _output(self, name: str, of_parts: Mapping[int, Mapping[str, Output]]) -> Output:
        """Expressions add up over the parts. Of functions, such as a hot spot, the highest counts."""
        by_label = {
            label: [of_parts[id(part)][name] for part in parts if name in of_parts[id(part)]]
            for label, parts in self.chosen.items()
        }
        if any(is_function(each) for found in by_label.values() for each in found):
            return lambda: max(
                (each() if is_function(each) else value(each) for each in by_label[self.selected]), default=0.0
            )
        size = 1e6 if name.endswith(("duty", "work", "pressure")) else 1.0
        return self._total(name, {label: sum(found) for label, found in by_label.items()}, size)

    def _total(self, name: str, by_label: Mapping[Label, Number], size: float) -> Number:
        """An expression of an absent part may be undefined, so a variable stands for that of the present ones."""
        if not self.disjuncts or all(isinstance(each, int | float) and not each for each in by_label.values()):
            return by_label[self.start]
        variable = add_variable(self.totals, name := free_name(self.totals, name), size=size, initialize=0)
        for label, amount in by_label.items():
            add_constraints(self.disjuncts[label].totals, name, variable == amount, size)
        self._tied.append((variable, by_label))
        return variable

    def equipment(self, basis: CostBasis) -> dict[str, Equipment]:
        def total(field: str, parts: Sequence[UnitData]) -> Number:
            return sum(getattr(item, field) for part in parts for item in part.costing.equipment.values())

        totals: dict[str, Any] = {
            field: self._total(field, {label: total(field, parts) for label, parts in self.chosen.items()}, size)
            for field, size in _TOTALS.items()
        }
        return {self.table.type: Equipment(self.table.type, {}, **totals)}

    def outputs(self) -> dict[str, Output]:
        return dict(self._outputs)

    def made(self) -> Any:
        return sum(part.made() for part in self.present())

    def ways_of(self, component: str, inlet: Stream) -> Sequence[Stream]:
        return self.outlets

    def summary(self) -> list[Quantity]:
        label = self.selected
        return [Quantity(self.decision, label if isinstance(label, int) else str(label))]

"""Equal stages in series, whose number is fixed or an external variable."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from idaes.core import declare_process_block_class
from pyomo.core import LogicalConstraintList, Var, lor
from pyomo.gdp import Disjunct, Disjunction

from ldsda_core import ExternalVariable
from superstructures.adapters.evaluation import value
from superstructures.blocks.values import guess
from superstructures.columns.stages.scaled import add_constraints
from superstructures.quantities.quantity import Quantity
from superstructures.units.base import Output, UnitData, add_unit
from superstructures.units.composite import CompositeData
from superstructures.units.stream import equate
from superstructures.units.tables import Range, ends

Series: Any = None  # The decorator below defines it.

_WHOLE_STATE = ("flow", "z", "pressure", "enthalpy", "temperature", "vapor_fraction")


@declare_process_block_class("Series")
class SeriesData(CompositeData):
    """The stages share their settings. The outlet is that of the last one that is present."""

    decision = "stages"

    def declare(self) -> None:
        least, most = map(int, ends(self.table.stages))
        counts, self.start = range(least, most + 1), (least + most + 1) // 2
        self.stage_count = Var(initialize=self.start)
        self.optional = Disjunct(range(least, most))
        inlets = self.inlets
        for place in range(most):
            outlets = [self.add_stream(f"after_stage_{place + 1}")]
            stage = {"model": self.table.stage_model, "series": (self, place)}
            home = self.optional[place] if place >= least else self
            self.parts.append(add_unit(home, self.label, self.table, self.context, (inlets, outlets), **stage))
            inlets = outlets
        self.chosen |= {count: self.parts[:count] for count in counts}
        if least == most:
            self.stage_count.fix()
            return
        self.count = Disjunct(counts)
        self.one_count = Disjunction(expr=list(self.count.values()))
        self.disjuncts |= dict(self.count.items())
        self.absent = Disjunct(range(least, most))
        self.present_or_absent = Disjunction(
            range(least, most), rule=lambda _, at: [self.optional[at], self.absent[at]]
        )
        self.logic = LogicalConstraintList()
        for place, disjunct in self.optional.items():
            reaching = (self.count[count].indicator_var for count in counts if count > place)
            self.logic.add(disjunct.indicator_var.equivalent_to(lor(*reaching)))

    def add_stream(self, name: str) -> Any:
        stream = super().add_stream(name)
        self._own_streams.pop()  # Its stage scales it.
        return stream

    def external_variables(self) -> list[ExternalVariable]:
        return [ExternalVariable.from_booleans("stages", self.count, self.count.keys())] if self.disjuncts else []

    def outlet_pressure_ranges(self) -> list[Range]:
        for stage in self.parts:
            (stage.outlets[0].pressure_range,) = stage.outlet_pressure_ranges()
        least, most = zip(*(parts[-1].outlets[0].pressure_range for parts in self.chosen.values()), strict=True)
        return [(min(least), max(most))]

    def simulate(self) -> None:
        guess(self.stage_count, len(stages := self.chosen[self.selected]))
        super().simulate()
        self.outlets[0].conditions = stages[-1].outlets[0].conditions

    def write_equations(self) -> None:
        for count, stages in self.chosen.items():
            block = self.disjuncts.get(count, self)
            equate(block, stages[-1].outlets[0], self.outlets[0], _WHOLE_STATE)
            if self.disjuncts:
                add_constraints(block, "counted", self.stage_count == count)

    def outputs(self) -> dict[str, Output]:
        return super().outputs() | {"stages": self.stage_count}

    def summary(self) -> list[Quantity]:
        volume = [Quantity("volume of all", value(self._outputs["volume"]), "m³")] if "volume" in self._outputs else []
        return [*super().summary(), *volume, *UnitData.summary(self)]

    def profiles(self) -> dict[str, pd.DataFrame]:
        leaving = [stage.outlets[0].conditions for stage in self.present()]
        index = pd.RangeIndex(1, len(leaving) + 1, name="stage")
        return {
            "Temperature, K": pd.DataFrame({"temperature": [each.temperature for each in leaving]}, index),
            "Mole fraction": pd.DataFrame([each.z for each in leaving], index, self.mixture.names),
        }

    def problems(self) -> Iterator[str]:
        """Its stages speak for themselves."""
        return iter(())

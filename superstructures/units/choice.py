"""One of several units that do the same job between the same streams."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal

import pandas as pd
from idaes.core import declare_process_block_class
from pyomo.gdp import Disjunct, Disjunction

from ldsda_core import Design, ExternalVariable
from superstructures.quantities.parameters import parameter
from superstructures.quantities.quantity import Quantity
from superstructures.units.base import add_unit
from superstructures.units.composite import CompositeData
from superstructures.units.stream import Stream
from superstructures.units.tables import Range, UnitTable

Choice: Any = None  # The decorator below defines it.

MOST_OPTIONS = 10


class ChoiceTable(UnitTable):
    """The search chooses one of its options."""

    outlet_names = None

    type: Literal["choice"]
    options: Annotated[
        dict[str, Any], parameter("by name, tables of units without inlets and outlets", any_keys=True)
    ] = {}

    @property
    def model(self) -> Any:
        return Choice

    def connected(self) -> dict[str, UnitTable]:
        """Each option with the streams of the choice, and with its pressure and model unless it has its own."""
        streams = {"inlets": self.inlets, "outlets": self.outlets}
        usual = {key: getattr(self, key) for key in ("pressure", "pressure_drop", "thermo")}
        usual = {key: given for key, given in usual.items() if given is not None}
        return {
            name: each.model_copy(update={k: v for k, v in usual.items() if k not in each.model_fields_set} | streams)
            for name, each in self.options.items()
        }

    @property
    def reactions(self) -> list[str]:
        return [*dict.fromkeys(name for each in self.options.values() for name in getattr(each, "reactions", ()))]

    @property
    def states_pressure(self) -> bool:
        return all(each.states_pressure for each in self.connected().values())

    def passages(self) -> list[tuple[list[str], list[str]]]:
        each = [option.passages() for option in self.connected().values()]
        return each[0] if all(passages == each[0] for passages in each) else super().passages()

    def mistakes(self) -> Iterator[str]:
        yield from super().mistakes()
        if not 0 < len(self.options) <= MOST_OPTIONS:
            yield f"has {len(self.options)} options. Give it 1 to {MOST_OPTIONS}, as tables under options.NAME"
        for name, option in self.connected().items():
            if self.options[name].inlets or self.options[name].outlets:
                yield f"has inlets or outlets in its option '{name}'. Those of the choice hold, so leave them out"
            yield from (f"has an option '{name}' that {mistake}" for mistake in option.mistakes())


@declare_process_block_class("Choice")
class ChoiceData(CompositeData):
    """Each option is a unit in a disjunct of its own."""

    decision = "option"

    def declare(self) -> None:
        options = self.table.connected()
        self.option = Disjunct(list(options))
        self.one_option = Disjunction(expr=list(self.option.values()))
        for name, table in options.items():
            unit = add_unit(self.option[name], f"{self.label}.{name}", table, self.context, (self.inlets, self.outlets))
            self.parts.append(unit)
            self.chosen[name], self.disjuncts[name] = [unit], self.option[name]
        self.start = next(iter(options))

    def default_start(self) -> dict[str, Any]:
        return {"option": self.start}

    def external_variables(self) -> list[ExternalVariable]:
        return [ExternalVariable.from_booleans("option", self.option, self.option.keys(), extensible="none")]

    def alternative_starts(self, design: Design) -> dict[str, Design]:
        """The options have no order, so the search tries each."""
        return {str(name): {} if name == design["option"] else {"option": name} for name in self.option}

    def outlet_pressure_ranges(self) -> list[Range]:
        by_outlet = zip(*(part.outlet_pressure_ranges() for part in self.parts), strict=True)
        return [(min(low for low, _ in each), max(high for _, high in each)) for each in by_outlet]

    def ways_of(self, component: str, inlet: Stream) -> Sequence[Stream]:
        return [each for each in self.outlets if any(each in part.ways_of(component, inlet) for part in self.parts)]

    def summary(self) -> list[Quantity]:
        return [*super().summary(), *self.chosen[self.selected][0].summary()]

    def profiles(self) -> dict[str, pd.DataFrame]:
        return self.chosen[self.selected][0].profiles()

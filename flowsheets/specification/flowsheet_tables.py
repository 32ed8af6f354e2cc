"""The tables and keys of a flowsheet's case file. Each unit's own keys are declared with the unit."""

from collections.abc import Mapping
from functools import reduce
from operator import or_
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from flowsheets.specification import tables
from ldsda_core import suggest
from superstructures.quantities.parameters import parameter
from superstructures.reactions import ReactionTable
from superstructures.units import choice, column_table, dividing_wall, unit_tables
from superstructures.units.tables import ABSOLUTE_PRESSURE, PAIR, POSITIVE, Names, Value


class FeedTable(tables.FeedTable):
    """As a column's feed. Its flow, temperature and pressure may be ranges to optimise in."""

    temperature: Annotated[Value, parameter("temperature; left out, the bubble point", "K"), PAIR, POSITIVE] = None  # type: ignore[assignment]
    pressure: Annotated[
        Value, parameter("pressure; left out, that of the unit that takes it, or 1 atm", "Pa"), PAIR, ABSOLUTE_PRESSURE
    ] = None  # type: ignore[assignment]


class StreamTable(tables.ProductTable):
    """Limits on any stream, and what a product sells for."""

    price: Annotated[float | None, parameter("price of a product, by mass or by mole", "$/kg", or_unit="$/mol")] = None


class ColumnTable(column_table.ColumnTable):
    """A tray column. Each inlet has a tray of its own; list them from the top. What is left out is optimised."""

    distillate: Annotated[
        tables.ProductTable, parameter("limits on this product; a recovery is of the column's inlets")
    ] = tables.ProductTable()
    bottoms: Annotated[tables.ProductTable, parameter("the same for the bottoms")] = tables.ProductTable()
    side_draws: Annotated[
        dict[str, tables.SideDrawTable],
        parameter("by outlet, the phase, tray and limits of a side draw", any_keys=True),
    ] = {}


class DividingWallTable(dividing_wall.DividingWallTable, ColumnTable):
    """A column with a wall between its inlets and its side draw. Trays count from the top, alike on both sides."""


def _one_of(types: Mapping[str, Any]) -> Any:
    """The table whose `type` a table of keys names."""

    def check_type(given: Any) -> Any:
        if isinstance(given, Mapping) and not (isinstance(kind := given.get("type"), str) and kind in types):
            problem = f"there is no type of unit '{kind}'. {suggest(kind, types)}" if kind else "its `type` is missing."
            raise ValueError(f"{problem} The types are {', '.join(types)}")
        return given

    return Annotated[reduce(or_, types.values()), Field(discriminator="type"), BeforeValidator(check_type)]


_SINGLE_UNITS = {name: table for name, table in unit_tables().items() if name != "choice"}
_SINGLE_UNITS |= {"column": ColumnTable, "dividing-wall": DividingWallTable}
Option = _one_of(_SINGLE_UNITS)


class ChoiceTable(choice.ChoiceTable):
    """The search chooses one of its options."""

    options: Annotated[
        dict[str, Option],  # type: ignore[valid-type]
        parameter("by name, tables of units without inlets and outlets", any_keys=True),
    ] = {}


Unit = _one_of(_SINGLE_UNITS | {"choice": ChoiceTable})

Feeds = Annotated[dict[str, FeedTable], parameter("the feeds, by the names of their streams", any_keys=True)]
Units = Annotated[dict[str, Unit], parameter("the units by name", any_keys=True)]  # type: ignore[valid-type]
Reactions = Annotated[dict[str, ReactionTable], parameter("the reactions by name", any_keys=True)]
Streams = Annotated[dict[str, StreamTable], parameter("limits and prices, by stream", any_keys=True)]
Objective = Annotated[str, parameter("annual-cost, or a formula of outputs to minimise")]
Constraints = Annotated[Names, parameter("formulas of outputs with <=, >= or ==")]

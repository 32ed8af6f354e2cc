"""The annual cost of a flowsheet that was built by hand: the sum over its present units."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from idaes.core import UnitModelBlockData
from pyomo.core import Block, Constraint, Expression, Var, is_constant
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.gdp import Disjunct
from pyomo.network import Port

from ldsda_core import InputError
from superstructures.adapters.evaluation import value
from superstructures.costing.basis import CostBasis
from superstructures.costing.equipment import Equipment
from superstructures.costing.idaes_units import UnitReader, is_free
from superstructures.properties.functions import Number
from superstructures.quantities.quantity import Quantity

_COST_UNIT = 1e5  # $/yr. A variable that holds a cost counts in these, so that it is of order 1.
_NOTHING = 0.5  # $. An item that costs less is idle, and is not listed.
_PIPING_OF_A_TRAIN = ("entry", "mixer", "splitter")

UnitCosting: Any = None  # The decorator below defines it.


def annual_cost(flowsheet: BlockData, **basis: Any) -> Number:
    """Size and cost every unit of a flowsheet, and return the annual cost of those that are present.

    Call it once the units are in place. Each unit gets a block `costing`, whose `total` is its own annual cost. A unit
    inside a disjunct, such as a candidate of a series, counts only while it is present. Mixers, splitters and valves
    cost nothing. Feeds and products are not priced: add their terms to the objective.

    Parameters
    ----------
    flowsheet : Block
        A `FlowsheetBlock`, any other block, or one unit.
    **basis
        Fields of `CostBasis`, such as ``basis="turton"``, ``payback=5`` or ``utilities={"low_pressure_steam": 9.5}``.

    Returns
    -------
    expression
        The capital over the payback time, plus utilities and electricity, in $/yr.

    Raises
    ------
    InputError
        If a key of the basis is wrong, if there is no unit, or if a unit was costed before on another basis.

    Warns
    -----
    UserWarning
        Naming the units that are left out, wholly or in part. The result's warnings name them too.

    Examples
    --------
    >>> from idaes.core import FlowsheetBlock
    >>> from idaes.models.unit_models import Pump
    >>> from pyomo.environ import ConcreteModel, value
    >>> from superstructures import ChemicalsParameterBlock
    >>> m = ConcreteModel()
    >>> m.fs = FlowsheetBlock(dynamic=False)
    >>> m.fs.properties = ChemicalsParameterBlock(components=["water"])
    >>> m.fs.pump = Pump(property_package=m.fs.properties)
    >>> m.fs.pump.work_mechanical.fix(10e3)
    >>> round(value(annual_cost(m.fs)), -2)
    11400.0
    """
    if not isinstance(flowsheet, BlockData):
        raise InputError(f"annual_cost takes a flowsheet or a unit, as in annual_cost(m.fs), not {flowsheet!r:.60}.")
    survey = _Survey(CostBasis.of(**basis))
    total = survey.cost_of(flowsheet, 1)
    if not survey.units:
        raise InputError(f"'{flowsheet.name}' holds no unit to cost. Call annual_cost after adding the units.")
    if survey.omissions:
        warnings.warn(" ".join(survey.omissions), stacklevel=2)
    return total


class _Survey:
    """Goes through the blocks once, and gives each unit its `costing`."""

    def __init__(self, basis: CostBasis) -> None:
        self.basis, self.units = basis, 0
        self.omissions: list[str] = []

    def cost_of(self, block: BlockData, copies: Number) -> Number:
        """Of one such block, if it is present. There are `copies` of it side by side."""
        is_unit, is_builder = isinstance(block, UnitModelBlockData), hasattr(type(block), "external_variables")
        if hasattr(own := _costing_of(block), "total"):
            return self._costed_before(block, own)
        if hasattr(type(block), "costed_parts"):
            return sum(self.cost_of(part, copies) for part in block.costed_parts())
        if hasattr(type(block), "equipment") or callable(vars(block).get("equipment")):
            return self._add(block, copies, block.equipment(self.basis))
        if is_unit and hasattr(type(block), "annual_cost"):
            self.units += 1
            return block.annual_cost(**dict(self.basis))
        if _is_piping(block):
            self.units += 1
            return 0
        if is_unit and not is_builder:
            return self._add(block, copies)
        before = self.units
        total = sum(self._cost_of_part(part, block, copies) for part in _parts(block))
        is_plain_unit = is_builder or next(block.component_objects(Port, descend_into=False), None) is not None
        return self._add(block, copies) if self.units == before and is_plain_unit else total

    def _cost_of_part(self, part: Any, block: BlockData, copies: Number) -> Number:
        if part.ctype is not Disjunct:
            return self.cost_of(part, copies)
        if (count := block.component("unit_count")) is not None and part is block.component("unit"):
            return count * self.cost_of(part, copies * count)  # One block stands for all units in parallel.
        cost = self.cost_of(part, copies)
        if is_constant(cost):
            return cost and cost * part.binary_indicator_var
        # The cost may be undefined while the disjunct is absent, so a variable stands for it.
        if part.component("_annual_cost") is None:
            part._annual_cost = Var(initialize=0.0)
            part._annual_cost_is = Constraint(expr=part._annual_cost == cost / _COST_UNIT)
        else:
            part._annual_cost_is.set_value(part._annual_cost == cost / _COST_UNIT)
        return _COST_UNIT * part.binary_indicator_var * part._annual_cost

    def _costed_before(self, unit: BlockData, costing: Any) -> Number:
        if getattr(costing, "prices", self.basis) != self.basis:
            raise InputError(
                f"'{unit.name}' was costed before, on another basis. Give both calls the same keys, or build the "
                "model anew."
            )
        self.units += 1
        self.omissions += getattr(costing, "omissions", ())
        return costing.total

    def _add(self, unit: BlockData, copies: Number, found: Mapping[str, Equipment] | None = None) -> Number:
        self.units += 1
        unit.add_component("annual_costing" if hasattr(unit, "costing") else "costing", costing := UnitCosting())
        reasons: Sequence[str] = ()
        if found is None:
            (reader := UnitReader(unit, costing, self.basis)).read()
            found, reasons = reader.found, reader.omissions
        costing.fill(found, self.basis, copies, reasons)
        self.omissions += costing.omissions
        return costing.total if found else 0


def _costing_of(block: BlockData) -> Any:
    """Ours has the second name where IDAES's own costing has the first."""
    ours = block.component("annual_costing")
    return block.component("costing") if ours is None else ours


def _parts(block: BlockData) -> list[Any]:
    return list(block.component_data_objects((Block, Disjunct), active=True, descend_into=False))


def _is_piping(block: BlockData) -> bool:
    if isinstance(block, UnitModelBlockData):
        return is_free(block)
    return block.local_name in _PIPING_OF_A_TRAIN and hasattr(block.parent_block(), "stage_model")


@declare_custom_block("UnitCosting")
class UnitCostingData(BlockData):
    """The cost of one unit: `equipment` by name, `capital[name]` in $, and `utilities[name]` and `total` in $/yr."""

    def fill(self, found: Mapping[str, Equipment], prices: CostBasis, copies: Number, reasons: Sequence[str]) -> None:
        self.prices, self._copies = prices, [copies]
        self.omissions = [
            f"'{self.parent_block().name}' is {'only partly' if found else 'not'} in the annual cost: {reason}. Add "
            "what is missing to the objective."
            for reason in reasons
        ]
        self.capital = Expression(list(found), rule=lambda _, name: found[name].capital)
        # Whoever reads an item's capital gets the Expression, which scenarios replace by the shared one.
        self.equipment = {name: replace(each, capital=self.capital[name]) for name, each in found.items()}
        self.utilities = Expression(list(found), rule=lambda _, name: found[name].utility_cost)
        self.total = Expression(expr=sum(self.capital.values()) / prices.payback + sum(self.utilities.values()))

    def sizes(self) -> list[Quantity]:
        """Of each item in use. Of units in parallel, they are those of one."""
        return [
            Quantity(f"{self._label(name)} {label}", value(size), unit)
            for name, each in self._in_use().items()
            for label, (size, unit) in each.sizes.items()
            if label != "area" or self._label(name) != "furnace"
        ]

    def costs(self) -> list[Quantity]:
        """The parts of the annual cost, of all units in parallel together."""
        parts: dict[str, float] = {}
        for name, each in self._in_use().items():
            parts[f"capital, {self._label(name)}"] = value(each.capital) / self.prices.payback
            if running := value(each.utility_cost):
                label = (each.utility() or name).replace("_", " ")
                parts[label] = parts.get(label, 0.0) + running
        return [Quantity(label, amount * value(self._copies[0]), "$/yr") for label, amount in parts.items()]

    def basis(self) -> list[str]:
        """The basis in words, with the utilities in use."""
        in_use = dict.fromkeys(filter(None, (each.utility() for each in self._in_use().values())))
        return [*self.prices.describe(), *map(self.prices.describe_utility, in_use)]

    def design_warnings(self) -> Iterator[str]:
        yield from self.omissions
        name = vars(unit := self.parent_block()).get("label", unit.name)  # A plant's unit has the user's name.
        for each in self.equipment.values():
            yield from (f"'{name}': {warning}" for warning in each.warnings())

    def _in_use(self) -> dict[str, Equipment]:
        return {name: each for name, each in self.equipment.items() if value(each.capital) >= _NOTHING}

    def _label(self, name: str) -> str:
        utility = self.prices.utilities.get(self.equipment[name].utility() or "")
        return "furnace" if name == "heater" and utility and utility.fired else name

"""Sizes each item of equipment for the scenario that needs most of it, and has all scenarios pay that one price."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from pyomo.common.collections import ComponentSet
from pyomo.core import Block, Constraint, ConstraintList, Objective, Suffix, Var, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.core.expr import identify_variables, replace_expressions
from pyomo.core.expr.numvalue import NumericValue
from pyomo.gdp import Disjunct

from flowsheets.scenarios.design import Twins, twins_of
from ldsda_core import present_blocks
from ldsda_core.data.scenarios import name_within

type Number = float | NumericValue

CAPITAL_BOUND = "capital_is_paid"
"""The name of the constraints that only keep the accounts, and mean nothing to a reader."""

_USUAL_SIZES = {"m²": 1e2, "m³": 1e1, "W": 1e5, "kg": 1e3, "$": 1e5}
_SMALLEST = 1e-9  # It keeps a cost's power law defined.


@dataclass
class SharedItem:
    """One item of equipment, with a twin in each scenario."""

    unit: BlockData
    """The block that it belongs to, in the first scenario."""
    name: str
    costings: list[BlockData]
    measure: str
    """The size that its price follows, such as `area`."""
    unit_of_measure: str
    needs: list[Number]
    """That size, in each scenario."""
    capitals: list[Number]
    """At the shared size and each scenario's own pressure. The highest is paid."""
    size: VarData | None
    """None if the scenarios share the variables of which the size is made."""
    capital: VarData

    @property
    def is_present(self) -> bool:
        block = self.unit
        while block is not None and (block.ctype is not Disjunct or block.indicator_var.value):
            block = block.parent_block()
        return block is None

    def settle(self) -> None:
        """Set its size and capital to the least that the scenarios need at their present values."""
        for variable, amounts in ((self.size, self.needs), (self.capital, self.capitals)):
            with suppress(ArithmeticError, ValueError, TypeError):  # A start may leave some of them undefined.
                if variable is not None and (known := [each for each in map(_number, amounts) if each is not None]):
                    variable.set_value(max(*known, _SMALLEST))


def share_equipment(
    scenarios: Sequence[BlockData], shared: Twins[VarData], block: BlockData, scaling: Suffix
) -> list[SharedItem]:
    """Add each item's size and capital to `block`, and put that capital in place of each scenario's own.

    A block takes part if it has `equipment` by name, and the Expression `capital` with the same names.
    """
    costings = [{name_within(each): each for each in _costings(scenario)} for scenario in scenarios]
    capitals = ComponentSet(each for costing in costings[0].values() for each in costing.capital.values())
    matters = bool(capitals) and _is_mentioned(scenarios[0], capitals)
    tied = ComponentSet(each for twins in shared.values() for each in twins)
    found = []
    for owner, twins in twins_of(scenarios, costings, "unit").items():
        lists = [{f"{owner}.{name}": name for name in each.equipment} for each in twins]
        for name, *_ in twins_of(scenarios, lists, "item").values():
            is_repeated = twins[0].capital[name].expr in capitals  # A unit lists the items of the column inside it.
            if twins[0].equipment[name].sizes and not is_repeated:
                found.append((name, twins))
    block.size = Var(range(len(found)), bounds=(_SMALLEST, None), initialize=1.0)
    block.capital = Var(range(len(found)), initialize=0.0)
    items = [_item(name, twins, tied, block.size[at], block.capital[at]) for at, (name, twins) in enumerate(found)]
    for item in items:
        for costing in item.costings:
            costing.capital[item.name].expr = item.capital
        if matters:
            _add_constraints(item, scaling)
        else:  # They would be flat directions for the solver, so they are computed after the solve.
            item.capital.fix()
    return items


def _costings(scenario: BlockData) -> Iterator[BlockData]:
    for block in present_blocks(scenario, "all"):
        if isinstance(vars(block).get("equipment"), dict) and block.component("capital") is not None:
            yield block


def _item(name: str, costings: list[BlockData], tied: ComponentSet, size: VarData, capital: VarData) -> SharedItem:
    measure, (_, unit) = next(iter(costings[0].equipment[name].sizes.items()))
    needs = [each.equipment[name].sizes[measure][0] for each in costings]
    capitals = [each.capital[name].expr for each in costings]
    is_tied = all(_is_made_of(need, tied) for need in needs)
    if not is_tied:  # Where a price is not written in the size, the highest of the scenarios' own prices is paid.
        capitals = [_with(size, need, own) for need, own in zip(needs, capitals, strict=True)]
    owner = costings[0].parent_block()
    return SharedItem(owner, name, costings, measure, unit, needs, capitals, None if is_tied else size, capital)


def _is_made_of(amount: Number, tied: ComponentSet) -> bool:
    variables = list(identify_variables(amount)) if isinstance(amount, NumericValue) else []
    return any(each in tied for each in variables) and all(
        each in tied or not each.is_continuous() for each in variables
    )


def _with(size: VarData, need: Number, capital: Number) -> Number:
    if not isinstance(need, NumericValue):
        return capital
    keep_names = {"descend_into_named_expressions": False, "remove_named_expressions": False}
    return replace_expressions(capital, {id(need): size}, **keep_names)


def _add_constraints(item: SharedItem, scaling: Suffix) -> None:
    """They stand with each scenario's unit, so that they hold only while it is present."""
    usual_size, usual_capital = _USUAL_SIZES.get(item.unit_of_measure, 1.0), _USUAL_SIZES["$"]
    scaling[item.capital] = 1 / usual_capital
    for costing, need, capital in zip(item.costings, item.needs, item.capitals, strict=True):
        if costing.component(CAPITAL_BOUND) is None:
            costing.add_component(CAPITAL_BOUND, ConstraintList())
        scaling[costing.component(CAPITAL_BOUND).add(item.capital >= capital)] = 1 / usual_capital
        if item.size is not None and any(each is item.size for each in identify_variables(capital)):
            fits = Constraint(expr=need <= item.size, doc=f"{item.measure} of the shared {item.name}")
            costing.add_component(f"{item.name}_is_large_enough", fits)
            scaling[fits] = scaling[item.size] = 1 / usual_size


def _is_mentioned(scenario: BlockData, expressions: ComponentSet) -> bool:
    """Whether the objective or a constraint holds one of these, apart from the sums that a plant keeps for reports."""
    seen: set[int] = set()
    for kind in (Objective, Constraint):
        for each in scenario.component_data_objects(kind, active=True, descend_into=(Block, Disjunct)):
            pending = [] if each.parent_block().local_name == "totals" else [each.expr]
            while pending:
                node = pending.pop()
                if id(node) not in seen and getattr(node, "is_expression_type", bool)():
                    if node.is_named_expression_type() and node in expressions:
                        return True
                    seen.add(id(node))
                    pending += node.args
    return False


def _number(amount: Number) -> float | None:
    return value(amount, exception=False)

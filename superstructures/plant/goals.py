"""The objective and the limits of a plant, as constraints that are named as their keys are."""

from collections.abc import Iterator, Mapping
from math import isfinite
from typing import TYPE_CHECKING, NamedTuple

import networkx as nx
from pyomo.core import Block, Constraint, Objective, Var
from pyomo.core.base.block import BlockData

from ldsda_core import InputError
from superstructures.adapters.evaluation import value
from superstructures.columns.stages.scaled import scale
from superstructures.plant.specification import StreamLimit
from superstructures.properties.functions import Number
from superstructures.reactions import Formula
from superstructures.units.base import Output, UnitData, is_function
from superstructures.units.stream import free_name

if TYPE_CHECKING:
    from superstructures.plant.builder import PlantData

SCALED_COST = 10.0
_PURE = 0.01  # A fraction nearer than this to 0 or 1 is scaled up, so that a trace is met as closely.
_COST_BESIDE_A_MISS = 1e-3  # Where limits may give way, the cost only chooses among equally near points.
_SIGNS = {"min": ">=", "max": "<=", "exact": "=="}
_WORDS = {">=": "at least", "<=": "at most", "==": "exactly"}


class Limit(NamedTuple):
    """`reached` must stand in a relation to `limit`. A miss of `size` counts as 1."""

    path: tuple[str, ...]
    subject: str
    reached: Number
    relation: str
    limit: Number
    size: float

    def miss(self) -> float:
        """At the present values."""
        excess = value(self.reached - self.limit, unset=1.0) / self.size
        return {">=": -excess, "<=": excess, "==": abs(excess)}[self.relation]

    def __str__(self) -> str:
        reached, limit = value(self.reached), value(self.limit)
        return f"{self.subject} is {reached:.6g} where {_WORDS[self.relation]} {limit:.6g} is asked"


def limits_of(plant: PlantData, outputs: Mapping[str, Output]) -> Iterator[Limit]:
    """Those on its streams, and its formulas'."""
    for each in plant.specification.limits:
        asked = each.specification
        size = min(asked.limit / _PURE, (1 - asked.limit) / _PURE, 1) if asked.component else asked.limit
        yield Limit(
            tuple(each.key) or ("streams", *asked.path),
            f"the {asked.subject}",
            measured(plant, each),
            _SIGNS[asked.bound],
            asked.limit,
            size or 1,
        )
    for link in plant.heat_links:
        name = link.column.label
        subject = f"the approach in the reboiler of {name}"
        yield Limit(("constraints", f"{name}_min_approach"), subject, link.approach, ">=", link.least_approach, 10)
    for left, relation, right in plant.specification.constraints:
        text, sides = f"{left} {relation} {right}", [evaluated(each, outputs) for each in (left, right)]
        if not any(hasattr(each, "is_variable_type") for each in sides):
            raise InputError(f"The constraint '{text:.80}' holds no output that can change. Leave it out.")
        yield Limit(("constraints", text), left.text, sides[0], relation, sides[1], max(map(_magnitude, sides)) or 1)


def measured(plant: PlantData, limit: StreamLimit) -> Number:
    """What a limit is on. A recovery is a share of what the feeds bring and the reactions make."""
    asked, stream = limit.specification, plant.stream[limit.specification.product]
    if asked.measure in ("flow", "temperature"):
        return getattr(stream, asked.measure)
    if asked.measure == "mole_fraction":
        return sum(stream.z[j] for j in asked.components)
    inlets = (
        [each.outlets[0] for each in plant.feeds.values()] if limit.column is None else plant.unit[limit.column].inlets
    )
    products = [plant.stream[name] for name in plant.diagram.products]
    made = {j for each in plant.context.reactions.values() for j, count in each.stoichiometry.items() if count > 0}
    fed = {
        j: sum(each.flows[j] for each in (products if j in made and limit.column is None else inlets)) for j in stream.z
    }
    amounts = stream.z if asked.measure == "mass_fraction" else stream.flows
    numerator, denominator = asked.quotient(amounts, fed, plant.mixture.molar_masses)
    return numerator / denominator


def evaluated(formula: Formula, outputs: Mapping[str, Output]) -> Number:
    """A formula of outputs, as an expression."""
    formula.check_names(outputs)
    expressions = {name: getattr(outputs[name], "expression", outputs[name]) for name in formula.names}
    for name in (name for name, each in expressions.items() if is_function(each)):
        raise InputError(f"{formula.where} uses {name}, which is only worked out after a solve. Limit it by a key.")
    return formula.evaluate(expressions)


def _magnitude(amount: Number) -> float:
    try:
        number = value(amount, unset=1.0)  # Before a design is chosen, every candidate tray counts.
    except ArithmeticError, ValueError:
        return 0.0
    return abs(number) if isinstance(number, int | float) and isfinite(number) else 0.0


def write_goals(
    model: BlockData, plant: PlantData, outputs: Mapping[str, Output], *, elastic: bool = False, nudge: Number = 0.0
) -> list[Limit]:
    """Give the model its objective `cost` and its limits, in place of earlier ones. `elastic` ones may be missed."""
    for name in ("streams", "constraints", "cost", "misses", "scaling_factor"):
        model.del_component(name)
    limits, formula = list(limits_of(plant, outputs)), plant.specification.objective
    cost: Number = outputs["annual_cost"] if formula is None else evaluated(formula, outputs)
    equipment = sum(_magnitude(unit.costing.total) for unit in plant.unit.values())
    size = (max(equipment, _magnitude(cost) / 100) if formula is None else _magnitude(cost)) / SCALED_COST or 1.0
    if elastic:
        model.misses = Var(range(len(limits)), (-1, 1), bounds=(0, None), initialize=0)
        cost = _COST_BESIDE_A_MISS * cost + SCALED_COST * size * sum(model.misses.values())
    model.cost = Objective(expr=cost + size * nudge, doc="annual cost, $/yr" if formula is None else formula.text)
    scale(model.cost, 1 / size)
    for at, each in enumerate(limits):
        slack = 0
        if elastic:
            slack = each.size * (model.misses[at, 1] - model.misses[at, -1])
            gap = value(each.limit - each.reached, unset=1.0) / each.size
            model.misses[at, 1 if gap > 0 else -1].value = max(each.miss(), 0)
        body = each.reached + slack
        relation = (
            body >= each.limit
            if each.relation == ">="
            else body <= each.limit
            if each.relation == "<="
            else body == each.limit
        )
        words = {">=": "least ", "<=": "most ", "==": ""}[each.relation]
        _place(model, each.path, constraint := Constraint(expr=relation, doc=words + each.subject.removeprefix("the ")))
        scale(constraint, 1 / each.size)
    return limits


def _place(block: BlockData, path: tuple[str, ...], constraint: Constraint) -> None:
    *folders, name = path
    for folder in folders:
        while hasattr(block, folder) and type(getattr(block, folder)) is not type(Block()):
            folder += "_"
        if not hasattr(block, folder):
            block.add_component(folder, Block())
        block = block.component(folder)
    block.add_component(free_name(block, name), constraint)


def refuse_surplus(plant: PlantData) -> None:
    """Each stated flow and each equation needs a degree of freedom of its own upstream."""
    asked = {
        f"the flow of '{each.product}'": plant.makers_upstream([each.product])
        for each, *_ in plant.specification.limits
        if each.bound == "exact"
    }
    equations = [f"'{a} == {b}'" for a, relation, b in plant.specification.constraints if relation == "=="]
    asked |= dict.fromkeys(equations, plant.feeds_and_units())
    graph = nx.Graph()
    graph.add_nodes_from(asked)
    graph.add_edges_from(
        (key, (unit.name, at)) for key, units in asked.items() for unit in units for at in range(freedom_of(unit))
    )
    matched = nx.bipartite.maximum_matching(graph, asked)
    for key in (key for key in asked if key not in matched):
        rivals = sorted(each for each in nx.node_connected_component(graph, key) if each in asked and each != key)
        units = ", ".join(f"'{each.label}'" for each in asked[key])
        raise InputError(
            f"A specification is surplus: {key} is stated, but nothing in {units} is left free to meet it"
            f"{' beside ' * bool(rivals)}{' and '.join(rivals)}. Leave it out, or give a range in place of a value."
        )


def freedom_of(unit: UnitData) -> int:
    """How many continuous values are left to be chosen in it."""
    settings = {id(each) for part in unit.units() for each in part.settings.values() if not each.fixed}
    return len(settings) + sum(getattr(part.table, "free_operations", int)() for part in unit.units())

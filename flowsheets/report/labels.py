"""The words and units that a model gives to its objective and its outputs."""

from pyomo.core import Objective
from pyomo.core.base.block import BlockData

from superstructures.quantities.conversion import si_unit


def objective_words(model: BlockData | None) -> str:
    """What the model's objective measures, from its `doc`, such as `installed volume, L`."""
    objective = None if model is None else next(model.component_data_objects(Objective, active=True), None)
    return (objective is not None and objective.parent_component().doc) or "objective"


def output_units(model: BlockData | None) -> dict[str, str]:
    """The SI unit of each of the model's outputs that has one: from its expression, or from `model.output_units`."""
    outputs, stated = getattr(model, "outputs", {}), getattr(model, "output_units", {})
    named = outputs.items() if hasattr(outputs, "items") else ()
    found = {str(name): si_unit(output) for name, output in named if hasattr(output, "is_expression_type")}
    if isinstance(stated, dict):  # Anything else under this name is the model's own business.
        found |= stated
    return {str(name): unit for name, unit in found.items() if unit and isinstance(unit, str)}


def meaning_and_unit(words: str) -> tuple[str, str]:
    """The two parts of `installed volume, L`."""
    meaning, comma, unit = words.rpartition(", ")
    return (meaning, unit) if comma else (words, "")

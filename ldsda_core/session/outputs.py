"""Collects a model's named outputs, and its blocks' warnings, into the result."""

import math
import sys
from collections import defaultdict
from collections.abc import Mapping
from itertools import product
from numbers import Real
from typing import Any

from pyomo.core import Expression, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.units_container import units

from ldsda_core.data.blocks import present_blocks
from ldsda_core.data.results import Result, Status
from ldsda_core.data.scenarios import scenario_name, without_scenario
from ldsda_core.evaluation.builder_starts import flowsheet_of
from ldsda_core.space.builders import find_builders


def with_outputs_and_warnings(model: BlockData, result: Result) -> Result:
    """Adds outputs and warnings. Neither may cost the user the result of the search, so errors become warnings."""
    outputs, warnings = {}, list(result.warnings)
    for name, given in named_outputs(model).items() if result.design is not None else ():
        try:
            outputs[str(name)] = output_in_si(given)
        except Exception as error:
            warnings.append(f"The output '{name}' has no value at this design ({error!s:.200}).")
    if result.status is not Status.UNBOUNDED:
        warnings += _warnings_of_blocks(model, result)
    if result.design is not None:
        try:
            flowsheet = flowsheet_of(model, find_builders(model))
            warnings += getattr(flowsheet, "design_warnings", list)()
        except Exception as error:
            warnings.append(f"The flowsheet could not check its design ({error!r:.200}).")
    return result.model_copy(update={"outputs": outputs, "warnings": tuple(dict.fromkeys(warnings))})


def _warnings_of_blocks(model: BlockData, result: Result) -> list[str]:
    """What only some scenarios have to say is put under their names."""
    calls: list[tuple[str, tuple[Result, ...]]] = [("design_warnings", ())]
    if result.design is None:
        calls = [("infeasibility_analysis", (result,)), ("infeasibility_notes", ())]
        calls = calls if result.status is Status.NO_FEASIBLE_POINT else calls[:1]
    said: dict[str, list[str]] = defaultdict(list)
    blocks = list(present_blocks(model, "all" if result.design is None else "selected"))
    for (method, arguments), block in product(calls, blocks):
        if hasattr(type(block), method) or method in vars(block):
            try:
                texts = list(getattr(block, method)(*arguments))
            except Exception as error:
                texts = [f"'{block.name}' could not check its design ({error!r:.200})."]
            for text in texts:
                said[without_scenario(text, block)].append(scenario_name(block))
    everyone = {scenario_name(block) for block in blocks if block.parent_block() is model} - {""}
    return [
        text if "" in names or set(names) == everyone else f"In {', '.join(map(repr, dict.fromkeys(names)))}: {text}"
        for text, names in said.items()
    ]


def named_outputs(model: BlockData) -> Mapping[Any, Any]:
    """Anything else under this name is the model's own business."""
    outputs: Any = getattr(model, "outputs", None)
    if getattr(outputs, "ctype", None) is Expression and outputs.is_indexed():
        return dict(outputs.items())
    if not isinstance(outputs, Mapping):
        return {}
    is_ours = any(map(callable, outputs.values())) or all(isinstance(each, Real) for each in outputs.values())
    return outputs if is_ours else {}


def output_in_si(given: object) -> float:
    """The present value of an output: a number, an expression, or a function that gives either."""
    quantity = given() if callable(given) and not _is_pyomos(given) else given
    number = value(quantity, exception=False)
    if number is None or not math.isfinite(number):
        raise ValueError("a variable in it is unused, or it is undefined")
    if not _is_pyomos(quantity) or "pint" not in sys.modules:  # No model has units without it, and it loads slowly.
        return float(number)
    try:
        unit = units.get_units(quantity)._get_pint_unit()
    except Exception:  # Terms of different units were added, as in many costs; then it is a plain number.
        return float(number)
    return float((number * unit).to_base_units().magnitude)


def _is_pyomos(given: object) -> bool:
    return hasattr(given, "is_expression_type")

"""The outputs of a design for several scenarios: each scenario's own under its name, and the shared ones plain."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pyomo.common.collections import ComponentSet
from pyomo.core.base.block import BlockData
from pyomo.core.expr.numvalue import NumericValue

from ldsda_core.session.outputs import named_outputs, output_in_si
from superstructures.quantities.conversion import si_unit

_BUILT = ("diameter", "height", "area", "volume", "catalyst", "holdup", "trays", "stages", "capital_cost")
"""The last words of the outputs that say what is built. The largest that a scenario needs is the plant's."""
_BY_NEED = ("area", "volume")
"""Of those, the ones that may differ among the scenarios."""
_YEARLY = ("cost", "revenue", "co2_emissions")
"""Those of the outputs that add up over the year."""


@dataclass(frozen=True)
class Combined:
    """An output that is worked out from those of all scenarios."""

    parts: Sequence[object]
    shares: Sequence[float] | None
    """None to take the largest."""
    before: Callable[[], None]
    is_the_same_in_all: bool = False

    def __call__(self) -> float:
        if self.shares is None:
            self.before()
            return max(map(output_in_si, self.parts))
        return sum(share * output_in_si(part) for share, part in zip(self.shares, self.parts, strict=True))

    @property
    def expression(self) -> object:
        """For a Pareto front. An area has none, since it is the largest of several."""
        parts: list[Any] = [getattr(part, "expression", part) for part in self.parts]
        if any(callable(part) and not isinstance(part, NumericValue) for part in parts):
            raise AttributeError("expression")
        if self.shares is not None:
            return sum(share * part for share, part in zip(self.shares, parts, strict=True))
        if not self.is_the_same_in_all:
            raise AttributeError("expression")
        return parts[0]


def combined_outputs(
    scenarios: Mapping[str, BlockData], shares: Sequence[float], tied: ComponentSet, settle: Callable[[], None] | None
) -> tuple[dict[str, object], dict[str, str]]:
    """The outputs and their units. `settle` sets the shared sizes, and is None if the model lists no equipment."""
    own = {name: {str(key): each for key, each in named_outputs(block).items()} for name, block in scenarios.items()}
    units = {key: unit for name, block in scenarios.items() for key, unit in _units(block, own[name]).items()}
    outputs: dict[str, object] = {}
    built = set()
    for key in next(iter(own.values())):
        parts = [each[key] for each in own.values() if key in each]
        if len(parts) < len(own):
            continue
        if (settle and _ends_with(key, _BUILT)) or all(_is_shared(part, tied) for part in parts):
            outputs[key] = Combined(parts, None, settle or (lambda: None), not _ends_with(key, _BY_NEED))
            built.add(key)
        elif _ends_with(key, _YEARLY):
            outputs[key] = Combined(parts, shares, lambda: None)
    for name, each in own.items():
        outputs |= {f"{name}_{key}": output for key, output in each.items() if key not in built}
        units |= {f"{name}_{key}": units[key] for key in each if key in units}
    return outputs, {key: unit for key, unit in units.items() if key in outputs}


def _ends_with(key: str, words: Sequence[str]) -> bool:
    return "_fraction_" not in key and any(f"_{key}".endswith(f"_{word}") for word in words)


def _is_shared(output: object, tied: ComponentSet) -> bool:
    expression = getattr(output, "expression", output)
    while isinstance(expression, NumericValue) and expression.is_named_expression_type():
        expression = expression.expr
    return isinstance(expression, NumericValue) and expression in tied


def _units(block: BlockData, outputs: Mapping[str, object]) -> dict[str, str]:
    found = {key: si_unit(each) for key, each in outputs.items() if isinstance(each, NumericValue)}
    stated = getattr(block, "output_units", {})
    return {key: unit for key, unit in (found | (stated if isinstance(stated, dict) else {})).items() if unit}

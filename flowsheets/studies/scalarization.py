"""Turns two outputs of a model into one objective: a weighted sum, or an augmented Tchebycheff distance."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from pyomo.core import Block, Constraint, Objective, Var, value
from pyomo.core.base.block import BlockData
from pyomo.core.expr.numvalue import NumericValue

from flowsheets.cases.loader import Case
from flowsheets.loading.case_files import Pareto
from flowsheets.report.labels import meaning_and_unit, objective_words
from ldsda_core import InputError, suggest
from superstructures.quantities.conversion import si_factor
lazy from superstructures.plant.outputs import SIZES

OWN_OBJECTIVE = "(own objective)"
"""The output that carries the value of the model's own objective."""

_AUGMENTATION = 1e-3  # It breaks ties in the distance, so that no weakly dominated point is returned.
_SIZE = 10.0  # Of the new objective, for the solver's sake.

type Pair = tuple[float, float]


class Aim(NamedTuple):
    """What one search minimises. It sees each output as (output − origin) / scale, negated first if maximised."""

    origin: Pair
    scale: Pair
    weights: Pair | None = None
    """Those of a sum. Without them, the larger of the two is minimised."""


@dataclass(frozen=True)
class Scalarized:
    """A case with another objective. Without an aim it keeps its own."""

    case: Case
    pareto: Pareto
    aim: Aim | None

    @property
    def search(self) -> Mapping[str, Any]:
        return self.case.search

    def _with_sizes(self) -> Case:
        """A flowsheet leaves its diameters out of the model unless a formula names an output that rests on them."""
        if self.case.source != "flowsheet" or not self.aim:
            return self.case
        given = self.case.signature.filled(self.case.settings)
        if given.value("objective") == "annual-cost" or not any(name.endswith(SIZES) for name in self.pareto.signs):
            return self.case
        return self.case.with_parameters({"constraints": [*given.value("constraints"), "capital_cost >= 0"]})

    def build(self) -> BlockData:
        model = self._with_sizes().build()
        own = next(model.component_data_objects(Objective, active=True), None)
        outputs = dict(getattr(model, "outputs", {}).items())
        words = objective_words(model)
        aliases = [] if own is None else ["objective", re.sub(r"\W+", "_", meaning_and_unit(words)[0])]
        offered = dict.fromkeys(aliases, own) | outputs
        signed = [sign * _expression(name, offered) for name, sign in self.pareto.signs.items()]
        if own is not None:  # As a function's, its value is taken as it stands, with no conversion to SI.
            outputs |= {name: lambda: value(own) for name in self.pareto.objectives if offered[name] is own}
            outputs[OWN_OBJECTIVE] = lambda: value(own)
        model.del_component("outputs")
        model.outputs = outputs
        if own is None or self.aim:
            model.add_component("_pareto", block := Block())
            block.objective = Objective(expr=_aimed(block, signed, self.aim) if self.aim else signed[0], doc=words)
        if own is not None and self.aim:
            own.deactivate()
        return model


def _expression(name: str, offered: Mapping[str, Any]) -> NumericValue:
    """The output in SI, as a Pyomo expression."""
    if name not in offered:
        cure = suggest(name, offered) if offered else "Name some in model.outputs."
        raise InputError(f"[pareto] names '{name}', which is no output of this model. {cure}")
    output = getattr(offered[name], "expression", offered[name])
    if getattr(output, "ctype", None) is Objective:
        return output.expr
    if not getattr(output, "is_potentially_variable", bool)():
        raise InputError(
            f"The output '{name}' is a constant, or is calculated only after the solve, so it cannot be optimised. "
            "Choose another, or make it a Pyomo expression."
        )
    return si_factor(output) * output


def _aimed(block: BlockData, outputs: list[NumericValue], aim: Aim) -> NumericValue:
    first, second = (
        (each - origin) / scale for each, origin, scale in zip(outputs, aim.origin, aim.scale, strict=True)
    )
    if aim.weights:
        return _SIZE * (1 + aim.weights[0] * first + aim.weights[1] * second)
    block.distance = Var(initialize=1.0)
    block.first = Constraint(expr=first <= block.distance)
    block.second = Constraint(expr=second <= block.distance)
    return _SIZE * (1 + block.distance + _AUGMENTATION * (first + second))

"""Scaling factors for every candidate unit of a builder, from the sizes that one design's numbers have."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from math import floor, log10
from typing import Any

from idaes.core.scaling import CustomScalerBase, set_scaling_factor
from pyomo.core import Block, Constraint, Var, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr import SumExpression
from pyomo.gdp import Disjunct

from superstructures.blocks.initializer import initialize_builder, selected_equations

_SMALLEST_SCALED = 1e-5  # Anything smaller is more likely to be zero at this design than small at all of them.


class SuperstructureScaler(CustomScalerBase):
    """Initializes a builder, then scales what has one name by its largest size, at the absent positions too."""

    def variable_scaling_routine(self, model: BlockData, overwrite: bool = False, submodel_scalers: Any = None) -> None:
        """Scale each variable by the largest value among those of its name."""
        initialize_builder(model)
        used = selected_equations(model)[0].vars.values()
        _scale(model, Var, (each for each in used if each.is_continuous()), value, overwrite)

    def constraint_scaling_routine(
        self, model: BlockData, overwrite: bool = False, submodel_scalers: Any = None
    ) -> None:
        """Scale each constraint by the largest term among those of its name."""
        _scale(model, Constraint, selected_equations(model)[0].cons.values(), _largest_term, overwrite)


def _scale(model: BlockData, kind: type, samples: Iterable[Any], size: Callable[[Any], float], overwrite: bool) -> None:
    largest: dict[tuple[str, ...], float] = defaultdict(float)
    for sample in samples:
        family = _family(sample, model)
        largest[family] = max(largest[family], abs(size(sample)))
    for member in model.component_data_objects(kind, descend_into=(Block, Disjunct)):
        if (typical := largest[_family(member, model)]) >= _SMALLEST_SCALED:
            set_scaling_factor(member, 10.0 ** -floor(log10(typical)), overwrite=overwrite)


def _family(member: Any, model: BlockData) -> tuple[str, ...]:
    """A name without its indices."""
    names = []
    while member is not None and member is not model:
        names.append(member.parent_component().local_name)
        member = member.parent_block()
    return tuple(names)


def _largest_term(constraint: ConstraintData) -> float:
    sides = (side.args if isinstance(side, SumExpression) else [side] for side in constraint.expr.args)
    return max(abs(value(term)) for terms in sides for term in terms)

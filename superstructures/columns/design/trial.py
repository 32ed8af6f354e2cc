"""Where the shortcut is not to be trusted, ever taller columns show how near one can come to the products.

A search would find that out too, but only by failing at many designs, each far slower than a success.
"""

from dataclasses import replace
from typing import Any, NamedTuple

from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, Constraint, Objective, Var, value

from ldsda_core import evaluate
from superstructures.columns.design.building import add_column, add_specifications, fix_feed, measured
from superstructures.columns.shortcut import ImpossibleSeparation, ShortcutDesign, Specification
from superstructures.columns.shortcut.feasibility import azeotropes_in_the_way
from superstructures.columns.shortcut.separation import listed

_DOUBLINGS = 3
_TALL, _TALLEST = 40, 250  # Trays.
_MET = 1e-3  # A miss, in units of the impurity or the loss allowed.
_PINCHED = 0.9  # Twice the trays leave more than this of the miss.
_HIGHEST_RATIO = 100.0  # Next to total reflux, which has no finite flows.
_FRUGALITY = 1e-4  # What a unit of reflux or boil-up ratio counts against the miss: it makes the answer unique.


class _Attempt(NamedTuple):
    trays: int
    miss: float
    reached: dict[Specification, float]
    vapor: float


def confirm_by_trial(shortcut: ShortcutDesign) -> ShortcutDesign:
    """A shortcut that is known to work, else the same one. Raises if more trays have stopped helping."""
    if not (shortcut.warnings or shortcut.risk) or all(
        not each.component for each in shortcut.separation.specifications
    ):
        return shortcut
    short = None
    for trays in (shortcut.trays * 2**doublings for doublings in range(_DOUBLINGS + 1)):
        if (short and trays > _TALLEST) or (tall := _nearest(replace(shortcut, trays=trays))) is None:
            break
        if tall.miss < _MET:
            return replace(
                shortcut, trays=trays, vapor=tall.vapor if short or shortcut.warnings else shortcut.vapor, warnings=()
            )
        # Where a side draw stands matters too much for one layout to speak for all.
        if short and trays >= _TALL and tall.miss > _PINCHED * short.miss and not shortcut.separation.side_draws:
            raise ImpossibleSeparation(_out_of_reach(shortcut, short, tall))
        short = tall
    return replace(shortcut, trays=short.trays, warnings=shortcut.warnings or (shortcut.risk,)) if short else shortcut


def _out_of_reach(shortcut: ShortcutDesign, short: _Attempt, tall: _Attempt) -> str:
    missed = [
        f"the {each.subject} is {each.amount(reached, 4)} where {each.amount(each.limit)} is asked"
        for each, reached in tall.reached.items()
        if _miss(each, reached) > _MET
    ]
    separation = shortcut.separation
    of_the_model = azeotropes_in_the_way(separation) or separation.mixture.doubts
    causes = " ".join([*(shortcut.warnings or [shortcut.risk]), *of_the_model])
    return (
        f"These products are out of reach. In the nearest column of {tall.trays} trays, {listed(missed)}, and "
        f"{short.trays} trays do about as well. {causes} That is a trial and no proof: give max_trays to search anyway."
    )


def _nearest(shortcut: ShortcutDesign) -> _Attempt | None:
    separation = shortcut.separation
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    column = add_column(m.fs, "column", shortcut, max_trays=shortcut.trays)
    for name, feed in separation.feeds.items():
        fix_feed(column, name, feed)
    ratios = column.reflux_ratio, column.boilup_ratio
    for ratio in ratios:
        if not ratio.fixed and ratio.ub is None:
            ratio.setub(max(_HIGHEST_RATIO, 2 * ratio.lb))
    add_specifications(m, column, [each for each in separation.specifications if each.component is None])
    reached = {each: measured(column, each) for each in separation.specifications if each.component}
    m.miss = Var(initialize=1, bounds=(0, None))
    m.within = Constraint(range(len(reached)))
    for row, (each, amount) in enumerate(reached.items()):
        m.within[row] = _miss(each, amount) <= m.miss
    m.nearness = Objective(expr=m.miss + _FRUGALITY * sum(ratios))
    if evaluate(m, shortcut.design()).design is None:
        return None
    vapor = column.stages()[1].vapor_out.flow_mol.value
    return _Attempt(shortcut.trays, m.miss.value, {each: value(amount) for each, amount in reached.items()}, vapor)


def _miss(specification: Specification, reached: Any) -> Any:
    limit = specification.limit
    return (limit - reached if specification.bound == "min" else reached - limit) / (min(limit, 1 - limit) or 1)

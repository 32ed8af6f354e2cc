"""Rigorous trials, which find how near a column can come to its specifications by minimising the largest miss.

They confirm a shortcut design that is not to be trusted, with ever more trays, and they explain a design that is
infeasible. A search would find the same only by failing at many designs, each far slower than a success.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from pyomo.core.base.block import BlockData
from pyomo.environ import Constraint, Objective, Var, value

from flowsheets.specification.template import build_column
from ldsda_core import evaluate, optimize
from superstructures.columns.design import DutyAndTrays, Nearest
from superstructures.columns.shortcut import ImpossibleSeparation, ShortcutDesign, Specification
from superstructures.columns.shortcut.feasibility import azeotropes_in_the_way
from superstructures.columns.shortcut.separation import Shell, listed
from superstructures.columns.sizing import Flooding
from superstructures.costing import CostBasis
from superstructures.plant.goals import measured
from superstructures.plant.specification import StreamLimit
from superstructures.properties.functions import Number

_DOUBLINGS_WITH_DRAWS = 3
_TALL, _TALLEST = 40, 250  # Trays.
_GROWTH_WITH_REACTION, _TALLEST_WITH_REACTION = 1.6, 100  # A reactive tray is dearer to solve.
_FEWEST_TRAYS, _HARDLY_MORE = 3, 1.03
_FAR_OFF = 5  # A shortcut design with so many times the trial's boil-up ratio says nothing of the trays either.
_MET = 1e-3  # A miss, in units of the impurity or the loss allowed.
_CLEARLY_MISSED = 0.1
_WORTHWHILE, _MOST_DESIGNS = 0.01, 40  # Of a search for the nearest design: a relative gain, and its length.
_TEMPERATURE_MISS = 1.0  # K, that count as a miss of 1.
_PINCHED = 0.9  # The column is pinched if twice the trays leave more than this share of the miss.
_STILL_FLOODED = 0.6  # Likewise of an overload: the reflux nears its minimum within a doubling or two.
_HIGHEST_RATIO = 100.0  # Next to total reflux, which has no finite flows.
_FRUGALITY = 1e-4  # What a unit of reflux or boil-up ratio counts against the miss: it makes the answer unique.


class _Attempt(NamedTuple):
    design: Mapping[str, int]
    reached: dict[Specification, float]
    guesses: dict[str, float]
    vapor: float
    reflux_ratio: float
    fed: float
    flooding: Flooding | None
    """In a shell that is given."""
    overload: float
    is_best: bool
    """No design near it comes nearer."""

    @property
    def trays(self) -> int:
        return self.design["trays"]

    @property
    def miss(self) -> float:
        """Of the products or, if those are met, by how much the shell is overloaded."""
        missed = max((_miss(each, amount) for each, amount in self.reached.items()), default=0.0)
        return missed if missed > _MET else max(missed, self.overload)

    @property
    def missed(self) -> list[str]:
        return [
            f"the {each.subject} is {each.amount(reached, 4)} where {each.amount(each.limit)} is asked"
            for each, reached in self.reached.items()
            if _miss(each, reached) > _MET
        ]


def confirm_by_trial(shortcut: ShortcutDesign) -> ShortcutDesign:
    """A shortcut design that is known to work, or else the same one.

    Raises
    ------
    ImpossibleSeparation
        If more trays have stopped helping.
    """
    separation = shortcut.separation
    if not (shortcut.warnings or shortcut.risk or separation.shell) or not any(_elastic(shortcut)):
        return shortcut
    short, trays, tallest = None, shortcut.trays, _TALLEST_WITH_REACTION if separation.reactions else _TALLEST
    boilup_ratio = shortcut.boilup / shortcut.products.flow("bottoms")
    for _ in range(_DOUBLINGS_WITH_DRAWS + 1 if separation.side_draws else _TALLEST):
        if (tall := _nearest(shortcut, shortcut.design(trays))) is None:
            break
        if tall.miss < _MET:
            is_far_off = not short and 0 < _FAR_OFF * tall.guesses.get("boilup_ratio", 0) < boilup_ratio
            if is_far_off:
                tall = _shortened(shortcut, tall)
            if short or is_far_off or shortcut.warnings or separation.reactions:
                shortcut = replace(shortcut, vapor=tall.vapor, guesses=tall.guesses)
            return replace(shortcut, trays=tall.trays, warnings=())
        pinched = _PINCHED if tall.missed or (short and short.missed) else _STILL_FLOODED
        has_stalled = short is not None and trays >= _TALL and tall.miss > pinched * short.miss
        # Where a side draw stands matters too much for one layout to speak for all.
        taller = round(trays * (_GROWTH_WITH_REACTION if separation.reactions else 2))
        if (has_stalled or taller > tallest) and not separation.side_draws:
            raise ImpossibleSeparation(_out_of_reach(shortcut, tall, short if has_stalled else None))
        short, trays = tall, taller
        if trays > tallest:
            break
    if short is None:
        return shortcut
    return replace(shortcut, trays=short.trays, warnings=shortcut.warnings or (_in_words(shortcut, short),))


def _shortened(shortcut: ShortcutDesign, met: _Attempt) -> _Attempt:
    """With the trays halved for as long as that takes hardly more vapour."""
    while met.trays >= 2 * _FEWEST_TRAYS:
        half = _nearest(replace(shortcut, guesses=met.guesses), shortcut.design(met.trays // 2))
        if half is None or half.miss > _MET or half.vapor > _HARDLY_MORE * met.vapor:
            break
        met = half
    return met


def nearest_design(shortcut: ShortcutDesign, fixed: Mapping[str, int]) -> Nearest | None:
    """The nearest to the specifications of the designs that have these trays; None if no trial could be solved."""
    if not any(_elastic(shortcut)) and not shortcut.separation.shell:
        return None
    start = shortcut.design(fixed["trays"]) | dict(fixed)
    if max(start.values()) > fixed["trays"] or (nearest := _nearest(shortcut, start, fixed)) is None:
        return None
    words = "" if nearest.miss < _MET else _in_words(shortcut, nearest)
    if words and not start.keys() <= fixed.keys() and nearest.is_best:
        words += (
            " No other places of the feeds and draws were found to do better, so the search tried only this design."
        )
    return Nearest(nearest.design, words, nearest.is_best and nearest.miss > _CLEARLY_MISSED)


def _in_words(shortcut: ShortcutDesign, nearest: _Attempt) -> str:
    shell = shortcut.separation.shell
    if shell and nearest.flooding and not nearest.missed:
        return _flooded(shell, nearest.flooding, nearest)
    places = [f"{name.replace('_', ' ')} on tray {tray}" for name, tray in nearest.design.items() if name != "trays"]
    ratio = f", at a reflux ratio of {nearest.reflux_ratio:.3g}" if nearest.reflux_ratio else ""
    return (
        f"The nearest that a column of {nearest.trays} trays{f' ({listed(places)})' if places else ''} comes{ratio}: "
        f"{listed(nearest.missed)}. {shortcut.risk}".strip()
    )


def _flooded(shell: Shell, flooding: Flooding, nearest: _Attempt) -> str:
    diameter, usual = shell.diameter[1], shell.basis.flooding
    needed = diameter * (flooding.share / usual) ** 0.5
    verdict = "floods" if flooding.share > 1 else f"is loaded beyond {100 * shell.max_flooding:g} % of flooding"
    return (
        f"The shell of {diameter:.3g} m {verdict}: with {nearest.trays} trays, {flooding}. At {100 * usual:g} % of "
        f"flooding this feed of {nearest.fed:.4g} mol/s takes a shell of {needed:.3g} m, and this shell takes a "
        f"feed of {nearest.fed * usual / flooding.share:.4g} mol/s."
    )


def _out_of_reach(shortcut: ShortcutDesign, tall: _Attempt, short: _Attempt | None) -> str:
    """`short` is the attempt before, if that did about as well."""
    trend = f"{short.trays} trays do about as well" if short else "no taller column was tried"
    if not tall.missed:
        return f"{_in_words(shortcut, tall)} {trend[0].upper()}{trend[1:]}."
    separation = shortcut.separation
    of_the_model = ([] if separation.reactions else azeotropes_in_the_way(separation)) or separation.mixture.doubts
    causes = " ".join([*(shortcut.warnings or [shortcut.risk]), *of_the_model])
    ratio = f", at a reflux ratio of {tall.reflux_ratio:.3g}" if tall.reflux_ratio and not short else ""
    return (
        f"These products are out of reach. In the nearest column of {tall.trays} trays{ratio}, {listed(tall.missed)}, "
        f"and {trend}. {causes} That is a trial and no proof: give max_trays to search anyway."
    )


def _elastic(shortcut: ShortcutDesign) -> Iterator[Specification]:
    """The limits that a trial may miss. It keeps those on flows."""
    yield from (each for each in shortcut.separation.specifications if each.component)
    yield from shortcut.separation.temperature_limits


def _nearest(
    shortcut: ShortcutDesign, design: Mapping[str, int], fixed: Mapping[str, int] | None = None
) -> _Attempt | None:
    """At this design or, if it misses and only some of its trays are `fixed`, at the best that a search finds."""
    separation, design = shortcut.separation, {name: design[name] for name in shortcut.design()}
    flow_limits = [each for each in separation.specifications if each.component is None]
    trays, no_cost = design["trays"], DutyAndTrays(CostBasis(), tray_cost=0)
    m = build_column(replace(shortcut, trays=trays), no_cost, flow_limits, max_trays=trays, diameter=None)
    m.cost.deactivate()
    m.outputs, column = {}, m.fs.column
    ratios = column.reflux_ratio, column.boilup_ratio
    for ratio in ratios:
        if not ratio.fixed and ratio.ub is None:
            ratio.setub(max(_HIGHEST_RATIO, 2 * ratio.lb))
    reached = {each: measured(m.fs.plant, StreamLimit(each, "column")) for each in _elastic(shortcut)}
    m.miss = Var(initialize=1, bounds=(0, None))
    m.within = Constraint(range(len(reached)))
    for number, (each, amount) in enumerate(reached.items()):
        m.within[number] = _miss(each, amount) <= m.miss
    flows = {name: column.streams[name].flow_mol for name in separation.feeds}
    spent = sum(ratios) + sum(
        flows[name] / feed.flow_range[1] for name, feed in separation.feeds.items() if feed.flow_range
    )
    m.nearness = Objective(expr=m.miss + _FRUGALITY * spent)
    if evaluate(m, design).design is None:
        return None
    is_best = True
    if fixed and m.miss.value > _MET and not design.keys() <= fixed.keys():
        best = optimize(m, start=design, fix=dict(fixed), tolerance=_WORTHWHILE, max_evaluations=_MOST_DESIGNS)
        if best.design is None:
            return None
        design, is_best = {name: int(str(tray)) for name, tray in best.design.items()}, best.status == "local_optimum"
    guesses = {name: column.streams[name].flow_mol.value for name in (*flows, *separation.products[:-1])}
    guesses |= {ratio.local_name: ratio.value for ratio in ratios if ratio.value > 0}
    flooding = _flooding(column, separation.shell) if separation.shell else None
    return _Attempt(
        design,
        {each: value(amount) for each, amount in reached.items()},
        guesses,
        column.stages()[1].vapor_out.flow_mol.value,
        column.reflux_ratio.value,
        sum(guesses[name] for name in flows),
        flooding,
        flooding.share / separation.shell.max_flooding - 1 if flooding and separation.shell else 0.0,
        is_best,
    )


def _flooding(column: BlockData, shell: Shell) -> Flooding:
    column.annual_cost(diameter=shell.diameter[1], **dict(shell.basis))
    for stage in column.stages()[1:-1]:
        stage.block.backend.initialize()
    return column.costing.nearest_flooding()


def _miss(specification: Specification, reached: Number) -> Number:
    limit = specification.limit
    size = _TEMPERATURE_MISS if specification.measure == "temperature" else min(limit, 1 - limit) or 1
    return (limit - reached if specification.bound == "min" else reached - limit) / size

"""Starts a column on a mixture at a solution of its MESH equations, which `columns.simulation` finds in numbers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pyomo.core.base.block import BlockData
from pyomo.environ import value

from superstructures.blocks.values import guess
from superstructures.columns.simulation import newton
from superstructures.columns.simulation.column import at_ratios, refined
from superstructures.columns.simulation.mesh import Cascade, ColumnProfile
from superstructures.columns.simulation.profile import InternalFlows, Loads, Profile
from superstructures.columns.stages.cold_start import LEAST_FLOW
from superstructures.columns.stages.model import Stage
from superstructures.columns.stages.reaction import size_for
from superstructures.columns.stages.specifications import Specifications
from superstructures.properties import Mixture

_MOST_RAISES, _RAISE = 12, 1.4  # Of the reflux ratio.
_NEAR_ENOUGH = 1e-3  # In mole fraction, or its like.
_WORTHWHILE = 0.9  # More reflux must leave less than this of what is missed.


def cascade_of(mixture: Mixture, stages: Sequence[Stage], loads: Loads) -> Cascade:
    """The column at the present values of its feeds and sizes. How it is run is left open."""
    column, inner = stages[0].column, [stage for stage in stages if not stage.is_open]
    fed_enthalpy, first = np.zeros(len(inner)), int(stages[0].is_open)
    for place, stage in enumerate(stages):
        for _, stream, _ in stage.feeds:
            carried = max(stream.flow_mol.value, LEAST_FLOW) * stream.enth_mol.value
            fed_enthalpy[np.clip(place - first, 0, len(inner) - 1)] += carried
    sizes = [value(size_for(each, column)) for each in column.reactions]
    return Cascade(
        mixture,
        loads.fed,
        fed_enthalpy,
        loads.liquid_drawn,
        loads.vapor_drawn,
        loads.pressure,
        column.config.condenser,
        has_reboiler=not stages[-1].is_open,
        operation={},
        tray_efficiency=column.config.tray_efficiency,
        condenser_temperature=None if stages[0].vent is None else column.condenser_temperature.value,
        reactions=column.reactions,
        reaction_sizes=np.outer([stage.catalyst is not None for stage in inner], sizes),
    )


def rigorous_profile(column: BlockData, cascade: Cascade, rough: Profile) -> Profile:
    """The steady state near a rough profile, with the column's ratios set to it; the rough one if none is found."""
    by_ratios = at_ratios(cascade, column.reflux_ratio.value, column.boilup_ratio.value)
    try:
        for operation in _operations(column, by_ratios, rough):
            if (found := refined(replace(cascade, operation=operation), rough)).converged:
                break
    except TypeError:  # A user's correlation may be written with Pyomo's functions, which take no arrays.
        return rough
    if not found.converged:
        return rough
    if "distillate" in operation and not {"reflux_ratio", "boilup_ratio"} & column.config.guesses.keys():
        found = _sharpened(column, found)
    guess(column.reflux_ratio, found.reflux_ratio)
    guess(column.boilup_ratio, found.boilup_ratio)
    return _as_profile(found)


def _sharpened(column: BlockData, found: ColumnProfile) -> ColumnProfile:
    """With the reflux that just misses the specifications: a solver converges more easily from too little.

    The reflux is raised while that helps much, and bisected once it has been too much.
    """
    asked, reflux, boilup = Specifications(column), column.reflux_ratio, column.boilup_ratio
    if reflux.fixed or boilup.fixed:
        return found
    missed, too_much = asked.violation(found.distillate, found.bottoms), None
    for _ in range(_MOST_RAISES):
        if missed < _NEAR_ENOUGH:
            break
        ratio = _RAISE * found.reflux_ratio if too_much is None else (found.reflux_ratio + too_much) / 2
        operation = {"distillate": found.distillate.sum(), "reflux_ratio": ratio}
        sharper = newton.solve(replace(found.cascade, operation=operation), found.stages)
        left = asked.violation(sharper.distillate, sharper.bottoms)
        if not sharper.converged or ratio > (reflux.ub or np.inf) or sharper.boilup_ratio > (boilup.ub or np.inf):
            break
        if not left:
            too_much = ratio
        elif too_much is None and left > _WORTHWHILE * missed:
            break
        else:
            found, missed = sharper, left
    return found


def _operations(column: BlockData, by_ratios: Cascade, rough: Profile) -> list[dict[str, float]]:
    """The ways to run it, in the order in which they are tried. At both ratios it always has a steady state.

    The ratio of the smaller return flow is tried first, since that flow would else be a difference of large ones, and
    may be negative. But constant molar overflow can be far off in a wide-boiling mixture, so the other is tried too.
    """
    orders = [dict(by_ratios.operation), dict(reversed(list(by_ratios.operation.items())))]
    if rough.flows.up[-1] < rough.flows.down[0]:
        orders.reverse()
    ways = [*(_operation(column, by_ratios, rough, each) for each in orders), dict(by_ratios.operation)]
    return [each for at, each in enumerate(ways) if each not in ways[:at]]


def _operation(column: BlockData, by_ratios: Cascade, rough: Profile, ratios: dict[str, float]) -> dict[str, float]:
    """What is fixed comes first, then the products' flows, which matter most to their purity, and then a ratio."""
    operation = {name: ratio for name, ratio in ratios.items() if column.component(name).fixed}
    for end in {"condenser", "reboiler"} - column.open_ends.keys():
        (duty,) = column.component(f"{end}_duty").values()
        operation |= {f"{end}_duty": duty.value} if duty.fixed else {}
    if len(ratios) == 2:
        is_whole = by_ratios.condenser != "vented"
        operation |= {"distillate": rough.flows.up[0]} if is_whole else {"bottoms": rough.flows.down[-1]}
    return dict(list((operation | ratios).items())[: len(ratios)])


def _as_profile(found: ColumnProfile) -> Profile:
    at, up = found.stages, found.stages.vapor.copy()
    up[0] = found.distillate.sum()
    return Profile(InternalFlows(at.liquid, up), at.x, at.y, at.temperature, found.extents, at.vapor[0])

"""From a shortcut to a column in a flowsheet, with its feeds, its specifications and its outputs."""

from collections.abc import Iterable, Mapping
from functools import partial
from math import isfinite
from typing import Any

from idaes.core.scaling import set_scaling_factor
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.environ import Block, Constraint, units

from ldsda_core import InputError
from superstructures.columns.design.advice import Advice
from superstructures.columns.design.second_liquid import needs_two_liquids
from superstructures.columns.shortcut import Feed, ShortcutDesign, Specification
from superstructures.columns.shortcut.separation import Range
from superstructures.columns.stages.equilibrium import MixtureStageModel
from superstructures.columns.stages.streams import StreamData
from superstructures.columns.superstructure.builder import TrayColumnSuperstructure
from superstructures.columns.superstructure.display import product_names
from superstructures.columns.superstructure.growth import MOST_TRAYS
from superstructures.columns.superstructure.layout import ZONE_ENDS

_MOL_PER_S = units.mol / units.s
_LEAST_RATIO = 0.05  # For a guess.
_PURE = 0.01  # A fraction nearer than this to 0 or 1 has its constraint scaled up, so that a trace is met as closely.
_GROWTH_IF_UNCERTAIN = 2


def add_column(
    flowsheet: BlockData,
    name: str,
    shortcut: ShortcutDesign,
    fixed_trays: Mapping[str, int] = {},
    max_trays: int | None = None,
    **keywords: Any,
) -> Any:
    """Add a column that a shortcut design sizes and starts. Its feeds are left to be fixed or connected.

    Parameters
    ----------
    flowsheet : FlowsheetBlock
    name : str
    shortcut : ShortcutDesign
    fixed_trays : mapping of str to int
        The feeds, side draws and ends of the reactive zone that the search does not move.
    max_trays : int, optional
    **keywords
        Of `TrayColumnSuperstructure`, in place of those that follow from the shortcut design.
    """
    separation = shortcut.separation
    by_share = {key: feed.vapor_fraction for key, feed in separation.feeds.items() if feed.temperature is None}
    start = _start(shortcut, fixed_trays, max_trays)
    config = dict(
        stage_model=MixtureStageModel(separation.mixture),
        labels="trays",
        max_trays=max_trays,
        feed_tray={feed: fixed_trays.get(feed) for feed in separation.feeds},
        feed_vapor_fraction=by_share,
        side_draws=dict(separation.side_draws),
        draw_tray={draw: fixed_trays[draw] for draw in separation.side_draws if draw in fixed_trays},
        condenser=separation.condenser,
        reboiler=separation.reboiler,
        tray_efficiency=separation.tray_efficiency,
        pressure_drop=separation.pressure_drop,
        condenser_temperature=separation.condenser_temperature,
        reactions=separation.reactions,
        holdup=separation.holdup,
        catalyst=separation.catalyst,
        reactive_zone=tuple(map(fixed_trays.get, ZONE_ENDS)) if separation.reactions else None,
        two_liquids=needs_two_liquids(shortcut) if separation.two_liquids is None else separation.two_liquids,
        start=start,
        guesses=_guesses(shortcut)
        | {key: size for key, size in shortcut.guesses.items() if key not in separation.feeds},
        **({"grow_to": _GROWTH_IF_UNCERTAIN * start["trays"]} if shortcut.warnings and not max_trays else {}),
    )
    flowsheet.add_component(name, column := TrayColumnSuperstructure(**config | keywords))
    column.condenser_pressure[0].value = shortcut.pressure
    limit(column.condenser_pressure[0], separation.pressure)
    if separation.condenser:
        limit(column.reflux_ratio, separation.reflux_ratio)
        limit(column.condenser_duty[0], separation.condenser_duty)
    if separation.reboiler:
        limit(column.boilup_ratio, separation.boilup_ratio)
        limit(column.reboiler_duty[0], separation.reboiler_duty)
    column.advice = Advice()
    column.advice.shortcut = shortcut
    return column


def _start(shortcut: ShortcutDesign, fixed_trays: Mapping[str, int], max_trays: int | None) -> dict[str, int]:
    for name, tray in fixed_trays.items():
        if name not in shortcut.positions:
            raise InputError(f"'{name}' enters at the column's open end, so it cannot have a tray. Leave that out.")
        if max_trays and tray > max_trays:
            raise InputError(f"'{name}' is on tray {tray}, but max_trays is {max_trays}.")
    below = (tray + round((1 - shortcut.positions[name]) * shortcut.trays) for name, tray in fixed_trays.items())
    trays = max([shortcut.trays, *below])
    if not max_trays and shortcut.trays > MOST_TRAYS:
        raise InputError(
            f"By the shortcut design, these products take about {shortcut.trays:,} trays, and a column may have "
            f"{MOST_TRAYS:,}. The components are too alike in volatility: ask for less, or separate them in another "
            "way. To search among shorter columns all the same, give max_trays."
        )
    design = shortcut.design(min(trays, max_trays or trays))
    return {name: tray for name, tray in design.items() if name not in fixed_trays}


def _guesses(shortcut: ShortcutDesign) -> dict[str, float]:
    products = shortcut.products
    guesses = {product: products.flow(product) for product in products.separation.products[:-1]}
    if products.separation.condenser:
        return guesses | {"reflux_ratio": max(shortcut.reflux / products.flow("distillate"), _LEAST_RATIO)}
    if products.separation.reboiler:
        return guesses | {"boilup_ratio": max(shortcut.boilup / products.flow("bottoms"), _LEAST_RATIO)}
    return guesses


def limit(variable: VarData, limits: Range) -> None:
    """Fix a variable if the two limits are equal, and otherwise bound it."""
    least, most = limits
    if least == most:
        variable.fix(least)
    else:
        variable.bounds = least, most if isfinite(most) else None


def fix_feed(column: BlockData, name: str, feed: Feed) -> None:
    """Give a feed of a column from `add_column` its flow or its range, its composition and its state."""
    stream, top, total = column.streams[name], column.condenser_pressure[0], sum(feed.flows.values())
    stream.flow_mol.value = column.advice.shortcut.guesses.get(name, total)
    limit(stream.flow_mol, feed.flow_range or (total, total))
    if feed.flow_range:  # As a constraint too, which tells the builder that the flow is meant to be free.
        within = Constraint(expr=stream.flow_mol <= feed.flow_range[1] * _MOL_PER_S, doc=f"most flow of {name}")
        stream.flow_mol.setub(None)
        _place(column.parent_block(), [f"{column.local_name}_{name}_max_flow"], within)
    for component, fraction in stream.mole_frac_comp.items():
        fraction.fix(feed.flows.get(component, 0.0) / total)
    if feed.temperature is not None:
        stream.temperature.fix(feed.temperature)
    if feed.pressure or top.fixed:
        stream.pressure.fix(feed.pressure or top.value)
    else:
        stream.pressure.value = top.value
        constraint = Constraint(expr=stream.pressure == top)
        column.parent_block().add_component(f"{column.local_name}_{name}_at_top_pressure", constraint)
        set_scaling_factor(constraint, 1 / top.value)


def add_specifications(parent: BlockData, column: BlockData, specifications: Iterable[Specification]) -> None:
    """Each constraint is named as its key is, such as `distillate.min_mole_fraction.methanol`."""
    for each in specifications:
        reached = measured(column, each)
        relations = {"min": reached >= each.limit, "max": reached <= each.limit, "exact": reached == each.limit}
        words = {"min": "least ", "max": "most ", "exact": ""}[each.bound]
        constraint = Constraint(expr=relations[each.bound], doc=words + each.subject)
        _place(parent, each.path, constraint)
        size = min(each.limit / _PURE, (1 - each.limit) / _PURE, 1) if each.component else each.limit
        set_scaling_factor(constraint, 1 / (size or 1))


def measured(column: BlockData, specification: Specification) -> Any:
    """The expression that a specification limits."""
    stream, masses = column.streams[specification.product], column.stage_model.mixture.molar_masses
    if specification.measure == "temperature":
        return stream.temperature / units.K
    if specification.measure == "mole_fraction":
        return sum(stream.mole_frac_comp[name] for name in specification.components)
    feeds = [_flows(column.streams[name]) for name in column.config.feed_tray]
    fed = {component: sum(flows[component] for flows in feeds) for component in masses}
    amounts = dict(stream.mole_frac_comp.items()) if specification.measure == "mass_fraction" else _flows(stream)
    numerator, denominator = specification.quotient(amounts, fed, masses)
    return numerator / denominator


def _flows(stream: StreamData) -> dict[str, Any]:
    return {component: stream.flow_mol / _MOL_PER_S * x for component, x in stream.mole_frac_comp.items()}


def _place(block: BlockData, path: list[str], constraint: ConstraintData) -> None:
    *folders, name = path
    for folder in folders:
        if type(getattr(block, folder, None)) is not type(Block()):
            _add(block, folder, Block())
        block = block.component(folder)
    _add(block, name, constraint)


def _add(block: BlockData, name: str, component: Any) -> None:
    if hasattr(block, name):
        raise InputError(f"'{name}' is a name that the model needs for itself. Choose another.")
    block.add_component(name, component)


def outputs_of(column: BlockData) -> dict[str, Any]:
    """The ratios, duties, sizes, costs and products of a column by name, for a model's `outputs`."""
    outputs = {
        "reflux_ratio": column.reflux_ratio,
        "boilup_ratio": column.boilup_ratio,
        "condenser_duty": column.condenser_duty[0],
        "reboiler_duty": column.reboiler_duty[0],
        "top_pressure": column.condenser_pressure[0],
    }
    if (costing := column.component("costing")) is not None:
        outputs |= {"diameter": costing.diameter, "height": costing.height, "flooding": costing.flooding}
        outputs |= {"largest_feed_flow": costing.largest_feed_flow} if costing.is_rated else {}
        outputs |= {"feed_cost": sum(costing.feeds.values())} if costing.feeds else {}
        outputs |= {f"{end}_area": area for end, area in costing.area.items()}
        outputs |= {"capital_cost": sum(costing.capital.values()), "utility_cost": sum(costing.utilities.values())}
        outputs["co2_emissions"] = sum(each.co2 for each in costing.equipment.values())
    for product in product_names(column):
        stream = column.streams[product]
        outputs |= {f"{product}_flow": stream.flow_mol, f"{product}_temperature": stream.temperature}
        outputs |= {f"{product}_mole_fraction_{name}": _as_share(x) for name, x in stream.mole_frac_comp.items()}
    return outputs


def _as_share(fraction: VarData) -> Any:
    """An output that is read after the solve. A Pareto front optimises its `expression`."""
    output: Any = partial(_share, fraction)
    output.expression = fraction
    return output


def feed_outputs(column: BlockData) -> dict[str, Any]:
    """The flow and the state of each feed, as it arrives."""
    outputs: dict[str, Any] = {}
    for name in column.config.feed_tray:
        stream = column.streams[name]
        outputs |= {f"{name}_flow": stream.flow_mol, f"{name}_temperature": stream.temperature}
        outputs[f"{name}_vapor_fraction"] = lambda share=stream.vapor_fraction: round(_share(share), 9)
    return outputs


def _share(fraction: VarData) -> float:
    """Round-off can take a trace below zero."""
    return min(max(fraction.value, 0.0), 1.0)

"""From a shortcut to a column in a flowsheet, with its feeds, its specifications and its outputs."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from math import isfinite
from typing import Any

from idaes.core.scaling import set_scaling_factor
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.environ import Block, Constraint, units, value

from ldsda_core import InputError
from superstructures.columns.shortcut import Feed, ShortcutDesign, Specification
from superstructures.columns.shortcut.feasibility import azeotropes_in_the_way
from superstructures.columns.shortcut.separation import Range
from superstructures.columns.stages.equilibrium import MixtureStageModel
from superstructures.columns.superstructure.builder import TrayColumnSuperstructure
from superstructures.columns.superstructure.growth import MOST_TRAYS
from superstructures.properties import Mixture

_MOL_PER_S = units.mol / units.s
_LEAST_RATIO = 0.05  # For a guess.
_PURE = 0.01  # A fraction nearer than this to 0 or 1 has its row scaled up, so that a trace is met as closely.
_GROWTH_IN_DOUBT = 2
_NEARLY = 0.98  # So that a feed at 1 bar passes for one at 1 atm.

Advice: Any = None  # The decorator below defines it.


def add_column(
    flowsheet: Any,
    name: str,
    shortcut: ShortcutDesign,
    fixed_trays: Mapping[str, int] = {},
    max_trays: int | None = None,
    **keywords: Any,
) -> Any:
    """A column that is sized and started by the shortcut. Its feeds are left to be fixed or connected."""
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
        start=start,
        guesses=_guesses(shortcut),
        **({"grow_to": _GROWTH_IN_DOUBT * start["trays"]} if shortcut.warnings and not max_trays else {}),
    )
    flowsheet.add_component(name, column := TrayColumnSuperstructure(**config | keywords))
    column.condenser_pressure[0].value = shortcut.pressure
    limit(column.condenser_pressure[0], separation.pressure)
    if separation.condenser:
        limit(column.reflux_ratio, separation.reflux_ratio)
    if separation.reboiler:
        limit(column.boilup_ratio, separation.boilup_ratio)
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


def limit(variable: Any, limits: Range) -> None:
    least, most = limits
    if least == most:
        variable.fix(least)
    else:
        variable.bounds = least, most if isfinite(most) else None


def fix_feed(column: Any, name: str, feed: Feed) -> None:
    stream, top, total = column.streams[name], column.condenser_pressure[0], sum(feed.flows.values())
    stream.flow_mol.fix(total)
    for component, fraction in stream.mole_frac_comp.items():
        fraction.fix(feed.flows.get(component, 0.0) / total)
    if feed.temperature is not None:
        stream.temperature.fix(feed.temperature)
    if feed.pressure or top.fixed:
        stream.pressure.fix(feed.pressure or top.value)
    else:
        stream.pressure.value = top.value
        row = Constraint(expr=stream.pressure == top)
        column.parent_block().add_component(f"{column.local_name}_{name}_at_top_pressure", row)
        set_scaling_factor(row, 1 / top.value)


def add_specifications(parent: Any, column: Any, specifications: Iterable[Specification]) -> None:
    """Each row is named as its key is, such as `distillate.min_mole_fraction.methanol`."""
    for each in specifications:
        reached = measured(column, each)
        relations = {"min": reached >= each.limit, "max": reached <= each.limit, "exact": reached == each.limit}
        words = {"min": "least ", "max": "most ", "exact": ""}[each.bound]
        row = Constraint(expr=relations[each.bound], doc=words + each.subject)
        _place(parent, each.path, row)
        size = min(each.limit / _PURE, (1 - each.limit) / _PURE, 1) if each.component else each.limit
        set_scaling_factor(row, 1 / (size or 1))


def measured(column: Any, specification: Specification) -> Any:
    """The expression that a specification limits."""
    stream, masses = column.streams[specification.product], column.stage_model.mixture.molar_masses
    if specification.measure == "mole_fraction":
        return stream.mole_frac_comp[specification.component]
    feeds = [_flows(column.streams[name]) for name in column.config.feed_tray]
    fed = {component: sum(flows[component] for flows in feeds) for component in masses}
    amounts = dict(stream.mole_frac_comp.items()) if specification.measure == "mass_fraction" else _flows(stream)
    numerator, denominator = specification.quotient(amounts, fed, masses)
    return numerator / denominator


def _flows(stream: Any) -> dict[str, Any]:
    return {component: stream.flow_mol / _MOL_PER_S * x for component, x in stream.mole_frac_comp.items()}


def _place(block: Any, path: list[str], row: Any) -> None:
    *folders, name = path
    for folder in folders:
        if type(getattr(block, folder, None)) is not type(Block()):
            _add(block, folder, Block())
        block = block.component(folder)
    _add(block, name, row)


def _add(block: Any, name: str, component: Any) -> None:
    if hasattr(block, name):
        raise InputError(f"'{name}' is a name that the model needs for itself. Choose another.")
    block.add_component(name, component)


def outputs_of(column: Any) -> dict[str, Any]:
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
    for product in ("distillate", *column.config.side_draws, "bottoms"):
        stream = column.streams[product]
        outputs |= {f"{product}_flow": stream.flow_mol, f"{product}_temperature": stream.temperature}
        outputs |= {f"{product}_mole_fraction_{name}": _as_share(x) for name, x in stream.mole_frac_comp.items()}
    return outputs


def _as_share(fraction: Any) -> Any:
    """An output that is read after the solve. A Pareto front optimises its `expression`."""
    output: Any = partial(_share, fraction)
    output.expression = fraction
    return output


def _share(fraction: Any) -> float:
    """Round-off can take a trace below zero."""
    return min(max(fraction.value, 0.0), 1.0)


def _doubts_about(name: str, feed: Feed, mixture: Mixture, top_pressure: float) -> Iterator[str]:
    if feed.pressure and feed.pressure < _NEARLY * top_pressure:
        yield (
            f"The feed '{name}' is at {feed.pressure / 1e5:.4g} bar, below the column's {top_pressure / 1e5:.4g} bar. "
            "The pump or compressor that it needs is in neither the energy balance nor the cost."
        )
    origins = (mixture.components[j].origins.get("vapor_pressure") for j, flow in feed.flows.items() if flow)
    coldest = min(origin.low if origin else 0.0 for origin in origins)  # Most tables begin at the triple point.
    if feed.temperature is not None and feed.temperature < coldest:
        yield (
            f"The feed '{name}' is at {feed.temperature:g} K, and the data of its components begin at {coldest:.0f} K. "
            "It is taken for a liquid, but may be frozen. A bare number is in K."
        )


@declare_custom_block("Advice")
class AdviceData(BlockData):
    """What the shortcut can add to the result of a search."""

    shortcut: ShortcutDesign
    has_fresh_feeds = False
    """The feeds are the user's own, and not a guess at what another unit delivers."""

    def design_warnings(self) -> Iterator[str]:
        asks_nothing = all(each.component is None for each in self.shortcut.separation.specifications)
        if asks_nothing and round(value(self.parent_block().tray_count)) == 1:
            yield (
                "No composition is specified, so one tray is the cheapest. Add a purity or a recovery, or rate a "
                "column that exists with --fix trays=N."
            )
        separation, top = self.shortcut.separation, self.parent_block().condenser_pressure[0].value
        for name, feed in separation.feeds.items() if self.has_fresh_feeds else ():
            yield from _doubts_about(name, feed, separation.mixture, top)

    def infeasibility_notes(self) -> Iterator[str]:
        yield from self.shortcut.warnings
        if self.shortcut.warnings:
            yield from azeotropes_in_the_way(self.shortcut.separation)
            yield "So the search kept to a column of modest height. Give max_trays to try a taller one."
        if self.shortcut.least_trays:
            yield f"Even at total reflux, these products take about {max(self.shortcut.least_trays, 1):.0f} trays."

"""Simulates a column from cold: a profile at constant molar overflow, and from there the MESH equations."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from ldsda_core import InputError, suggest
from superstructures.columns.simulation import newton
from superstructures.columns.simulation.mesh import (
    AT_THE_BOTTOM,
    AT_THE_TOP,
    Cascade,
    ColumnProfile,
    Condenser,
    Unknowns,
)
from superstructures.columns.simulation.profile import (
    SMALLEST_SHARE,
    Loads,
    Profile,
    Volatility,
    absorbing_profile,
    boiling_profile,
    overflow,
    reflux_and_distillate,
)
from superstructures.properties import Mixture
from superstructures.properties.property_model import Composition
from superstructures.properties.split_equations import estimate_unknowns
from superstructures.reactions import ChemicalReaction

_STEPS_FROM_NEARBY = 30
_LIKELY_CONVERSION = 0.95
_TRACE = 1e-12


class ColumnFeed(NamedTuple):
    """A feed: its tray from the top, its flows in mol/s by name or as an array, and its enthalpy in J/mol."""

    tray: int
    flows: Composition
    enthalpy: float


class SideDraw(NamedTuple):
    """A side draw: its tray from the top, its flow in mol/s, and its phase."""

    tray: int
    flow: float
    phase: Literal["liquid", "vapor"] = "liquid"


def simulate_column(
    mixture: Mixture,
    trays: int,
    feeds: Sequence[ColumnFeed],
    pressure: float,
    *,
    condenser: Condenser = "total",
    reboiler: Literal["partial"] | None = "partial",
    side_draws: Sequence[SideDraw] = (),
    pressure_drop: float = 0.0,
    tray_efficiency: float = 1.0,
    condenser_temperature: float | None = None,
    reactions: Sequence[ChemicalReaction] = (),
    reactive_zone: tuple[int, int] | None = None,
    holdup: float = 0.0,
    catalyst: float = 0.0,
    start: ColumnProfile | None = None,
    **operation: float,
) -> ColumnProfile:
    """Solve the MESH equations of one column, which are those of `MixtureStageModel`.

    Parameters
    ----------
    mixture : Mixture
        If it `may_split`, a stage may hold two liquids, and `x` is then their overall composition.
    trays : int
        Neither the condenser nor the reboiler is one.
    feeds : sequence of ColumnFeed
        The feed at an end that the column lacks is on the first or the last tray.
    pressure, pressure_drop : float
        At the top, and of each tray, in Pa.
    condenser, reboiler, tray_efficiency, condenser_temperature
        As for `TrayColumnSuperstructure`.
    side_draws : sequence of SideDraw
    reactions : sequence of ChemicalReaction
        One at equilibrium is taken as a very fast one.
    reactive_zone : tuple of int, optional
        The first and the last reactive tray; by default all trays.
    holdup, catalyst : float
        Of each reactive tray, in m³ and kg.
    start : ColumnProfile, optional
        An earlier result with as many trays, from which to begin.
    **operation : float
        One for each of the condenser and the reboiler: `reflux_ratio`, `boilup_ratio`, `distillate` or `bottoms` in
        mol/s, `condenser_duty` or `reboiler_duty` in W.

    Returns
    -------
    ColumnProfile
        Look at `converged`: a column may have no steady state at the values given.

    Examples
    --------
    >>> from superstructures.properties import chemical_mixture
    >>> mixture = chemical_mixture(["benzene", "toluene"])
    >>> feed = ColumnFeed(8, [50, 50], mixture.bubble_point(1e5, [0.5, 0.5]).enthalpy)
    >>> simulate_column(mixture, 15, [feed], 1e5, reflux_ratio=2, distillate=50).distillate.round()
    array([49.,  1.])
    """
    _check(operation, bool(condenser) + bool(reboiler), trays, [tray for tray, *_ in (*feeds, *side_draws)])
    first, count = int(not condenser), trays + bool(condenser) + bool(reboiler)
    fed, fed_enthalpy = np.zeros((count, len(mixture.names))), np.zeros(count)
    drawn = {"liquid": np.zeros(count), "vapor": np.zeros(count)}
    for tray, flows, enthalpy in feeds:
        fed[tray - first] += mixture.array(flows)
        fed_enthalpy[tray - first] += mixture.array(flows).sum() * enthalpy
    for tray, flow, phase in side_draws:
        drawn[phase][tray - first] += flow
    top, bottom = reactive_zone or (1, trays)
    sizes = np.zeros((count, len(reactions)))
    sizes[top - first : bottom - first + 1] = [reaction_size(each, holdup, catalyst) for each in reactions]
    pressures = pressure + pressure_drop * np.minimum(np.arange(count), trays - first)
    ends = condenser, bool(reboiler), operation, tray_efficiency, condenser_temperature
    cascade = Cascade(
        mixture, fed, fed_enthalpy, drawn["liquid"], drawn["vapor"], pressures, *ends, list(reactions), sizes
    )
    is_near = start is not None and start.converged and start.stages.x.shape == fed.shape
    if start and is_near and (found := _solved(cascade, start.stages, _STEPS_FROM_NEARBY)).converged:
        return found
    return refined(cascade, _rough_profile(cascade))


def _check(operation: dict[str, float], ends: int, trays: int, taps: Sequence[int]) -> None:
    known = (*AT_THE_TOP, *AT_THE_BOTTOM)
    for name in operation.keys() - set(known):
        raise InputError(f"A column cannot be given '{name}'. {suggest(name, known)}")
    if len(operation) != ends or {"distillate", "bottoms"} <= operation.keys():
        raise InputError(f"This column needs {ends} of {', '.join(known)}, and not both flows.")
    if not taps or not all(1 <= tray <= trays for tray in taps):
        raise InputError(f"A column needs a feed, and each feed and side draw must be on a tray from 1 to {trays}.")


def reaction_size[T](reaction: ChemicalReaction, holdup: T, catalyst: T) -> T | float:
    """What the rate of a reaction on a tray is multiplied by; 1 if it is at equilibrium."""
    return 1.0 if reaction.kind != "rate" else catalyst if reaction.is_per_catalyst else holdup


def refined(cascade: Cascade, rough: Profile) -> ColumnProfile:
    """Solve from a rough profile and, if that fails, from a column that is filled with its feed."""
    found = _solved(cascade, _unknowns(cascade, rough))
    if found.converged:
        return found
    mixed = cascade.mixture.flash(cascade.pressure, cascade.fed.sum(axis=0), vapor_fraction=0.5, strict=False)
    if not mixed.converged.all():
        return found
    return _solved(cascade, _unknowns(cascade, Profile(rough.flows, mixed.x, mixed.y, mixed.temperature)))


def _solved(cascade: Cascade, start: Unknowns, *most_steps: int) -> ColumnProfile:
    """With one liquid, which is several times as fast, and on from there if that would split."""
    mixture = cascade.mixture
    found = newton.solve(cascade, start, *most_steps)
    at = found.stages if found.converged else start
    if not mixture.may_split or at.tie_line.size:
        return found
    if found.converged and not np.any(mixture.liquid_split(at.temperature, cascade.pressure, at.x).share):
        return found
    tie_line = estimate_unknowns(mixture, at.temperature, cascade.pressure, at.x).T
    return newton.solve(cascade, at._replace(tie_line=tie_line), *most_steps)


def _unknowns(cascade: Cascade, rough: Profile) -> Unknowns:
    given = rough.x, rough.y, np.zeros((len(rough.x), 0)), rough.temperature, *rough.flows, cascade.liquid_drawn
    start = Unknowns(*(np.array(each, dtype=float) for each in given))
    if cascade.condenser == "total":
        start.liquid_drawn[0], start.vapor[0] = start.vapor[0], 0
    elif cascade.condenser == "vented":
        at = cascade.condenser_temperature
        drum = cascade.mixture.flash(cascade.pressure[0], start.y[0] + _TRACE, temperature=at, strict=False)
        start.x[0], start.y[0], start.temperature[0] = drum.x, drum.y, at
        share = min(drum.vapor_fraction, 1 - SMALLEST_SHARE)
        start.liquid_drawn[0], start.vapor[0] = (1 - share) * start.vapor[0], share * start.vapor[0]
    return start


def volatility_of(mixture: Mixture, fed: np.ndarray, pressure: float, temperature: float) -> Volatility:
    """Of all the feeds together, half vaporised; with too much gas for that, at the `temperature` of a feed."""
    flash = mixture.flash(pressure, fed, vapor_fraction=0.5, strict=False)
    k, at = flash.k, float(flash.temperature)
    if not flash.converged:
        k, at = mixture.k_values(temperature, pressure, fed / fed.sum()), temperature
    return Volatility(k, at, exact=partial(_k_values, mixture), temperature_bounds=mixture.temperature_bounds)


def _k_values(mixture: Mixture, t: np.ndarray, p: np.ndarray, x: np.ndarray, y: np.ndarray | None) -> np.ndarray:
    try:
        return mixture.k_values(t, p, x, y)
    except TypeError:  # A user's correlation may be written with Pyomo's functions, which take no arrays.
        stages = zip(t, p, x, [None] * len(x) if y is None else y, strict=True)
        return np.array([mixture.k_values(*stage) for stage in stages])


def after_reaction(cascade: Cascade) -> np.ndarray:
    """The feeds of each stage, as if they had reacted: nearly to the end, or as far as their first rates take them."""
    totals = cascade.fed.sum(axis=0)
    left = totals.copy()
    for reaction, counts, sizes in zip(
        cascade.reactions, cascade.stoichiometry, cascade.reaction_sizes.T, strict=False
    ):
        extent = _LIKELY_CONVERSION * (left[counts < 0] / -counts[counts < 0]).min()
        if reaction.kind == "rate":
            boiling = cascade.mixture.flash(cascade.pressure.mean(), left, vapor_fraction=0.5, strict=False)
            extent = np.clip(np.nan_to_num(sizes.sum() * reaction.rate(boiling.state)), 0, extent)
        left += extent * counts
    unreacted = cascade.fed * np.minimum(left / np.maximum(totals, _TRACE), 1)
    return unreacted + np.outer(cascade.fed.sum(axis=1) / totals.sum(), left - unreacted.sum(axis=0))


def _rough_profile(cascade: Cascade) -> Profile:
    mixture, flows = cascade.mixture, cascade.fed.sum(axis=1)
    entries = np.flatnonzero(flows)
    conditions = cascade.pressure[entries], cascade.fed[entries]
    entering = mixture.flash(*conditions, enthalpy=cascade.fed_enthalpy[entries] / flows[entries], strict=False)
    fed, fed_vapor = after_reaction(cascade), np.zeros(len(flows))
    fed_vapor[entries] = flows[entries] * entering.vapor_fraction
    loads = Loads(fed, fed_vapor, cascade.liquid_drawn, cascade.vapor_drawn, cascade.pressure)
    volatility = volatility_of(mixture, fed.sum(axis=0), cascade.pressure.mean(), entering.temperature[0])
    lacking = {"reflux_ratio": not cascade.condenser, "boilup_ratio": not cascade.has_reboiler}
    operation = {name: 0.0 for name, lacks in lacking.items() if lacks} | dict(cascade.operation)
    fed_in_all = loads.net.sum(), loads.net_vapor.sum(), volatility.heat, cascade.condenser == "partial"
    internal = overflow(loads, *reflux_and_distillate(operation, *fed_in_all))
    if not (cascade.condenser or cascade.has_reboiler):
        return absorbing_profile(loads, internal, volatility, np.full(len(fed), entering.temperature[0]))
    return boiling_profile(loads, internal, volatility, cascade.condenser == "total")


def at_ratios(cascade: Cascade, reflux_ratio: float, boilup_ratio: float) -> Cascade:
    """The same column, run at these ratios. Unlike a flow or a duty, they always have a steady state."""
    ratios = {"reflux_ratio": reflux_ratio} if cascade.condenser else {}
    return replace(cascade, operation=ratios | ({"boilup_ratio": boilup_ratio} if cascade.has_reboiler else {}))

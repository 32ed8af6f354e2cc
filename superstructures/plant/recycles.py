"""Sequential-modular simulation, with the tear streams accelerated by Nagiev's split fractions."""

from typing import TYPE_CHECKING

import numpy as np

from ldsda_core import InputError
from superstructures.plant import solvents
from superstructures.plant.routing import no_way_out, uses
from superstructures.units.stream import NO_PHASE, Conditions, Stream, as_liquid, flashed

if TYPE_CHECKING:
    from superstructures.plant.builder import PlantData

_CLOSED = 2e-3  # The change of a tear in one pass, over its flow.
_GROWTH = 3.0  # Of a tear in one pass, since the split fractions hold only nearby.
_LARGEST_RECYCLE = 50.0  # Times the feed.
_MOST_ROUNDS, _PASSES_IN_A_ROUND, _NEARLY_CLOSED = 5, 5, 0.02
_NEARLY_MET, _NEARER = 0.2, 0.9  # Of the logarithm of an impurity over its limit.
_TRAPPED, _SWAMPED = 0.02, 5.0
"""A component builds up if less than the first share leaves in a pass, and it would circulate at the second times
the plant's feed."""


def converge(plant: PlantData, passes: int, tolerance: float = _CLOSED) -> bool:
    """Simulate the units in turn, at most so often. Returns whether the recycles have closed."""
    tears = [plant.stream[name] for name in plant.diagram.tears]
    for count in range(passes, 0, -1):
        before = [each.conditions for each in tears]
        if not simulate_once(plant) or _have_settled(plant, before, tolerance):
            return True
        if count > 1:
            _accelerate(plant, tears, [each.flows for each in before])
    return False


def _have_settled(plant: PlantData, before: list[Conditions], tolerance: float) -> bool:
    """Whether the tears are still as they were before a pass."""
    return all(
        abs(new.flows - old.flows).max() <= tolerance * max(new.flow, NO_PHASE * plant.context.flow)
        and abs(new.temperature - old.temperature) <= tolerance * old.temperature
        for old, new in zip(before, (plant.stream[name].conditions for name in plant.diagram.tears), strict=True)
    )


def converge_on_trays(plant: PlantData) -> None:
    """Direct substitution, with the trays of the design held now in place of the columns' first designs."""
    for _ in range(_PASSES_IN_A_ROUND if plant.diagram.tears else 0):
        before = [plant.stream[name].conditions for name in plant.diagram.tears]
        for unit in plant.unit.values():
            unit.tower.estimate(unit.tower.design_or_start()) if unit in plant.columns() else unit.simulate()
        if _have_settled(plant, before, _CLOSED):
            break


def converge_simulated_columns(plant: PlantData) -> None:
    """Go on for columns that are simulated tray by tray, with more solvent while that brings their limits nearer."""
    missed = np.inf
    for count in range(_MOST_ROUNDS, 0, -1):
        is_closed = converge(plant, _PASSES_IN_A_ROUND, _NEARLY_CLOSED)
        before, missed = missed, sum(each.simulation.best.miss for each in plant.columns() if not each.is_ordinary)
        if count > 1 and solvents.make_ups(plant) and _NEARLY_MET < missed < _NEARER * before:
            solvents.circulate_more(plant)
        elif is_closed:
            break


def simulate_once(plant: PlantData) -> bool:
    """One pass. Returns whether a further one could change anything."""
    for name in plant.diagram.sequence:
        plant.unit[name].simulate()
    return bool(plant.diagram.tears)


def _split_fractions(plant: PlantData, assumed: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The last pass as a linear model `flows = shares @ flows + made`, for each component along the first axis.

    It took the tears to have the `assumed` flows.
    """
    place = {name: at for at, name in enumerate(plant.diagram.streams)}
    flows = {name: plant.stream[name].conditions.flows for name in place}
    shares = np.zeros((len(plant.mixture.names), len(place), len(place)))
    made = np.zeros(shares.shape[:2])
    for name in plant.diagram.feeds:
        made[:, place[name]] = flows[name]
    for unit in plant.unit.values():
        for inlets, outlets in unit.table.passages():
            entering = sum(assumed.get(name, flows[name]) for name in inlets)
            through = np.maximum(entering, sum(flows[name] for name in outlets)) + 1e-300
            for name in outlets:
                share = flows[name] / through
                shares[:, place[name], [place[each] for each in inlets]] = share[:, None]
                made[:, place[name]] = share * (through - entering)
    return shares, made


def _steady_flows(plant: PlantData, assumed: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Those at which the split fractions of the last pass would balance."""
    shares, made = _split_fractions(plant, assumed)
    leaky = np.eye(shares.shape[1]) - shares * (1 - 1e-9)
    return dict(zip(plant.diagram.streams, np.linalg.solve(leaky, made[..., None])[..., 0].T, strict=True))


def _accelerate(plant: PlantData, tears: list[Stream], assumed: list[np.ndarray]) -> None:
    steady, fed = _steady_flows(plant, dict(zip(plant.diagram.tears, assumed, strict=True))), plant.context.flow
    proposed = np.array([each.conditions.flows for each in tears])
    if all(each.is_ordinary for each in plant.columns()):  # Near an azeotrope, split fractions change with every flow.
        most = _GROWTH * proposed + fed * np.array([each.conditions.z for each in tears])
        proposed = np.clip([steady[each.name] for each in tears], proposed / _GROWTH, most)
    solvents.hold_circulation(plant, proposed, np.array(assumed))
    for tear, flows in zip(tears, proposed, strict=True):
        now = tear.conditions
        flows *= min(1.0, _LARGEST_RECYCLE * fed / (flows.sum() + 1e-300))
        if not flows.any():
            continue
        if NO_PHASE < now.vapor_fraction < 1 - NO_PHASE:
            tear.conditions = flashed(tear.mixture, flows, now.pressure, vapor_fraction=now.vapor_fraction)
        else:  # It keeps its phase, which a saturated stream would not at the same temperature.
            at = now.temperature, now.pressure, (z := flows / flows.sum())
            is_vapor = now.vapor_fraction > 0.5
            enthalpy = (
                tear.mixture.at(*at, z).vapor_enthalpy if is_vapor else as_liquid(tear.mixture, *at).liquid_enthalpy
            )
            tear.conditions = now._replace(flow=flows.sum(), z=z, enthalpy=float(enthalpy))


def refuse_accumulation(plant: PlantData) -> None:
    """Refuse a plant whose drums and columns keep sending an inert or a product back, with no purge on the way."""
    assumed = {name: plant.stream[name].conditions.flows for name in plant.diagram.tears}
    if not simulate_once(plant):
        return
    steady, fed = _steady_flows(plant, assumed), plant.context.flow
    leaving = np.sum([steady[name] for name in plant.diagram.products], axis=0)
    for at, component in enumerate(plant.mixture.names):
        worst = max(plant.diagram.tears, key=lambda name: steady[name][at])
        circulating = steady[worst][at]
        sources = [each for each in plant.feeds.values() if each.table.mole_fractions.get(component)]
        is_a_make_up = any(not each.settings["flow"].fixed for each in sources)
        if is_a_make_up or any(uses(unit, component) for unit in plant.unit.values()) or _is_purged(plant, worst):
            continue
        if circulating > _SWAMPED * fed and leaving[at] < _TRAPPED * circulating:
            detail = f": only {100 * leaving[at] / circulating:.1g} % of it leaves in each pass"
            raise InputError(no_way_out(component, worst, bool(sources), detail))


def _is_purged(plant: PlantData, tear: str) -> bool:
    """Whether a splitter or a separator lies on its loop, or something free that may open a way."""
    loop = plant.diagram.loop_of(tear)
    units = [plant.unit[plant.diagram.source[name]] for name in loop]
    return any(
        each.table.type in ("splitter", "separator", "choice") and any(out.name not in loop for out in each.outlets)
        for each in units
    )

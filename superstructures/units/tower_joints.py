"""Builds the superstructure of a plant's column, joins it to the plant's streams, and starts it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from superstructures.blocks.values import guess, limit
from superstructures.columns.simulation.mesh import ColumnProfile, Unknowns
from superstructures.columns.stages.scaled import ENTHALPY, PRESSURE, TEMPERATURE, add_constraints, bare
from superstructures.columns.stages.streams import fractions_of
from superstructures.properties.functions import Number
from superstructures.units.base import Output
from superstructures.units.stream import Conditions, Stream, add_block
from superstructures.units.tables import ends
from superstructures.units.tower import PlantStageModel

if TYPE_CHECKING:
    from superstructures.units.column import ColumnData

_OWN_SIZES = {"pressure": PRESSURE, "enth_mol": ENTHALPY, "temperature": TEMPERATURE}


def build_tower(unit: ColumnData, two_liquids: bool) -> None:
    """Give a column its `tower`, which starts at the column's plan."""
    table, ports, (least, most) = unit.table, unit.port_names, unit.table.tray_range
    places = unit.plan.places or unit.plan.trays_of_streams()
    reactive = {"reactions": unit.reactions, "holdup": table.holdup, "catalyst": table.catalyst}
    unit.place_tower(
        stage_model=PlantStageModel(unit.mixture, unit.usual_flow),
        labels="trays",
        min_trays=least,
        max_trays=None if table.trays is None and table.max_trays is None else most,
        feed_tray={ports[name]: table.feed_trays.get(name) for name in table.inlets},
        side_draws={ports[name]: table.phase_of(name) for name in table.side_draw_names},
        draw_tray={ports[name]: table.feed_trays[name] for name in table.side_draw_names if name in table.feed_trays},
        condenser=None if table.condenser == "none" else table.condenser,
        condenser_temperature=table.condenser_temperature,
        reboiler=None if table.reboiler == "none" else table.reboiler,
        tray_efficiency=table.tray_efficiency,
        pressure_drop=table.tray_pressure_drop,
        two_liquids=two_liquids,
        start={"trays": unit.plan.trays}
        | {ports.get(name, name): at for name, at in places.items() if name not in table.held_trays(most)},
        **(reactive if table.reactions else {}),
    )
    for key in ("reflux_ratio", "boilup_ratio", "condenser_duty", "reboiler_duty"):
        if getattr(table, key) is not None:
            limit(next(iter(unit.tower.component(key).values())), table.range_of(key))
    for key in ("holdup", "catalyst"):
        if getattr(table, key) is not None:
            guess(unit.tower.component(key), ends(getattr(table, key))[1])  # As it was simulated.
    unit.cost_tower()


def join_tower(unit: ColumnData) -> None:
    """Equate the settings and the streams of a column with those of its tower."""
    tower, block = unit.tower, add_block(unit, "joints")
    settings = {"top_pressure": (tower.condenser_pressure[0], unit.top_pressure, PRESSURE)}
    if unit.table.condenser == "vented":
        settings["vent_temperature"] = tower.condenser_temperature, unit.vent_temperature, TEMPERATURE
    for name, (own, setting, size) in settings.items():
        if own is not setting:
            add_constraints(block, name, bare(own) == setting, size)
    for inlet, inflow in zip(unit.inlets, unit.inflows, strict=True):
        own = tower.streams[unit.port_names[inlet.name]]
        if inflow.pumps:
            _join(unit, own, inlet, pressure=inflow.pressure)
            pumped = (inlet.flow + inflow.trickle) * bare(own.enth_mol) == inflow.enthalpy_flow
            add_constraints(block, f"pumped_{inlet.name}", pumped, unit.usual_flow * ENTHALPY)
        else:
            _join(unit, own, inlet, enth_mol=inlet.enthalpy, pressure=inlet.pressure)
    for own, outlet, fraction in _products(unit):
        joint = _join(unit, own, outlet, enth_mol=outlet.enthalpy, pressure=outlet.pressure)
        add_constraints(joint, "phase", outlet.vapor_fraction == fraction)


def _products(unit: ColumnData) -> Iterator[tuple[Any, Stream, Any]]:
    """Each of the tower's products, with the outlet that it is and its vapour fraction."""
    draws = (unit.port_names[name] for name in unit.table.side_draw_names)
    is_vented = unit.table.condenser == "vented"
    ports = [*["vent"] * is_vented, "distillate", *draws, "bottoms"]
    fractions = [1.0, 0.0, *unit.product_fractions[1:]] if is_vented else unit.product_fractions
    return zip(map(unit.tower.streams.get, ports), unit.outlets, fractions, strict=True)


def _join(unit: ColumnData, own: Any, stream: Stream, **more: Number) -> Any:
    block = add_block(unit.joints, stream.name)
    fractions = stream.fractions if stream in unit.inlets else stream.z
    add_constraints(block, "composition", {j: own.mole_frac_comp[j] == z for j, z in fractions.items()})
    for name, amount in ({"flow_mol": stream.flow, "temperature": stream.temperature} | more).items():
        add_constraints(block, name, bare(own.component(name)) == amount, _OWN_SIZES.get(name, unit.usual_flow))
    return block


def feed_tower(unit: ColumnData) -> None:
    """Start the tower's pressure and feeds from the column's. An Arc of the user's brings its own values."""
    tower = unit.tower
    joined = {port.local_name for port in tower.inlet_ports() if port.arcs()}
    guess(tower.condenser_pressure[0], unit.top_pressure.value)
    for inlet, inflow in zip(unit.inlets, unit.inflows, strict=True):
        entering, now, port = inflow.mixed(), inlet.conditions, unit.port_names[inlet.name]
        if port not in joined:
            pumped = now._replace(enthalpy=entering.enthalpy, pressure=entering.pressure)
            _write(tower.streams[port], pumped if inflow.pumps else now)


def take_products(unit: ColumnData) -> None:
    """Give the column's outlets the values of its tower's products."""
    for own, outlet, fraction in _products(unit):
        state = own.pressure.value, own.enth_mol.value, own.temperature.value
        outlet.conditions = Conditions(own.flow_mol.value, fractions_of(own), *state, fraction)


def start_tower(unit: ColumnData) -> None:
    """From the values of the column's streams."""
    tower, drawn = unit.tower, dict(zip(unit.table.side_draw_names, unit.products[1:], strict=False))
    feed_tower(unit)
    guesses = {unit.port_names[name]: each.conditions.flow for name, each in drawn.items()}
    guesses |= {"distillate": unit.products[0].conditions.flow}
    tower.config.guesses = guesses | (
        {"reflux_ratio": unit.plan.reflux_ratio} if unit.table.condenser != "none" else {}
    )
    tower.stage_model.known = known = None if unit.is_ordinary else unit.simulation.best.profile
    if known is not None:
        ratios = {"reflux_ratio": known.reflux_ratio, "boilup_ratio": known.boilup_ratio}
        tower.config.guesses = guesses | {name: ratio for name, ratio in ratios.items() if ratio}
        for name, ratio in ratios.items():
            guess(tower.component(name), ratio)
    tower.estimate(tower.design_or_start())


def solved_profile(tower: Any, simulated: ColumnProfile) -> ColumnProfile:
    """The simulation of the same design, with the values that the tower holds."""
    stages = [each for each in tower.stages(tower.default_start()) if not each.is_open]
    at, extents = Unknowns(*(each.copy() for each in simulated.stages)), simulated.extents.copy()
    for row, stage in enumerate(stages):
        for stream, phase in stage.phases:
            flows = (
                at.liquid_drawn if stream is stage.product and phase == "liquid" and row == 0 else getattr(at, phase)
            )
            flows[row], (at.x if phase == "liquid" else at.y)[row] = stream.flow_mol.value, fractions_of(stream)
            at.temperature[row] = stream.temperature.value
        if stage.catalyst is not None:
            extents[row] = [each.value for each in stage.block.extent.values()]
    return replace(simulated, stages=at, extents=extents)


def _write(stream: Any, given: Conditions) -> None:
    """Start one of the tower's streams."""
    scalars = stream.flow_mol, stream.pressure, stream.enth_mol, stream.temperature
    numbers = given.flow, given.pressure, given.enthalpy, given.temperature
    for variable, number in zip((*scalars, *stream.mole_frac_comp.values()), (*numbers, *given.z), strict=True):
        guess(variable, number)


def tower_outputs(tower: Any) -> dict[str, Output]:
    """Its operation and, if it is costed, its sizes."""
    outputs = {"trays": tower.tray_count, "reflux_ratio": tower.reflux_ratio, "boilup_ratio": tower.boilup_ratio}
    outputs |= {name: bare(tower.component(name)[0]) for name in ("condenser_duty", "reboiler_duty")}
    if (costing := tower.component("costing")) is None:
        return outputs
    outputs |= {name: size for name, (size, _) in costing.equipment["shell"].sizes.items()}
    outputs |= {f"{end}_area": costing.equipment[end].sizes["area"][0] for end in costing.area}
    outputs |= {"flooding": costing.flooding, "co2_emissions": sum(each.co2 for each in costing.equipment.values())}
    return outputs | ({"largest_feed_flow": costing.largest_feed_flow} if costing.is_rated else {})

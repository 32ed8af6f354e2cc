"""Reads the account of a solved plant from its units, which report themselves."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from superstructures.adapters.evaluation import value
from superstructures.plant.account import EquipmentAccount, PlantAccount, StreamAccount, UnitAccount
from superstructures.plant.outputs import worth_of
from superstructures.quantities.quantity import Quantity
from superstructures.reactions.equations import atoms_of
from superstructures.units.base import UnitData

if TYPE_CHECKING:
    from superstructures.plant.builder import PlantData

_IDLE = 0.5  # $ and $/yr. An item that costs less is not listed.


def account_of(plant: PlantData) -> PlantAccount:
    """At the values that the model holds."""
    atoms = {name: found for name in plant.mixture.names if (found := atoms_of(name, plant.mixture))}
    streams = [_stream(plant, name) for name in plant.stream]
    return PlantAccount(plant.mixture, plant.context.basis, atoms, streams, list(map(_unit, plant.unit.values())))


def _stream(plant: PlantData, name: str) -> StreamAccount:
    now, topology = plant.stream[name].conditions, plant.diagram
    worth = value(worth_of(plant, name)) if name in plant.specification.prices else 0.0
    return StreamAccount(
        name=name,
        source=topology.source.get(name),
        destination=topology.destination.get(name),
        is_recycle=name in topology.tears,
        flows=dict(zip(plant.mixture.names, now.flows.tolist(), strict=True)),
        temperature=now.temperature,
        pressure=now.pressure,
        vapor_fraction=min(max(now.vapor_fraction, 0.0), 1.0),
        enthalpy=now.enthalpy,
        annual_cost=worth if name in plant.feeds else -worth,
    )


def _unit(unit: UnitData) -> UnitAccount:
    parts = unit.present()
    return UnitAccount(
        name=unit.label,
        type=parts[0].table.type,
        inlets=unit.table.inlets,
        outlets=unit.table.outlets,
        heat=sum(value(each.duty) for each in parts),
        work=sum(value(each.outputs()["work"]) for each in parts),
        made=dict(zip(unit.mixture.names, unit.made().tolist(), strict=True)),
        summary=unit.summary(),
        equipment=[item for at, each in enumerate(parts, 1) for item in _equipment(each, f" {at}" * (len(parts) > 1))],
        profiles=unit.profiles(),
    )


def _equipment(unit: UnitData, number: str) -> Iterator[EquipmentAccount]:
    for name, item in unit.costing.equipment.items():
        if max(value(item.capital), abs(value(item.utility_cost))) < _IDLE and item.kind != "catalyst":
            continue
        utility = unit.context.basis.utilities.get(item.utility() or "")
        is_furnace = item.kind == "heater" and utility is not None and utility.fired
        sizes = {label: size for label, size in item.sizes.items() if not (is_furnace and label == "area")}
        yield EquipmentAccount(
            name=("furnace" if is_furnace else name) + number,
            kind="furnace" if is_furnace else item.kind,
            sizes=[Quantity(label, value(size), measure) for label, (size, measure) in sizes.items()],
            utility=item.utility(),
            **{
                field: value(getattr(item, field))
                for field in ("capital", "utility_cost", "heating", "cooling", "power", "co2", "utility_change")
            },
        )

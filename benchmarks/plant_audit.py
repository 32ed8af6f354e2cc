"""An independent check of a solved plant on `thermo`'s own objects: its balances, its equilibria and its limits."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from chemicals.elements import simple_formula_parser

from benchmarks import audit

_TOLERANCES = {"mass balance": 1e-5, "atoms": 1e-5, "energy balance": 2e-3, "equilibrium": 1e-4, "specification": 1e-3}
"""Of a unit's throughput; of the atoms fed; of 10 kJ/mol of throughput; in mole fraction; of the impurity allowed."""
_EMPTY = 1e-7


def faults(model: Any) -> list[str]:
    """What is wrong with the plant at the values that the model holds."""
    with np.errstate(all="ignore"):
        found = list(_errors(model.fs.plant))
    return [f"{where}: {kind} off by {size:.1e}" for where, kind, size in found if not size <= _TOLERANCES[kind]]


def _errors(plant: Any) -> Iterator[tuple[str, str, float]]:
    account = plant.account()
    oracle, streams = audit.Oracle(account.mixture), {each.name: each for each in account.streams}
    components = account.mixture.components.values()
    formation = np.array([each.formation_enthalpy for each in components])
    flows = {name: np.array(list(each.flows.values())) for name, each in streams.items()}
    enthalpy = {name: flows[name] @ formation + _enthalpy(oracle, each, flows[name]) for name, each in streams.items()}
    for unit in account.units:
        entering, leaving = (sum(flows[name] for name in side) for side in (unit.inlets, unit.outlets))
        through, made = max(entering.sum(), _EMPTY * plant.context.flow), np.array(list(unit.made.values()))
        yield unit.name, "mass balance", abs(entering + made - leaving).max() / through
        gained = sum(enthalpy[name] for name in unit.outlets) - sum(enthalpy[name] for name in unit.inlets)
        yield unit.name, "energy balance", abs(gained - unit.heat - unit.work) / (1e4 * through)
        if unit.type == "flash" and all(flows[name].sum() > _EMPTY * through for name in unit.outlets):
            (y, x), at = (flows[name] / flows[name].sum() for name in unit.outlets), streams[unit.outlets[0]]
            yield unit.name, "equilibrium", _off_equilibrium(oracle, at.temperature, at.pressure, x, y)
    for column in (each for each in plant.present_units() if each.table.type == "column"):
        for tray in column.tower.stages()[1:-1]:
            (_, t, p, x), y = audit._state(tray.liquid_out), audit._state(tray.vapor_out)[3]
            yield f"{column.label}, tray {tray.number}", "equilibrium", _off_equilibrium(oracle, t, p, x, y)

    fed = sum(flows[name] for name, each in streams.items() if each.source is None)
    sold = sum(flows[name] for name, each in streams.items() if each.destination is None)
    atoms = [simple_formula_parser(each.formula) for each in components]
    for element in {element for each in atoms for element in each}:
        counts = np.array([each.get(element, 0) for each in atoms])
        yield element, "atoms", abs((fed - sold) @ counts) / max(fed @ counts, _EMPTY)
    for asked, *_ in plant.specification.limits:
        if asked.measure == "mole_fraction":
            stream = streams[asked.product].flows
            excess = sum(stream[name] for name in asked.components) / sum(stream.values()) - asked.limit
            miss = excess if asked.bound == "max" else -excess
            yield asked.name, "specification", miss / min(asked.limit, 1 - asked.limit)


def _enthalpy(oracle: audit.Oracle, stream: Any, flows: np.ndarray) -> float:
    """A stream that is said to be one phase is taken as such, since a saturated one is on the edge of two."""
    if not flows.any():
        return 0.0
    t, p, z = stream.temperature, stream.pressure, np.maximum(flows / flows.sum(), 1e-30)
    is_one_phase = not _EMPTY < stream.vapor_fraction < 1 - _EMPTY
    share, x, y = (round(stream.vapor_fraction), z, z) if is_one_phase else oracle.split(t, p, z)
    phases = ((share, y, "g"), (1 - share, x, "l"))
    return flows.sum() * sum(
        part * oracle.enthalpy(t, p, fractions, phase) for part, fractions, phase in phases if part
    )


def _off_equilibrium(oracle: audit.Oracle, t: float, p: float, x: np.ndarray, y: np.ndarray) -> float:
    x, y = np.maximum(x, 1e-30), np.maximum(y, 1e-30)
    return float(abs(oracle.k_values(t, p, x, y) * x - y).max())

"""An independent check of a solved flowsheet of columns: each stage, each stream between units, and the whole."""

from collections import defaultdict
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from benchmarks import audit

_TOLERANCES = audit.TOLERANCES | {"link": 1e-5, "overall mass balance": 1e-5, "overall energy balance": 2e-3}


def faults(model: Any, flows: Mapping[str, float], purity: float, **parameters: Any) -> list[str]:
    """What is wrong with it, given the fresh feed in mol/s and the least mole fraction of its products."""
    plant = model.fs.plant
    columns = [unit.tower for unit in plant.columns()]
    oracle = audit.Oracle(columns[0].stage_model.mixture)
    with np.errstate(all="ignore"):
        errors = [each for column in columns for each in audit.errors(column, parameters | _feeds(column)).items()]
    errors = [each for each in errors if each[0] != "specification"]  # Those of the whole flowsheet follow.

    ends = defaultdict(list)  # By stream, the columns' own variables at its ends.
    for unit in plant.columns():
        for stream, port in unit.table.ports.items():
            ends[stream].append(unit.tower.streams[port])
    for source, destination in ([np.hstack(audit._state(end)) for end in each] for each in ends.values() if each[1:]):
        errors.append(("link", abs((source - destination) / np.maximum(source, 1)).max()))

    products = [audit._carried(oracle, ends[name][0], "l") for name in plant.diagram.products]
    feed = audit._carried(oracle, ends["feed"][0], None)
    feed[:-1] = [flows.get(name, 0) for name in oracle.names]
    makeup = audit._carried(oracle, _as_a_columns(plant.stream["makeup"]), "l") if "makeup" in plant.feeds else 0
    *moles, heat = feed + makeup - sum(products)
    added = sum(column.reboiler_duty[0].value for column in columns)
    removed = sum(column.condenser_duty[0].value for column in columns)
    removed -= plant.unit["cooler"].duty.value if "cooler" in plant.unit else 0
    errors.append(("overall mass balance", abs(np.array(moles)).max() / sum(flows.values())))
    errors.append(("overall energy balance", abs(heat + added - removed) / added))
    for name in flows:
        purest = max(each[oracle.names.index(name)] / each[:-1].sum() for each in products)
        errors.append(("specification", (purity - purest) / (1 - purity)))
    return [f"{kind} off by {size:.1e}" for kind, size in errors if not size <= _TOLERANCES[kind]]


def _as_a_columns(stream: Any) -> SimpleNamespace:
    """A plant's stream with the variables that a column's stream has."""
    scalars = {name: stream.block.component(name)[0] for name in ("flow_mol", "temperature", "pressure")}
    return SimpleNamespace(mole_frac_comp=stream.z, **scalars)


def _feeds(column: Any) -> dict[str, Any]:
    streams = {name: column.streams[name] for name in column.config.feed_tray}
    flows = {
        name: {j: np.float64(each.flow_mol.value * x.value) for j, x in each.mole_frac_comp.items()}
        for name, each in streams.items()
    }
    return {"feeds": {name: {"flows": each} for name, each in flows.items()}}

"""An independent check of a solved flowsheet of columns: each stage, each stream between units, and the whole."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pyomo.network import Arc

from benchmarks import audit

_TOLERANCES = audit.TOLERANCES | {"link": 1e-5, "overall mass balance": 1e-5, "overall energy balance": 2e-3}


def faults(model: Any, flows: Mapping[str, float], purity: float, **parameters: Any) -> list[str]:
    """What is wrong with it, given the fresh feed in mol/s and the least mole fraction of its products."""
    units = [block for block in model.fs.component_objects(descend_into=False) if hasattr(block, "streams")]
    columns = [unit for unit in units if hasattr(unit, "stages")]
    oracle = audit.Oracle(columns[0].stage_model.mixture)
    with np.errstate(all="ignore"):
        errors = [each for column in columns for each in audit.errors(column, parameters | _feeds(column)).items()]
    errors = [each for each in errors if each[0] != "specification"]  # Those of the whole flowsheet follow.

    arcs = [[_behind(port) for port in arc.ports] for arc in model.fs.component_data_objects(Arc)]
    for ends in arcs:
        source, destination = (np.hstack(audit._state(stream)) for stream in ends)
        errors.append(("link", abs((source - destination) / np.maximum(source, 1)).max()))

    joined = {id(stream) for ends in arcs for stream in ends}
    loose = [(name, each) for unit in units for name, each in unit.streams.items() if id(each) not in joined]
    products = [audit._carried(oracle, each, "l") for name, each in loose if name in ("distillate", "bottoms")]
    makeup = sum(audit._carried(oracle, each, "l") for name, each in loose if name == "makeup_inlet")
    (feed,) = (audit._carried(oracle, each, None) for name, each in loose if name == "feed")
    feed[:-1] = [flows.get(name, 0) for name in oracle.names]
    *moles, heat = feed + makeup - sum(products)
    added = sum(column.reboiler_duty[0].value for column in columns)
    removed = sum(unit.condenser_duty[0].value if hasattr(unit, "stages") else unit.duty.value for unit in units)
    errors.append(("overall mass balance", abs(np.array(moles)).max() / sum(flows.values())))
    errors.append(("overall energy balance", abs(heat + added - removed) / added))
    for name in flows:
        purest = max(each[oracle.names.index(name)] / each[:-1].sum() for each in products)
        errors.append(("specification", (purity - purest) / (1 - purity)))
    return [f"{kind} off by {size:.1e}" for kind, size in errors if not size <= _TOLERANCES[kind]]


def _behind(port: Any) -> Any:
    return port.parent_block().streams[port.local_name]


def _feeds(column: Any) -> dict[str, Any]:
    streams = {name: column.streams[name] for name in column.config.feed_tray}
    flows = {
        name: {j: np.float64(each.flow_mol.value * x.value) for j, x in each.mole_frac_comp.items()}
        for name, each in streams.items()
    }
    return {"feeds": {name: {"flows": each} for name, each in flows.items()}}

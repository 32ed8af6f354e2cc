"""Finds the builders on a model."""

from typing import Any

from pyomo.core import Block

from ldsda_core.data.protocol import Superstructure


def find_builders(model: Any) -> list[Any]:
    blocks = list(model.block_data_objects(active=True, descend_into=Block))
    kinds = {kind for kind in set(map(type, blocks)) if issubclass(kind, Superstructure)}
    return [block for block in blocks if type(block) in kinds]

"""What every builder has in common."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import networkx as nx
import pandas as pd
from idaes.core import UnitModelBlockData
from pyomo.core import Block, ComponentUID

from ldsda_core import Coordinates, ExternalVariable, ModelError
from ldsda_core.protocol import Solution
from ldsda_core.variables import Design, Label


class Quantity(NamedTuple):
    """One line of a design, in engineers' words."""

    label: str
    value: float | int | str
    unit: str = ""


class SuperstructureData(UnitModelBlockData):
    """Base of the builders. It implements `ldsda_core.Superstructure`, which documents the methods of the search."""

    def external_variables(self) -> Sequence[ExternalVariable]:
        raise NotImplementedError

    def search_coordinates(self) -> Coordinates | None:
        return None

    def default_start(self) -> Design:
        raise NotImplementedError

    def cold_start(self, design: Design) -> None:
        raise NotImplementedError

    def warm_start(self, source: Design, target: Design, solution: Solution) -> Iterable[tuple[Any, float | None]]:
        raise NotImplementedError

    def solver_options(self) -> Mapping[str, Any]:
        return {}

    def design(self) -> dict[str, Label]:
        """The design that the model's Booleans hold now."""
        design = {}
        for variable in self.external_variables():
            booleans = (ComponentUID(uid).find_component_on(self.model()) for uid in variable.booleans)
            chosen = [label for label, boolean in zip(variable.labels, booleans, strict=True) if boolean.value]
            if len(chosen) != variable.count:
                raise ModelError(f"'{self.name}' holds no design yet. Call optimize or evaluate first.")
            design[variable.name] = chosen[variable.rank - 1]
        return design

    def topology(self, design: Design | None = None) -> nx.DiGraph:
        """The superstructure as a graph or, given a design, its present units and the streams between them.

        A node has a `kind` (feed, product, reactor, mixer, splitter, tray, catalytic_tray, condenser, reboiler or
        vessel), a short `label`, and a place `xy` on a grid for drawing, which is the same in every design. An edge
        has a `kind` (stream, liquid, vapor or recycle).
        """
        raise NotImplementedError

    def summary(self) -> list[Quantity]:
        """The solved design in engineers' words."""
        raise NotImplementedError

    def profiles(self) -> dict[str, pd.DataFrame]:
        """Tables along the present units, keyed by a title with its unit, such as `Temperature, K`.

        The index is the position, and is named. Each column is one curve.
        """
        raise NotImplementedError


def builders(model: Any) -> list[SuperstructureData]:
    """The builders on a model, in the order of declaration."""
    return [block for block in model.component_data_objects(Block) if isinstance(block, SuperstructureData)]

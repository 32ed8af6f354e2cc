"""Stages whose liquid may split in two. Both liquids are in equilibrium with the vapour, and flow on together."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import cast

import numpy as np
from pyomo.core.base.block import BlockData
from pyomo.environ import value

from superstructures.blocks.values import guess
from superstructures.columns.stages.model import Stage
from superstructures.columns.stages.streams import fractions_of
from superstructures.properties import Mixture, State
from superstructures.properties.split_equations import SplitEquations, estimate_unknowns
from superstructures.quantities.quantity import Quantity


def split_state(block: BlockData, mixture: Mixture, overall: State) -> State:
    """The state of a stage with its liquid free to split. The first call gives the block `split`, the equations."""
    if not hasattr(block, "split"):
        block.split = SplitEquations(block, mixture, overall)
    return cast(State, block.split.at(overall))


def guess_splits(mixture: Mixture, stages: Sequence[Stage]) -> None:
    """Start the tie line and the liquid's enthalpy on each stage, from its temperature and overall liquid."""
    liquids = [[stream for stream, phase in stage.phases if phase == "liquid"] for stage in stages]
    t, p = np.array([[each[-1].temperature.value, each[-1].pressure.value] for each in liquids]).T
    found = estimate_unknowns(mixture, t, p, np.array([fractions_of(each[-1]) for each in liquids]))
    for stage, streams, unknowns in zip(stages, liquids, found.T, strict=True):
        block = stage.block
        for variable, number in zip((block.liquid_position, *block.tie_line.values()), unknowns, strict=True):
            guess(variable, number if np.isfinite(number) else None)
        block.backend.initialize()
        for stream in streams:
            guess(stream.enth_mol, value(block.state.liquid_enthalpy))


def second_liquid(stage: Stage) -> float:
    """The heavier liquid's share of all the liquid on a solved stage that has two, and otherwise 0."""
    split = stage.block.split
    return value(split.shares[1]) if split.is_split else 0.0


def summary(column: BlockData) -> Iterator[Quantity]:
    """Where the solved column has two liquids, if anywhere."""
    top, *trays, bottom = column.stages()
    places = ["condenser"] if not top.is_open and second_liquid(top) else []
    numbered = sorted(trays, key=lambda tray: tray.number)
    for is_split, run in groupby(enumerate(numbered, start=1), key=lambda each: second_liquid(each[1]) > 0):
        first, *others = (number for number, _ in run)
        places += [f"trays {first} to {others[-1]}" if others else f"tray {first}"] * is_split
    places += ["reboiler"] if not bottom.is_open and second_liquid(bottom) else []
    if places:
        yield Quantity("two liquids", ", ".join(places))

"""Sets a model's Booleans to a design, solving nothing. Builders use it to initialise themselves."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ldsda_core.data.errors import ModelError
from ldsda_core.data.variables import Design, ExternalVariable
from ldsda_core.logic.choices import bind_choices, check_choices
from ldsda_core.logic.propagation import Conflict, Propagator
from ldsda_core.space.design_space import DesignSpace
from ldsda_core.translation.reader import Reader


def select(block: Any, design: Design, variables: Sequence[ExternalVariable]) -> None:
    """Write the Booleans and binaries that the block's own logic implies for the design."""
    space = DesignSpace(block, [], variables, None, None)
    space.hold_at(design)
    reader = Reader(block, None)
    problem = reader.problem(bind_choices(reader, block, variables, check_choices(reader, block, variables)))
    state = Propagator(problem).at(space.lattice.lower)
    if isinstance(state, Conflict):
        raise ModelError(f"The logic of '{block.name}' excludes {dict(design)}: {reader.explain(state.rejection)}.")
    lower, upper = state.bounds(problem)
    reader.columns.load(np.where(problem.discrete & (lower == upper), lower, np.nan))

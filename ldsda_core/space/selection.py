"""Sets a model's Booleans to a design, solving nothing. Builders use it to initialise themselves."""

from collections.abc import Sequence

import numpy as np
from pyomo.core.base.block import BlockData

from ldsda_core.data.errors import ModelError
from ldsda_core.data.variables import Design, ExternalVariable
from ldsda_core.logic.choices import bind_choices, check_choices
from ldsda_core.logic.propagation import Conflict, Propagator
from ldsda_core.space.design_space import DesignSpace
from ldsda_core.translation.reader import Reader


def select(block: BlockData, design: Design, variables: Sequence[ExternalVariable]) -> None:
    """Set a block's Booleans and binaries to a design, with all that its logic implies. Nothing is solved.

    Parameters
    ----------
    block : pyomo.Block
        A builder, or a whole model.
    design : dict
        A label for each of the variables, by name.
    variables : list of ExternalVariable
        The block's external variables.

    Raises
    ------
    InputError
        If the design lacks a variable, or names an unknown label.
    ModelError
        If the block's logic excludes the design.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> from pyomo.gdp import Disjunction
    >>> m = pyo.ConcreteModel()
    >>> m.flow = pyo.Var(bounds=(0, 100))
    >>> m.pipe = Disjunction(expr=[[m.flow <= 10], [m.flow <= 25]])
    >>> select(m, {"pipe": 2}, [ExternalVariable.from_disjunction(m.pipe)])
    >>> [each.indicator_var.value for each in m.pipe.disjuncts]
    [False, True]
    """
    space = DesignSpace(block, [], variables, None, None)
    space.hold_at(design)
    reader = Reader(block, None)
    problem = reader.problem(bind_choices(reader, block, variables, check_choices(reader, block, variables)))
    state = Propagator(problem).at(space.lattice.lower)
    if isinstance(state, Conflict):
        raise ModelError(f"The logic of '{block.name}' excludes {dict(design)}: {reader.explain(state.rejection)}.")
    lower, upper = state.bounds(problem)
    reader.columns.load(np.where(problem.discrete & (lower == upper), lower, np.nan))

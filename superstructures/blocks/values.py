"""Writes initial values, fixes variables for a while, and solves a square block."""

from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from math import isfinite
from typing import Any

from idaes.core import StateBlockData
from pyomo.core import Block, Constraint, Objective, Reference, Var, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.network import Port
from pyomo.opt import SolverFactory, check_optimal_termination

from ldsda_core import LdsdaError, Solution
from superstructures.blocks.ports import entries, state_of

# Ipopt's defaults first push every variable 0.01 from its bounds, which undoes a start of a few litres in m³.
STAY_NEAR_START = {"bound_push": 1e-8, "bound_frac": 1e-8, "mu_init": 1e-6}
# In a flow of 1e9 W, round-off alone exceeds the usual limit on an unscaled residual. The limit on the scaled one
# stays, and so does the check of each answer against the size of its constraints' terms.
LARGE_TERMS = {"constr_viol_tol": 1e-2, "acceptable_constr_viol_tol": 1e-2}
_MOST_ITERATIONS = 200  # A simulation that needs more has gone astray, and there are other starts to try.


def guess(variable: VarData, number: float | None) -> None:
    """Give a variable an initial value, unless it is fixed.

    Parameters
    ----------
    variable : Var
        One scalar variable.
    number : float or None
        In the variable's unit. It is moved inside the bounds, and None changes nothing.

    Examples
    --------
    >>> from pyomo.environ import ConcreteModel, Var
    >>> m = ConcreteModel()
    >>> m.fraction = Var(bounds=(0, 1))
    >>> guess(m.fraction, 1.2)
    >>> m.fraction.value
    1.0
    """
    if variable.fixed or number is None:
        return
    lower, upper = variable.bounds
    number = number if lower is None else max(number, lower)
    variable.set_value(float(number if upper is None else min(number, upper)), skip_validation=True)


def limit(variable: VarData, limits: tuple[float, float]) -> None:
    """Fix a variable if the two limits are equal, and otherwise bound it."""
    least, most = limits
    if least == most:
        variable.fix(least)
    else:
        variable.bounds = least, most if isfinite(most) else None


def pass_stream(
    source: Port, destination: Port, ratios: Mapping[str, Any] | None = None, kept: Container[VarData] = ()
) -> None:
    """Copy the values of one port into the unfixed variables of another, but for those `kept`."""
    leaving, entering = entries(source), entries(destination)
    states = state_of(source), state_of(destination)
    is_whole = all(isinstance(state, StateBlockData) for state in states) and states[0].params is states[1].params
    if is_whole and not ratios and all(entry.is_variable_type() for entry in leaving.values()):
        for twin, variable in twins(*states):  # The split into phases, too, need not be found again.
            if variable not in kept:
                guess(variable, twin.value)
    for (name, index), variable in entering.items():
        if variable.is_variable_type() and variable not in kept:
            with suppress(ArithmeticError):
                guess(variable, value(leaving[name, index] * (ratios or {}).get(name, 1), exception=False))


def _variables_by_name(block: BlockData, path: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], Any]]:
    for component in block.component_objects((Var, Block), descend_into=False):
        if not component.is_reference():
            for index, member in component.items():
                name = (*path, component.local_name, index)
                yield from [(name, member)] if component.ctype is Var else _variables_by_name(member, name)


def twins(source: BlockData, target: BlockData) -> Iterator[tuple[VarData, VarData]]:
    """Pairs of the variables that two blocks hold under the same relative name."""
    of_source = dict(_variables_by_name(source))
    return ((of_source[name], variable) for name, variable in _variables_by_name(target) if name in of_source)


def twin_values(source: BlockData, target: BlockData, solution: Solution) -> list[tuple[VarData, float | None]]:
    """Start one block from the solution of a like one, for a builder's `warm_start`.

    Parameters
    ----------
    source, target : Block
        Their variables are paired by their names relative to the block.
    solution : Solution
        Gives a variable's value in the solved design.

    Returns
    -------
    list of (Var, float or None)
        Each variable of `target` with the solved value of its namesake in `source`.
    """
    if source is target:
        return []
    of_source = _listed(source)
    return [(variable, solution(of_source[name])) for name, variable in _listed(target).items() if name in of_source]


def _listed(block: BlockData) -> dict[tuple[Any, ...], Any]:
    """A search asks at every point, so the table is kept on the block, where a clone gets its own."""
    if "_variables_by_name" not in vars(block):
        block._variables_by_name = dict(_variables_by_name(block))
    return block._variables_by_name


def copy_values(source: BlockData, target: BlockData) -> None:
    """Start the block `target` from the present values of the block `source`."""
    for twin, variable in twins(source, target):
        guess(variable, twin.value)


@contextmanager
def held(variables: Iterable[VarData]) -> Iterator[None]:
    """Fix variables at their values, moved inside their bounds, for a while. One without a value stays free."""
    loose = [variable for variable in variables if not variable.fixed and variable.value is not None]
    try:
        for variable in loose:
            if variable.is_continuous():
                guess(variable, variable.value)
            variable.fixed = True
        yield
    finally:
        for variable in loose:
            variable.fixed = False


@contextmanager
def structure_kept(block: BlockData) -> Iterator[None]:
    """Restore what is fixed and what is active, which IDAES's routines leave changed when they fail."""
    variables = [(each, each.fixed, each.value) for each in block.component_data_objects(Var)]
    switches = [(each, each.active) for each in block.component_data_objects((Block, Constraint, Objective))]
    try:
        yield
    finally:
        for variable, fixed, number in variables:
            variable.fixed = fixed
            if fixed:
                variable.set_value(number, skip_validation=True)
        for component, active in switches:
            if component.active != active:
                component.activate() if active else component.deactivate()


def view_of(constraints: list[ConstraintData], variables: Iterable[VarData] = ()) -> BlockData:
    """A block of references. Pyomo's `create_subsystem_block` also looks for a library behind each cubic root."""
    view = Block(concrete=True)
    view.cons, view.vars = Reference(constraints, ctype=Constraint), Reference(list(variables), ctype=Var)
    return view


def converge(block: BlockData) -> bool:
    """Solve the active constraints of a block on the bundled Ipopt. A failure leaves the values as they were."""
    before = [(variable, variable.value) for variable in block.component_data_objects(Var)]
    solver = SolverFactory("ldsda.ipopt", options=STAY_NEAR_START | LARGE_TERMS | {"max_iter": _MOST_ITERATIONS})
    with suppress(LdsdaError):
        if check_optimal_termination(solver.solve(block)):
            return True
    for variable, number in before:
        variable.set_value(number, skip_validation=True)
    return False

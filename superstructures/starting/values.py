"""Small tools for writing starting values."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from idaes.core import StateBlockData
from pyomo.core import Block, Constraint, Objective, Reference, Var
from pyomo.network import Port
from pyomo.opt import SolverFactory, check_optimal_termination

from ldsda_core import LdsdaError, Solution
from superstructures.starting.solver_support import bundled_solver

_log = logging.getLogger(__name__)

# Ipopt's defaults first push every variable 0.01 from its bounds, which undoes a start of a few litres in m³.
STAY_NEAR_START = {"bound_push": 1e-8, "bound_frac": 1e-8, "mu_init": 1e-6}
# In a flow of 1e9 W, round-off alone exceeds the usual limit on a row's unscaled residual. The limit on the scaled one
# stays, and so does the check of each answer against the size of its rows' terms.
LARGE_ROWS = {"constr_viol_tol": 1e-2, "acceptable_constr_viol_tol": 1e-2}


def guess(variable: Any, value: float | None) -> None:
    """Give an unfixed variable a starting value, moved inside its bounds."""
    if variable.fixed or value is None:
        return
    lower, upper = variable.bounds
    value = value if lower is None else max(value, lower)
    variable.set_value(float(value if upper is None else min(value, upper)), skip_validation=True)


def pass_stream(source: Port, destination: Port) -> None:
    """Copy the values of one port into the unfixed variables of another."""
    for name, member in destination.vars.items():
        if member.ctype is Var:
            for index, variable in member.items():
                guess(variable, source.vars[name][index](exception=False))


def port_variables(ports: Iterable[Port]) -> list[Any]:
    """The variables in some ports."""
    return [variable for port in ports for variable in port.iter_vars(expr_vars=True)]


def state_of(port: Port) -> Any:
    """The block that holds a port's variables: for an IDAES unit, a state block."""
    return next(port.iter_vars(expr_vars=True)).parent_block()


def _variables_by_name(block: Any, path: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], Any]]:
    for component in block.component_objects((Var, Block), descend_into=False):
        if not component.is_reference():
            for index, member in component.items():
                name = (*path, component.local_name, index)
                yield from [(name, member)] if component.ctype is Var else _variables_by_name(member, name)


def twins(source: Any, target: Any) -> Iterator[tuple[Any, Any]]:
    """Pairs of the variables that two blocks hold under the same relative name."""
    of_source = dict(_variables_by_name(source))
    return ((of_source[name], variable) for name, variable in _variables_by_name(target) if name in of_source)


def twin_values(source: Any, target: Any, solution: Solution) -> list[tuple[Any, float | None]]:
    """Warm-start pairs that give the block `target` the solved values of the block `source`."""
    if source is target:
        return []
    of_source = _listed(source)
    return [(variable, solution(of_source[name])) for name, variable in _listed(target).items() if name in of_source]


def _listed(block: Any) -> dict[tuple[Any, ...], Any]:
    """A search asks at every point, so the table is kept on the block, where a clone gets its own."""
    if "_variables_by_name" not in vars(block):
        block._variables_by_name = dict(_variables_by_name(block))
    return block._variables_by_name


def copy_values(source: Any, target: Any) -> None:
    """Start the block `target` from the present values of the block `source`."""
    for twin, variable in twins(source, target):
        guess(variable, twin.value)


@contextmanager
def held(variables: Iterable[Any]) -> Iterator[None]:
    """Fix variables at their values for a while. One without a value stays free."""
    loose = [variable for variable in variables if not variable.fixed and variable.value is not None]
    for variable in loose:
        variable.fixed = True
    try:
        yield
    finally:
        for variable in loose:
            variable.fixed = False


@contextmanager
def structure_kept(block: Any) -> Iterator[None]:
    """Restore what is fixed and what is active, which IDAES's routines leave changed when they fail."""
    variables = [(each, each.fixed, each.value) for each in block.component_data_objects(Var)]
    switches = [(each, each.active) for each in block.component_data_objects((Block, Constraint, Objective))]
    try:
        yield
    finally:
        for variable, fixed, value in variables:
            variable.fixed = fixed
            if fixed:
                variable.set_value(value, skip_validation=True)
        for component, active in switches:
            if component.active != active:
                component.activate() if active else component.deactivate()


def spread_state(inlet: Port, unit: Any) -> None:
    """Start every state block of a unit that lies behind no port of another inlet from the state at `inlet`."""
    entering = state_of(inlet)
    if not isinstance(entering, StateBlockData):
        return
    for state in unit.component_data_objects(Block):
        if isinstance(state, StateBlockData) and state.params is entering.params and not state.config.defined_state:
            copy_values(entering, state)


def simulate(unit: Any, inlets: Iterable[Port], decisions: Iterable[Any] = ()) -> bool:
    """Solve one unit with its inlets and decisions held, and say whether that worked.

    A direct solve is tried first, because a unit's own `initialize()` takes many times longer.
    """
    with held([*port_variables(inlets), *decisions]):
        if converge(unit):
            return True
        if not hasattr(unit, "initialize"):
            return False
        try:
            with structure_kept(unit), bundled_solver():
                unit.initialize(outlvl=logging.CRITICAL)
        except Exception as error:  # A start is only a guess, and these routines fail in every way.
            _log.debug("%s did not initialise: %s", unit.name, error)
        return converge(unit)


def view_of(rows: list[Any], variables: Iterable[Any] = ()) -> Any:
    """A block of references. Pyomo's `create_subsystem_block` also looks for a library behind each cubic root."""
    view = Block(concrete=True)
    view.cons, view.vars = Reference(rows, ctype=Constraint), Reference(list(variables), ctype=Var)
    return view


def converge(block: Any) -> bool:
    """Solve the active constraints of a block on the bundled Ipopt. A failure leaves the values as they were."""
    before = [(variable, variable.value) for variable in block.component_data_objects(Var)]
    solver = SolverFactory("ldsda.ipopt", options=STAY_NEAR_START | {"max_iter": 200})
    with suppress(LdsdaError):
        if check_optimal_termination(solver.solve(block)):
            return True
    for variable, value in before:
        variable.set_value(value, skip_validation=True)
    return False

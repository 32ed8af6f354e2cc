"""Finds the constraints of an IDAES state block's smooth flash from its incidence graph, so that a stage drops them."""

from collections.abc import Iterable
from typing import Any

import networkx as nx
from idaes.core import StateBlockData
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr import identify_mutable_parameters, identify_variables
from pyomo.environ import Constraint, Var


class Smoothing:
    """The smoothing constraints of a package, found on one state block. They blur the bubble and dew points."""

    def __init__(self, probe: BlockData) -> None:
        self._smoothed: list[str] = []
        self._serving: list[str] = []
        """The constraints that only those need, and what follows from them: mostly the bubble and the dew point."""
        if (temperature := equilibrium_temperature(probe)) is None:
            return
        given = {
            id(temperature),
            *(id(each) for named in probe.define_state_vars().values() for each in named.values()),
        }
        constraints = list(probe.component_data_objects(Constraint, active=True, descend_into=False))
        own = {id(each) for each in probe.component_data_objects(Var)} - given
        reads = {constraint: _unknowns([constraint.body]) & own for constraint in constraints}
        smoothed = [constraint for constraint in constraints if _has_width(constraint, probe)]
        needs = _dependence(
            {constraint: unknowns for constraint, unknowns in reads.items() if constraint not in smoothed}
        )

        def constraints_behind(unknowns: set[int]) -> set[Any]:
            return {each for unknown in unknowns & set(needs) for each in nx.descendants(needs, unknown)} & set(
                constraints
            )

        flows = [probe.get_material_flow_terms(*pair) for pair in probe.phase_component_set]
        results = [*flows, *map(probe.get_enthalpy_flow_terms, probe.phase_list), probe.temperature]
        for fractions in (probe.mole_frac_comp, probe.component("log_mole_frac_comp")):
            results += [] if fractions is None else fractions.values()
        serving = constraints_behind(
            {each for constraint in smoothed for each in reads[constraint]}
        ) - constraints_behind(_unknowns(results))
        serving |= {each for constraint in serving for each in nx.ancestors(needs, constraint)} & set(constraints)
        # A constraint that ties the equilibrium's temperature to the state's is part of the smoothing, width or none.
        smoothed += [constraint for constraint in serving if id(temperature) in _unknowns([constraint.body])]
        self._smoothed, self._serving = (
            sorted({constraint.parent_component().local_name for constraint in each}) for each in (smoothed, serving)
        )

    def constraints(self, state: StateBlockData) -> list[Any]:
        return [constraint for name in self._smoothed for constraint in state.component(name).values()]

    def remove(self, state: StateBlockData) -> None:
        for name in (*self._smoothed, *self._serving):
            state.component(name).deactivate()

    def replacement(self, state: StateBlockData) -> list[Any]:
        """The equation that takes their place where there is known to be liquid and vapour."""
        temperature = equilibrium_temperature(state)
        return [] if temperature is None else [temperature == state.temperature]


def equilibrium_temperature(state: StateBlockData) -> Any:
    """The temperature of a smoothed flash; None if there is none.

    IDAES offers no public way to it. These are its names in the modular and the activity-coefficient packages.
    """
    variable = state.component("_teq")
    variable = state.component("_temperature_equilibrium") if variable is None else variable
    return None if variable is None else next(iter(variable.values()))


def _has_width(constraint: ConstraintData, state: StateBlockData) -> bool:
    """The width of a smoothing is a parameter of the state block, for the user to tune. Data lie on the package."""
    parameters = identify_mutable_parameters(constraint.body)  # Units count among them.
    return any(each.is_component_type() and each.parent_block() is state for each in parameters)


def _unknowns(expressions: Iterable[Any]) -> set[int]:
    return {id(each) for expression in expressions for each in identify_variables(expression, include_fixed=False)}


def _dependence(reads: dict[Any, set[int]]) -> nx.DiGraph:
    """Edges from each constraint to its unknowns, and from each unknown to its matched constraint, or else to all."""
    graph = nx.DiGraph((constraint, unknown) for constraint, unknowns in reads.items() for unknown in unknowns)
    matching = nx.bipartite.maximum_matching(
        graph.to_undirected(), [constraint for constraint in reads if constraint in graph]
    )
    graph.add_edges_from(
        (each, matching.get(each, constraint)) for constraint, unknowns in reads.items() for each in unknowns
    )
    return graph

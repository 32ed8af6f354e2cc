"""The rows by which an IDAES state block lets a phase vanish, told from the others by how they hang together."""

from collections.abc import Iterable
from typing import Any

import networkx as nx
from pyomo.core.expr import identify_mutable_parameters, identify_variables
from pyomo.environ import Constraint, Var


class Smoothing:
    """They are nearly kinks, and blur the bubble and dew points. It learns them from one state block of a package."""

    def __init__(self, probe: Any) -> None:
        self._smoothed: list[str] = []
        self._serving: list[str] = []
        """The rows that only those need, and what follows from them: mostly the bubble and the dew point."""
        if (temperature := equilibrium_temperature(probe)) is None:
            return
        given = {
            id(temperature),
            *(id(each) for named in probe.define_state_vars().values() for each in named.values()),
        }
        rows = list(probe.component_data_objects(Constraint, active=True, descend_into=False))
        own = {id(each) for each in probe.component_data_objects(Var)} - given
        reads = {row: _unknowns([row.body]) & own for row in rows}
        smoothed = [row for row in rows if _has_width(row, probe)]
        needs = _dependence({row: unknowns for row, unknowns in reads.items() if row not in smoothed})

        def rows_behind(unknowns: set[int]) -> set[Any]:
            return {each for unknown in unknowns & set(needs) for each in nx.descendants(needs, unknown)} & set(rows)

        flows = [probe.get_material_flow_terms(*pair) for pair in probe.phase_component_set]
        results = [*flows, *map(probe.get_enthalpy_flow_terms, probe.phase_list), probe.temperature]
        for fractions in (probe.mole_frac_comp, probe.component("log_mole_frac_comp")):
            results += [] if fractions is None else fractions.values()
        serving = rows_behind({each for row in smoothed for each in reads[row]}) - rows_behind(_unknowns(results))
        serving |= {each for row in serving for each in nx.ancestors(needs, row)} & set(rows)
        # A row that ties the equilibrium's temperature to the state's is part of the smoothing, width or none.
        smoothed += [row for row in serving if id(temperature) in _unknowns([row.body])]
        self._smoothed, self._serving = (
            sorted({row.parent_component().local_name for row in each}) for each in (smoothed, serving)
        )

    def rows(self, state: Any) -> list[Any]:
        return [row for name in self._smoothed for row in state.component(name).values()]

    def remove(self, state: Any) -> None:
        for name in (*self._smoothed, *self._serving):
            state.component(name).deactivate()

    def replacement(self, state: Any) -> list[Any]:
        """The equation that takes their place where there is known to be liquid and vapour."""
        temperature = equilibrium_temperature(state)
        return [] if temperature is None else [temperature == state.temperature]


def equilibrium_temperature(state: Any) -> Any:
    """The temperature of a smoothed flash; None if there is none.

    IDAES offers no public way to it. These are its names in the modular and the activity-coefficient packages.
    """
    variable = state.component("_teq")
    variable = state.component("_temperature_equilibrium") if variable is None else variable
    return None if variable is None else next(iter(variable.values()))


def _has_width(row: Any, state: Any) -> bool:
    """The width of a smoothing is a parameter of the state block, for the user to tune. Data lie on the package."""
    parameters = identify_mutable_parameters(row.body)  # Units count among them.
    return any(each.is_component_type() and each.parent_block() is state for each in parameters)


def _unknowns(expressions: Iterable[Any]) -> set[int]:
    return {id(each) for expression in expressions for each in identify_variables(expression, include_fixed=False)}


def _dependence(reads: dict[Any, set[int]]) -> nx.DiGraph:
    """From each row to its unknowns, and from each unknown to the row that determines it, or else to all its rows."""
    graph = nx.DiGraph((row, unknown) for row, unknowns in reads.items() for unknown in unknowns)
    matching = nx.bipartite.maximum_matching(graph.to_undirected(), [row for row in reads if row in graph])
    graph.add_edges_from((each, matching.get(each, row)) for row, unknowns in reads.items() for each in unknowns)
    return graph

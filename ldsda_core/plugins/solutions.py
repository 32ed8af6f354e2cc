"""Loads a solution into a model and its suffixes, or attaches it to Pyomo's results."""

import logging
from collections.abc import Iterator
from typing import Any

import numpy as np
from pyomo.core import Constraint, Suffix
from pyomo.core.base.block import BlockData
from pyomo.core.base.label import NumericLabeler
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults, TerminationCondition

from ldsda_core.plugins.one_solve import SolveReport
from ldsda_core.subproblem.multipliers import multipliers
from ldsda_core.translation.reader import Reader

_SUFFIXES = "dual", "ipopt_zL_out", "ipopt_zU_out", "rc"


def load(model: BlockData, reader: Reader, report: SolveReport, _: SolverResults) -> None:
    """Write the solution into the model's variables, and its multipliers into the suffixes that the model imports."""
    assert report.values is not None
    reader.columns.load(report.values)
    for suffix in (wanted := _wanted(model)).values():
        suffix.clear_all_values()
    for name, component, multiplier in _suffix_values(reader, report, wanted):
        wanted[name][component] = multiplier


def attach(model: BlockData, reader: Reader, report: SolveReport, results: SolverResults) -> None:
    """Put the solution into `results` and leave the model alone, for a later `model.solutions.load_from(results)`."""
    assert report.values is not None
    solution, symbols = Solution(), SymbolMap(NumericLabeler("x"))
    is_optimal = report.condition == TerminationCondition.optimal
    otherwise = SolutionStatus.infeasible if report.cost is None else SolutionStatus.feasible
    solution.status = SolutionStatus.optimal if is_optimal else otherwise
    for variable, number in reader.columns.assignments(report.values):
        solution.variable[symbols.getSymbol(variable)] = {"Value": number}
    for name, component, multiplier in _suffix_values(reader, report, _wanted(model)):
        if name == "dual":
            solution.constraint[symbols.getSymbol(component)] = {"Dual": multiplier}
        else:
            solution.variable[symbols.getSymbol(component)][name] = multiplier
    results.solution.insert(solution)
    results._smap, results._smap_id = symbols, id(symbols)


def _wanted(model: BlockData) -> dict[str, Any]:
    """The model's active import suffixes that can be filled, by name."""
    found = {name: model.component(name) for name in _SUFFIXES}
    return {
        name: each for name, each in found.items() if isinstance(each, Suffix) and each.active and each.import_enabled()
    }


# Adding 0.0 to a multiplier turns -0.0 into 0.0.
def _suffix_values(reader: Reader, report: SolveReport, wanted: dict[str, Any]) -> Iterator[tuple[str, Any, float]]:
    """Yield (suffix name, component, multiplier) for the suffixes that the model imports.

    A multiplier is the change of the objective per unit rise of a right-hand side or a bound, with the integers fixed.
    """
    problem, values = report.problem, report.values
    if not wanted or problem is None or values is None or report.condition != TerminationCondition.optimal:
        return
    selected = np.append(values == 1, True)[problem.guard]  # The last entry serves `ALWAYS`, which is -1.
    if (found := multipliers(problem, selected, values)) is None:
        logging.getLogger(__name__).warning("The solution has no multipliers: the model is not smooth there.")
        return
    selected[problem.kinks[1]] = False  # These constraints are ours, not the user's.
    for row in np.flatnonzero(selected).tolist() if "dual" in wanted else ():
        if getattr(source := reader.rows.sources[row], "ctype", None) is Constraint:
            yield "dual", source, reader.sign * float(found.rows[row]) + 0.0
    for column in np.flatnonzero(~problem.discrete & ~np.isnan(values)).tolist():
        variable, multiplier = reader.columns.variables[column], float(found.bounds[column])
        if variable is None or variable.fixed:
            continue
        parts = {"rc": multiplier, "ipopt_zL_out": max(multiplier, 0), "ipopt_zU_out": min(multiplier, 0)}
        yield from ((name, variable, reader.sign * part + 0.0) for name, part in parts.items() if name in wanted)

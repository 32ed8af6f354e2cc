"""The capabilities of each Pyomo solver: which class of problem it takes, and whether its optima are global."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from ldsda_core.solvers.backend import GAP


class ProblemClass(Enum):
    """Each holds those before it. A quadratic problem has linear constraints and no integers."""

    LINEAR = "linear problems"
    CONVEX_QUADRATIC = "linear and convex quadratic problems"
    ANY = "whatever it accepts"


@dataclass(frozen=True)
class Declaration:
    """The defaults are those of a solver that we do not know: nothing that it says counts as a proof."""

    proves: ProblemClass | None = None
    """Where its optimum is global and its "infeasible" a proof. It is given no other problem."""
    local_with: tuple[str, ...] = ()
    """The options that can turn it into a local solver, in lower case."""
    loads_functions: bool = True
    """False if it is known not to evaluate an `ExternalFunction`."""
    options: Mapping[str, Any] = field(default_factory=dict)
    gap: float = 1.01e-4
    """The relative gap that counts as closed. Most solvers stop at 1e-4 unless told otherwise."""
    silence: Mapping[str, Any] = field(default_factory=dict)
    clock: str | None = None
    """Its option for a limit on the wall clock, in seconds."""
    option_files: tuple[str, ...] = ()
    """Those that it reads from the current folder unasked."""


_SCIP = Declaration(
    ProblemClass.ANY,
    loads_functions=False,
    # Its usual tolerance of 1e-6 lets an objective drift by more than the search's own.
    options={"numerics/feastol": 1e-8, "limits/gap": GAP},
    gap=10 * GAP,
    # Pyomo collects the log in a pipe that it cannot empty while SCIP runs, so a long one would block for ever.
    silence={"display/verblevel": 0},
    clock="limits/time",
    option_files=("scip.set",),
)
_HIGHS = Declaration(
    ProblemClass.CONVEX_QUADRATIC, loads_functions=False, options={"mip_rel_gap": GAP}, gap=10 * GAP, clock="time_limit"
)
_REFUSING = Declaration(ProblemClass.ANY, local_with=("optimalitytarget",), loads_functions=False)
"""Gurobi and CPLEX themselves refuse what they cannot solve globally."""
_BY_NAMES = {
    "scip scip_direct scip_persistent": _SCIP,
    "highs appsi_highs": _HIGHS,
    "cbc appsi_cbc glpk": Declaration(ProblemClass.LINEAR, loads_functions=False),
    "gurobi gurobi_direct gurobi_direct_v2 gurobi_direct_minlp": _REFUSING,
    "gurobi_persistent gurobi_persistent_v2 appsi_gurobi": _REFUSING,
    "cplex cplex_direct cplex_persistent appsi_cplex": _REFUSING,
    "baron appsi_maingo maingo": Declaration(ProblemClass.ANY, loads_functions=False),
    "couenne": Declaration(ProblemClass.ANY, loads_functions=False, option_files=("couenne.opt",)),
    "ipopt ipopt_v2 appsi_ipopt cyipopt": Declaration(option_files=("ipopt.opt",)),
    "bonmin": Declaration(option_files=("bonmin.opt", "ipopt.opt")),
    "pounce pounce_v2": Declaration(
        loads_functions=False, clock="max_wall_time", option_files=("pounce.opt", "ipopt.opt")
    ),
}
_DECLARED = {name: declaration for names, declaration in _BY_NAMES.items() for name in names.split()}


def declaration_of(name: str) -> Declaration:
    return _DECLARED.get(name, Declaration())

"""The two entry points: `optimize` and `evaluate`."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import JsonValue
from pyomo.core.base.block import BlockData

from ldsda_core.data.coordinates import Coordinates
from ldsda_core.data.errors import InputError
from ldsda_core.data.options import Formulation, Method, Neighborhood, Options
from ldsda_core.data.results import Result
from ldsda_core.data.variables import Design
from ldsda_core.evaluation.history import Progress
from ldsda_core.session.growth import make_room, narrowed, search_while_growing
from ldsda_core.session.outputs import with_outputs_and_warnings
from ldsda_core.session.progress import ProgressLog
from ldsda_core.session.timeout import TimedRun
from ldsda_core.space.builders import find_builders
from ldsda_core.space.design_space import DesignSpace


def optimize(
    model: BlockData | Callable[[], BlockData],
    variables: object = None,
    start: Sequence[int] | Design | None = None,
    *,
    coordinates: Coordinates | None = None,
    fix: Design | None = None,
    progress: Progress | bool | None = None,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    workers: int = 1,
    journal: str | Path | None = None,
    method: Method = "descent",
    neighborhood: Neighborhood = "auto",
    subproblem: Formulation = "reduced",
    tolerance: float = 1e-6,
    absolute_tolerance: float = 1e-7,
    feasibility_tolerance: float = 1e-6,
    gap: float = 1e-6,
    global_bound: bool = False,
    seed: int = 0,
    starts: int = 1,
    solver: str | None = None,
    solver_options: Mapping[str, bool | int | float | str] | None = None,
    solver_arguments: Mapping[str, JsonValue] | None = None,
    tee: bool = False,
    visited_set: bool = True,
    domain_check: bool = True,
    screening: bool = True,
    warm_start: bool = True,
    **unknown: object,
) -> Result:
    """Search for the best design, and load its values into the model.

    The search is logic-based discrete steepest descent (LD-SDA). It moves the discrete decisions, the *external
    variables*, and solves a continuous subproblem at each design.

    Besides the values, only builders change the model: they scale their equations, and a column without `max_trays`
    adds the trays that the search needs. Your own bounds, fixed flags and components stay as they are.

    Parameters
    ----------
    model : pyomo.Block or callable
        A Pyomo model, or a function without arguments that builds one. A square model, with no discrete decision and
        no degree of freedom, is simulated, and needs no objective.
    variables : list, optional
        The external variables: `ExternalVariable` objects, disjunctions, exactly-k constraints or bounded integer
        variables. By default those of the model's builders, else its exactly-k constraints, else its disjunctions,
        else its integer variables.
    start : dict or sequence of int, optional
        The first design, as ``{name: label}`` or as 1-based positions. It need not be feasible.
    coordinates : Coordinates, optional
        An affine map of the positions to search in. `start`, and the result's `point` and `path`, are then in it.
    fix : dict, optional
        ``{name: label}`` for external variables to hold fixed.
    progress : bool or callable, optional
        True prints a line for each design to standard error. A function is called after each design with its
        `Evaluation` and the best one so far.
    time_limit : float, optional
        Seconds from the call, after which the best design so far is returned.
    max_evaluations : int, optional
        The most designs to evaluate.
    workers : int, default 1
        Processes that solve designs side by side. The result is the same for any number.
    journal : str or pathlib.Path, optional
        A file that records each solve. The same call resumes from it.
    method : {"descent", "enumerate"}, default "descent"
        A local search, or every design.
    neighborhood : {"auto", "2", "inf", "2+inf", "pairs"}, default "auto"
        The designs next to the incumbent that the descent tries. "2" and "inf" are those of the published method.
    subproblem : {"reduced", "bigm", "hull"}, default "reduced"
        "reduced" holds only the equations of the selected disjuncts. The others keep all, reformulated.
    tolerance, absolute_tolerance : float, default 1e-6 and 1e-7
        A design improves on the objective ``f`` if it is better by more than
        ``tolerance * abs(f) + absolute_tolerance``.
    feasibility_tolerance : float, default 1e-6
        The violation that a scaled constraint may have.
    gap : float, default 1e-6
        The relative distance to a proven bound at which the search stops.
    global_bound : bool, default False
        Whether SCIP bounds the whole model after the search. It needs the extra ``scip``.
    seed : int, default 0
        For random starting values and restarts.
    starts : int, default 1
        Starting points to try for each subproblem (multistart).
    solver : str, optional
        The name of a Pyomo solver for the subproblems. By default the bundled Ipopt, with Bonmin and HiGHS.
    solver_options, solver_arguments : dict, optional
        The solver's options, and further keywords for a Pyomo solver's ``solve``.
    tee : bool, default False
        Whether to show the solver's log.
    visited_set, domain_check, screening, warm_start : bool, default True
        The method's four savings: skip a design seen before, skip one outside the lattice, exclude one by bound
        tightening, and start from a neighbour's solution.

    Returns
    -------
    Result
        The best design, and what the search established. Its `design` is None if no feasible one was found.

    Raises
    ------
    InputError
        An argument is wrong or unknown, or the journal belongs to another run.
    ModelError
        The model holds something that cannot be searched.
    SolverError
        The solver is missing, or unfit for the subproblems.

    Examples
    --------
    The number of equal stirred tanks that convert 90 % of a first-order reactant at the least cost:

    >>> import pyomo.environ as pyo
    >>> m = pyo.ConcreteModel()
    >>> m.tanks = pyo.Var(domain=pyo.Integers, bounds=(1, 10))
    >>> m.volume = pyo.Var(bounds=(0.01, 20))
    >>> m.conversion = pyo.Constraint(expr=m.tanks * pyo.log(1 + m.volume) >= pyo.log(10))
    >>> m.cost = pyo.Objective(expr=m.tanks * (0.4 + m.volume))
    >>> result = optimize(m)
    >>> result.design, round(m.volume.value, 3)
    ({'tanks': 3}, 1.154)
    """
    given = {name: value for name, value in locals().items() if name in Options.model_fields}
    run = TimedRun(Options.from_keywords(**given, **unknown))
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError("'progress' must be True, or a function of an evaluation and the best one so far.")
    report = ProgressLog() if progress is True else progress or None
    if (built := run.build(model)) is None:
        return run.timeout_result(None, None)
    make_room(built, fix, start)
    if variables is None and coordinates is None and start is None and method == "descent":
        fix = narrowed(built, fix)

    def span() -> DesignSpace:
        return DesignSpace(built, find_builders(built), variables, coordinates, fix)

    def search(earlier: Result | None) -> Result:
        return run.search(built, span, start, report, earlier)

    # Variables that the user chose would not grow with their builder.
    can_grow = variables is None and coordinates is None
    result = search_while_growing(built, search, run.alternatives, fix) if can_grow else search(None)
    return with_outputs_and_warnings(built, result)


def evaluate(
    model: BlockData | Callable[[], BlockData],
    design: Sequence[int] | Design | None = None,
    variables: object = None,
    *,
    coordinates: Coordinates | None = None,
    **options: Any,
) -> Result:
    """Solve one design, and load its values into the model if it is feasible.

    Parameters
    ----------
    model : pyomo.Block or callable
        A Pyomo model, or a function without arguments that builds one. It needs no objective if the design leaves no
        degree of freedom. The result's `objective` is then 0.
    design : dict or sequence of int, optional
        A label for every external variable, as ``{name: label}``, or their 1-based positions. Leave it out if the
        model has no discrete decision.
    variables, coordinates
        As for `optimize`.
    **options
        The options of `optimize`, such as `starts`, `solver`, `tee` and `time_limit`.

    Returns
    -------
    Result
        If the design is infeasible, its `objective` is None and `violations` names the constraints at fault.

    Raises
    ------
    InputError
        The design lacks a variable or names an unknown label, or an option is wrong.
    ModelError
        The model cannot be read, or has degrees of freedom and no objective.
    SolverError
        The solver is missing, or unfit for the subproblem.

    Examples
    --------
    Simulate two tanks of a given size:

    >>> import pyomo.environ as pyo
    >>> m = pyo.ConcreteModel()
    >>> m.tanks = pyo.Var(domain=pyo.Integers, bounds=(1, 10))
    >>> m.conversion = pyo.Var(bounds=(0, 0.999))
    >>> m.balance = pyo.Constraint(expr=(1 - m.conversion) * (1 + 1.5) ** m.tanks == 1)
    >>> result = evaluate(m, {"tanks": 2})
    >>> round(m.conversion.value, 3)
    0.84
    """
    run = TimedRun(Options.from_keywords(**options | {"method": "enumerate"}))
    if (built := run.build(model)) is None:
        return run.timeout_result(None, None)
    make_room(built, design)

    def span() -> DesignSpace:
        space = DesignSpace(built, find_builders(built), variables, coordinates, None)
        space.hold_at({} if design is None else design)
        return space

    return with_outputs_and_warnings(built, run.search(built, span))

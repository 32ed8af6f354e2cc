"""GDPopt's LD-SDA, LOA, GLOA and LBB."""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.mcpp.pyomo_mcpp import mcpp_available

from benchmarks.measuring import Recorder
from benchmarks.peers.preparation import add_choices, bound_variables, set_start
from benchmarks.peers.subsolver import ipopt_options, register_subsolver
from benchmarks.problems import Problem


def gdpopt(problem: Problem, recorder: Recorder, algorithm: str, **arguments: Any) -> None:
    if algorithm == "gloa" and not mcpp_available():
        recorder.note(ending="failed", reason="it needs the library MC++, which pip does not install")
        return
    model = problem.build()
    space, start = set_start(model, problem.start)
    bound_variables(model)
    subsolver = register_subsolver(ipopt_options(model), recorder, with_duals=algorithm == "loa")
    arguments |= dict.fromkeys(("nlp_solver", "minlp_solver", "local_minlp_solver"), subsolver)
    arguments |= {"mip_solver": "benchmark.highs"}
    if algorithm == "ldsda":
        arguments |= {"starting_point": start, "logical_constraint_list": add_choices(model, space)}
    elif algorithm != "lbb":  # Branch and bound takes no start.
        arguments.setdefault("init_algorithm", "fix_disjuncts")

    class Watched(type(pyo.SolverFactory(f"gdpopt.{algorithm}"))):
        def update_incumbent(self, util_block: Any) -> None:
            super().update_incumbent(util_block)
            recorder.incumbent(self.UB if math.isfinite(self.UB) else None)

    recorder.start()
    if algorithm != "ldsda":  # They would turn the logic into further disjunctions, and branch on those too.
        pyo.TransformationFactory("core.logical_to_linear").apply_to(model)
    results = Watched().solve(model, **arguments)
    if math.isfinite(results.problem.upper_bound):
        recorder.incumbent(results.problem.upper_bound)
    else:
        recorder.note(ending="failed", reason="it ended without a feasible design")

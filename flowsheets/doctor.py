"""The checks of `ldsda doctor`: each solver and kind of property package solves a small problem of known answer."""

import logging
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import NamedTuple

from idaes.core import FlowsheetBlock, PhysicalParameterBlock
from idaes.models.unit_models import Flash
from pyomo.environ import ConcreteModel, Constraint, Integers, Objective, Var, units, value
from pyomo.gdp import Disjunction

from ldsda_core import SolverError, optimize
from ldsda_core.solvers.bonmin import has_bonmin
from superstructures.adapters.cubic_roots import cubic_expressions
from superstructures.adapters.ipopt import bundled_solver, ipopt_is_installed

_PROPERTIES = "idaes.models.properties"
_BINARIES = "it needs IDAES's binaries: idaes get-extensions"


class Finding(NamedTuple):
    """The result of one check.

    Attributes
    ----------
    subject : str
        The solver or the kind of property package.
    works : bool
        Whether it passed.
    detail : str
        What was solved, or why it failed and how to install what is missing.
    """

    subject: str
    works: bool
    detail: str


def diagnose() -> list[Finding]:
    """Check every solver and kind of property package, and leave Pyomo's and IDAES's settings as they were.

    Returns
    -------
    list of Finding
        One for each check. A failure is reported in its finding, and raises nothing.
    """
    checks: list[tuple[str, Callable[[], str], str]] = [
        ("bundled Ipopt", _solve_test_problem, "reinstall casadi"),
        ("bundled Bonmin", _bonmin, "reinstall casadi"),
        ("solver 'ipopt'", _installed_ipopt, "optional; use_bundled_solver() can replace it"),
        ("solver 'scip_direct'", partial(_solve_test_problem, "scip_direct"), ""),
        ("solver 'pounce'", partial(_solve_test_problem, "pounce"), ""),
        ("activity-coefficient packages", partial(_flash, _activity_package), "reinstall idaes-pse"),
        ("modular packages, ideal", partial(_flash, partial(_modular_package, "BT_ideal")), "reinstall idaes-pse"),
        ("modular packages, cubic", _cubic, "reinstall idaes-pse"),
        ("Helmholtz packages (steam)", _helmholtz, _BINARIES),
        ("PyNumero (IDAES's numerical diagnostics)", _pynumero, _BINARIES),
    ]
    disabled_before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        return [_run_check(*check) for check in checks]
    finally:
        logging.disable(disabled_before)


def _run_check(subject: str, check: Callable[[], str], advice: str) -> Finding:
    """`advice` follows the reason of a failure. It is empty where the error itself says what to install."""
    try:
        return Finding(subject, True, check())
    except Exception as error:  # A broken installation can raise anything.
        reason = (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")
        return Finding(subject, False, f"{reason}; {advice}" if advice else reason)


def _solve_test_problem(solver: str | None = None, integer: bool = False) -> str:
    """Solve a GDP whose optimum is at x = 3, with n = 9.5, or n = 10 if it is an integer."""
    m = ConcreteModel()
    m.x = Var(bounds=(0, 10), initialize=1)
    m.n = Var(bounds=(0, 100), initialize=0, **({"domain": Integers} if integer else {}))
    m.side = Disjunction(expr=[[m.x <= 1], [m.x >= 3]])
    m.curve = Constraint(expr=m.n >= m.x**2 + 0.5)
    m.cost = Objective(expr=m.n + 10 * (m.x - 3) ** 2)
    result = optimize(m, [m.side], start=(1,), solver=solver)
    if result.objective is None or abs(result.objective - (10 if integer else 9.5)) > 1e-4:
        raise SolverError(f"it got {result.objective} on a test problem")
    return "solved a test problem"


def _bonmin() -> str:
    detail = _solve_test_problem(integer=True)
    return (
        detail
        if has_bonmin()
        else f"CasADi has none for this machine; branch and bound on Ipopt replaces it, and {detail}"
    )


def _installed_ipopt() -> str:
    if not ipopt_is_installed():
        raise SolverError("not installed")
    return _solve_test_problem("ipopt")


def _activity_package() -> PhysicalParameterBlock:
    module = import_module(f"{_PROPERTIES}.activity_coeff_models.BTX_activity_coeff_VLE")
    return module.BTXParameterBlock(valid_phase=("Liq", "Vap"), activity_coeff_model="Ideal")


def _modular_package(example: str) -> PhysicalParameterBlock:
    configuration = import_module(f"{_PROPERTIES}.modular_properties.examples.{example}").configuration
    return import_module(f"{_PROPERTIES}.modular_properties").GenericParameterBlock(**configuration)


def _flash(package: Callable[[], PhysicalParameterBlock]) -> str:
    """Flash equimolar benzene and toluene at 368 K and 1 atm, where about 40 % is vapour."""
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.properties = package()
    m.fs.flash = flash = Flash(property_package=m.fs.properties)
    for name, amount in (("flow_mol", 1), ("mole_frac_comp", 0.5), ("temperature", 368), ("pressure", 101_325)):
        flash.inlet.vars[name].fix(amount)
    flash.heat_duty.fix(0)
    flash.deltaP.fix(0)
    with bundled_solver():
        flash.initialize()
    if not 0.3 < value(flash.vap_outlet.flow_mol[0]) < 0.5:
        raise SolverError("a benzene-toluene flash did not converge")
    return "solved a benzene-toluene flash"


def _cubic() -> str:
    with cubic_expressions() as uses_our_roots:
        detail = _flash(partial(_modular_package, "BT_PR"))
    return f"{detail}; outside a builder, call use_bundled_solver() first" if uses_our_roots else detail


def _helmholtz() -> str:
    if not import_module(f"{_PROPERTIES}.general_helmholtz").helmholtz_available():
        raise SolverError("not installed")
    enthalpy = import_module(f"{_PROPERTIES}.iapws95").htpx(T=400 * units.K, P=101_325 * units.Pa)
    return f"gave steam at 400 K {value(enthalpy):.0f} J/mol; search with solver='ipopt'"


def _pynumero() -> str:
    if not import_module("pyomo.contrib.pynumero.asl").AmplInterface.available():
        raise SolverError("not installed")
    return "its library loads"

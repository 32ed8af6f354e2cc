"""Lets IDAES run without the binaries of `idaes get-extensions`."""

from collections.abc import Iterator
from contextlib import contextmanager

from pyomo.common import Executable
from pyomo.opt import SolverFactory

import ldsda_core  # noqa: F401  It registers the bundled Ipopt.
from superstructures.adapters.cubic_roots import use_cubic_expressions

_NAMES = ("ipopt", "ipopt_v2")  # The legacy routines ask for the first, the Initializer classes for the second.


def ipopt_is_installed() -> bool:
    """Whether there is an Ipopt executable, on the path or among IDAES's binaries."""
    return bool(Executable("ipopt").available())


def use_bundled_solver() -> None:
    """Let the bundled Ipopt stand in for a missing `ipopt`, and expressions for IDAES's missing cubic roots.

    From then on IDAES's `initialize()` methods, its Initializers and `get_solver()` work, and so do cubic equations
    of state. Whatever is really installed stays in use.

    This changes Pyomo's registry of solvers for the whole process, because IDAES asks for `ipopt` by name and takes no
    solver object. So only the user calls it; the builders use `bundled_solver`.
    """
    _register()
    use_cubic_expressions()


@contextmanager
def bundled_solver() -> Iterator[None]:
    """Let the bundled Ipopt stand in for a missing `ipopt` inside a `with` block only."""
    before = {name: (SolverFactory.get_class(name), SolverFactory.doc(name)) for name in _NAMES}
    _register()
    try:
        yield
    finally:
        for name, (solver, doc) in before.items():
            SolverFactory.register(name, doc)(solver)


def _register() -> None:
    if not ipopt_is_installed():
        for name in _NAMES:
            SolverFactory.register(name, "The Ipopt bundled with ldsda")(SolverFactory.get_class("ldsda.ipopt"))

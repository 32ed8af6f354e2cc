"""Lets IDAES run without the binaries of `idaes get-extensions`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyomo.common import Executable
from pyomo.common.config import ConfigDict
from pyomo.opt import SolverFactory

from superstructures.properties.idaes_roots import use_cubic_expressions

_NAMES = ("ipopt", "ipopt_v2")  # The legacy routines ask for the first, the Initializer classes for the second.


def ipopt_is_installed() -> bool:
    """Whether there is an Ipopt executable, on the path or among IDAES's binaries."""
    return bool(Executable("ipopt").available())


def use_bundled_solver() -> None:
    """Let the bundled Ipopt stand in for a missing `ipopt`, and expressions for IDAES's missing cubic roots.

    From then on IDAES's `initialize()` methods, its Initializers and `get_solver()` work, and so do cubic equations
    of state. Whatever is really installed stays in use.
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
            SolverFactory.register(name, "The Ipopt bundled with ldsda")(_stand_in)


def _stand_in(**keywords: Any) -> Any:
    solver: Any = SolverFactory("ldsda.ipopt", **keywords)
    solver.config = ConfigDict(implicit=True)
    solver.config.writer_config = {}  # IDAES writes its settings for the NL file here; the bundled Ipopt has none.
    return solver

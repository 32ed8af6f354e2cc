"""The parts of the benchmark, by name: every section in this folder that has jobs."""

from importlib import import_module
from pkgutil import iter_modules

from benchmarks.sections.base import Section

SECTIONS = {
    name.lower(): kind
    for module in iter_modules(__path__)
    for name, kind in vars(import_module(f"{__name__}.{module.name}")).items()
    if isinstance(kind, type) and issubclass(kind, Section) and kind.jobs is not Section.jobs and name[0] != "_"
}

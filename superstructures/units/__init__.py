"""The unit operations of a plant. Each is one module with its keys, numeric model, equations, equipment and results.

A module that subclasses `UnitTable` adds a `type` to the case `flowsheet`; nothing else needs to change.
"""

import pkgutil
from importlib import import_module

from superstructures.units.tables import UnitTable


def unit_tables() -> dict[str, type[UnitTable]]:
    """The table of keys of each type of unit."""
    for module in pkgutil.iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
    return dict(sorted(UnitTable.types.items()))

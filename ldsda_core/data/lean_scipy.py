"""Imports SciPy without the parts that Pyomo would load along with it, which take half a second and are not used.

They are hidden for this one import only. SciPy loads each of them when it is first asked for.
"""

import sys
from importlib import import_module
from types import ModuleType

if "scipy" not in sys.modules:
    _UNUSED = ("scipy.stats", "scipy.integrate", "scipy.spatial")
    sys.modules.update({name: ModuleType(name) for name in _UNUSED})
    try:
        import_module("pyomo.common.dependencies")
        import_module("scipy")
    finally:
        for _name in _UNUSED:
            del sys.modules[_name]

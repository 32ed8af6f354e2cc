"""Imports a user's Python file, and lets it import the files beside it."""

import inspect
import pkgutil
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

from flowsheets.loading.files import MEGABYTE, read_bytes
from ldsda_core import InputError, LdsdaError, ModelError, suggest
from ldsda_core.journal.origin import own_folders

_MOST_PYTHON_BYTES = 50 * MEGABYTE
_LIBRARIES = (Path(sysconfig.get_path("stdlib")).resolve(), *own_folders())


def is_installed(path: Path) -> bool:
    """Whether a resolved path belongs to Python, to an installed package, or to this project."""
    return bool({"site-packages", "dist-packages"} & set(path.parts)) or any(map(path.is_relative_to, _LIBRARIES))


class _Neighbours:
    def __init__(self, file: Path) -> None:
        self.folder = str(file.parent)
        self.names = {module.name for module in pkgutil.iter_modules([self.folder])}
        self.names -= {file.stem, "__main__", *sys.stdlib_module_names}

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [self.folder]) if name in self.names else None


@contextmanager
def neighbours_first(file: Path) -> Iterator[None]:
    """Prefer the modules beside `file`, as a script does. Else two models with a `data.py` would share one."""
    neighbours = _Neighbours(file)
    # This alone outlasts the context: the model's functions may import a neighbour whenever a search or a report
    # calls them, as a script's may. At the end of the path, the folder hides no other module.
    if neighbours.folder not in sys.path:
        sys.path.append(neighbours.folder)
    for name in neighbours.names & sys.modules.keys():
        loaded, own = getattr(sys.modules[name], "__file__", None), neighbours.find_spec(name)
        if not (loaded and own and own.origin):
            continue
        path = Path(loaded).resolve()
        if path != Path(own.origin).resolve() and not is_installed(path):
            for other in [other for other in sys.modules if other.partition(".")[0] == name]:
                del sys.modules[other]
    sys.meta_path.insert(0, neighbours)
    try:
        yield
    finally:
        sys.meta_path.remove(neighbours)


def function_in_file(reference: str) -> Callable[..., object]:
    """The function that `file.py:function` names."""
    file, _, name = reference.rpartition(":")
    module = _import(Path(file), read_bytes(Path(file), _MOST_PYTHON_BYTES))
    function = getattr(module, name, None)
    if callable(function):
        return function
    own = [key for key, each in inspect.getmembers(module, inspect.isfunction) if each.__module__ == module.__name__]
    problem = f"'{file}' has no function '{name}'." if name else f"Name the function too, as in '{file}:FUNCTION'."
    raise InputError(f"{problem} {suggest(name, [key for key in own if not key.startswith('_')])}")


@cache
def _import(path: Path, code: bytes) -> ModuleType:
    """Run a file once per content, able to import the files beside it, under a name that hides no other module."""
    module = ModuleType(f"ldsda_case_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    with neighbours_first(path), errors_located(str(path)):
        exec(compile(code, path, "exec", dont_inherit=True), vars(module))
    return module


@contextmanager
def errors_located(file: str | None) -> Iterator[None]:
    """Turn whatever the code in `file` raises into one line that says where."""
    try:
        yield
    except LdsdaError:
        raise
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
        place = f" ({Path(file).name}, line {lines[-1]})" if file and lines else ""
        raise ModelError(f"Building the model raised {type(error).__name__}: {error}{place}") from error

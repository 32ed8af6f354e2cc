"""How a model's file imports the files beside it."""

import pkgutil
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

from ldsda_core.journal.origin import own_folders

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

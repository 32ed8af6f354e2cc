"""The directive `exports`, which documents every name in a module's `__all__`.

It differs from `automodule` for IDAES blocks, whose classes are made at run time: their text and methods come from
the data class, and their keywords from its `CONFIG`.
"""

import inspect
import sys
from collections.abc import Iterator
from importlib import import_module
from textwrap import indent
from types import ModuleType
from typing import get_origin

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.ext.napoleon import NumpyDocstring
from sphinx.pycode import ModuleAnalyzer
from sphinx.util.docutils import SphinxDirective

from superstructures import SuperstructureData

_PACKAGES = ("ldsda_core.", "superstructures.", "flowsheets.")


class Exports(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        module = import_module(self.arguments[0])
        entries = [f".. py:module:: {module.__name__}"]
        for name in sorted(module.__all__, key=lambda name: (not name.islower(), name)):  # Functions first.
            entries += self._entries(module, name)
        return self.parse_text_to_nodes("\n\n".join(entries))

    def _entries(self, module: ModuleType, name: str) -> Iterator[str]:
        exported = getattr(module, name)
        if data := getattr(exported, "_ComponentDataClass", None):
            yield f".. py:class:: {name}(**keywords)\n\n{self._docstring(data)}"
            yield f"   .. keys:: {module.__name__}.{name}"
            for method, function in _own_methods(data).items():
                parameters = [*inspect.signature(function).parameters.values()][1:]
                signature = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
                yield indent(f".. py:method:: {method}{signature}\n\n{self._docstring(function)}", "   ")
        elif (first := self._first_export(module, name)) != module.__name__:
            yield f".. py:data:: {name}\n\n   The same as `{first}.{name}`."
        elif inspect.isclass(exported):
            yield f".. auto{'exception' if issubclass(exported, Exception) else 'class'}:: {name}\n   :members:"
        elif callable(exported) and not get_origin(exported):
            yield f".. autofunction:: {name}"
        else:
            yield f".. py:data:: {name}\n\n{indent(_comment_on(name, exported), '   ')}"

    def _first_export(self, module: ModuleType, name: str) -> str:
        """Of the modules on this page that export an object, the one that documents it."""
        seen = self.env.current_document.setdefault("exports", {})
        return seen.setdefault((name, id(getattr(module, name))), module.__name__)

    def _docstring(self, documented: object) -> str:
        return indent(str(NumpyDocstring(inspect.getdoc(documented) or "", self.config)), "   ")


def _own_methods(data: type) -> dict[str, object]:
    """The documented methods that a block adds to those of every builder."""
    return {
        name: function
        for name, function in inspect.getmembers_static(data, inspect.isfunction)
        if function.__doc__ and function.__module__.startswith(_PACKAGES)
        if not name.startswith("_") and not hasattr(SuperstructureData, name)
    }


def _comment_on(name: str, value: object) -> str:
    """The docstring below the assignment of a constant or a type alias, in whichever module has it."""
    homes = [key for key, each in sys.modules.items() if key.startswith(_PACKAGES) and vars(each).get(name) is value]
    found = (ModuleAnalyzer.for_module(home).find_attr_docs().get(("", name)) for home in homes)
    return "\n".join(next(filter(None, found), []))


def setup(app: Sphinx) -> None:
    app.add_directive("exports", Exports)

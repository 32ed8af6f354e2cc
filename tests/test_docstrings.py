"""Every exported name has a NumPy-style docstring that covers its parameters, and the examples in it run."""

import ast
import doctest
import inspect
import re
import sys
from enum import Enum
from importlib import import_module
from itertools import pairwise
from typing import get_origin, is_protocol

import pytest

PACKAGES = ("ldsda_core", "superstructures", "flowsheets")
EXPORTS = [f"{package}.{name}" for package in PACKAGES for name in import_module(package).__all__]
DESCRIBED_IN = {"ldsda_core.Options": "ldsda_core.optimize"}
NOT_FOR_USERS = {"dynamic", "has_holdup", "default_arguments", "unknown"}  # IDAES's own, and misspelt keywords.


def exported(dotted):
    package, _, name = dotted.partition(".")
    return getattr(import_module(package), name)


def documented_names(docstring):
    """The entries of its sections Parameters and Attributes that have a description."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(docstring), flags=re.MULTILINE)
    text = "".join(body for title, body in pairwise(parts) if title in ("Parameters", "Attributes"))
    entries = re.findall(r"^([\w*][\w*, ]*?)(?: : .*)?\n +\S", text, re.MULTILINE)
    return {name.strip(" *") for entry in entries for name in entry.split(",")}


def has_text_below_its_assignment(name, alias):
    ours = [module for key, module in list(sys.modules.items()) if key.startswith(PACKAGES)]
    for module in (each for each in ours if vars(each).get(name) is alias):
        for statement, following in pairwise(ast.parse(inspect.getsource(module)).body):
            if re.match(rf"(type )?{name} =", ast.unparse(statement)):
                return isinstance(following, ast.Expr) and isinstance(following.value, ast.Constant)
    return False


def undocumented(dotted):
    """What its documentation lacks: the docstring, or the names of parameters."""
    thing = exported(dotted)
    if get_origin(thing) or not callable(thing):
        return [] if has_text_below_its_assignment(dotted.partition(".")[2], thing) else ["docstring"]
    thing = getattr(thing, "_ComponentDataClass", thing)
    if not thing.__doc__ or thing.__doc__.startswith(f"{thing.__name__}("):  # A dataclass writes that itself.
        return ["docstring"]
    if hasattr(thing, "CONFIG"):
        names = [name for name in thing.CONFIG if not thing.CONFIG.get(name)._description]
    elif isinstance(thing, type) and (is_protocol(thing) or issubclass(thing, Enum | Exception)):
        names = []
    else:
        names = inspect.signature(thing).parameters
    known = documented_names(exported(DESCRIBED_IN[dotted]).__doc__ if dotted in DESCRIBED_IN else thing.__doc__)
    return [name for name in names if name not in known | NOT_FOR_USERS and not name.startswith("_")]


@pytest.mark.parametrize("dotted", EXPORTS)
def test_an_export_and_its_parameters_are_documented(dotted):
    assert undocumented(dotted) == []


def test_only_a_described_parameter_counts():
    docstring = """Mentions d.

    Parameters
    ----------
    a, *b : int
        Described.
    c : int

    Returns
    -------
    d
        No parameter.
    """
    assert documented_names(docstring) == {"a", "b"}


@pytest.mark.slow
@pytest.mark.parametrize("package", ["superstructures", "flowsheets"])  # The core's are in its own quick tests.
def test_the_examples_run(package, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exports = {each.partition(".")[2]: exported(each) for each in EXPORTS if each.startswith(package)}
    modules = {inspect.getmodule(each) for each in exports.values()}
    assert [each.__name__ for each in modules if doctest.testmod(each, extraglobs=exports).failed] == []

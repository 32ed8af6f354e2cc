"""Hashes all that affects a study's answers, to tell whether a folder belongs to it.

The files' places and encodings do not count, nor the release of ldsda or Python.
"""

import ast
import inspect
import json
from collections.abc import Callable, Mapping, Sequence, Set
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import CodeType, LazyImportType, ModuleType
from typing import Any

from pydantic import BaseModel

from flowsheets.cases.loader import Case
from flowsheets.studies.plan import Plan
from ldsda_core import Options
from ldsda_core.journal.hashing import content_digest, lasting_name
from ldsda_core.journal.header import DEFAULTS_OF_VERSION_1

CODE = "model code"

_NOT_AFFECTING_ANSWERS = {"workers", "tee", "journal"}


def fingerprint(plan: Plan) -> dict[str, str]:
    """A digest of each part of the study, so that a refusal can say which differs. A built-in case counts by name."""
    case = plan.case
    parts = {
        CODE: _code(case),
        "parameters": sorted(case.signature.keywords(case.settings).items()),
        "runs": [plan.values, plan.pareto.signs] if plan.pareto else plan.values,
    }
    if case.scenarios:
        parts["scenarios"] = [[[each.name, each.weight, each.settings] for each in case.scenarios], case.shared]
    return {part: _digest(each, _lasting_parts) for part, each in parts.items()}


def fingerprint_of_version_1(plan: Plan) -> dict[str, str]:
    """Only for reading such folders. It knows a function by its bytecode."""
    case = plan.case
    parts = {
        CODE: _code(case),
        "parameters": case.signature.keywords(case.settings),
        "runs": None if plan.pareto else plan.values,
        "options": _chosen(case.search, DEFAULTS_OF_VERSION_1) | {"near_starts": plan.near_starts},
    }
    return {part: _digest(each, _parts) for part, each in parts.items()}


def options(plan: Plan) -> dict[str, Any]:
    """As they were given, in JSON's types."""
    given = _chosen(plan.case.search, {}) | {"near_starts": plan.near_starts}
    return json.loads(json.dumps(given, default=lambda other: _plain(other, _parts)))


def are_same_options(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    """One that is left out equals today's default, whatever the default was before."""
    defaults = Options().model_dump(mode="json")
    return {**defaults, **one} == {**defaults, **other}


def _chosen(search: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: option
        for name, option in sorted(search.items())
        if name not in _NOT_AFFECTING_ANSWERS and (name not in defaults or option != defaults[name])
    }


def _code(case: Case) -> Any:
    if not case.file:
        return case.source
    function = inspect.unwrap(case.function)
    if not inspect.isfunction(function):
        return function
    return [function.__name__, Path(inspect.getfile(function)).read_text("latin-1")]


Splitter = Callable[[Any], Sequence[Any] | None]
"""Gives the parts of a thing, or None if it counts as it stands."""


def _digest(thing: Any, split: Splitter) -> str:
    return content_digest(json.dumps(_plain(thing, split)).encode())


def _plain(thing: Any, split: Splitter, within: tuple[int, ...] = ()) -> Any:
    """Anything in JSON's types, the same in every process."""
    if id(thing) in within:
        return "itself"
    if (parts := split(thing)) is not None:
        return [_plain(part, split, (*within, id(thing))) for part in parts]
    if thing is None or isinstance(thing, bool | int | float | str):
        return thing
    return sorted(map(repr, thing)) if isinstance(thing, Set) else lasting_name(repr(thing))


def _parts(thing: Any) -> Sequence[Any] | None:
    """A function is its code and the values that it uses."""
    if isinstance(thing, bool | int | float | str):
        return None
    if isinstance(thing, Mapping):
        return list(thing.items())
    if isinstance(thing, list | tuple):
        return thing
    if isinstance(thing, CodeType):
        return [thing.co_code.hex(), thing.co_consts, thing.co_names]
    if inspect.isfunction(thing):
        used = {
            name: _resolved(thing.__globals__[name]) for name in _names_in(thing.__code__) & thing.__globals__.keys()
        }
        used |= inspect.getclosurevars(thing).nonlocals
        # Functions of other modules count by name, or the walk would go through every library.
        values = {
            name: value.__qualname__ if inspect.isfunction(value) and value.__module__ != thing.__module__ else value
            for name, value in sorted(used.items())
        }
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, values]
    if hasattr(thing, "__array__") and not isinstance(thing, type):  # Its repr leaves out digits and rows.
        return [thing.__array__().tolist()]
    return None


def _resolved(value: object) -> object:
    """A lazy import counts the same before and after its first use."""
    return value.resolve() if isinstance(value, LazyImportType) else value


def _lasting_parts(thing: Any) -> Sequence[Any] | None:
    """Without what an upgrade changes: bytecode, the homes of modules and classes, and fields at their defaults."""
    if isinstance(thing, int | float) and not isinstance(thing, bool):
        return [repr(thing + 0).removesuffix(".0"), str(getattr(thing, "unit", ""))]
    if isinstance(thing, ModuleType | type):
        return [thing.__name__]
    if inspect.isfunction(thing) and str(thing.__module__).startswith("flowsheets.cases."):
        return [thing.__module__, thing.__name__]
    if isinstance(thing, partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, BaseModel):
        fields = type(thing).model_fields
        defaults = {name: field.get_default(call_default_factory=True) for name, field in fields.items()}
        return sorted((name, value) for name, value in thing if repr(value) != repr(defaults.get(name)))
    return (isinstance(thing, CodeType) and _syntax(thing)) or _parts(thing)


def _syntax(code: CodeType) -> list[Any] | None:
    """A function's source without comments and layout. None if Python has not kept it, as at its plain prompt."""
    with suppress(OSError, SyntaxError):
        return [
            _tree(node)
            for node in ast.walk(ast.parse("".join(inspect.findsource(code)[0])))
            if isinstance(node, ast.FunctionDef | ast.Lambda)
            and min(each.lineno for each in (node, *getattr(node, "decorator_list", ()))) == code.co_firstlineno
        ]
    return None


def _tree(node: Any) -> Any:
    """Newer Pythons add fields to a node, which are empty in code that an older one can read."""
    if isinstance(node, list):
        return list(map(_tree, node))
    if not isinstance(node, ast.AST):
        return ascii(node)
    fields = {name: _tree(value) for name, value in ast.iter_fields(node) if value or name == "value"}
    return [type(node).__name__, fields]


def _names_in(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names_in(inner) for inner in code.co_consts if isinstance(inner, CodeType)))

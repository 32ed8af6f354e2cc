"""What makes two studies the same: not where their files are or how they were saved, but all that affects answers."""

import hashlib
import inspect
import json
from collections.abc import Callable, Mapping, Sequence, Set
from pathlib import Path
from types import CodeType
from typing import Any

from flowsheets.studies.plan import Plan
from ldsda_core import Options
from ldsda_core.journal.fingerprint import lasting_name

_NOT_AFFECTING_ANSWERS = {"workers", "tee", "journal"}


def fingerprint(plan: Plan) -> dict[str, str]:
    """A digest of each part of the study, so that a refusal can say which differs.

    A built-in case counts by its name and default options are left out, so that a later release gets the same digests.
    """
    case = plan.case
    defaults = Options().model_dump()
    options = {
        name: option
        for name, option in sorted(case.search.items())
        if name not in _NOT_AFFECTING_ANSWERS and (name not in defaults or option != defaults[name])
    }
    parts = {
        "model code": _file_of(case.function) if case.file else case.source,
        "parameters": case.signature.keywords(case.settings),
        "runs": plan.values,
        "options": options | {"near_starts": plan.near_starts},
    }
    return {part: hashlib.sha256(json.dumps(_plain(each, ())).encode()).hexdigest() for part, each in parts.items()}


def _file_of(function: Callable[..., Any]) -> Any:
    function = inspect.unwrap(function)
    if not inspect.isfunction(function):
        return function
    return [function.__name__, Path(inspect.getfile(function)).read_text("latin-1")]


def _plain(thing: Any, within: tuple[int, ...]) -> Any:
    """Anything in JSON's types, the same in every process. A function is its code and the values that it uses."""
    if thing is None or isinstance(thing, bool | int | float | str):
        return thing
    if id(thing) in within:
        return "itself"
    if isinstance(thing, Set):
        return sorted(map(repr, thing))
    parts = _parts(thing)
    return lasting_name(repr(thing)) if parts is None else [_plain(part, (*within, id(thing))) for part in parts]


def _parts(thing: Any) -> Sequence[Any] | None:
    if isinstance(thing, Mapping):
        return list(thing.items())
    if isinstance(thing, list | tuple):
        return thing
    if isinstance(thing, CodeType):
        return [thing.co_code.hex(), thing.co_consts, thing.co_names]
    if inspect.isfunction(thing):
        used = {name: thing.__globals__[name] for name in _names_in(thing.__code__) & thing.__globals__.keys()}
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


def _names_in(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names_in(inner) for inner in code.co_consts if isinstance(inner, CodeType)))

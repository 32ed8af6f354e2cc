"""Lists a run's inputs: the parameters, the sources of the properties, and the command that repeats it."""

import json
import os
import shlex
import subprocess
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from importlib.metadata import version
from numbers import Real
from typing import Any

from pydantic_core import to_jsonable_python
from pyomo.core.base.block import BlockData

from flowsheets.cases.loader import Case
from flowsheets.loading.annotations import REQUIRED, entries_of
from flowsheets.report.blocks import is_column, mixture_of, offered, short_name
from flowsheets.report.table import Table
from ldsda_core import Design, InputError, Options, Result
from superstructures.quantities.conversion import split

OPTIONS_WITH_FLAGS = ("neighborhood", "method", "workers", "solver", "time_limit", "max_evaluations", "gap", "journal")


def stamp() -> str:
    return f"Made on {date.today().isoformat()} by ldsda {version('ldsda')}"


def inputs(case: Case | None, without: Sequence[str] = ()) -> list[Table]:
    """Every parameter that has a value: those that were given, and the rest. `without` are a study's varied ones."""
    given: list[tuple[object, ...]] = []
    rest: list[tuple[object, ...]] = []
    if case is not None:
        defaults, named = case.signature.filled(()), {name for name, _ in case.settings}
        try:
            filled, typed = case.signature.filled(case.settings), _typed_with_units(replace(case, scenarios=()))
        except InputError:  # A table is whole only with what the scenarios add.
            filled, typed = case.signature.filled(case.leading_settings), _typed_with_units(case)
        varied = {leaf.name for name in without for leaf in filled.find(name).leaves()}
        for each in (leaf for leaf in filled.leaves() if leaf.name not in varied):
            if each.default is not None and each.default is not REQUIRED and _plain(each.default) not in ([], {}):
                usual = defaults.value(each.name)
                is_given = each.name in named or (each.is_given and _plain(each.default) != _plain(usual))
                shown = each.default if isinstance(each.default, Real | str) else _typed(each.default)
                (given if is_given else rest).append(
                    (each.name, shown, each.unit_held, typed.get(each.name), each.meaning)
                )
        given += _scenario_inputs(case)
    header = ("Parameter", "Value", "Unit", "Typed as", "Meaning")
    tables = [Table(header, given, "Given"), Table(header, rest, "Left at their defaults")]
    return [table.without_empty_columns() for table in tables]


def _scenario_inputs(case: Case) -> Iterator[tuple[str | None, ...]]:
    for each in case.scenarios:
        weight = [] if each.weight is None else [("weight", each.weight)]
        for name, given in (*weight, *each.settings):
            yield f"scenarios.{each.name}.{name}", _typed(given), None, None, None


def _typed_with_units(case: Case) -> dict[str, str]:
    typed: dict[str, list[str]] = {}
    for parameter, number, unit in case.typed_values():
        typed.setdefault(parameter.name, []).extend([f"{number} {unit}"] * bool(unit))
    return {name: " to ".join(texts) if len(texts) == 2 else ", ".join(texts) for name, texts in typed.items() if texts}


def sources(blocks: Iterable[BlockData], *, ours_only: bool = False) -> list[str]:
    """Which compound each name became, and where its data come from. Other property packages are only named."""
    lines: list[str] = []
    for block in blocks:
        if own := getattr(mixture_of(block), "sources", ()):
            lines += own
        elif not ours_only and offered(block, "build_state_block"):
            components = ", ".join(map(str, offered(block, "component_list") or ()))
            lines.append(f"{short_name(block)}: the property package {_kind(block)}, for {components}.")
        elif not ours_only and is_column(block) and offered(block.stage_model, "package") is None:
            lines.append(f"{short_name(block)}: stages by {_kind(block.stage_model)}, with the model's own data.")
    return list(dict.fromkeys(lines))


def _kind(thing: object) -> str:
    return type(thing).__name__.removeprefix("_Scalar")


def command_for(case: Case | None, result: Result) -> str:
    """For a search from Python. Empty if no command can do the same."""
    if case is None or not isinstance(case.source, str):
        return ""
    usual = Options()
    options = {name: option for name, option in result.options if option != getattr(usual, name)}
    words = ["ldsda", "run", case.source]
    for name, given in case.settings:
        words += ["--set", f"{name}={_typed(given)}"]
    for scenario in case.scenarios:
        table = dict(scenario.settings) | ({} if scenario.weight is None else {"weight": scenario.weight})
        words += ["--set", f"scenarios={_typed({scenario.name: table})}"]
    if case.shared is not None:
        words += ["--set", f"shared={_typed(case.shared)}"]
    if result.start:
        words += ["--start", ",".join(f"{name}={label}" for name, label in result.start.items())]
    words += fix_flags(result.fixed)
    words += ["--units", case.report_units] if case.report_units else []
    for name, option in options.items():
        has_flag = name in OPTIONS_WITH_FLAGS
        words += [f"--{name.replace('_', '-')}", str(option)] if has_flag else ["--option", f"{name}={_typed(option)}"]
    return shell_line(words)


def fix_flags(design: Design) -> Iterator[str]:
    for name, label in design.items():
        yield from ("--fix", f"{name}={label}")


def shell_line(words: Sequence[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _typed(value: object) -> str:
    """As --set reads it."""
    plain = _plain(value)
    return plain if isinstance(plain, str) else json.dumps(plain, ensure_ascii=False)


def _plain(value: Any) -> Any:
    if not isinstance(value, str) and (measure := split(value)):
        return " ".join(measure)
    if (entries := entries_of(value)) is not None:
        return {str(key): _plain(entry) for key, entry in entries.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return to_jsonable_python(value, fallback=lambda other: other.tolist() if hasattr(other, "tolist") else repr(other))

"""From the description of a study to its list of runs, all checked before any is solved."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError
from pydantic_core import to_jsonable_python
from scipy.stats import qmc

from flowsheets.loading.case import Case, Source, case_in_file, load_case, located
from flowsheets.loading.case_files import Hypercube, Runs, StudyFile
from flowsheets.studies.guides import choose_guides
from flowsheets.studies.tables import read_table
from ldsda_core.data.errors import InputError, explain

MOST_RUNS = 100_000
DEFAULT_TIMEOUT = 3600.0

Values = dict[str, Any]


@dataclass(frozen=True)
class Plan:
    """A case and its runs. The lists have one entry per run, in input order."""

    case: Case
    varied: list[str]
    settings: list[Values]
    """The varied parameters, as they were given."""
    values: list[Values]
    """The varied parameters and then the other given ones, validated and in plain types."""
    near_starts: bool
    timeout: float

    @cached_property
    def guides(self) -> Sequence[int | None]:
        """The earlier run from whose design each run starts, if any."""
        return choose_guides(self.values, self.varied) if self.near_starts else [None] * len(self.values)


def plan_study(
    source: Source, parameters: Mapping[str, Any], search: Mapping[str, Any], keys: Mapping[str, Any]
) -> Plan:
    """The plan for a study file or a case. The other arguments add to what a file says, or replace it."""
    keys = dict(keys)
    if not callable(source) and os.fspath(source).lower().endswith(".toml"):
        path = Path(source).expanduser()
        content = StudyFile.read(path)
        case = case_in_file(content, path)
        samples = content.samples and path.parent / content.samples.expanduser()
        with located(f"In '{path}'"):
            sweep = {
                name: [case.with_paths_from(path.parent, {name: value})[name] for value in values]
                for name, values in content.sweep.items()
            }
        keys = content.model_dump(include=set(Runs.model_fields)) | {"samples": samples, "sweep": sweep} | keys
    else:
        case = load_case(source)
    case = case.with_parameters(parameters).with_search(search)
    frame = keys.pop("samples") if isinstance(keys.get("samples"), pd.DataFrame) else None
    try:
        runs = Runs.model_validate(keys)
    except ValidationError as error:
        raise InputError(f"In the study: {explain(error)}") from None

    settings = _settings(case, runs, frame)
    varied = list(settings[0])
    case.signature.check_complete([*dict(case.settings), *varied])
    values = _values(case, settings)
    guided = runs.near_starts and "start" not in case.search and case.search.get("method") != "enumerate"
    return Plan(case, varied, settings, values, guided, runs.timeout or _timeout(case.search.get("time_limit")))


def _timeout(time_limit: float | None) -> float:
    """A search stops itself at its time limit. One that overruns it by this much is taken to hang."""
    return DEFAULT_TIMEOUT if time_limit is None else 1.5 * time_limit + 20


def _settings(case: Case, runs: Runs, frame: pd.DataFrame | None) -> list[Values]:
    """Every combination of a table row, a hypercube point and the swept values. The last changes fastest."""
    factors: list[list[Values]] = []
    if frame is not None:
        factors.append(_frame_rows(frame))
    elif runs.samples:
        factors.append(read_table(runs.samples, runs, case, MOST_RUNS))
    if runs.hypercube:
        _check_count(runs.hypercube.runs)
        factors.append(_hypercube(runs.hypercube, case))
    _check_count(math.prod(map(len, [*factors, *runs.sweep.values()])))
    factors += [[{name: value} for value in values] for name, values in runs.sweep.items()]

    names = [name for factor in factors for name in factor[0]]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"'{name}' is varied twice. Keep it in only one of samples, hypercube and sweep.")
    return [{name: value for part in parts for name, value in part.items()} for parts in product(*factors)]


def _check_count(count: int) -> None:
    if count > MOST_RUNS:
        raise InputError(
            f"The study has {count:,} runs, and the limit is {MOST_RUNS:,}. Split it, or draw a smaller [hypercube]."
        )


def _frame_rows(frame: pd.DataFrame) -> list[Values]:
    _check_count(len(frame))
    if frame.empty or not frame.columns.is_unique:
        raise InputError("The frame of samples needs at least one row, and one column per parameter.")
    return frame.rename(columns=str).to_dict("records")


def _hypercube(cube: Hypercube, case: Case) -> list[Values]:
    fractions = qmc.LatinHypercube(len(cube.ranges), rng=cube.seed).random(cube.runs)
    columns = {}
    for (name, (low, high)), column in zip(cube.ranges.items(), fractions.T, strict=True):
        if not low < high:
            raise InputError(f"The range of '{name}' is [{low}, {high}]. Give the lower end first.")
        with located("In [hypercube]"):
            ends = [case.signature.values([*case.settings, (name, end)])[name] for end in (low, high)]
        whole = all(isinstance(end, int) for end in ends) and not isinstance(
            case.signature.parameter(name).default, float
        )
        columns[name] = (
            low + (column * (high - low + 1)).astype(int) if whole else low + column * (high - low)
        ).tolist()
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _values(case: Case, settings: Sequence[Values]) -> list[Values]:
    signature = case.signature
    shown = [name for name, value in case.settings if not isinstance(value, Mapping | list | tuple)]
    values = []
    for number, run in enumerate(settings, start=1):
        with located(f"Run {number}"):
            known = signature.values([*case.settings, *run.items()])
        values.append(to_jsonable_python({name: known.get(name) for name in (*run, *shown)}, fallback=repr))
    return values

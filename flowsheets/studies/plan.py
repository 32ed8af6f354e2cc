"""From the description of a study to its list of runs, all checked before any is solved."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import pandas as pd
from pydantic import BaseModel, ValidationError
from pydantic_core import to_jsonable_python
lazy from scipy.stats import qmc

from flowsheets.cases.loader import Case, Source, case_in_file, load_case
from flowsheets.loading.case_files import Hypercube, Pareto, ReportOptions, Runs, StudyFile, checked_path
from flowsheets.loading.files import located
from flowsheets.loading.plausibility import TypedValue
from flowsheets.studies.guides import choose_guides
from flowsheets.studies.table_values import as_given, as_released
from flowsheets.studies.tables import Sample, read_frame, read_table
from ldsda_core.data.errors import InputError, explain
from superstructures.quantities.conversion import Measured, split

MOST_RUNS = 100_000
DEFAULT_TIMEOUT = 3600.0
_OVERRUN = 1.5  # A busy machine stretches the last solve.
_START_SECONDS = 20  # For a new process to import the libraries.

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
    shown: list[Values]
    """The same for the results, in which a table with one entry, as a utility with its price, is that entry."""
    notes: list[dict[str, str]]
    """The text that the table of samples carries along."""
    near_starts: bool
    timeout: float
    typed: Sequence[TypedValue] = ()
    """The numbers of the first run, in the units in which they were typed."""
    pareto: Pareto | None = None
    """If the study is of a front, it has one run here, which stands for all its searches."""

    @cached_property
    def guides(self) -> Sequence[int | None]:
        """The earlier run from whose design each run starts, if any."""
        return choose_guides(self.values, self.varied) if self.near_starts else [None] * len(self.values)


def plan_study(
    source: Source,
    parameters: Mapping[str, Any],
    search: Mapping[str, Any],
    keys: Mapping[str, Any],
    units: str | None = None,
) -> Plan:
    """The plan for a study file or a case. The other arguments add to what a file says, or replace it."""
    keys = dict(keys)
    if isinstance(source, str | os.PathLike) and os.fspath(source).lower().endswith(".toml"):
        path = checked_path(os.fspath(source))
        content = StudyFile.read(path)
        case = case_in_file(content, path)
        with located(f"In '{path}'"):
            samples = content.samples and path.parent / checked_path(content.samples)
            sweep = {
                name: [case.with_paths_from(path.parent, {name: value})[name] for value in values]
                for name, values in content.sweep.items()
            }
        keys = content.model_dump(include=set(Runs.model_fields)) | {"samples": samples, "sweep": sweep} | keys
    else:
        case = load_case(source)
    case = case.with_parameters(parameters).with_search(search)
    case = replace(case, report_units=ReportOptions.checked(units=units).units or case.report_units)
    frame = keys.pop("samples") if isinstance(keys.get("samples"), pd.DataFrame) else None
    try:
        runs = Runs.model_validate(keys)
    except ValidationError as error:
        raise InputError(f"In the study: {explain(error)}") from None

    if runs.pareto and (runs.sweep or runs.hypercube or runs.samples or frame is not None):
        raise InputError("A study with [pareto] cannot vary parameters too. Make one study for each front.")
    settings, notes = map(list, zip(*_samples(case, runs, frame), strict=True))
    varied = list(settings[0])
    case.signature.check_complete([*dict(case.settings), *varied])
    values, shown = _values(case, settings)
    guided = runs.near_starts and "start" not in case.search and case.search.get("method") != "enumerate"
    timeout = runs.timeout or _timeout(case.search.get("time_limit"))
    ranges = runs.hypercube.ranges if runs.hypercube else {}
    typed = case.with_parameters(settings[0] | {name: ends[0] for name, ends in ranges.items()}).typed_values()
    return Plan(case, varied, settings, values, shown, notes, guided, timeout, typed, runs.pareto)


def _timeout(time_limit: float | None) -> float:
    """A search stops itself at its time limit. One that overruns it by this much is taken to hang."""
    return DEFAULT_TIMEOUT if time_limit is None else _OVERRUN * time_limit + _START_SECONDS


def _samples(case: Case, runs: Runs, frame: pd.DataFrame | None) -> list[Sample]:
    """Every combination of a table row, a hypercube point and the swept values. The last changes fastest."""
    factors: list[list[Sample]] = []
    if frame is not None:
        _check_count(len(frame))
        factors.append(read_frame(frame, case))
    elif runs.samples:
        factors.append(read_table(runs.samples, runs, case, MOST_RUNS))
    if runs.hypercube:
        _check_count(runs.hypercube.runs)
        factors.append([Sample(values, {}) for values in _hypercube(runs.hypercube, case)])
    _check_count(math.prod(map(len, [*factors, *runs.sweep.values()])))
    factors += [[Sample({name: value}, {}) for value in values] for name, values in runs.sweep.items()]

    names = [name for factor in factors for name in factor[0].values]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"'{name}' is varied twice. Keep it in only one of samples, hypercube and sweep.")
    return [
        Sample({name: value for part in parts for name, value in part.values.items()}, parts[0].notes if parts else {})
        for parts in product(*factors)
    ]


def _check_count(count: int) -> None:
    if count > MOST_RUNS:
        raise InputError(
            f"The study has {count:,} runs, and the limit is {MOST_RUNS:,}. Split it, or draw a smaller [hypercube]."
        )


def _hypercube(cube: Hypercube, case: Case) -> list[Values]:
    fractions = qmc.LatinHypercube(len(cube.ranges), rng=cube.seed).random(cube.runs)
    columns = {}
    for (name, given), column in zip(cube.ranges.items(), fractions.T, strict=True):
        with located("In [hypercube]"):
            low, high = (case.signature.filled([*case.settings, (name, end)]).value(name) for end in given)
        unit, other_unit = (getattr(end, "unit", None) for end in (low, high))
        if not all(isinstance(end, int | float) for end in (low, high)) or unit != other_unit:
            raise InputError(f"The range of '{name}' is {list(given)}. Give two numbers of the same dimension.")
        if not low < high:
            raise InputError(f"The range of '{name}' is {list(given)}. Give the lower end first.")
        whole = isinstance(low + high, int) and not isinstance(case.signature.parameter(name).default, float)
        numbers = (low + (column * (high - low + 1)).astype(int) if whole else low + column * (high - low)).tolist()
        if unit is None and not whole and any(map(split, given)):  # Its numbers are not bare ones.
            unit = case.signature.filled([*case.settings, (name, given[0])]).find(name).unit or None
        columns[name] = numbers if unit is None else [Measured(number, unit) for number in numbers]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _values(case: Case, settings: Sequence[Values]) -> tuple[list[Values], list[Values]]:
    """Each run's values as a study folder knows them, and as the results show them."""
    single = [name for name, value in case.settings if not isinstance(value, Mapping | list | tuple)]
    stored, shown = [], []
    for number, run in enumerate(settings, start=1):
        with located(f"Run {number}"):
            filled = case.signature.filled([*case.settings, *run.items()])
        known = {name: filled.value(name) for name in (*run, *single)}
        stored.append(_plain(known, as_released))
        tables = [name for name, value in known.items() if isinstance(value, BaseModel)]
        known |= {name: filled.find(name).only_entry().default for name in tables}
        shown.append(_plain(known, as_given) if tables else stored[-1])
    return _with_all_names(stored), _with_all_names(shown)


def _plain(known: Values, form: Callable[[object], object]) -> Values:
    """What may have several dimensions, as a flow by mole or by mass, has its unit beside it."""
    plain = {}
    for name, value in known.items():
        plain[name] = form(value)
        if isinstance(value, Measured):
            plain[f"{name}.unit"] = value.unit
    return to_jsonable_python(plain, fallback=repr)


def _with_all_names(values: list[Values]) -> list[Values]:
    names = dict.fromkeys(name for run in values for name in run)
    return [{name: run.get(name) for name in names} for run in values]

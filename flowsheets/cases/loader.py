"""Finding a case: a built-in name, a case file, or a function in a Python file."""

import importlib
import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, Self
from weakref import WeakKeyDictionary

from pyomo.core.base.block import BlockData

from flowsheets.cases import MODULES, PLANT_CASES
from flowsheets.loading import plausibility
from flowsheets.loading.case_files import CaseFile, checked_path
from flowsheets.loading.files import located
from flowsheets.loading.imports import errors_located, function_in_file, neighbours_first
from flowsheets.loading.signatures import Signature
from flowsheets.loading.values import Typed
from flowsheets.scenarios.reading import Scenario, shared_names, with_tables
from ldsda_core import InputError, LdsdaError, ModelError, Options
from ldsda_core.data.errors import suggest
lazy from flowsheets.scenarios.model import build_scenarios

Source = str | os.PathLike[str] | Callable[..., Any]

_POINT_OPTIONS = ("start", "fix")


@dataclass(frozen=True)
class Case:
    """A function that builds a model, with values for its parameters and options for the search.

    It names its function where it can and keeps the values as given, so that another process can rebuild the model.
    """

    source: str | Callable[..., Any]
    title: str
    settings: tuple[tuple[str, Any], ...] = ()
    search: Mapping[str, Any] = field(default_factory=dict)
    """Keywords for `optimize`."""
    report_units: Literal["si", "metric", "us"] | None = None
    """The set of units in which reports answer. None for those that were typed."""
    scenarios: tuple[Scenario, ...] = ()
    shared: tuple[str, ...] | None = None
    """The variables of a user's model that are equal in all scenarios."""

    @property
    def function(self) -> Callable[..., Any]:
        if not isinstance(self.source, str):
            return self.source
        return _built_in(self.source).build if self.source in MODULES else function_in_file(self.source)

    @property
    def file(self) -> Path | None:
        """The file of a case that was given as `file.py:function`."""
        is_file = isinstance(self.source, str) and self.source not in MODULES
        return Path(str(self.source).rpartition(":")[0]) if is_file else None

    @property
    def signature(self) -> Signature:
        return _signature(self.function)

    @property
    def leading_settings(self) -> tuple[tuple[str, Any], ...]:
        """With those of the first scenario, without which a table may be incomplete."""
        return (*self.settings, *(self.scenarios[0].settings if self.scenarios else ()))

    def with_parameters(self, parameters: Mapping[str, Any]) -> Self:
        """The case with these values too, which are checked now."""
        case, settings = self, list(self.settings)
        for name, given in sorted(parameters.items(), key=lambda entry: entry[0] == "shared"):
            if not case._is_about_scenarios(name, given):
                settings.append((name, given))
            elif name == "shared":
                case = case.with_scenarios({}, given)
            else:
                case = case.with_scenarios(_as_tables(name, given))
        case = replace(case, settings=tuple(settings))
        if not case.scenarios:
            case.signature.keywords(settings)
        for scenario in case.scenarios:
            with located(f"In the scenario '{scenario.name}'") if scenario.settings else nullcontext():
                case.signature.keywords([*settings, *scenario.settings])
        return case

    def with_scenarios(self, tables: object, shared: object = None) -> Self:
        """The case with these scenarios too. `with_parameters` checks their values."""
        case = replace(self, scenarios=with_tables(self.scenarios, tables))
        if shared is not None and not case.scenarios:
            raise InputError("'shared' names the variables that scenarios share, but the case has no scenarios.")
        return case if shared is None else replace(case, shared=shared_names(shared))

    def _is_about_scenarios(self, name: str, given: object) -> bool:
        """A function's own parameter of either name is left to it."""
        head = name.partition(".")[0]
        if head not in ("scenarios", "shared") or head in self.signature.parameters:
            return False
        is_tables = isinstance(given, Mapping) and all(isinstance(each, Mapping) for each in given.values())
        return not self.signature.takes_any or bool(self.scenarios) or (name == "scenarios" and is_tables)

    def with_paths_from(self, folder: Path, values: Mapping[str, Any]) -> dict[str, Any]:
        """The values, in which a path that a file in `folder` gave counts from there."""

        def resolved(name: str, value: Any) -> Any:
            if isinstance(value, str):
                is_table = name.startswith("pairs.") and name.endswith(".data") and self.source in MODULES
                is_path = is_table or self.signature.parameter(name).kinds == [Path]
                return (str if is_table else Path)(folder.resolve() / checked_path(value)) if is_path else value
            if name.partition(".")[0] == "pairs" and isinstance(value, dict):
                return {key: resolved(f"{name}.{key}", each) for key, each in value.items()}
            return [resolved(name, each) for each in value] if name == "pairs" and isinstance(value, list) else value

        return {name: resolved(name, value) for name, value in values.items()}

    def with_search(self, options: Mapping[str, Any]) -> Self:
        """The case with these options too, checked as far as that is possible without the model."""
        search = {**self.search, **options}
        known = [*_POINT_OPTIONS, *Options.model_fields]
        for name in search:
            if name not in known:
                raise InputError(f"There is no search option '{name}'. {suggest(name, known)}")
        if not isinstance(search.get("fix", {}), Mapping):
            raise InputError("Option fix takes names with labels, as in fix = {mixer = 2}.")
        checked = Options.from_keywords(**{name: search[name] for name in search if name not in _POINT_OPTIONS})
        return replace(self, search=search | checked.model_dump(exclude_unset=True))

    def typed_values(self) -> list[plausibility.TypedValue]:
        """The numbers among its settings, each with the unit in which it was typed."""
        return plausibility.typed_values(self.signature.filled(self.leading_settings), self.leading_settings)

    def build(self) -> BlockData:
        """A new model. Values that were probably meant in another unit become warnings of its result."""
        if not self.scenarios:
            return self._build_one()

        def build(settings: Sequence[tuple[str, object]]) -> BlockData:
            return replace(self, settings=(*self.settings, *settings), scenarios=())._build_one()

        knows_its_sizes = isinstance(self.source, str) and self.source in PLANT_CASES
        model = build_scenarios(build, self.scenarios, () if knows_its_sizes and self.shared is None else self.shared)
        if all(hasattr(block, "built_from") for block in model.scenario.values()):
            own = {name: [model.sharing.shares[name], block.built_from] for name, block in model.scenario.items()}
            model.built_from = {"case": self.source, "scenarios": own, "shared": self.shared}
        _CASES[model] = self
        return model

    def _build_one(self) -> BlockData:
        keywords = self.signature.keywords(self.settings)
        self.signature.check_complete(keywords)
        function, typed = self.function, self.typed_values()
        is_built_in = isinstance(self.source, str) and self.source in MODULES
        if is_built_in:  # Another model's Pa may be a modulus of elasticity.
            plausibility.check_possible(typed)
        warnings = plausibility.warnings(typed, self.signature.filled(()))
        try:
            with (
                neighbours_first(self.file) if self.file else nullcontext(),
                errors_located(getattr(inspect.unwrap(function), "__globals__", {}).get("__file__")),
            ):
                model = function(**keywords)
        except LdsdaError as error:
            unsaid = [each for each in warnings if not str(error).startswith(f"{each.partition(' = ')[0]} is ")]
            error.args = (" ".join([str(error), *unsaid]),)  # They may well be the cause.
            raise
        if not isinstance(model, BlockData):
            raise ModelError(f"'{self.title}' must return a Pyomo model, but it returned {model!r:.60}.")
        for hook in ("design_warnings", "infeasibility_notes") if warnings else ():
            setattr(model, hook, partial(_after, warnings, getattr(model, hook, tuple)))
        if is_built_in:  # By this a journal knows the case in any release.
            filled = self.signature.filled(self.settings)
            model.built_from = {"case": self.source, **{name: filled.value(name) for name, _ in self.settings}}
        _CASES[model] = self
        return model


def _as_tables(name: str, given: object) -> object:
    """`scenarios.summer.weight` sets one key of one scenario."""
    _, *path = name.split(".", 2)
    tables = given.spelled() if isinstance(given, Typed) and len(path) < 2 else given
    for key in reversed(path):
        tables = {key: tables}
    return tables


def _after(warnings: list[str], models_own: Callable[[], Iterable[str]]) -> list[str]:
    return [*warnings, *models_own()]


_CASES: WeakKeyDictionary[Any, Case] = WeakKeyDictionary()


def case_of(model: Any) -> Case | None:
    """The case that built a model, if one did."""
    return None if model is None else _CASES.get(model)


def build_case(case: Source, /, **parameters: object) -> BlockData:
    """Build the model of a case, ready for `optimize`.

    Parameters
    ----------
    case : str, path or callable
        A built-in name such as ``"column"``, a TOML case file, ``"path/to/file.py:function"``, or a function that
        returns a Pyomo model. A file's ``[search]`` is not applied.
    **parameters
        The case's parameters, which ``ldsda cases CASE`` lists. They override a file's. A value may carry a unit, as in
        ``pressure="2 bar"``; a bare number is in the parameter's own. A dotted name sets one entry of a table.
        ``scenarios={"summer": {"weight": 0.6, ...}, ...}`` asks for one design that serves several sets of parameters,
        and ``shared=[...]`` names the variables of your own model that are equal in all of them.

    Returns
    -------
    pyomo.ConcreteModel
        A new, unsolved model. Its reports know the parameters and the units in which they were typed.

    Raises
    ------
    InputError
        If the case or a parameter is unknown, or a value is missing, of the wrong dimension or out of range.
    ModelError
        If the function fails, or returns no model.

    Examples
    --------
    >>> model = build_case("small-batch", horizon="250 d", **{"demand.A": "200 t"})
    >>> model.fs.plant.demand["A"].value
    200000.0
    """
    return load_case(case).with_parameters(parameters).build()


def load_case(source: Source, folder: Path = Path(), within: tuple[Path, ...] = ()) -> Case:
    """The case that `source` names. A path counts from `folder`; `within` are the case files that led here."""
    if callable(source):
        return Case(source, getattr(source, "__name__", "model"))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A case is a name, a path or a function that builds a model, not {source!r:.60}.")
    name = os.fspath(source).strip()
    if name.lower() in MODULES:
        name = name.lower()
        return Case(name, (_built_in(name).__doc__ or name).strip().splitlines()[0].rstrip("."))
    if name.lower().endswith(".toml"):
        path = folder / checked_path(name)
        if path.resolve() in within:
            raise InputError(f"'{path}' names itself as its case.")
        return case_in_file(CaseFile.read(path), path, within)
    file, _, function = (name, "", "") if name.endswith(".py") else name.rpartition(":")
    if not file.endswith(".py"):
        raise InputError(
            f"There is no case '{name}'. {suggest(name, MODULES)} Or give a .toml case file, or file.py:function."
        )
    reference = f"{(folder / checked_path(file)).absolute()}:{function}"
    function_in_file(reference)
    return Case(reference, f"{Path(file).name}:{function}")


def case_in_file(content: CaseFile, path: Path, within: tuple[Path, ...] = ()) -> Case:
    """The case that a case or study file describes. Its paths count from the file."""
    folder = path.parent.absolute()
    with located(f"In '{path}'"):
        case = load_case(content.case, path.parent, (*within, path.resolve()))
        content.check_placement(case.signature.parameters.keys(), case.signature.takes_any)
        parameters, search = case.with_paths_from(folder, content.parameters), dict(content.search)
        if isinstance(search.get("journal"), str):
            search["journal"] = folder / checked_path(search["journal"])
        case = replace(case, title=content.title or case.title, report_units=content.report.units or case.report_units)
        case = case.with_scenarios(content.scenarios, content.shared)
        own = [
            replace(s, settings=tuple(case.with_paths_from(folder, dict(s.settings)).items())) for s in case.scenarios
        ]
        return replace(case, scenarios=tuple(own)).with_parameters(parameters).with_search(search)


_signature = lru_cache(maxsize=16)(Signature)


def _built_in(name: str) -> ModuleType:
    return importlib.import_module(f"flowsheets.cases.{MODULES[name]}")

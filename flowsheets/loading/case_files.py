"""The TOML files that describe a case or a study."""

import os
import re
from collections.abc import Set
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from flowsheets.loading.files import MEGABYTE, check_key_depth, decode, parse_toml, read_bytes
from flowsheets.loading.values import Typed
from ldsda_core.data.errors import InputError, explain, suggest

MOST_BYTES = 2 * MEGABYTE
MOST_POINTS = 200

UnitSet = Literal["si", "metric", "us"]

_LONGEST_LINE_CURED = 500
_PARAMETERS_SECTION = re.compile(r"^[ \t]*\[\s*parameters\s*\].*?(?=^[ \t]*\[\s*[A-Za-z]|\Z)", re.MULTILINE | re.DOTALL)
_WORD = r"""(?:[\w-]+|"[^"\n]*"|'[^'\n]*')"""
_NAME = rf"({_WORD}(?:[ \t]*\.[ \t]*{_WORD})+)(?=[ \t]*=)"
_DOTTED_KEY = re.compile(rf"^([ \t]*){_NAME}", re.MULTILINE)
_DOTTED_KEY_AT_TOP = re.compile(rf"^([ \t]*parameters[ \t]*\.[ \t]*){_NAME}", re.MULTILINE)
_CURES = {
    r'"[^"]*\\': "A backslash is special between double quotation marks. Use single ones, as in 'C:\\Users', or /.",
    r"[\xa0\u2000-\u200b\u202f\u3000]": "It holds a special space, as from a web page. Type its spaces anew.",
    r"[“”„‘’]": "Use straight quotation marks, not those of a word processor.",
    r"[=\[,]\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"=\s*(None|null)?\s*(#.*)?$": "Leave out a key that has no value.",
    r"=\s*-?\d+,\d[^\]}]*$": 'Write numbers as in 1250.5 or 1_250.5, and with a unit as in "1250.5 kg".',
    r"[=\[,]\s*-?(\.\d|\d+\.(?!\d))": "A decimal point needs a digit on each side, as in 0.95.",
    r"[=\[,]\s*-?[\d.]+(e-?\d+)?\s*(?![eE]-?\d)[A-Za-z%°$]": (
        'Put a value with a unit in quotation marks, as in "57 degC".'
    ),
    r"(^|[{,])\s*[\w.-]+[ ,(]+[\w(][\w ,.()-]*=": (
        'Put a name with spaces or commas in quotation marks, as in "ethyl acetate" = 1.'
    ),
    r"^\s*[\w.]+\s*:|\{[^=]*:": "Write = between a name and its value.",
    r"=\s*(?!true|false)[A-Za-z]": 'Put text in quotation marks, as in case = "column".',
}
"""For a line that is not valid TOML, the first that fits."""


def _flatten(table: Any) -> Any:
    """TOML reads `demand.A = …` as a table in a table. Here it is one name."""
    if not isinstance(table, dict):
        return table
    flat: dict[str, Any] = {}
    for name, value in table.items():
        inner = _flatten(value)
        flat |= {f"{name}.{key}": each for key, each in inner.items()} if isinstance(inner, dict) else {name: value}
    return flat


def _unit_set(given: object) -> object:
    name = given.strip().lower() if isinstance(given, str) else given
    if name not in (None, *get_args(UnitSet)):
        raise ValueError(f"there is no set of units {given!r:.40}. {suggest(str(name), get_args(UnitSet))}".rstrip("."))
    return name


class Section(BaseModel):
    """A TOML table in which an unknown key is an error that suggests the nearest one."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        for key in given:
            if key not in cls.model_fields:
                raise ValueError(cls._unknown(key))
        for key, field in cls.model_fields.items():
            if field.is_required() and key not in given:
                raise ValueError(f"the key '{key}' is missing. It must stand above any [table] that follows.")
        return given

    @classmethod
    def _unknown(cls, key: str) -> str:
        return f"there is no key '{key}'. {suggest(key, cls.model_fields)}"


class ReportOptions(Section):
    """How the terminal, the page and the workbook answer."""

    units: Annotated[UnitSet | None, BeforeValidator(_unit_set)] = None
    """Left out, they are as the case was typed."""

    @classmethod
    def checked(cls, **given: object) -> Self:
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            raise InputError(f"For the report: {explain(error)}") from None


class CaseFile(Section):
    """A case with its parameters and search options."""

    format_version: Literal[1] = 1
    case: str
    title: str | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)
    search: dict[str, Any] = Field(default_factory=dict)
    scenarios: dict[str, Any] = Field(default_factory=dict)
    shared: Any = None
    report: ReportOptions = ReportOptions()

    @classmethod
    def read(cls, path: Path) -> Self:
        text = decode(read_bytes(path, MOST_BYTES), path)
        try:
            check_key_depth(text)  # Before the dots are hidden in quotation marks.
            return cls.model_validate(parse_toml(_quote_dotted_parameters(text)))
        except ValidationError as error:
            raise InputError(f"In '{path}': {explain(error)}") from None
        except InputError as error:
            raise InputError(f"In '{path}': {error}") from None
        except ValueError as error:
            raise InputError(f"'{path}' is not valid TOML: {error!s:.200}.{_cure(text, str(error))}") from None

    def check_placement(self, parameters: Set[str], takes_any: bool) -> None:
        """TOML gives a key at the end of a file to the last table, which is easily overlooked."""
        strays = {"search": self.search.keys(), "parameters": () if takes_any else self.parameters.keys() - parameters}
        for table, keys in strays.items():
            for key in StudyFile.model_fields.keys() & keys:
                raise InputError(f"'{key}' stands in [{table}]. Move it to the top of the file, above every table.")

    @classmethod
    def _unknown(cls, key: str) -> str:
        if key in StudyFile.model_fields:
            return f"'{key}' makes it a study. Run it with `ldsda study`."
        return super()._unknown(key)


_End = Annotated[int | float | str, BeforeValidator(lambda end: Typed(end).spelled() if isinstance(end, str) else end)]


class Hypercube(Section):
    """A seeded Latin hypercube sample."""

    runs: int = Field(ge=1)
    seed: int = Field(default=0, ge=0)
    ranges: Annotated[dict[str, tuple[_End, _End]], BeforeValidator(_flatten), Field(min_length=1)]


class Pareto(Section):
    """A Pareto front between two outputs."""

    objectives: tuple[str, ...]
    points: int = Field(default=8, ge=2, le=MOST_POINTS)
    maximize: tuple[str, ...] = ()
    """Those of the two that are not minimised."""

    @model_validator(mode="after")
    def _two_outputs(self) -> Self:
        if len(self.objectives) != 2 or len(set(self.objectives)) != 2:
            raise ValueError('name two different outputs, as in objectives = ["capital_cost", "utility_cost"]')
        for name in set(self.maximize) - set(self.objectives):
            raise ValueError(f"maximize names '{name}', which is not one of the objectives")
        return self

    @property
    def signs(self) -> dict[str, int]:
        """For each output, the factor that makes it one to minimise."""
        return {name: -1 if name in self.maximize else 1 for name in self.objectives}


class TableFormat(Section):
    """What a table of runs may leave open."""

    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None


class Runs(TableFormat):
    """What a study adds to a case."""

    sweep: Annotated[dict[str, Annotated[list[Any], Field(min_length=1)]], BeforeValidator(_flatten)] = {}
    hypercube: Hypercube | None = None
    samples: Path | None = None
    pareto: Pareto | None = None
    near_starts: bool = True
    timeout: float | None = Field(default=None, gt=0, le=1e6)


class StudyFile(Runs, CaseFile):
    """A case, and the runs to make of it."""


def _cure(text: str, complaint: str) -> str:
    """The line that the parser complains about, and how to mend it."""
    lines = text.rstrip().split("\n")
    place = re.search(r"at line (\d+)", complaint)
    line = lines[min(int(place[1]), len(lines)) - 1 if place else -1].strip()[:_LONGEST_LINE_CURED]
    if re.search("overwrite|twice", complaint):
        return f"\n  {line:.120}\nEach name may stand only once."
    without_texts = re.sub(r"""'[^']*'|"[^"\\]*\"""", '""', line)
    cure = next((cure for pattern, cure in _CURES.items() if re.search(pattern, without_texts)), "")
    return f"\n  {line:.120}\n{cure}".rstrip()


def checked_path(path: str | Path) -> Path:
    """TOML turns the `\\t` of `"C:\\temp"` into a tab without a word."""
    if re.search(r"[\0-\x1f]", text := str(path)):
        cure = "" if "\0" in text else " In TOML, put a path with backslashes in single quotation marks, or use /."
        raise InputError(f"The path {text!r} holds a control character.{cure}")
    return Path(os.path.expanduser(text))


def _quote_dotted_parameters(text: str) -> str:
    """Keep `demand.A = 1`, which sets one entry, apart from `demand = {A = 1}`, which TOML holds to be the same."""

    def quote(key: re.Match[str]) -> str:
        name = ".".join(word.strip("\"'") for word in re.findall(_WORD, key[2]))
        return f'{key[1]}"{name}"'

    text = _DOTTED_KEY_AT_TOP.sub(quote, text)
    return _PARAMETERS_SECTION.sub(lambda section: _DOTTED_KEY.sub(quote, section[0]), text)

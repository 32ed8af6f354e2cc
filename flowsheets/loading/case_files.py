"""The TOML files that describe a case or a study."""

import re
import tomllib
from collections.abc import Set
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from flowsheets.loading.files import MEGABYTE, decode, read_bytes
from ldsda_core.data.errors import InputError, explain, suggest

MOST_BYTES = 2 * MEGABYTE

_PARAMETERS_SECTION = re.compile(r"^[ \t]*\[\s*parameters\s*\].*?(?=^[ \t]*\[\s*[A-Za-z]|\Z)", re.MULTILINE | re.DOTALL)
_WORD = r"""(?:[\w-]+|"[^"\n]*"|'[^'\n]*')"""
_NAME = rf"({_WORD}(?:[ \t]*\.[ \t]*{_WORD})+)(?=[ \t]*=)"
_DOTTED_KEY = re.compile(rf"^([ \t]*){_NAME}", re.MULTILINE)
_DOTTED_KEY_AT_TOP = re.compile(rf"^([ \t]*parameters[ \t]*\.[ \t]*){_NAME}", re.MULTILINE)


def _flatten(table: Any) -> Any:
    """TOML reads `demand.A = …` as a table in a table. Here it is one name."""
    if not isinstance(table, dict):
        return table
    flat: dict[str, Any] = {}
    for name, value in table.items():
        inner = _flatten(value)
        flat |= {f"{name}.{key}": each for key, each in inner.items()} if isinstance(inner, dict) else {name: value}
    return flat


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


class CaseFile(Section):
    """A case with its parameters and search options."""

    format_version: Literal[1] = 1
    case: str
    title: str | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)
    search: dict[str, Any] = Field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> Self:
        text = decode(read_bytes(path, MOST_BYTES), path)
        try:
            return cls.model_validate(tomllib.loads(_quote_dotted_parameters(text)))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"'{path}' is not valid TOML: {error}.") from None
        except ValidationError as error:
            raise InputError(f"In '{path}': {explain(error)}") from None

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


class Hypercube(Section):
    """A seeded Latin hypercube sample."""

    runs: int = Field(ge=1)
    seed: int = Field(default=0, ge=0)
    ranges: Annotated[dict[str, tuple[int | float, int | float]], BeforeValidator(_flatten), Field(min_length=1)]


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
    near_starts: bool = True
    timeout: float | None = Field(default=None, gt=0, le=1e6)


class StudyFile(Runs, CaseFile):
    """A case, and the runs to make of it."""


def _quote_dotted_parameters(text: str) -> str:
    """Keep `demand.A = 1`, which sets one entry, apart from `demand = {A = 1}`, which TOML holds to be the same."""

    def quote(key: re.Match[str]) -> str:
        name = ".".join(word.strip("\"'") for word in re.findall(_WORD, key[2]))
        return f'{key[1]}"{name}"'

    text = _DOTTED_KEY_AT_TOP.sub(quote, text)
    return _PARAMETERS_SECTION.sub(lambda section: _DOTTED_KEY.sub(quote, section[0]), text)

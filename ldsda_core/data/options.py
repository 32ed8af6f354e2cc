"""The options of a search."""

from pathlib import Path
from typing import Any, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, JsonValue, ValidationError, ValidationInfo, field_validator

from ldsda_core.data.errors import InputError, explain, suggest

Neighborhood = Literal["2", "inf", "2+inf", "pairs", "auto"]
Method = Literal["descent", "enumerate"]
Formulation = Literal["reduced", "bigm", "hull"]


class Options(BaseModel):
    """The keywords of `optimize` that say how to search."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    neighborhood: Neighborhood = "auto"
    method: Method = "descent"
    subproblem: Formulation = "reduced"
    tolerance: float = Field(default=1e-6, ge=0, lt=1)
    absolute_tolerance: float = Field(default=1e-7, ge=0, allow_inf_nan=False)
    feasibility_tolerance: float = Field(default=1e-6, gt=0, allow_inf_nan=False)
    seed: int = Field(default=0, ge=0)
    gap: float = Field(default=1e-6, ge=0, allow_inf_nan=False)
    global_bound: bool = False

    solver: str | None = None
    solver_options: dict[str, bool | int | float | str] = Field(default_factory=dict)
    solver_arguments: dict[str, JsonValue] = Field(default_factory=dict)
    tee: bool = False
    starts: int = Field(default=1, ge=1)

    visited_set: bool = True
    domain_check: bool = True
    screening: bool = True
    warm_start: bool = True

    time_limit: float | None = Field(default=None, ge=0)
    max_evaluations: int | None = Field(default=None, ge=1)
    workers: int = Field(default=1, ge=1, le=256)
    journal: Path | None = None

    @field_validator("neighborhood", "method", "subproblem", mode="before")
    @classmethod
    def _known_word(cls, given: object, info: ValidationInfo) -> str:
        choices = get_args(cls.model_fields[str(info.field_name)].annotation)
        word = str(given).replace("∞", "inf")
        if word not in choices:
            raise ValueError(f"unknown. {suggest(word, choices)}")
        return word

    @field_validator("solver_options", "solver_arguments", mode="before")
    @classmethod
    def _none_is_empty(cls, given: object) -> object:
        return {} if given is None else given

    @property
    def is_auto(self) -> bool:
        """Whether the search may choose its strategy. A named neighbourhood, or an enumeration, is done as named."""
        return (self.neighborhood, self.method, self.subproblem) == ("auto", "descent", "reduced")

    def margin(self, objective: float) -> float:
        """By how much a point must beat this objective to count as better."""
        return self.tolerance * abs(objective) + self.absolute_tolerance

    @classmethod
    def from_keywords(cls, **keywords: Any) -> Self:
        """Validate, raising `InputError` with the nearest valid choice."""
        for name in keywords:
            if name not in cls.model_fields:
                raise InputError(f"There is no option '{name}'. {suggest(name, cls.model_fields)}")
        try:
            return cls(**keywords)
        except ValidationError as error:
            raise InputError(f"Option {explain(error)}") from None

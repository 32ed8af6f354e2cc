"""The result of a search, and its file format."""

import json
from collections.abc import Mapping
from enum import StrEnum
from html import escape
from pathlib import Path
from textwrap import shorten
from typing import Any, Literal, Self

from pydantic import Field, PrivateAttr, ValidationError, model_validator
from pyomo.core.base.block import BlockData
lazy import pandas

from ldsda_core.data.coordinates import Coordinates
from ldsda_core.data.errors import InputError, explain
from ldsda_core.data.files import write_whole
from ldsda_core.data.options import Options
from ldsda_core.data.records import Evaluation, Point, Record
from ldsda_core.data.variables import ExternalVariable, Label, design_of

FORMAT_VERSION = 1
_MOST_LINES_SHOWN, _WIDEST_LINE_SHOWN = 6, 300


class Status(StrEnum):
    """Why the search stopped."""

    LOCAL_OPTIMUM = "local_optimum"
    """No neighbour is better. `Result.bound` says whether it is global."""
    ENUMERATED = "enumerated"
    """Every design was evaluated."""
    NO_FEASIBLE_POINT = "no_feasible_point"
    """None was found, which need not mean that there is none."""
    UNBOUNDED = "unbounded"
    """The objective improves without limit, and no design has a finite optimum."""
    TIME_LIMIT = "time_limit"
    EVALUATION_LIMIT = "evaluation_limit"
    INTERRUPTED = "interrupted"


class Violation(Record):
    """By how much a constraint is missed where the model comes nearest to being feasible."""

    constraint: str
    amount: float


class Savings(Record):
    """How many points each of the four savings dealt with."""

    visited_set: int = 0
    domain_check: int = 0
    screening: int = 0
    warm_start: int = 0


class Result(Record):
    """The best design that a search found, and what the search established about it.

    Attributes
    ----------
    status : Status
        Why the search stopped.
    objective : float or None
        That of the best design. None, like the next two, if no feasible design was found.
    point : tuple of int or None
        The best design, as positions or search coordinates.
    design : dict or None
        The best design, as ``{name: label}``.
    established : str
        What the search showed and what it did not, in plain words.
    warnings : tuple of str
        Where a better design may be, and what is doubtful about this one.
    active_constraints : tuple of str
        The inequalities and bounds that hold with equality at the best design.
    violations : tuple of Violation
        Without a feasible design: the most violated constraints, each with its `constraint` and `amount`.
    outputs : dict of str to float
        The figures that the model names for its best design, in SI units.
    shadow_prices : dict of str to float
        For each active constraint, the change of the objective per unit rise of its right-hand side.
    bound : float or None
        No design has a better objective. None unless that is proven.
    gap : float or None
        The distance from the objective to the bound, relative to the objective.
    sense : {"minimize", "maximize"}
        That of the objective.
    variables : tuple of ExternalVariable
        The decisions that were searched.
    coordinates : Coordinates or None
        Those of `point`, `path` and `history`, unless they are positions.
    start : dict or None
        Where the search began, if the user said so.
    fixed : dict
        The external variables that were held fixed, with their labels.
    options : Options
        Those of the search.
    savings : Savings
        How many designs the visited set, the domain check, screening and warm starts each dealt with.
    seconds : float
        The wall-clock time of the whole call.
    path : tuple of tuple of int
        The incumbents, in order.
    history : tuple of Evaluation
        Every design that was evaluated.
    format_version : int
        That of the JSON that `save` writes.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> from ldsda_core import optimize
    >>> m = pyo.ConcreteModel()
    >>> m.pumps = pyo.Var(domain=pyo.Integers, bounds=(1, 6))
    >>> m.cost = pyo.Objective(expr=1.5 * m.pumps + 24 / m.pumps)
    >>> result = optimize(m)
    >>> result.design, round(result.objective, 6)
    ({'pumps': 4}, 12.0)
    >>> [result.design_at(entry.point) for entry in result.ranking()[:2]]
    [{'pumps': 4}, {'pumps': 5}]
    """

    format_version: int = FORMAT_VERSION
    status: Status
    objective: float | None
    point: Point | None
    design: dict[str, Label] | None
    established: str
    warnings: tuple[str, ...] = ()
    active_constraints: tuple[str, ...] = ()
    violations: tuple[Violation, ...] = ()
    outputs: dict[str, float] = Field(default_factory=dict)
    shadow_prices: dict[str, float] = Field(default_factory=dict)
    bound: float | None = None
    gap: float | None = None
    sense: Literal["minimize", "maximize"]
    variables: tuple[ExternalVariable, ...]
    coordinates: Coordinates | None = None
    start: dict[str, Label] | None = None
    fixed: dict[str, Label] = Field(default_factory=dict)
    options: Options
    savings: Savings
    seconds: float
    path: tuple[Point, ...]
    history: tuple[Evaluation, ...]

    _model: BlockData | None = PrivateAttr(default=None)

    @model_validator(mode="after")
    def _has_all_of_a_design_or_none(self) -> Self:
        if len({part is None for part in (self.objective, self.point, self.design)}) > 1:
            raise ValueError("objective, point and design must be given together")
        return self

    @property
    def model(self) -> BlockData | None:
        """The model that holds the solution; None in a result that was loaded or came from another process."""
        return self._model

    @property
    def axes(self) -> tuple[str, ...]:
        """The name of each entry of a point."""
        return self.coordinates.names if self.coordinates else tuple(variable.name for variable in self.variables)

    def design_at(self, point: Point) -> dict[str, Label]:
        """The design at any point of the lattice, as `evaluate` takes it."""
        positions = self.coordinates.positions(point) if self.coordinates else point
        return design_of(self.variables, positions)

    def ranking(self) -> list[Evaluation]:
        """The solved points, the chosen design first and then its runners-up."""
        sign = 1 if self.sense == "minimize" else -1
        solved = {entry.point: entry for entry in self.history if entry.objective is not None}
        return sorted(solved.values(), key=lambda entry: (entry.point != self.point, sign * (entry.objective or 0.0)))

    def to_frame(self) -> pandas.DataFrame:
        """The history, one row per point.

        The columns named in `axes` hold the point: 1-based positions, or search coordinates. The design's own values,
        the labels, stand beside them as `design.NAME`.
        """

        def labels(point: Point) -> dict[str, Label]:
            try:
                return {f"design.{name}": label for name, label in self.design_at(point).items()}
            except InputError:  # Without the domain check, a point may lie outside.
                return {}

        return pandas.DataFrame(
            dict(zip(self.axes, entry.point, strict=True))
            | entry.model_dump(mode="json", exclude={"point"})
            | {"attempts": len(entry.attempts)}
            | labels(entry.point)
            for entry in self.history
        )

    def save(self, path: str | Path) -> None:
        """Write the result as JSON, without its model.

        Parameters
        ----------
        path : str or pathlib.Path
            A file that exists is replaced only once the new one is whole.
        """
        write_whole(Path(path), self.model_dump_json(indent=1))

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read what `save` or ``ldsda run --json`` wrote.

        Parameters
        ----------
        path : str or pathlib.Path
            The JSON file.

        Raises
        ------
        InputError
            If the file is missing, damaged, or of a newer format.
        """
        try:
            stored = json.loads(Path(path).read_bytes())
            version = stored["format_version"]
            newer = version > FORMAT_VERSION
        except OSError as error:
            raise InputError(f"Cannot read '{path}': {error.strerror}.") from None
        except ValueError, KeyError, TypeError:
            raise InputError(f"'{path}' is not a result file: expected the JSON that Result.save writes.") from None
        if newer:
            raise InputError(f"'{path}' has format version {version}. Upgrade ldsda to read it.")
        try:
            return cls.model_validate(stored)
        except ValidationError as error:
            raise InputError(f"'{path}' is damaged: {explain(error)}") from None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and self.__dict__ == other.__dict__

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"__pydantic_private__": {"_model": None}}  # IDAES models do not pickle.

    def __str__(self) -> str:
        lines = [f"{self.status}: {self.established}"]
        if self.design is not None:
            lines.append(f"objective {self.objective:.8g} at {self.design}")
        if self.bound is not None:
            lines.append(f"proven bound {self.bound:.8g}" + ("" if self.gap is None else f", gap {self.gap:.2%}"))
        return "\n".join([*lines, *(f"warning: {warning}" for warning in self.warnings)])

    def __repr__(self) -> str:
        lines = str(self).splitlines()[:_MOST_LINES_SHOWN]
        return "\n".join(shorten(line, _WIDEST_LINE_SHOWN, placeholder=" …") for line in lines)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        """For a notebook."""
        figures: dict[str, object] = {
            "status": self.status,
            "objective": self.objective,
            "proven bound": self.bound,
            "gap": self.gap,
        }
        figures |= {"designs evaluated": len(self.history), "seconds": round(self.seconds, 1)}
        missed = {each.constraint: each.amount for each in self.violations}
        parts = [_html_table("Result", figures), _html_table("Design", self.design or {})]
        parts += [_html_table("Violations", missed), f"<p>{escape(self.established)}</p>"]
        parts += [f"<p><b>Warning:</b> {escape(warning)}</p>" for warning in self.warnings]
        if self.outputs:
            parts.append(f"<details><summary>Outputs, in SI</summary>{_html_table('', self.outputs)}</details>")
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'  # Dollar signs are no formulas.


def _html_table(caption: str, entries: Mapping[str, object]) -> str:
    texts = {name: f"{each:.8g}" if isinstance(each, float) else str(each) for name, each in entries.items()}
    rows = [
        f"<tr><th>{escape(name)}</th><td>{escape(text)}</td></tr>"
        for name, text in texts.items()
        if entries[name] is not None
    ]
    return f"<table><caption>{caption}</caption>{''.join(rows)}</table>" if rows else ""

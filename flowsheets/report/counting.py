"""Renumbers the trays of a design as in the column that would be built, rather than among the candidates."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from ldsda_core import Design, InputError, Label, Outcome, Result
from ldsda_core.data.records import Evaluation, Point

AsBuilt = Callable[[Design], dict[str, Label]]

_DESIGN_IN_TEXT = re.compile(r"\(([^\s()=',]+ = [^(),]+(?:, [^\s()=',]+ = [^(),]+)*)(, …)?\)")
_END_IN_TEXT = re.compile(r"'((?:[^']*\.)?)(reflux|boilup)' = \d+")
_ENDS = {"reflux": "top", "boilup": "bottom"}


def recounted(text: str, result: Result, as_built: AsBuilt) -> str:
    """A sentence of the search. Where it names a design by only some labels, the others are those of the best."""
    labels = {each.name: {str(label): label for label in each.labels} for each in result.variables}

    def design(match: re.Match[str]) -> str:
        named = dict(part.split(" = ") for part in match[1].split(", "))
        if not all(label in labels.get(name, ()) for name, label in named.items()):
            return match[0]
        whole = {**(result.design or {}), **{name: labels[name][label] for name, label in named.items()}}
        built, best = as_built(whole), as_built(result.design or {})
        if built == whole:
            return match[0]
        shown = [f"{name} = {label}" for name, label in built.items() if not match[2] or best.get(name) != label]
        return f"({', '.join(shown)}{match[2] or ''})"

    def end(match: re.Match[str]) -> str:
        if match[1] + match[2] in as_built(result.design or {}):
            return match[0]
        return f"no candidate tray is left at the {_ENDS[match[2]]}" + f" of {match[1][:-1]}" * bool(match[1])

    return _END_IN_TEXT.sub(end, _DESIGN_IN_TEXT.sub(design, text))


@dataclass(frozen=True)
class Grid:
    """The evaluated designs as a map shows them."""

    entries: dict[Point, Evaluation]
    path: list[Point]
    best: Point | None
    axes: list[str]
    labels: list[tuple[Label, ...] | None]
    """Of each axis, from position 1. None where the numbers stand for themselves."""


def grid_of(result: Result, as_built: AsBuilt) -> Grid:
    entries = {entry.point: entry for entry in (*result.history, *result.ranking())}
    labels = {each.name: tuple(each.labels) for each in result.variables}
    shown = [None if result.coordinates else each for each in labels.values()]
    plain = Grid(entries, list(result.path), result.point, list(result.axes), shown)
    if result.coordinates or not entries:
        return plain

    def counted(point: Point) -> dict[str, Label]:
        try:
            return as_built(result.design_at(point))
        except InputError:  # Without the domain check, a point may lie outside.
            return {}

    tried = (point for point, entry in entries.items() if entry.outcome is not Outcome.LOGIC_INFEASIBLE)
    center = counted(result.point or next(tried, next(iter(entries))))
    if center.keys() <= labels.keys() or len(center) < len(labels):  # Nothing is recounted, or a builder is absent.
        return plain
    if not all(isinstance(label, int) for label in center.values()):
        return plain
    places = {
        point: tuple(int(str(design[name])) for name in center)
        for point in entries
        if (design := counted(point)).keys() == center.keys()  # What the logic excludes has no such count.
    }
    return Grid(
        {place: entries[point] for point, place in places.items()},
        [places[point] for point in result.path if point in places],
        places[result.point] if result.point else None,
        list(center),
        [None] * len(center),
    )

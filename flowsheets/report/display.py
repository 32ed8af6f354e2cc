"""Converts what a report displays into the units that the user typed, or into a chosen set. Results stay in SI."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from numbers import Real
from typing import NamedTuple, Self

lazy import pandas as pd

from flowsheets.loading.case_files import ReportOptions, UnitSet
from flowsheets.loading.plausibility import TypedValue
from flowsheets.report.labels import meaning_and_unit
from flowsheets.report.table import Table, with_unit
from flowsheets.report.text import Percent, spell
from flowsheets.report.unit_sets import Kind, kind_of, set_of
from superstructures.quantities.conversion import Measured, convert, is_per_year
from superstructures.quantities.spellings import for_pint

_SIGNS = {"degC": "°C", "degF": "°F", "degR": "°R"}
_PERCENT = {"mole fraction": "mol%", "mass fraction": "wt%"}
_IN_A_SENTENCE = re.compile(r"(?<=\bat )([\d.]+) (K)\b|([\d.]+) (\$/GJ)")
_SPAN = 1000.0  # A slope is taken over this many units, so that an offset costs it no digits.
_CANCELLED = 1e-12  # Of an offset. Less is round-off, as in 1 atm by a gauge.


class Scale(NamedTuple):
    """A unit to display in. Calling it converts a number, and lets anything else pass."""

    unit: str
    factor: float = 1.0
    offset: float = 0.0

    def __call__[Cell](self, cell: Cell) -> Cell | float:
        if (self.factor, self.offset) == (1, 0) or not _is_number(cell):
            return cell
        exact = cell * self.factor + self.offset  # type: ignore[operator]
        converted = f"{exact if abs(exact) > _CANCELLED * abs(self.offset) else 0:.13g}"
        return Percent(converted) if "%" in self.unit else float(converted)


@dataclass(frozen=True)
class Display:
    """The units in which a report answers. By default they are those that the model has."""

    unit_set: UnitSet | None = None
    typed: Mapping[str, str] = field(default_factory=dict)
    """By the name of a kind of quantity, the unit that comes before the set's."""
    flow_bases: Sequence[str] = ("mole",)
    """How flows were given: by `mole`, by `mass`, or both."""
    fraction_bases: Sequence[str] = ("mole",)
    follows_typing: bool = True
    """No set was chosen."""

    @classmethod
    def of(cls, values: Sequence[TypedValue], unit_set: str | None = None) -> Self:
        """As these values were typed, and else in the set that they are nearest to; or all in `unit_set`."""
        chosen = ReportOptions.checked(units=unit_set).units
        if not (chosen or any(each.unit or each.parameter.unit.startswith("kg/") for each in values)):
            return cls()  # A plain model is spared the import of pint.
        given = [(kind, each) for each in values if (kind := _kind_typed(each))]
        names = {kind.name for kind, _ in given}
        flows = _bases("molar flow" in names, bool(names & {"mass flow", "liquid flow"})) or ("mole",)
        fractions = _bases("mole fraction" in names, "mass fraction" in names) or flows
        if chosen:
            return cls(chosen, {}, flows, fractions, follows_typing=False)
        units: dict[str, Counter[str]] = defaultdict(Counter)
        for kind, each in given:
            if kind.name in _PERCENT:  # One trace in ppm is no reason to give every composition so.
                units[kind.name].update([_PERCENT[kind.name]] * ("%" in each.unit))
            elif each.unit and not each.parameter.name.endswith("spacing"):  # Else heights would be in inches.
                units[kind.name][_as_printed(each.unit)] += 1
        typed = {name: counts.most_common(1)[0][0] for name, counts in units.items() if counts}
        nearest = _nearest_set(unit for name, unit in typed.items() if name not in _PERCENT)
        bare = {kind.name: each.parameter.unit for kind, each in given if nearest and not each.unit}
        return cls(nearest, bare | typed, flows, fractions)

    def scale(self, label: str, unit: str, size: float = 0.0) -> Scale:
        """For a quantity with this label, now in `unit`. Of a set's units, it takes one that suits `size`."""
        kind = kind_of(label, unit) if self.unit_set or self.typed else None
        if kind is None or is_per_year(unit):  # A year's amount counts the hours of operation.
            return Scale(unit)
        offered = [self.typed[kind.name]] if kind.name in self.typed else kind.units(self.unit_set or "si")
        if unit in offered or not (self.unit_set or kind.name in self.typed):
            return Scale(unit)
        scales = [_scale(unit, each, kind.is_difference) for each in offered]
        return next((each for each in reversed(scales) if abs(size * each.factor) >= 1), scales[0])

    def table(self, table: Table) -> Table:
        """A table whose units stand in a column `Unit`, or after a comma in its headings."""
        if not (table and (self.unit_set or self.typed)):
            return table
        if "Unit" in table.header:
            at = list(table.header).index("Unit")
            scales = self._scales([(str(row[0]), row[at] or "", row[1:]) for row in table.rows])
            rows = [
                [row[0], *(scale.unit if n == at else scale(row[n]) for n in range(1, len(row)))]
                for row, scale in zip(table.rows, scales, strict=True)
            ]
            return replace(table, rows=rows)
        headings = list(map(meaning_and_unit, table.header))
        columns = zip(*table.rows, strict=True)
        scales = self._scales([(*heading, cells) for heading, cells in zip(headings, columns, strict=True)])
        header = [with_unit(words, scale.unit) for (words, _), scale in zip(headings, scales, strict=True)]
        rows = [[scale(cell) for scale, cell in zip(scales, row, strict=True)] for row in table.rows]
        return replace(table, header=header, rows=rows)

    def _scales(self, series: Sequence[tuple[str, str, Sequence[object]]]) -> list[Scale]:
        """Quantities of one kind get one unit, so that they can be compared."""
        keys = [(kind_of(label, unit), unit) for label, unit, _ in series]
        sizes: dict[object, float] = defaultdict(float)
        for key, (_, _, cells) in zip(keys, series, strict=True):
            sizes[key] = max([sizes[key], *map(abs, filter(_is_number, cells))])  # type: ignore[arg-type]
        return [self.scale(label, unit, sizes[key]) for key, (label, unit, _) in zip(keys, series, strict=True)]

    def profiles(self, frames: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        """Curves by a title such as `Temperature, K`, along an index whose name may have a unit too."""
        converted = {}
        for title, frame in frames.items():
            (words, unit), (along, step) = meaning_and_unit(title), meaning_and_unit(str(frame.index.name or ""))
            if (scale := self.scale(words, unit, frame.abs().max(axis=None) if unit else 0)).unit != unit:
                frame = frame.map(scale)
            if (across := self.scale(along, step, 1.0)).unit != step:
                frame = frame.set_axis(frame.index.map(across)).rename_axis(with_unit(along, across.unit))
            converted[with_unit(words, scale.unit)] = frame
        return converted

    def sentence(self, text: str) -> str:
        """A line of the cost basis, with a utility's temperature and price converted."""

        def converted(found: re.Match[str]) -> str:
            number, unit = filter(None, found.groups())
            scale = self.scale("temperature", unit)
            return found[0] if scale.unit == unit else f"{spell(scale(float(number)), 4)} {scale.unit}"

        return _IN_A_SENTENCE.sub(converted, text)


def _is_number(cell: object) -> bool:
    return isinstance(cell, Real) and not isinstance(cell, bool) and cell == cell


def _kind_typed(value: TypedValue) -> Kind | None:
    parameter = value.parameter
    if parameter.name.endswith("vapor_fraction"):
        return None
    label = "difference" if parameter.is_difference else parameter.name.replace(".", " ")
    return kind_of(label, parameter.unit_held)


def _bases(by_mole: bool, by_mass: bool) -> tuple[str, ...]:
    return ("mole",) * by_mole + ("mass",) * by_mass


def _as_printed(unit: str) -> str:
    if (spelled := for_pint(unit)) in (*_SIGNS, "K"):
        return _SIGNS.get(spelled, spelled)
    return re.sub(r"(?<=m|t)(?:\^|\*\*)?([23])\b", lambda power: "²³"[int(power[1]) - 2], unit)


def _nearest_set(units: Iterable[str]) -> UnitSet | None:
    votes = Counter(set_of(for_pint(unit)) for unit in units)
    if not votes:
        return None
    if votes["us"] > votes["metric"] + votes["si"]:
        return "us"
    return "si" if votes["si"] > votes["metric"] else "metric"


@cache
def _scale(unit: str, target: str, is_difference: bool) -> Scale:
    zero, far = (float(convert(Measured(each, unit), target, difference=is_difference)) for each in (0.0, _SPAN))
    return Scale(target, (far - zero) / _SPAN, zero)


def scale_to(unit: str, target: str, *, is_difference: bool = False) -> Scale:
    """From one unit to another of its dimension."""
    return _scale(unit, _as_printed(target), is_difference)

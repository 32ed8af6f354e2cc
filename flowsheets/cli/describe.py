"""Formats a result as text for the terminal."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from flowsheets.cli.terminal import aligned
from flowsheets.report import asked
from flowsheets.report.blocks import is_column
from flowsheets.report.costs import Costs
from flowsheets.report.prices import IN_THE_MODEL
from flowsheets.report.process import Process
from flowsheets.report.stream_tables import side_by_side
from flowsheets.report.table import Table
from flowsheets.report.text import counted, spell, spell_rounded
from ldsda_core import Result

_MOST_ROWS = 12
_MOST_OWN_ROWS = 30
_WIDTH = 100
_STREAMS_ACROSS = 6
_OF_A_STREAM = re.compile(r"(flow|mass_flow|temperature|pressure|vapor_fraction|mole_fraction_.+)")


def describe(result: Result, title: str, units: str | None = None) -> str:
    """The process first, in engineers' words, and then what is known about the search."""
    process = Process(result, units)
    tried = len({entry.point for entry in result.history})
    sections = [
        [title],
        *(_design(process) if result.design is not None else [["No feasible design was found."]]),
        table_lines(process.violations().head(_MOST_ROWS)),
        paragraphs("Conventions", process.conventions),
        paragraphs("Properties", process.sources(ours_only=True)),
        paragraphs(f"Status: {result.status} ({counted(tried, 'design')} in {result.seconds:.1f} s)", _known(process)),
        _how_to_hold(process),
        *(paragraphs("Warning", [warning]) for warning in (*process.warnings, *process.omissions)),
    ]
    return "\n\n".join("\n".join(section) for section in sections if section)


def _design(process: Process) -> list[list[str]]:
    result, headline, plant, costs = process.result, process.headline(), process.plant, Costs(process)
    is_plain = result.point == tuple((result.design or {}).values()) and not (process.columns or plant)
    point = f", at point {result.point}" if is_plain else ""  # Positions would be a second way to count.
    is_short = 0 < len(headline) <= _WIDTH - 20
    decisions = [] if is_short else [(name, label, "") for name, label, *_ in process.decisions().rows]
    heading = f"Best design{point}: {headline}" if is_short else f"Best design{point}"
    basis = [("cost basis", costs.basis_in_brief, "")] * bool(costs.basis_in_brief)
    answer = replace(process.answer(), title=heading, rows=[*decisions, *process.answer().rows, *basis])
    said = {(name, label, "") for name, label in (result.design or {}).items()}
    summaries = [table for table, *_ in process.parts() if not all(tuple(row) in said for row in table.rows)]
    has_streams = plant or any(map(is_column, process.builders))
    streams = [each for each in process.stream_lines() if not each.is_inner] if has_streams else []
    stream_table = side_by_side(streams, process.display)
    shown = [row for table in (answer, *summaries, costs.sizes) for row in table.rows]
    outputs = _further_outputs(process, shown, [each.name for each in streams])
    return [
        _quantities(answer),
        *(table_lines(table.head(_MOST_OWN_ROWS), "--report", with_note=True) for table in process.own_tables()),
        table_lines(process.display.table(plant.units()), with_note=True) if plant else [],
        *map(_quantities, summaries),
        *map(table_lines, stream_table.in_blocks(_STREAMS_ACROSS, repeated=2)),
        table_lines(process.display.table(plant.balances_in_brief())) if plant else [],
        table_lines(costs.equipment_in_words),
        _quantities(costs.sizes),
        *map(table_lines, costs.parts),
        table_lines(costs.utilities),
        paragraphs("Not among these utilities", costs.unlisted),
        paragraphs("Basis of the cost", costs.basis),
        _quantities(outputs.head(_MOST_OWN_ROWS)),
        table_lines(process.prices().without_empty_columns(IN_THE_MODEL).head(_MOST_ROWS)),
    ]


def _further_outputs(process: Process, shown: Sequence[Sequence[Any]], streams: Sequence[str]) -> Table:
    """Those that no table above has."""
    outputs, units = process.outputs(), [each.name for each in process.plant.account.units] if process.plant else []

    def is_shown(output: Sequence[Any]) -> bool:
        name = output[0]
        return (
            any(name.startswith(f"{each}_") and _OF_A_STREAM.fullmatch(name[len(each) + 1 :]) for each in streams)
            or any(name.startswith(f"{each}_") for each in units)
            or (bool(streams) and "_mole_fraction_" in name)
            or any(_says_the_same(output, line) for line in shown)
        )

    return replace(outputs, rows=[row for row in outputs.rows if not is_shown(row)])


def _says_the_same(output: Sequence[Any], line: Sequence[Any]) -> bool:
    words = output[0].split("_")
    return words == line[0].split() or (output[1] == line[1] and bool(set(words) & set(line[0].split())))


def _known(process: Process) -> list[str]:
    lines = [process.established]
    if process.result.design is None and process.result.bound is not None:
        lines.append(f"No design can be better than {spell(process.result.bound)}.")
    return lines


def _how_to_hold(process: Process) -> list[str]:
    """Only where --fix takes other names or numbers than those shown."""
    design = process.result.design or {}
    heading = "To hold this design" + ", name its places among the candidate trays" * process.counts_differently
    return (
        [heading, f"  {asked.shell_line(list(asked.fix_flags(design)))}"] if process.as_built(design) != design else []
    )


def _quantities(table: Table) -> list[str]:
    rows = [(label, f"{_readable(amount, table.digits)} {unit}") for label, amount, unit in table.rows]
    return [table.title, *aligned(rows), *_rest(table, "--json")] if table else []


def _readable(amount: object, digits: int) -> str:
    """An objective that rests on no estimate of ours keeps its cents."""
    if digits == Table.digits and isinstance(amount, float) and 1e4 <= abs(amount) < 1e15:
        return f"{amount:,.2f}".removesuffix(".00")
    return spell_rounded(amount, digits)


def table_lines(table: Table, fuller: str = "--json", *, with_note: bool = False) -> list[str]:
    rows = [[spell_rounded(cell, table.digits) for cell in row] for row in table.rows]
    header = [table.header] if len(table.header) > 1 else []
    note = textwrap.wrap(table.note, _WIDTH, initial_indent="  ", subsequent_indent="  ") if with_note else []
    return [table.title, *aligned([*header, *rows], table.numeric), *_rest(table, fuller), *note] if table else []


def _rest(table: Table, flag: str) -> list[str]:
    return [f"  and {table.omitted:,} more, which {flag} lists"] if table.omitted else []


def paragraphs(heading: str, texts: Sequence[str]) -> list[str]:
    def wrapped(text: str) -> Iterable[str]:
        hanging = "    " if len(texts) > 1 else "  "
        return textwrap.wrap(text, _WIDTH, initial_indent="  ", subsequent_indent=hanging, break_on_hyphens=False)

    return [heading, *(line for text in texts for line in wrapped(text))] if texts else []

"""A result as the terminal tells it."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from flowsheets.cli.terminal import aligned
from flowsheets.report import asked
from flowsheets.report.prices import IN_THE_MODEL
from flowsheets.report.process import Process
from flowsheets.report.table import Table
from flowsheets.report.text import counted, spell
from ldsda_core import Result

_MOST_ROWS = 12
_MOST_OWN_ROWS = 30
_WIDTH = 100


def describe(result: Result, title: str) -> str:
    """The process first, in engineers' words, and then what is known about the search."""
    process = Process(result)
    tried = len({entry.point for entry in result.history})
    sections = [
        [title],
        *(_design(process) if result.design is not None else [["No feasible design was found."]]),
        _columns(process.violations().head(_MOST_ROWS)),
        _paragraphs("Properties", process.sources(ours_only=True)),
        _paragraphs(f"Status: {result.status} ({counted(tried, 'design')} in {result.seconds:.1f} s)", _known(process)),
        _how_to_hold(process),
        *(_paragraphs("Warning", [warning]) for warning in (*process.warnings, *process.troubles)),
    ]
    return "\n\n".join("\n".join(section) for section in sections if section)


def _design(process: Process) -> list[list[str]]:
    result, headline = process.result, process.headline()
    is_plain = result.point == tuple((result.design or {}).values()) and not process.columns
    point = f", at point {result.point}" if is_plain else ""  # Positions would be a second way to count.
    is_short = 0 < len(headline) <= _WIDTH - 20
    decisions = [] if is_short else [(name, label, "") for name, label, *_ in process.decisions().rows]
    heading = f"Best design{point}: {headline}" if is_short else f"Best design{point}"
    answer = replace(process.answer(), title=heading, rows=[*decisions, *process.answer().rows])
    said = {(name, label, "") for name, label in (result.design or {}).items()}
    quantities = [
        table for table in map(process.summary, process.builders) if not all(row in said for row in table.rows)
    ]
    quantities.append(process.sizes())
    shown, outputs = [row for table in quantities for row in table.rows], process.outputs()
    outputs = replace(
        outputs, rows=[row for row in outputs.rows if not any(_says_the_same(row, each) for each in shown)]
    )
    return [
        _quantities(answer),
        *(_columns(table.head(_MOST_OWN_ROWS), "--report") for table in process.own_tables()),
        *map(_quantities, quantities),
        *map(_columns, process.costs()),
        _paragraphs("Basis of the cost", process.cost_basis()),
        _quantities(outputs.head(_MOST_ROWS)),
        _columns(process.prices().without_empty_columns(IN_THE_MODEL).head(_MOST_ROWS)),
    ]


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
    """The objective, which has the most digits, keeps its cents."""
    if digits == Table.digits and isinstance(amount, float) and 1e4 <= abs(amount) < 1e15:
        return f"{amount:,.2f}".removesuffix(".00")
    return spell(amount, digits)


def _columns(table: Table, fuller: str = "--json") -> list[str]:
    rows = [[spell(cell, table.digits) for cell in row] for row in table.rows]
    header = [table.header] if len(table.header) > 1 else []
    return [table.title, *aligned([*header, *rows], table.numeric), *_rest(table, fuller)] if table else []


def _rest(table: Table, flag: str) -> list[str]:
    return [f"  and {table.omitted:,} more, which {flag} lists"] if table.omitted else []


def _paragraphs(heading: str, texts: Sequence[str]) -> list[str]:
    def wrapped(text: str) -> Iterable[str]:
        hanging = "    " if len(texts) > 1 else "  "
        return textwrap.wrap(text, _WIDTH, initial_indent="  ", subsequent_indent=hanging, break_on_hyphens=False)

    return [heading, *(line for text in texts for line in wrapped(text))] if texts else []

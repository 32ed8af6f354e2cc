"""The report of one search."""

from typing import Any, NamedTuple

import networkx as nx
from markupsafe import Markup

from flowsheets.report import asked, binary, charts, curves, flowsheet
from flowsheets.report.blocks import is_builder, is_column, is_present, short_name
from flowsheets.report.contents import Contents
from flowsheets.report.counting import grid_of
from flowsheets.report.diagram import Diagram
from flowsheets.report.lattice import Lattice
from flowsheets.report.page import Report, render
from flowsheets.report.process import Process
from flowsheets.report.table import Table
from ldsda_core import Result


class Section(NamedTuple):
    """One builder, as it is shown."""

    name: str
    diagram: Diagram | None
    summary: Table
    profiles: list[Markup]
    binary: list[Markup]


def run_report(result: Result, title: str = "Design report", command: str | None = None) -> Report:
    """The report of a search. All that tells of the process needs `result.model`, still holding the best design.

    `command` is what to show as the way to repeat the run. By default it is made from the case, if there is one.
    """
    contents = Contents(result, title, command)
    process, search = contents.process, contents.search
    with charts.house_style():
        sections = _sections(contents)
        by_trays = [curves.against_trays(tried, name, process.objective) for name, tried in search.by_trays.items()]
        maps = Lattice(result, grid_of(result, process.as_built), process.objective).maps()
        has_course = search.ranking and len(result.history) > 1
        convergence = curves.convergence(result, process.objective) if has_course else None
    is_shown = result.model is not None and not process.has_changed
    arcs = flowsheet.outer_arcs(result.model, list(filter(is_builder, process.all_blocks))) if is_shown else []
    html = render(
        "run.html",
        **vars(contents),
        warnings=contents.warnings,
        sections=sections,
        connections=flowsheet.connections(arcs, solved=process.is_solved),
        flowsheet=flowsheet.drawing(arcs, solved=process.is_solved),
        by_trays=by_trays,
        maps=maps,
        convergence=convergence,
        fix_flags=asked.shell_line(list(asked.fix_flags(result.design or {}))),
    )
    return Report(html, contents.sheets())


def _sections(contents: Contents) -> list[Section]:
    """Each present builder with its solution. Without a design, the bare superstructure of those in no disjunct."""
    process = contents.process
    if contents.result.design is None:
        sure = [block for block in process.all_blocks if is_builder(block) and is_present(block, solved=False)]
        return [Section(short_name(each), _diagram(each, process), Table((), ()), [], []) for each in sure]
    return [
        Section(
            summary.title,
            _diagram(builder, process),
            summary,
            curves.profiles(profiles, builder.name),
            _binary(builder, process) if is_column(builder) else [],
        )
        for builder, summary, profiles in zip(process.builders, contents.summaries, contents.profiles, strict=True)
    ]


def _diagram(builder: Any, process: Process) -> Diagram | None:
    def drawn() -> Diagram:
        return Diagram(builder.topology(), builder.topology(builder.design()) if process.is_solved else nx.DiGraph())

    return process.attempt(f"the drawing of {builder.name}", drawn)


def _binary(column: Any, process: Process) -> list[Markup]:
    return process.attempt(f"the equilibrium diagrams of {column.name}", lambda: binary.diagrams(column)) or []

"""The report of one search."""

from dataclasses import replace
from typing import NamedTuple

import networkx as nx
from markupsafe import Markup
from pyomo.core.base.block import BlockData

from flowsheets.loading.case_files import UnitSet
from flowsheets.report import asked, binary, charts, curves, fits, flowsheet
from flowsheets.report.blocks import is_builder, is_column, is_present, offered, short_name, stream_names
from flowsheets.report.contents import Contents, profile_table
from flowsheets.report.counting import grid_of
from flowsheets.report.diagram import Diagram
from flowsheets.report.lattice import Lattice
from flowsheets.report.page import Report, render
from flowsheets.report.pfd.drawing import flow_diagram
from flowsheets.report.process import Process
from flowsheets.report.stream_tables import side_by_side
from flowsheets.report.table import Table
from ldsda_core import Result


class Section(NamedTuple):
    """One builder, as it is shown."""

    name: str
    diagram: Diagram | None
    summary: Table
    profiles: list[Markup]
    binary: list[Markup]
    numbers: Table | None = None
    """The profiles as a table."""


def run_report(
    result: Result, title: str = "Design report", command: str | None = None, *, units: UnitSet | None = None
) -> Report:
    """Make the report of a search.

    Parameters
    ----------
    result : Result
        What `optimize`, `evaluate` or `Result.load` returned. The drawings, streams and costs need `result.model`,
        still holding the best design; without it the report has the other parts.
    title : str
        Heads the page.
    command : str, optional
        What to show as the way to repeat the run. By default it is made from the case, if there is one.
    units : {"si", "metric", "us"}, optional
        The units to answer in. By default those that the case file chose, or else those that were typed.

    Returns
    -------
    Report
        The page, which can also be saved as a workbook.

    Raises
    ------
    InputError
        If `result` is no result, or `units` no set of units.

    Examples
    --------
    >>> from flowsheets import build_case
    >>> from ldsda_core import optimize
    >>> report = run_report(optimize(build_case("small-batch")), "Batch plant", units="us")
    >>> "ft³" in report.html
    True
    """
    contents = Contents(result, title, command, units)
    process, search = contents.process, contents.search
    with charts.house_style():
        sections = _sections(contents)
        fitted = process.listed(
            "the fitted pairs", lambda: (fits.section(each, process.display) for each in contents.fits)
        )
        by_trays = [curves.against_trays(tried, name, process.objective) for name, tried in search.by_trays.items()]
        maps = Lattice(result, grid_of(result, process.as_built), process.objective).maps()
        has_course = search.ranking and len(result.history) > 1
        convergence = curves.convergence(result, process.objective) if has_course else None
    is_shown = result.model is not None and not process.has_changed
    plant, display = process.plant, process.display
    pfd = plant and process.attempt("the flow diagram", lambda: flow_diagram(plant, display))
    arcs = flowsheet.outer_arcs(result.model, list(filter(is_builder, process.all_blocks))) if is_shown else []
    html = render(
        "run.html",
        **vars(contents),
        warnings=contents.warnings,
        sections=sections,
        fitted=fitted,
        pfd=pfd,
        stream_table=side_by_side(process.stream_lines(), display) if plant else None,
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
        sure = [block for block in sure if not offered(block, "account")]
        return [Section(short_name(each), _diagram(each, process), Table((), ()), [], []) for each in sure]
    return [
        Section(
            summary.title,
            None if builder is None else _diagram(builder, process),
            summary,
            curves.profiles(profiles, summary.title if builder is None else builder.name),
            _binary(builder, process) if is_column(builder) else [],
            replace(profile_table(summary.title, profiles), digits=process.digits),
        )
        for summary, profiles, builder in contents.parts
    ]


def _diagram(builder: BlockData, process: Process) -> Diagram | None:
    def drawn() -> Diagram:
        graphs = builder.topology(), builder.topology(builder.design()) if process.is_solved else nx.DiGraph()
        for graph in graphs:
            nx.set_node_attributes(graph, stream_names(builder), "label")
        return Diagram(*graphs)

    return process.attempt(f"the drawing of {builder.name}", drawn)


def _binary(column: BlockData, process: Process) -> list[Markup]:
    return (
        process.attempt(f"the equilibrium diagrams of {column.name}", lambda: binary.diagrams(column, process.display))
        or []
    )

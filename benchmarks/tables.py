"""Tables in Markdown, which also reads well on a terminal."""

from collections.abc import Iterable, Sequence

from benchmarks.measuring import Measurement

NOTHING = "–"


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    cells = [list(header), *([str(cell).replace("|", "/") for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    lines = ("| " + " | ".join(map(str.ljust, row, widths, strict=False)) + " |" for row in cells)
    return "\n".join([f"### {title}", "", *lines])


def figure(number: float | None, times: float = 1) -> str:
    """Two significant digits, or all the digits before the point: timings repeat no better."""
    if number is None:
        return NOTHING
    return f"{number * times:,.0f}" if number * times >= 9.95 else f"{number * times:#.2g}"


def objective(number: float | None) -> str:
    return NOTHING if number is None else f"{number:,.2f}" if abs(number) >= 1000 else f"{number:.5f}"


def ending(measurement: Measurement) -> str:
    return f"failed: {measurement.reason[:110]}" if measurement.ending == "failed" else measurement.ending


def duration(measurement: Measurement) -> str:
    return ("> " if measurement.ending == "time limit" else "") + figure(measurement.seconds)

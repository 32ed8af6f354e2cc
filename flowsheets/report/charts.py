"""What all charts share: their style, and the conversion of a matplotlib figure to SVG inside a page."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree

import matplotlib.style
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter, MaxNLocator, NullLocator

from flowsheets.report.text import shorten, spell_apart

INK, MUTED, RULE = "#1c2733", "#5d6b7a", "#dde3e9"
BLUE, PATH, EXCLUDED, UNSOLVED = "#1f6fb2", "#d6336c", "#c9ced4", "#f59f00"
ORANGE = "#e8790c"
SERIES = (BLUE, ORANGE, "#2b9a66", "#8e5bc4", "#d6336c", "#17a2b8", "#8c6239", "#a3a815", "#1b3a6b")
FULL_WIDTH, HALF_WIDTH, THIRD_WIDTH = 1040, 496, 336
_COMPOSITION_HEIGHT = 440
"""In CSS pixels."""
MOST_SHAPES = 1000
"""More marks than this are drawn as one bitmap, so that a file's size does not grow with its data."""

_PIXELS_PER_INCH = 96  # As CSS defines it.
_TWO_DECADES = 100
_CORNER = 0.15  # The share of a linear axis in which values can no longer be told apart.
_STYLE = {
    "text.parse_math": False,  # A user's `$` is a dollar.
    "svg.fonttype": "none",
    "font.size": 9,
    "text.color": INK,
    "axes.edgecolor": "#aab4be",
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "#edf0f3",
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.wspace": 0.06,
    "figure.constrained_layout.hspace": 0.07,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Draw the same way whatever the user's matplotlib settings are, and leave those as they were."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")  # Browsers do.
        yield


def panels(count: int, columns: int, width: int, row_height: int) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels in rows, with sizes in CSS pixels."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure(figsize=(width / _PIXELS_PER_INCH, rows * row_height / _PIXELS_PER_INCH))
    return figure, [figure.add_subplot(rows, columns, number + 1) for number in range(count)]


class _PlainNumbers(Formatter):
    """Whole values on every tick, where matplotlib would split off an offset or a power of ten."""

    def __call__(self, value: float, position: int | None = None) -> str:
        return spell_apart([value])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        noise = 1e-12 * max(map(abs, values), default=0)
        return spell_apart((0 if abs(value) < noise else value for value in values), digits=7)


def composition_chart(heading: str, across: str, up: str) -> tuple[Figure, Axes]:
    """Half a page wide, over a mole fraction from 0 to 1."""
    figure, (axes,) = panels(1, 1, HALF_WIDTH, _COMPOSITION_HEIGHT)
    title(axes, heading)
    number_axis(axes.xaxis, across)
    number_axis(axes.yaxis, up)
    axes.set_xlim(0, 1)
    return figure, axes


def title(axes: Axes, words: str) -> None:
    axes.set_title(shorten(words), loc="left", fontsize=10, fontweight="bold")


def width_among(count: int) -> int:
    """For charts that stand side by side where there is room, and else below each other."""
    return HALF_WIDTH if count in (1, 2, 4) else THIRD_WIDTH


def number_axis(axis: Axis, name: str, *, whole: bool = False) -> None:
    axis.set_label_text(shorten(name))
    axis.set_major_formatter(_PlainNumbers())
    axis.set_minor_locator(NullLocator())
    if axis.get_scale() == "linear":
        most: Any = 5 if isinstance(axis, XAxis) else "auto"  # Long numbers side by side need room.
        axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1 if whole else 2))


def label_axis(axis: Axis, name: str, places: range, label: Callable[[int], object], most: int = 16) -> None:
    """Ticks at evenly spaced `places`, each showing its label."""
    ticks = places[:: -(-len(places) // most)]
    labels = [shorten(label(tick), 18) for tick in ticks]
    slanted = isinstance(axis, XAxis) and len(labels) * max(map(len, labels)) > 2.5 * most
    slant: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
    axis.set_ticks(list(ticks), labels, **slant)
    axis.set_label_text(shorten(name))


def scale_for(values: Sequence[float] | np.ndarray) -> str:
    """Logarithmic where a linear axis would press most values into its corner."""
    numbers = np.asarray(values, dtype=float)
    numbers = numbers[np.isfinite(numbers)]
    if len(numbers) < 3 or numbers.min() <= 0:
        return "linear"
    is_wide = numbers.max() >= _TWO_DECADES * numbers.min()
    return "log" if is_wide and np.median(numbers) < _CORNER * numbers.max() else "linear"


def dots(
    axes: Axes,
    x: Sequence[float] | np.ndarray,
    y: Sequence[float] | np.ndarray,
    color: str,
    marker: str = "o",
    **style: Any,
) -> None:
    """Unconnected marks, smaller the more there are."""
    style = {"markersize": np.interp(len(x), [30, 300, 5000], [6.5, 4, 2]), "markeredgewidth": 0} | style
    axes.plot(x, y, linestyle="", marker=marker, color=color, rasterized=len(x) > MOST_SHAPES // 4, **style)


def inline(figure: Figure, description: str) -> Markup:
    """The figure as an `<svg>` element that shares no ids or styles with the rest of the page."""
    drawing = io.StringIO()
    with matplotlib.rc_context({"svg.hashsalt": ascii(description)}):
        figure.savefig(drawing, format="svg", dpi=144, transparent=True)
    root = ElementTree.fromstring(drawing.getvalue())
    for element in list(root.iter()):
        element.tag = _local(element.tag)
        element.attrib = {_local(name): value for name, value in element.items()}
        element[:] = [child for child in element if _local(child.tag) not in ("metadata", "style")]
        if element.tag == "g":
            element.attrib.pop("id", None)
    width = round(figure.get_figwidth() * _PIXELS_PER_INCH)
    size = "wide" if width > HALF_WIDTH else "half" if width > THIRD_WIDTH else "third"
    root.attrib |= {"class": f"chart {size}", "role": "img", "aria-label": description}
    return Markup(ElementTree.tostring(root, encoding="unicode"))


def _local(name: str) -> str:
    """An XML name without its namespace, which HTML supplies."""
    return name.rpartition("}")[2]

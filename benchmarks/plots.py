"""The benchmark's two pictures. A method has the same colour in both."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from matplotlib import colormaps
from matplotlib.figure import Figure

from benchmarks.contenders import CONTENDERS, OURS
from benchmarks.measuring import Measurement
from benchmarks.problems import Problem

_COLORS = dict(zip(CONTENDERS, [*colormaps["tab10"].colors, *colormaps["Dark2"].colors[3:]], strict=False))


def convergence(runs: Mapping[Problem, Mapping[str, Measurement]], path: Path) -> None:
    """How far each contender is from the best known design as time passes. A dot marks where a run ended."""
    figure = Figure(figsize=(10, 0.5 + 3 * ((len(runs) + 1) // 2)), layout="constrained")
    for place, (problem, by_method) in enumerate(runs.items(), start=1):
        axes = figure.add_subplot((len(runs) + 1) // 2, min(len(runs), 2), place)
        for method, run in by_method.items():
            if run.objective is not None:
                times, objectives = zip(*run.incumbents, (run.seconds, run.objective), strict=True)
                gaps = [100 * max(each / problem.best_known - 1, 0) for each in objectives]
                axes.step(times, gaps, where="post", markevery=[-1], **_style(method))
        axes.set_yscale("symlog", linthresh=0.1)
        axes.set(title=problem.name, xscale="log", xlabel="CPU time, s", ylabel="above the best known, %")
        axes.set_ylim(bottom=-0.02)
    _save(figure, path)


def times_by_size(times: Mapping[str, Mapping[int, float | None]], limit: float, path: Path) -> None:
    """A contender has no mark where it did not reach the best known design."""
    figure = Figure(figsize=(8, 4), layout="constrained")
    axes = figure.add_subplot(yscale="log", xlabel="candidate reactors", ylabel="CPU time to the best design, s")
    for method, by_size in times.items():
        if any(by_size.values()):
            axes.plot(list(by_size), [seconds or float("nan") for seconds in by_size.values()], **_style(method))
    axes.axhline(limit, color="grey", linestyle=":", label="limit")
    _save(figure, path)


def _style(method: str) -> dict[str, Any]:
    line = {"linestyle": "-", "marker": "o"} if method in OURS else {"linestyle": "--", "marker": "s"}
    return {"label": method, "color": _COLORS[method], "markersize": 4, **line}


def _save(figure: Figure, path: Path) -> None:
    lines = {line.get_label(): line for axes in figure.axes for line in axes.lines}
    figure.legend(lines.values(), lines.keys(), loc="outside right center", frameon=False)
    figure.savefig(path, dpi=90)

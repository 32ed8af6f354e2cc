"""Reports as headless Chromium lays them out."""

import json
import os
import shutil
import subprocess
from html import unescape
from pathlib import Path

import pytest

from flowsheets import build_case, run_report, study_report
from ldsda_core import optimize
from tests.flowsheets.report.samples import AWKWARD, grid, mixed, stored_result, study_table

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --dump-dom"
)
MEASURE = """<script>onload = () => {
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const box = element => element.getBoundingClientRect();
  const sticksOut = (inner, outer) => inner.left < outer.left - 2 || inner.right > outer.right + 2
                                      || inner.top < outer.top - 2 || inner.bottom > outer.bottom + 2;
  const fills = selector => [...new Set(all(selector).map(element => getComputedStyle(element).fill))];
  document.body.textContent = JSON.stringify({
    requests: performance.getEntriesByType("resource").map(entry => entry.name),
    scrollsSideways: document.documentElement.scrollWidth > innerWidth,
    drawings: all("svg").filter(svg => box(svg).width > 200 && box(svg).height > 50).length,
    cutOff: all("svg").flatMap(svg => all("text", svg).filter(text => sticksOut(box(text), box(svg))))
                      .map(text => text.textContent),
    lettering: all("svg text").map(text => text.textContent),
    smallestLetters: Math.min(...all(".chart text").map(text => Math.max(box(text).height, box(text).width))),
    bold: all("b").length,
    present: fills(".tray.present rect"),
    absent: fills(".tray.absent rect"),
    background: getComputedStyle(document.body).backgroundColor,
    frames: all("iframe").map(frame => frame.srcdoc),
  });
}</script>"""

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on the PATH")


@pytest.fixture
def measure(tmp_path):
    def in_chromium(html, width=1200):
        page = tmp_path / "page.html"
        page.write_text(html + MEASURE, encoding="utf-8")
        as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
        command = [
            CHROMIUM,
            *FLAGS.split(),
            *as_root,
            f"--window-size={width},900",
            f"--user-data-dir={tmp_path / 'profile'}",
            page.as_uri(),
        ]
        dom = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=120).stdout
        seen = json.loads(unescape(dom.rpartition("<body>")[2].partition("</body>")[0]))
        assert (seen["requests"], seen["scrollsSideways"], seen["cutOff"], seen["bold"]) == ([], False, [], 0)
        return seen

    return in_chromium


def test_the_column(measure):
    html = run_report(optimize(build_case("benzene-toluene"), neighborhood="inf")).html
    assert measure(html, width=500)["smallestLetters"] >= 9
    seen = measure(html)
    assert seen["drawings"] == 11  # The column, cost by trays, two of the binary, five profiles and two of the search.
    assert len(seen["present"]) == len(seen["absent"]) == 1
    assert seen["present"] != seen["absent"]


def test_awkward_labels(measure):
    seen = measure(run_report(stored_result({"a" * 200: AWKWARD, "<b>": AWKWARD}, outcome=mixed), "t" * 200).html)
    assert set(AWKWARD) <= set(seen["lettering"])


def test_a_study(measure):
    frame = study_table(**grid(demand=range(10, 80, 10), price=[1, 2, 3]))
    assert measure(study_report(frame, ["demand", "price"], ["units", "fuel"]).html)["drawings"] == 7


def test_a_notebook_keeps_its_own_styles(measure):
    report = run_report(stored_result({"a": AWKWARD}))
    seen = measure(f'<!DOCTYPE html><meta charset="utf-8"><body>{report._repr_html_()}')
    assert seen["frames"] == [report.html]
    assert seen["background"] == "rgba(0, 0, 0, 0)"


@pytest.mark.slow
def test_a_plant(measure):
    example = Path(__file__).parents[3] / "examples" / "plants" / "isomerisation.toml"
    html = run_report(optimize(build_case(example), max_evaluations=1)).html
    for width in (500, 1200):
        assert {"reactor", "splitter", "recycle", "product"} <= set(measure(html, width)["lettering"])

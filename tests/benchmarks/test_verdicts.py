"""A failure is never a speed-up, and a time-out is only a bound."""

import os

import pytest

pytest.importorskip("highspy")
pytest.importorskip("pyscipopt")

from benchmarks.contenders import CONTENDERS
from benchmarks.measuring import Job, Measurement, run_jobs
from benchmarks.problems import COLUMN
from benchmarks.sections.comparison import Cases


def reaching(seconds):
    return Measurement("finished", seconds=seconds, incumbents=[(0.1, 22_271.55), (seconds, 19_346.12)])


def out_of_time(seconds):
    return Measurement("time limit", seconds=seconds, incumbents=[(0.1, 19_449.85)])


@pytest.mark.parametrize(
    ("peers", "met", "words"),
    [
        ({}, None, "every peer failed"),
        ({"LOA": reaching(12)}, True, "12 times (LOA)"),
        ({"LOA": reaching(12), "LBB": reaching(3)}, False, "3.0 times (LBB)"),
        ({"LOA": reaching(40), "LBB": out_of_time(15)}, True, "over 15 times"),
        ({"LOA": reaching(40), "LBB": out_of_time(5)}, None, "over 5.0 times"),
        ({"LOA": reaching(8), "LBB": out_of_time(5)}, False, "8.0 times (LOA)"),
    ],
)
def test_time_to_the_best_design(peers, met, words):
    runs = {method: Measurement("failed") for method in CONTENDERS} | {"ldsda auto": reaching(1)} | peers
    section = Cases(False, 10, {(COLUMN.name, method): run for method, run in runs.items()})
    target = section.time_to_best_target(COLUMN)
    assert target.met is met
    assert words in target.measured


def spin(recorder):
    recorder.start()
    recorder.incumbent(7.0)
    while True:
        pass


@pytest.mark.parametrize(
    ("work", "ending", "objective", "reason"),
    [
        (spin, "time limit", 7.0, ""),
        (lambda _: 1 / 0, "failed", None, "ZeroDivisionError: division by zero"),
        (lambda _: os._exit(3), "failed", None, "the process ended with exit status 3"),
        (lambda recorder: recorder.incumbent(2.0), "finished", 2.0, ""),
    ],
)
def test_a_job_keeps_what_it_found_however_it_ends(work, ending, objective, reason):
    ((_, run),) = run_jobs([Job("model", "method", work, limit=0.2)], 1)
    assert (run.ending, run.objective, run.reason) == (ending, objective, reason)

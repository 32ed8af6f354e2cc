import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowsheets.studies.fingerprint import are_same_options, fingerprint, options
from flowsheets.studies.guides import choose_guides
from flowsheets.studies.plan import plan_study
from ldsda_core import InputError
from tests.flowsheets.commands import PUMPS


def plan(source=f"{PUMPS}:build", parameters=(), search=(), **keys):
    return plan_study(source, dict(parameters), dict(search), keys)


def test_every_row_meets_every_swept_value_and_the_last_changes_fastest():
    runs = plan(samples=pd.DataFrame({"most": [5, 4]}), sweep={"demand": [1, 2], "price": [7, 8]}).values
    expected = [(most, demand, price) for most in (5, 4) for demand in (1, 2) for price in (7, 8)]
    assert [tuple(run.values()) for run in runs] == expected


def test_whole_numbers_from_numpy_stay_whole():
    assert repr(plan(sweep={"most": np.arange(3, 5)}).values) == "[{'most': 3}, {'most': 4}]"


def test_a_study_file_sweeps_an_entry_and_finds_its_table(tmp_path):
    (tmp_path / "plant.py").write_text("def build(demand={'A': 1, 'B': 2}, hours=1.0, units=1): pass")
    (tmp_path / "runs.csv").write_text("Hours\n7")
    (tmp_path / "study.toml").write_text(
        'case = "plant.py:build"\nsamples = "runs.csv"\n[parameters]\nunits = 4\n[sweep]\ndemand.B = [5, 6]'
    )
    assert plan(tmp_path / "study.toml").values == [{"hours": 7, "demand.B": b, "units": 4} for b in (5, 6)]


def test_swept_and_tabled_paths_count_from_their_files(tmp_path):
    (tmp_path / "plant.py").write_text("from pathlib import Path\ndef build(feed: Path, prices: Path): pass")
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables/runs.csv").write_text("feed\ncafe\u0301.dat", encoding="utf-8")
    (tmp_path / "study.toml").write_text('case = "plant.py:build"\nsamples = "tables/runs.csv"\nsweep.prices = ["p"]')
    expected = {"feed": str(tmp_path / "tables" / "caf\xe9.dat"), "prices": str(tmp_path / "p")}
    assert plan(tmp_path / "study.toml").values == [expected]


def test_a_hypercube_has_one_run_in_each_slice_and_follows_its_seed():
    def sample(seed):
        return plan(hypercube={"runs": 10, "seed": seed, "ranges": {"demand": [10, 20], "most": [1, 5]}}).values

    assert sorted(int(run["demand"]) for run in sample(1)) == list(range(10, 20))
    assert all(run["demand"] % 1 for run in sample(1))
    assert sorted(run["most"] for run in sample(1)) == [1, 1, 2, 2, 3, 3, 4, 4, 5, 5]
    assert sample(1) == sample(1) != sample(2)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"swep": {}}, "Did you mean 'sweep'"),
        ({"sweep": {"demnd": [1]}}, "Did you mean 'demand'"),
        ({"sweep": {"demand": []}}, "at least 1 item"),
        ({"sweep": {"demand": 3}}, "valid list"),
        ({"sweep": {"demand": [1, "x"]}}, "Run 2.*valid number"),
        ({"sweep": dict.fromkeys(("demand", "price", "most"), range(1000))}, "1,000,000,000 runs.*100,000"),
        ({"hypercube": {"runs": 10**9, "ranges": {"demand": [1, 2]}}}, "limit is 100,000"),
        ({"hypercube": {"runs": 2, "ranges": {"demand": [2, 1]}}}, "lower end first"),
        ({"hypercube": {"runs": 2, "ranges": {"price": [1, 2]}}, "sweep": {"price": [1]}}, "varied twice"),
        ({"samples": "missing.csv"}, "no file 'missing.csv'"),
    ],
)
def test_a_faulty_study_is_refused_in_planning(keys, message):
    with pytest.raises(InputError, match=message):
        plan(**keys)


@given(st.lists(st.tuples(st.floats(0, 1e6), st.integers(0, 9), st.sampled_from("ab")), min_size=1, max_size=40))
def test_a_guide_is_an_earlier_leader_of_the_same_kind(rows):
    runs = [dict(zip("xyk", row, strict=True)) for row in rows]
    guides = choose_guides(runs, list("xyk"))
    for index, guide in enumerate(guides):
        assert guide is None or (guide < index and guides[guide] is None and runs[guide]["k"] == runs[index]["k"])


def test_a_run_starts_from_the_nearest_leader_unless_told_otherwise():
    sweep = {"demand": [1, 100, 2, 99, 50.5, 60]}
    assert plan(sweep=sweep).guides == [None, None, 0, 1, None, 4]
    for told in ({"near_starts": False}, {"search": {"start": [1]}}, {"search": {"method": "enumerate"}}):
        assert plan(sweep=sweep, **told).guides == [None] * 6


def test_the_fingerprint_changes_with_what_affects_answers_and_nothing_else():
    def differing(**keys):
        usual = {"sweep": {"demand": [1, 2]}}
        one, other = plan(**usual), plan(**usual | keys)
        parts = [part for part, digest in fingerprint(one).items() if digest != fingerprint(other)[part]]
        return parts if are_same_options(options(one), options(other)) else [*parts, "options"]

    assert differing(timeout=5, search={"workers": 2, "neighborhood": "auto"}) == []
    assert differing(sweep={"demand": [1, 3]}) == ["runs"]
    assert differing(search={"neighborhood": "2"}) == ["options"]
    assert differing(source=f"{PUMPS}:gated") == ["model code"]


def test_the_fingerprint_of_a_notebook_function_covers_the_values_that_it_uses():
    def digest(price, body="[PRICE * n for n in range(size)]"):
        cell = {"__name__": "__main__"}
        exec(f"import numpy\nPRICE = numpy.array([{price}])\ndef build(size=1): return {body}", cell)
        return fingerprint(plan(cell["build"]))

    assert digest(1.0) == digest(1.0)
    assert digest(1.0) != digest(1.000000000001)
    assert digest(1.0) != digest(1.0, "[PRICE + n for n in range(size)]")


def test_a_lazy_import_does_not_change_the_fingerprint():
    namespace = {}
    exec("lazy from math import tau\ndef build(size=1):\n    return tau", namespace)
    plan = plan_study(namespace["build"], {}, {}, {})
    before = fingerprint(plan)
    namespace["build"]()
    assert fingerprint(plan) == before

import pickle
import sys
from typing import Annotated, Literal

import pytest
from pydantic import BaseModel

from flowsheets import build_case
from flowsheets.cases.loader import load_case
from flowsheets.loading.signatures import Signature
from flowsheets.loading.values import Typed
from flowsheets.parameters import parameter
from ldsda_core import InputError, ModelError
from tests.flowsheets.commands import PUMPS

SIZES = {"A": {"mixer": 2.0, "dryer": 3.0}, "B": {"mixer": 4.0, "dryer": 5.0}}


class Feed(BaseModel):
    flow: float = 1.0
    name: str = "crude"


FEED = Feed()


def function(
    flow: Annotated[float, parameter("feed flow", "L/s", gt=0)] = 1.0,
    trays: int = 3,
    condenser: Literal["total", "partial"] = "total",
    sizes: dict[str, dict[str, float]] = SIZES,
    feed: Feed = FEED,
    unresolved: Missing = 2.0,  # noqa: F821
    number=2,
    word="x",
    switch=False,
    anything=None,
):
    pass


def keywords(name, text):
    return Signature(function).keywords([(name, Typed(text))])


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("flow", "2", 2.0),
        ("trays", "4.0", 4),
        ("condenser", "partial", "partial"),
        ("unresolved", "2.5", 2.5),
        ("number", "3", 3),
        ("number", "2.5e3", 2500.0),
        ("word", "007", "007"),
        ("switch", "TRUE", True),
        ("switch", "no", False),
        ("anything", "[1, 2]", [1, 2]),
        ("anything", "{a = 1}", {"a": 1}),
        ("anything", '{"a": true}', {"a": True}),
        ("anything", "None", None),
        ("anything", "=1+1", "=1+1"),
        ("sizes", "{C = {still = 1}}", {"C": {"still": 1.0}}),
    ],
)
def test_typed_text_becomes_what_the_function_wants(name, text, expected):
    value = keywords(name, text)[name]
    assert (value, type(value)) == (expected, type(expected))


def test_text_from_python_stays_text():
    assert Signature(function).keywords([("anything", "12")]) == {"anything": "12"}


def test_a_dotted_name_changes_one_entry_of_a_copy():
    assert keywords("sizes.B.mixer", "9")["sizes"] == {"A": SIZES["A"], "B": {"mixer": 9.0, "dryer": 5.0}}
    assert SIZES["B"]["mixer"] == 4.0
    assert keywords("feed.flow", "2") == {"feed": Feed(flow=2)}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("flwo", "1", "Did you mean 'flow'"),
        ("flow", "-1", "greater than 0"),
        ("flow", "inf", "finite"),
        ("flow", "true", "takes a number"),
        ("trays", "2.5", "integer"),
        ("number", "1,500", "ambiguous"),
        ("condenser", "totl", "'total' or 'partial'"),
        ("sizes.A.mixr", "1", "Did you mean 'mixer'"),
        ("sizes.A.mixer", "big", "sizes.A.mixer = 'big'"),
        ("flow.A", "1", "has no entries"),
    ],
)
def test_a_wrong_parameter_is_named(name, text, message):
    with pytest.raises(InputError, match=message):
        keywords(name, text)


def test_a_case_rebuilds_its_model_after_pickling():
    case = pickle.loads(pickle.dumps(load_case(f"{PUMPS}:build").with_parameters({"most": 4})))
    assert len(case.build().count) == 4


def test_a_file_imports_its_neighbours_and_is_read_again_when_edited(tmp_path):
    (tmp_path / "neighbour_of_a_case.py").write_text("NAME = 'first'")
    code = "import pyomo.environ, neighbour_of_a_case as n\ndef build(): return pyomo.environ.ConcreteModel(name={})"
    for expression, name in [("n.NAME", "first"), ("'next'", "next")]:
        (tmp_path / "json.py").write_text(code.format(expression))
        assert build_case(f"{tmp_path}/json.py:build").name == name


@pytest.mark.parametrize("helper", ["plant_data", "pip"], ids=["a free name", "an installed package's name"])
def test_each_file_gets_its_own_neighbours(tmp_path, helper):
    for site in ("north", "south"):
        (tmp_path / site).mkdir()
        (tmp_path / site / f"{helper}.py").write_text(f"SITE = '{site}'")
        (tmp_path / site / "model.py").write_text(
            f"import pyomo.environ, {helper} as early\n"
            f"def build():\n import {helper} as late\n return pyomo.environ.ConcreteModel(name=early.SITE + late.SITE)"
        )
    for site in ("north", "south", "north"):
        assert build_case(f"{tmp_path}/{site}/model.py:build").name == 2 * site
    del sys.modules[helper]


@pytest.mark.parametrize(
    ("code", "error", "message"),
    [
        ("def build(:", ModelError, r"SyntaxError.*line 1"),
        ("\nimport not_installed", ModelError, r"ModuleNotFoundError.*model.py, line 2"),
        ("def build(): raise SystemExit(3)", ModelError, "SystemExit"),
        ("def build(): pass", ModelError, "must return a Pyomo model"),
        ("def build(size): pass", InputError, "'size' has no default"),
        ("def built(): pass", InputError, "Did you mean 'built'"),
    ],
)
def test_a_faulty_python_file_gets_one_line(tmp_path, code, error, message):
    (tmp_path / "model.py").write_text(code)
    with pytest.raises(error, match=message):
        build_case(f"{tmp_path}/model.py:build")


@pytest.fixture
def case_file(tmp_path):
    (tmp_path / "plant.py").write_text(
        "from pathlib import Path\ndef build(demand={'A': 1, 'é': 2}, data: Path = None): pass", encoding="utf-8"
    )

    def write(text, encoding="utf-8"):
        (tmp_path / "case.toml").write_bytes(f'case = "plant.py:build"\r\n{text}'.encode(encoding))
        case = load_case(tmp_path / "case.toml")
        return case, case.signature.keywords(case.settings)

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_dotted_key_sets_an_entry_in_any_encoding(case_file, encoding):
    assert case_file('[parameters]\r\ndemand."é" = 5', encoding)[1] == {"demand": {"A": 1, "é": 5}}


@pytest.mark.parametrize("text", ["parameters.demand.A = 5", "[parameters]\n'demand' . A = 5"])
def test_a_dotted_key_keeps_the_other_entries_however_it_is_written(case_file, text):
    assert case_file(text)[1] == {"demand": {"A": 5, "é": 2}}


@pytest.mark.parametrize("text", ["[parameters]\ndemand = {A = 5}", "[parameters.demand]\nA = 5"])
def test_a_table_replaces_all_entries(case_file, text):
    assert case_file(text)[1] == {"demand": {"A": 5}}


def test_paths_count_from_the_file(case_file, tmp_path):
    case, values = case_file('[parameters]\ndata = "d.csv"\n[search]\njournal = "j"\nneighborhood = 2')
    assert values == {"data": tmp_path / "d.csv"}
    assert case.search == {"journal": tmp_path / "j", "neighborhood": "2"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[parameter]", "Did you mean 'parameters'"),
        ("[parameters]\ndemnd = 1", "case.toml.*Did you mean 'demand'"),
        ("[search]\nneighbourhood = 2", "Did you mean 'neighborhood'"),
        ("[search]\nfix = 2", "names with labels"),
        ("[sweep]", "ldsda study"),
        ("[parameters]\ntitle = 'Mine'", r"'title' stands in \[parameters\]. Move it to the top"),
        ("format_version = 2", "format_version"),
        ("title = =\n", "not valid TOML.*line 2"),
        pytest.param("#" * 2_000_001, "limit of 2 MB", id="too large"),
    ],
)
def test_a_faulty_case_file_names_the_cause(case_file, text, message):
    with pytest.raises(InputError, match=message):
        case_file(text)


def test_case_files_in_a_circle_are_refused(tmp_path):
    (tmp_path / "a.toml").write_text('case = "b.toml"')
    (tmp_path / "b.toml").write_text('case = "a.toml"')
    with pytest.raises(InputError, match="names itself"):
        load_case(tmp_path / "a.toml")

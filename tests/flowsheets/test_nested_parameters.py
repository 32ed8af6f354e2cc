from typing import Annotated

import pytest
from pydantic import BaseModel, ConfigDict

from flowsheets import build_case, run_study
from flowsheets.cases.loader import load_case
from flowsheets.loading.signatures import Signature
from flowsheets.loading.values import Typed
from flowsheets.parameters import parameter
from flowsheets.studies.plan import plan_study
from ldsda_core import InputError

Flow = Annotated[float, parameter("flow", "mol/s", or_unit="kg/s", ge=0)]
STAGES = {"mixer": {"cost": 250, "times": {"A": 8}}}
NAMES = ["ethyl acetate", "1,2-dichloroethane", "bicyclo[2.2.1]heptane", "7732-18-5"]


class Feed(BaseModel):
    model_config = ConfigDict(extra="forbid")
    flows: Annotated[dict[str, Flow], parameter("flows", any_keys=True)]
    temperature: Annotated[float, parameter("temperature", "K")] | None = None


class Product(BaseModel):
    least: Annotated[dict[str, float], parameter("least fraction", "mol/mol", any_keys=True)] = {}


def column(
    feeds: dict[str, Feed],
    distillate: Product | None = None,
    pressure: Annotated[float | tuple[float, float], parameter("pressure", "Pa")] = 1e5,
    stages: Annotated[dict, parameter("by stage", {"cost": "$", "times": "h"})] = STAGES,
    share=0.5,
):
    pass


FEEDS = {"feeds": {"feed": {"flows": {"water": "3.6 t/h"}}}}


def filled(*settings):
    return Signature(column).filled([*FEEDS.items(), *((name, Typed(text)) for name, text in settings)])


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        *((f"distillate.least.{name}", "99 %", 0.99) for name in NAMES),
        *((f"feeds.feed.flows.{name}", "36 kmol/h", 10) for name in NAMES),
        ('feeds.feed.flows."a.b"', "2", 2),
        ("feeds.feed.temperature", "57 degC", 330.15),
        ("feeds.feed.temperature", "none", None),
        ("pressure", "[1 bar, 2 bar]", (1e5, 2e5)),
        ("stages.mixer.times.A", "90 min", 1.5),
        ("share", "25 %", 0.25),
    ],
)
def test_any_entry_takes_a_value_with_a_unit(name, text, expected):
    assert filled((name, text)).value(name) == expected


def test_setting_one_entry_keeps_the_dimension_of_the_others():
    flows = filled(("feeds.feed.flows.methanol", "2"), ("feeds.feed.flows.Methanol", "3")).value("feeds.feed.flows")
    assert {name: (flow, flow.unit) for name, flow in flows.items()} == {"water": (1, "kg/s"), "methanol": (3, "mol/s")}


def test_a_table_is_checked_once_it_is_whole():
    settings = [("feeds.f.temperature", Typed("300")), ("feeds.f.flows.water", Typed("1"))]
    assert Signature(column).keywords(settings) == {"feeds": {"f": Feed(flows={"water": 1}, temperature=300)}}
    with pytest.raises(InputError, match=r"feeds\.f\.flows is missing"):
        Signature(column).keywords(settings[:1])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("feeds.feed.temprature", "300", "Did you mean 'temperature'"),
        ("feeds.feed", "{flows = {a = 1}, temprature = 1}", "'feeds.feed' has no entry 'temprature'. Did you mean"),
        ("feeds.feed.temperature", "3 bar", "feeds.feed.temperature = '3 bar'.*a pressure.*a temperature"),
        ("feeds.feed.flows.water", "3 kg", "flows.water = '3 kg'.*a molar flow, in mol/s or a mass flow"),
        ("feeds.feed.flows.water", "-3 t/h", "flows.water = '-3 t/h'.*greater than or equal to 0"),
        ("distillate.least.water", "9 wt%", "least.water.*a mass fraction"),
        ("share", "3 kg", "no unit, so give a bare number"),
    ],
)
def test_a_wrong_entry_is_named(name, text, message):
    with pytest.raises(InputError, match=message):
        filled((name, text))


def test_a_study_varies_entries_and_keeps_their_units(tmp_path):
    (table := tmp_path / "runs.csv").write_text('"feeds.feed.flows.1,2-dichloroethane (t/h)",Notes\n7.2,x\n1 mol/s,y')
    keys = {"samples": table, "sweep": {"distillate": {"least": {"ethyl acetate": ["99 %"]}}}}
    values = plan_study(column, FEEDS, {}, keys).values
    assert [list(run.values()) for run in values] == [[2, "kg/s", 0.99], [1, "mol/s", 0.99]]


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        (r'title = "C:\Users\me"', "single ones"),
        (r"parameters.horizon = 250 d", "value with a unit in quotation marks"),
        ("near_starts = False", "lower case"),
        ("title = “Mine”", "straight"),
        ("title =\xa0'Mine'", "special space"),
        ("title = Mine", "text in quotation marks"),
        ("parameters.horizon = 6,000", "1250.5"),
        ("parameters.horizon = .5", "digit on each side"),
        ("parameters.demand = { ethyl acetate = 1 }", "name with spaces"),
        ("parameters.demand = { 1,2-dichloroethane = 1 }", "name with spaces or commas"),
        ("case = 'again'", "only once"),
        (r'search.journal = "runs\today"', "single quotation marks"),
        (r'search.journal = "a\u0000"', "control character"),
    ],
)
def test_a_slip_in_toml_is_shown_with_its_cure(tmp_path, line, cure):
    (tmp_path / "case.toml").write_text(f'case = "small-batch"\n{line}\n', encoding="utf-8")
    with pytest.raises(InputError, match=cure):
        load_case(tmp_path / "case.toml")


@pytest.mark.parametrize("case", [dict, int, 5, None, "a\0.toml", "a\0.py:build"])
@pytest.mark.parametrize("use", [build_case, run_study])
def test_what_is_no_case_gets_a_message(use, case):
    with pytest.raises(InputError):
        use(case)


def test_a_name_that_only_a_type_checker_imports_spoils_no_other_annotation():
    names = {"Annotated": Annotated, "parameter": parameter}
    exec("def f(a: Missing = 1, b: list[Missing] = (), c: Annotated[float, parameter('', 'h')] = 1): ...", names)
    assert Signature(names["f"]).keywords([("a", Typed("2")), ("b", [3]), ("c", "1 d")]) == {"a": 2, "b": [3], "c": 24}

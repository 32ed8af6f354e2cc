"""A case file with a pair that is fitted to a table beside it."""

import pandas as pd
import pytest

from flowsheets import build_case, run_report
from flowsheets.cases.loader import load_case
from ldsda_core import InputError, evaluate
from tests.superstructures.properties.test_fitting import TABLE

CASE = """case = "column"
[parameters]
{pairs}
[parameters.feeds.feed]
flows = {{ ethanol = 10, water = 90 }}
[parameters.distillate]
min_mole_fraction = {{ ethanol = 0.7 }}
[parameters.bottoms]
max_mole_fraction = {{ ethanol = 0.01 }}
"""
FORMS = [
    'pairs = { "ethanol/water" = { data = "lab/vle.csv" } }',
    'pairs."ethanol/water".data = "lab/vle.csv"',
    '[[parameters.pairs]]\ncomponents = ["ethanol", "water"]\ndata = "lab/vle.csv"',
]


def case_file(folder, pairs=FORMS[0], table=TABLE):
    (folder / "lab").mkdir(parents=True, exist_ok=True)
    pd.DataFrame(table).to_csv(folder / "lab" / "vle.csv", index=False)
    (folder / "case.toml").write_text(CASE.format(pairs=pairs))
    return folder / "case.toml"


def pairs_of(path):
    case = load_case(path)
    return repr(case.signature.keywords(case.settings)["pairs"])


@pytest.mark.parametrize("pairs", FORMS)
def test_the_table_is_found_beside_the_case_file_and_known_by_its_numbers(pairs, tmp_path):
    first, moved = (pairs_of(case_file(tmp_path / name, pairs)) for name in ("a", "b"))
    changed = pairs_of(case_file(tmp_path / "a", pairs, TABLE | {"P (atm)": [1.01] * 15}))
    assert "vle.csv (15 points" in first and first == moved != changed


def test_a_missing_table_is_named(tmp_path):
    with pytest.raises(InputError, match=r"case.toml.*Cannot read the table.*other.csv"):
        load_case(case_file(tmp_path, FORMS[0].replace("vle", "other")))


@pytest.mark.slow
def test_the_report_shows_the_fit(tmp_path):
    both = FORMS[0].replace('csv" }', 'csv", azeotrope = { temperature = "78.15 degC", x = 0.894 } }')
    result = evaluate(build_case(case_file(tmp_path, both)), {"trays": 8, "feed": 6})
    html = run_report(result).html
    assert result.objective is not None and "Left out" not in html
    assert "Bubble and dew points of ethanol/water, measured and fitted" in html
    assert "fitted to 1 azeotrope and 15 points of vle.csv" in html and "In the bubble temperature, K" in html

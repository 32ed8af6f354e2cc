"""Tables as people type them, for a case with units."""

import io
import zipfile
from typing import Annotated, Literal

import openpyxl
import pandas as pd
import pytest

from flowsheets.parameters import parameter
from flowsheets.studies.plan import plan_study
from ldsda_core import InputError

DEMAND = {"A": 200_000.0, "B": 150_000.0}


def plant(
    horizon: Annotated[float, parameter("time", "h", gt=0)] = 6000.0,
    demand: Annotated[dict[str, float], parameter("amount", "kg")] = DEMAND,
    purity: Annotated[float, parameter("purity", "mol/mol", le=1)] = 0.9,
    temperature: Annotated[float, parameter("temperature", "K")] = 300.0,
    max_units: int = 3,
    ratio=2.0,
    thermo=None,
    condenser: Literal["total", "partial"] = "total",
):
    pass


@pytest.fixture
def plan(tmp_path):
    def plan(content, **keys):
        path = tmp_path / "runs"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.replace("|", "\n").encode() if isinstance(content, str) else content)
        return plan_study(plant, {}, {}, {"samples": path, **keys})

    return plan


def rows(plan):
    return [tuple(run.values()) for run in plan.values]


def workbook(*lines, merged=(), formats=None):
    book = openpyxl.Workbook()
    for line in lines:
        book.active.append(line)
    for cells in merged:
        book.active.merge_cells(cells)
    for address, shown in (formats or {}).items():
        book.active[address].number_format = shown
    return book


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("horizon [h],demand.A (t)|6000,200", [(6000, 200_000)]),
        ('"Horizon, d",demand.A / t,temperature in °C,max_units [-]|250,200,57,2', [(6000, 200_000, 330.15, 2)]),
        ("horizon,demand.A|h,kg|6000,200000", [(6000, 200_000)]),
        ("horizon;max_units;condenser;purity|[d];;-;(%)|250;2;partial;99,5", [(6000, 2, "partial", 0.995)]),
        ("horizon|6000 h|250 d", [(6000,), (6000,)]),
        ("horizon [d]|250|6000 h", [(6000,), (6000,)]),
        ("horizon;purity|1.250,5 h;99,5 %", [(1250.5, 0.995)]),
        ("purity|95 %|95%", [(0.95,), (0.95,)]),
        (",horizon|0,5000|1,7000", [(5000,), (7000,)]),
        ("Unnamed: 0,horizon|7,5000|2,7000", [(5000,), (7000,)]),
        ('horizon,demand.A|6000,"200,000"|7000,"1,250,000"', [(6000, 200_000), (7000, 1_250_000)]),
        ("HORIZON [H],DEMAND.A （T）|６０００,200", [(6000, 200_000)]),
        ("thermo|PR|SRK", [("PR",), ("SRK",)]),
        ("ratio|1.250", [(1.25,)]),
        ("demand.A [t]|200.000", [(200_000,)]),
        ("purity,demand.A|0.950,200.000", [(0.95, 200)]),
        ("Horizon (draft)|horizon|5000||6000", [(5000,), (6000,)]),
        ("condenser|total||partial", [("total",), ("partial",)]),
        (workbook(["horizon", "ratio"], [5000, 1], [None, 2], merged=["A2:A3"]), [(5000, 1), (5000, 2)]),
        (workbook(["Ratio"], ["ratio", "horizon"], [None, "d"], [1, 250], merged=["A1:B1", "A2:A3"]), [(1, 6000)]),
        (workbook(["demand.A", "demand.B"], [5], merged=["A2:B2"]), [(5, 5)]),
        (workbook(["purity [%]"], [0.95], [96], formats={"A2": "0.0%"}), [(0.95,), (0.96,)]),
        (workbook(["horizon"], [250], formats={"A2": '0 "d"'}), [(6000,)]),
    ],
)
def test_it_is_read_as_it_was_meant(plan, content, expected):
    assert rows(plan(content)) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("horizon|6000 kg", "cell A2.*a mass, in kg.*a time, in h"),
        ("purity,demand.A [h]|1,5", "cell B2.*a time, in h.*a mass, in kg"),
        ("horizon [huors]|6000", "no unit 'huors'"),
        ("ratio [t]|2", "cell A1.*has no unit"),
        ("demand.A|200.000|150.000", "cell A2.*200 or 200,000"),
        ("demand.A|200.000 kg", "200 or 200,000"),
        ("horizon|5000|6000||max_units|3|4", "second block.*'max_units' in cell A5"),
        ("horizon|5000||max_units,ratio|3,1", "second block.*'max_units' in cell A4"),
        ("horizon|5000|horizon [d]|250", "second block.*cell A3"),
        ("horizon,Notes|5000,x||,max_unit|,3", "second block.*'max_unit' in cell B4"),
        ("max_units,4||horizon,ratio|5000,1", "second block.*'max_units' in cell A1"),
        (workbook(["horizon"], [5000], [], [None, None, "ratio"], [None, None, 3]), "second block.*cell C4"),
        ("horizon,5000,6000|ratio,1,2", "names in one row"),
        ("Case,horizon|a,1|b,2|Total,3", "row 4 seems to sum up"),
        ("horizn|5000", "Did you mean 'horizon'"),
        ("ratio,time|1,5000 h", "'time' is no parameter.*put # before"),
        ("ratio,horizn [h]|1,5000", "Did you mean 'horizon'"),
        ("ratio,condensr|1,partial", "Did you mean 'condenser'"),
        ("Scenario,Notes|low,none yet", "is no parameter"),
        (",horizon|200000,5000", "under no header"),
    ],
)
def test_what_is_wrong_or_doubtful_is_named(plan, content, message):
    with pytest.raises(InputError, match=message):
        plan(content)


def test_text_columns_are_carried_along(plan):
    planned = plan("Scenario,horizon,Notes,# Run|low,5000,ask sales,1|horizon,7000,,2", sweep={"ratio": [1, 2]})
    assert rows(planned) == [(5000, 1), (5000, 2), (7000, 1), (7000, 2)]
    assert planned.notes[1:3] == [
        {"Scenario": "low", "Notes": "ask sales", "Run": "1"},
        {"Scenario": "horizon", "Notes": "", "Run": "2"},
    ]


def test_a_frame_is_read_as_a_file_is():
    frame = pd.DataFrame({"Scenario": ["low", None], "horizon [d]": [250, "5 h"]})
    planned = plan_study(plant, {}, {}, {"samples": frame})
    assert (rows(planned), planned.notes) == ([(6000,), (5,)], [{"Scenario": "low"}, {"Scenario": ""}])


def test_a_sheet_with_a_misspelt_name_could_be_meant_too(plan):
    book = workbook(["horizon"], [5000])
    for line in (["horizn [d]"], [250]):
        (book["New"] if "New" in book else book.create_sheet("New")).append(line)
    with pytest.raises(InputError, match="several sheets: Sheet, New"):
        plan(book)


def test_a_formula_that_gave_empty_text_is_an_empty_cell(plan):
    workbook(["horizon"], [5000], ['=IF(1,"",2)']).save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(calculated := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'<c r="A3">', b'<c r="A3" t="str">'))
    assert rows(plan(calculated.getvalue())) == [(5000,)]


def test_sweeps_and_ranges_take_units():
    keys = {"sweep": {"temperature": ["57 degC"]}, "hypercube": {"runs": 4, "ranges": {"horizon": ["1 d", "2 d"]}}}
    hours, temperatures = zip(*rows(plan_study(plant, {}, {}, keys)), strict=True)
    assert (sorted(hour // 6 for hour in hours), set(temperatures)) == ([4, 5, 6, 7], {330.15})

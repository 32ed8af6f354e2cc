import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowsheets.cases.loader import load_case
from flowsheets.loading.case_files import TableFormat
from flowsheets.studies.numerals import Numerals
from flowsheets.studies.tables import read_table
from ldsda_core import InputError

DEMAND = {"A": 1.0}


def plant(feed_flow=1.0, purity=0.9, grade="x", demand=DEMAND):
    pass


CASE = load_case(plant)
CLEAN = "feed_flow,purity,grade\n1250.5,0.95,café\n2000,0.875,1.50\n"
RUNS = [{"feed_flow": 1250.5, "purity": 0.95, "grade": "café"}, {"feed_flow": 2000, "purity": 0.875, "grade": "1.50"}]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "runs"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return [
            CASE.signature.keywords(run.values.items()) for run in read_table(path, TableFormat(**options), CASE, 100)
        ]

    return read


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "carriage returns": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": "sep=;\nfeed_flow;purity;grade\n1250,5;0,95;café\n2000;0,875;1.50",
    "grouped, German": "feed_flow;purity;grade\n1.250,5;0,95;café\n2.000;0,875;1.50",
    "grouped, French": "feed_flow;purity;grade\n1\u202f250,5;0,95;café\n2 000;0,875;1.50",
    "grouped, English": 'feed_flow,purity,grade\n"1,250.5",0.95,café\n"2,000",0.875,1.50',
    "loose header": CLEAN.replace("feed_flow,purity", ' Feed Flow , "PURITY"\u00a0'),
    "empty rows": "\n,,\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "title": "Purity\nRuns for May; draft, 2nd\n\n" + CLEAN,
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_table_reads_the_same_however_it_was_saved(read, content):
    assert read(content) == RUNS


def test_one_column_of_decimal_commas_is_not_split(read):
    assert read("Runs, May\npurity\n0,95\n1,250") == [{"purity": 0.95}, {"purity": 1.25}]


def test_a_title_may_be_the_name_of_the_only_column(read):
    assert read("Purity\n\npurity\n0.5") == [{"purity": 0.5}]


def test_a_workbook_with_notes_a_title_and_numbers_as_text(read):
    rows = [["Runs"], [], [None, "Feed_flow ", "purity", "grade"], [None, 1250.5, "0,95", "café"], []]
    assert read(workbook(Notes=[["by us"]], Runs=[*rows, [None, 2000, 0.875, "1.50"]])) == RUNS


def test_the_user_chooses_between_sheets(read):
    book = workbook(May=[["purity"], [0.5]], June=[["purity"], [0.6]])
    with pytest.raises(InputError, match="several sheets: May, June"):
        read(book)
    assert read(book, sheet="June") == [{"purity": 0.6}]


def test_a_code_page_is_assumed_aloud_or_given(read, caplog):
    content = "grade\nсмола".encode("cp1251")
    assert read(content, encoding="cp1251") == [{"grade": "смола"}] and not caplog.text
    read(content)
    assert "is read as cp" in caplog.text


def test_the_user_settles_the_decimal_mark(read):
    assert read('feed_flow\n"1,250"', decimal=".") == [{"feed_flow": 1250}]
    assert read('feed_flow\n"1,250"', decimal=",") == [{"feed_flow": 1.25}]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('purity,feed_flow\n0.9,"1,250"', "cell B2.*'1,250' is ambiguous"),
        ("purity;feed_flow\n1;2\n\n1;1,250", "cell B4.*ambiguous"),
        ("purity;feed_flow\n1;1.250", "cell B2.*ambiguous"),
        ("purity;feed_flow\n0,5;1.250", "cell B2.*ambiguous"),
        ("purity,feed_flow\n0.9,1,250", "cell C2.*under no header"),
        ("purity,feed_flow\n0.9", "cell B2.*empty"),
        ("purity\n(3.25)", "cell A2.*valid number"),
        ("purity\nhigh", "cell A2.*valid number"),
        ("purity,feed_flw\n1,2", "cell B1.*Did you mean 'feed_flow'"),
        ("Runs\npurty;feed_flw\n1;2", "cell A2.*Did you mean 'purity'"),
        ("Runs for May\npurty\n1", "cell A2.*Did you mean 'purity'"),
        ("demand.a2\n1", "Did you mean 'A'"),
        ("purity,Purity\n1,2", "two columns"),
        ("purity\n", "no runs"),
        ("\n", "is empty"),
        pytest.param("purity\n" + "1\n" * 101, "limit of 100 runs", id="too long"),
        pytest.param(b"1" * 20_000_001, "limit of 20 MB", id="too large"),
        (b"PK\x03\x04torn", "not a readable xlsx"),
        (b"\x89PNG\r\n\x1a\n\0 and so on", "not a text file"),
        (workbook(Runs=[["purity"], [0.5], ["=A2+0.1"]]), "cell A3.*formula has no value"),
    ],
)
def test_a_faulty_table_names_the_cause_and_the_cell(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@given(st.lists(st.decimals(-(10**8), 10**8, places=3), min_size=1), st.sampled_from(["", ",", " "]), st.booleans())
def test_numbers_are_read_rightly_or_refused(numbers, grouping, continental):
    texts = [f"{number.normalize():,f}".replace(",", grouping) for number in numbers]
    if continental:
        texts = [text.translate(str.maketrans(".,", ",.")) for text in texts]
    numerals = Numerals(texts, ";" if continental else ",", None)
    for number, text in zip(numbers, texts, strict=True):
        try:
            assert float(numerals.plain(text)) == float(number)
        except InputError:
            assert text[-4] in ".,"

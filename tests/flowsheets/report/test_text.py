import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowsheets.report.text import sentence_case, shorten, spell, spell_alike, spell_apart


@pytest.mark.parametrize(
    ("value", "spelled"),
    [
        (19346.1187, "19,346.12"),
        (123456789.4, "123,456,789"),
        (np.float64(13), "13"),
        (np.int64(2500), "2500"),
        (-0.0, "0"),
        (2.5e-9, "2.5e-09"),
        (True, "True"),
        (float("nan"), "–"),
        ("007", "007"),
    ],
)
def test_spelling(value, spelled):
    assert spell(value) == spelled


@given(st.floats(allow_nan=False, max_value=1e300, min_value=-1e300))
def test_a_spelled_number_reads_back(number):
    assert float(spell(number).replace(",", "")) == pytest.approx(number, rel=1e-6)


def test_a_column_of_numbers_lines_up():
    assert spell_alike([19346.1187, 20081.4]) == ["19,346.12", "20,081.40"]
    assert spell_alike([0.0, 2.5, -1e-12]) == ["0.0", "2.5", "0.0"]


def test_close_numbers_get_the_digits_that_part_them():
    assert spell_apart([22410.21, 22410.33]) == ["22,410.2", "22,410.3"]


@given(st.text())
def test_shortened_text_fits_and_prints(words):
    assert len(short := shorten(words, 18)) <= 18
    assert short.isprintable()


def test_symbols_keep_their_case():
    assert [sentence_case(words) for words in ("cost, $", "pH", "x_top", "")] == ["Cost, $", "pH", "x_top", ""]

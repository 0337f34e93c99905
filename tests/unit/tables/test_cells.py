import csv
import io
from datetime import date, time
from decimal import Decimal
from typing import Annotated, NamedTuple

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from siloclear.tables import Table, UnusableInput, kinds, read_table, required
from siloclear.tables.kinds import AMOUNT, DATE, DECIMAL, EXPIRY, IDENTIFIER, TEXT, TIME, TONS, WHOLE_NUMBER

DAY = date(2021, 7, 9)


def read(kind, *cells, separator=","):
    class Row(NamedTuple):
        row: int
        key: Annotated[str, required(TEXT)]
        value: Annotated[object, required(kind)]

    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([("key", "value"), *(("k", cell) for cell in cells)])
    return [row.value for row in read_table(Table("values", Row), "values.csv", text.getvalue().encode(), DAY)]


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("R 2,529.00", "2529.00"),
        ("R2 529,00", "2529.00"),
        ("2\u00a0529,00", "2529.00"),
        ("2\u202f529", "2529"),
        ("2.529,00", "2529.00"),
        ("1,234,567", "1234567"),
        ("(428.00)", "-428.00"),
        ("(R 428,00)", "-428.00"),
        ("-R45", "-45"),
        ("R -45", "-45"),
        ("45-", "-45"),
        ("\u221245", "-45"),
        ("+45", "45"),
        ("-0", "0"),
        (".5", "0.5"),
        ("0,915", "0.915"),
        ("1.075", "1.075"),
        ("2.529E+03", "2529"),
        ("0.9150000000000001", "0.915"),
        ("R245/t", "245"),
        ("999999999999999", "999999999999999"),
    ],
)
def test_number_is_read_exactly_as_a_back_office_writes_it(written, value):
    assert str(read(DECIMAL, written)[0]) == value


@pytest.mark.parametrize(
    "written",
    ["NaN", "inf", "about 5", "1,23,4", "12 34", "1.2.3", "(5", "--5", "(-5)", "$5", "5%", "5 kg", "1_000"],
)
def test_what_is_not_plainly_a_number_is_a_problem(written):
    with pytest.raises(UnusableInput, match=r"row 2, column value: .* is not a number"):
        read(DECIMAL, written)


@pytest.mark.parametrize("written", ["1000000000000000", "1E+999", "1234567.1234567891"])
def test_number_has_at_most_fifteen_digits(written):
    with pytest.raises(UnusableInput, match="15 digits"):
        read(DECIMAL, written)


@pytest.mark.parametrize(
    ("kind", "separator", "cells", "value"),
    [
        (DECIMAL, ";", ["1,476", "0,31"], "1.476"),
        (DECIMAL, ",", ["1,476", "0.31"], "1476"),
        (DECIMAL, ";", ["1.476", "0,31"], "1476"),
        (DECIMAL, ";", ["1.476", "0.31"], "1.476"),
        (TONS, ",", ["1,000", "600"], "1000"),
        (TONS, ",", ["33.500", "600"], "33.5"),
        (AMOUNT, ",", ["5,130"], "5130"),
        (AMOUNT, ";", ["5,130", "3,205"], "5130"),
        (WHOLE_NUMBER, ";", ["-1,200", "7"], "-1200"),
    ],
)
def test_column_as_a_whole_decides_the_decimal_mark(kind, separator, cells, value):
    assert read(kind, *cells, separator=separator)[0] == Decimal(value)


@pytest.mark.parametrize(
    ("kind", "separator", "cells"),
    [
        (DECIMAL, ",", ["1,476", "245"]),
        (DECIMAL, ";", ["1.476"]),
        (TONS, ",", ["50,000", "100,000"]),
        (TONS, ",", ["1.000", "600"]),
        (TONS, ";", ["33,500", "600"]),
        (AMOUNT, ",", ["5.130"]),
        (AMOUNT, ";", ["25,000", "30,000"]),
    ],
)
def test_decimal_mark_that_nothing_shows_is_never_guessed(kind, separator, cells):
    with pytest.raises(UnusableInput, match="no other cell in the column shows the decimal mark"):
        read(kind, *cells, separator=separator)


def test_column_with_both_decimal_marks_names_the_odd_cell():
    with pytest.raises(UnusableInput, match=r"^values.csv, row 4, column value: '2,52' does not fit"):
        read(DECIMAL, "2,529.00", "0.5", "2,52")


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(
    st.lists(st.decimals(-(10**9), 10**9, places=2), min_size=1, max_size=5),
    st.sampled_from([(",", "."), (" ", ","), (".", ","), ("\u00a0", ","), ("", ","), ("'", ".")]),
)
def test_money_reads_the_same_in_every_locale(amounts, marks):
    cells = [f"{amount:,f}".translate({ord(","): marks[0], ord("."): marks[1]}) for amount in amounts]
    assert read(DECIMAL, *cells, separator=";") == amounts


def test_volatility_that_could_be_a_fraction_needs_its_sign():
    assert read(kinds.PERCENTAGE, "25", "0.25%", "0") == [25, Decimal("0.25"), 0]
    with pytest.raises(UnusableInput, match=r"could be a fraction; write 25%, or 0\.25%"):
        read(kinds.PERCENTAGE, "0.25")


def test_contracts_may_have_places_but_no_fraction():
    assert repr(read(WHOLE_NUMBER, "50.0", "(3)")) == "[50, -3]"
    with pytest.raises(UnusableInput, match="not a whole number"):
        read(WHOLE_NUMBER, "2.5")


@pytest.mark.parametrize(
    "written",
    [
        "2010-10-04",
        "2010/10/04",
        "04/10/2010",
        "4.10.10",
        "20101004",
        "4-Oct-2010",
        "04OCT10",
        "4 Oktober 2010",
        "Monday, October 4th, 2010",
        "40455",
        "4 Okt 2010",
        "2010-10-04 00:00:00",
        "2010-10-03T22:00:00Z",
    ],
)
def test_date_is_read_day_first_in_english_or_afrikaans(written):
    assert read(DATE, written) == [date(2010, 10, 4)]


@pytest.mark.parametrize("written", ["2021-02-30", "30 Smarch 2021", "2021-07", "4/10", "85", "0021-07-05"])
def test_impossible_or_partial_date_is_a_problem(written):
    with pytest.raises(UnusableInput, match="such as 2021-07-05"):
        read(DATE, written)


def test_every_afrikaans_month_is_known_in_full_and_in_short():
    months = "Januarie Februarie Maart April Mei Junie Julie Augustus September Oktober November Desember"
    for names in (months, "Jan Feb Mrt Apr Mei Jun Jul Aug Sep Okt Nov Des"):
        assert [day.month for day in read(DATE, *(f"1 {name} 2021" for name in names.split()))] == [*range(1, 13)]


def test_column_that_can_only_be_month_first_is_named_as_such():
    with pytest.raises(UnusableInput, match=r"row 2.*can only be month-first, as '04/30/2010' shows"):
        read(DATE, "05/01/2010", "04/30/2010")


@pytest.mark.parametrize(
    "written",
    [
        "2010-05",
        "2010/5",
        "201005",
        "05/2010",
        "May-2010",
        "MAY10",
        "may10",
        "May 10",
        "Mei 2010",
        "10-May",
        "01/05/2010",
    ],
)
def test_expiry_is_a_year_and_month(written):
    assert read(EXPIRY, written) == ["2010-05"]


@pytest.mark.parametrize("written", ["2010-13", "May", "05/10", "5/1/2010", "5/24/2010"])
def test_expiry_that_could_be_another_month_is_a_problem(written):
    with pytest.raises(UnusableInput):
        read(EXPIRY, written)


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("9:10", time(9, 10)),
        ("09h10", time(9, 10)),
        ("14:15:01", time(14, 15, 1)),
        ("14:15:00.25", time(14, 15, 0, 250_000)),
        ("2:15 PM", time(14, 15)),
        ("12:05 pm", time(12, 5)),
        ("12:05 am", time(0, 5)),
        ("0.59375", time(14, 15)),
        ("09/07/2021 14:15", time(14, 15)),
        ("2021-07-09T12:15:00Z", time(14, 15)),
    ],
)
def test_time_is_south_african_time_of_day(written, value):
    assert read(TIME, written) == [value]


@pytest.mark.parametrize("written", ["24:00", "9:60", "9.10", "910", "14:15 am", "2021-07-08 09:10"])
def test_time_that_is_not_of_the_day_is_a_problem(written):
    with pytest.raises(UnusableInput):
        read(TIME, written)


def test_identifier_keeps_its_leading_zeros():
    assert read(IDENTIFIER, "0041", "'0041", '="0041"', "41.0", "1E5") == [
        "0041",
        "0041",
        "0041",
        "41",
        "1E5",
    ]


@pytest.mark.parametrize("kind", [IDENTIFIER, kinds.IDENTIFIERS])
@pytest.mark.parametrize("written", ["1.13E+05", "1,13E+05", "1E+12"])
def test_identifier_that_excel_rounded_is_refused_with_the_reason(kind, written):
    with pytest.raises(UnusableInput, match="last digits are lost"):
        read(kind, written)


def test_text_is_trimmed_and_composed():
    assert read(TEXT, " Ru\u0302ens\u00a0", "\u200bVan  Tonder") == ["R\u00fbens", "Van Tonder"]


@pytest.mark.parametrize(
    ("written", "reason"),
    [
        ("a\x1b[0m", "control character U\\+001B"),
        ("a\x00", "control character U\\+0000"),
        ("a\u202eb", "control character U\\+202E"),
        ("a\nb", "more than one line"),
        ("R\ufffdens", "wrong encoding"),
        ("Rûens".encode().decode("cp1252"), "once opened as Windows-1252"),
        ("#N/A", "spreadsheet's error"),
        ("a" * 501, "longer than 500"),
    ],
)
def test_damaged_text_is_a_problem(written, reason):
    with pytest.raises(UnusableInput, match=reason):
        read(TEXT, written)


def test_address_alone_may_run_over_lines():
    assert read(kinds.ADDRESS, "PO Box 1,\r\nBothaville") == ["PO Box 1, Bothaville"]


def test_origin_is_its_code_and_an_unknown_one_is_left_to_the_rules():
    names = ["za", "South Africa", "R.S.A.", "Argentinië", "USA", "Atlantis"]
    assert read(kinds.ORIGIN, *names) == ["ZA", "ZA", "ZA", "AR", "US", "ATLANTIS"]


def test_yes_and_no_come_in_two_languages():
    assert read(kinds.YES_NO, "Y", "ja", "TRUE", "1", "n", "Nee", "false", "0") == [True] * 4 + [False] * 4
    with pytest.raises(UnusableInput, match="write yes or no"):
        read(kinds.YES_NO, "maybe")

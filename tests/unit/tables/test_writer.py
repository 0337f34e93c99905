from datetime import date
from decimal import Decimal

import pytest

from siloclear.tables import write_csv


@pytest.mark.parametrize(
    ("value", "written"),
    [
        ("Rûens", "Rûens"),
        ("0041", "0041"),
        (None, ""),
        (-5, "-5"),
        (Decimal("-45.50"), "-45.50"),
        (Decimal("1E+3"), "1000"),
        (date(2021, 7, 5), "2021-07-05"),
        ('a, "b"', '"a, ""b"""'),
        ("=1+1", "'=1+1"),
        ("+27", "'+27"),
        ("-5", "'-5"),
        ("@sum", "'@sum"),
        ("\tx", '"\'\tx"'),
        ("\rx", '"\'\rx"'),
        ("a;=1+1", '"a;=1+1"'),
    ],
)
def test_numbers_stay_numbers_and_text_stays_text(tmp_path, value, written):
    write_csv(tmp_path / "out.csv", ["key", "value"], [("k", value)])
    assert (tmp_path / "out.csv").read_bytes() == f"key,value\nk,{written}\n".encode()


def test_float_is_never_written_as_money(tmp_path):
    with pytest.raises(TypeError):
        write_csv(tmp_path / "out.csv", ["value"], [(0.1,)])

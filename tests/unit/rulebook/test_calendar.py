from dataclasses import astuple
from datetime import date

import pytest

from siloclear.rulebook import load_rulebook

CALENDAR = load_rulebook().calendar


def overridden(tmp_path, text):
    (tmp_path / "rules.toml").write_text(text)
    return load_rulebook(tmp_path / "rules.toml")


@pytest.mark.parametrize(
    ("expiry", "published"),
    [
        ("2015-09", "- 08-25 08-28 08-31 09-01 09-22 09-23 09-25"),
        ("2016-03", "- 02-23 02-26 02-29 03-01 03-22 03-23 03-24"),
        ("2018-04", "02-01 03-23 03-26 03-29 04-03 04-20 04-23 04-24"),
        ("2018-10", "08-02 09-21 09-25 09-28 10-01 10-24 10-25 10-26"),
    ],
)
def test_dates_agree_with_grain_sas_guides(expiry, published):
    assert " ".join(f"{day:%m-%d}" if day else "-" for day in astuple(CALENDAR.dates(expiry))) == published


@pytest.mark.parametrize(
    ("expiry", "days"), [("2016-12", (22, 23, 28)), ("2022-12", (22, 23, 28)), ("2024-05", (24, 27, 28))]
)
def test_holiday_declared_late_does_not_move_a_pinned_date(expiry, days):
    assert tuple(day.day for day in astuple(CALENDAR.dates(expiry))[-3:]) == days


def test_added_closure_moves_dates_and_short_notice_draws_a_warning(tmp_path):
    calendar = overridden(tmp_path, "[calendar.closures]\n2021-07-28 = { declared = 2021-07-15 }").calendar
    assert calendar.dates("2021-07").last_trading_day == date(2021, 7, 22)
    assert "2021-07-28" in calendar.warnings()[0]
    assert not overridden(tmp_path, "[calendar.closures]\n2021-07-28 = { declared = 2021-07-14 }").calendar.warnings()


@pytest.mark.parametrize(
    ("closed_for", "day", "field", "value"),
    [
        ("delivery", 8, "delivery_day", date(2021, 7, 12)),
        ("notice", 9, "notice_expiry", None),
        ("trading", 9, "order_expiry", None),
        ("trading", 9, "notice_price_day", date(2021, 7, 8)),
    ],
)
def test_business_day_can_be_closed_for_one_activity(tmp_path, closed_for, day, field, value):
    rulebook = overridden(tmp_path, f'[calendar.closures]\n2021-07-09 = {{ closed_for = ["{closed_for}"] }}')
    assert rulebook.calendar.is_open(date(2021, 7, 9))
    assert getattr(rulebook.session("WMAZ", date(2021, 7, day)), field) == value

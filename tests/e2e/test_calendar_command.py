import json

from tests.support.commands import siloclear


def test_the_calendar_names_each_date_with_its_weekday():
    shown = siloclear("calendar", "2021-07")
    assert shown.returncode == 0
    assert "2021-07, a hedging month" in shown.stdout
    assert "First notice day    Wed 2021-06-30" in shown.stdout


def test_the_calendar_as_json_follows_a_rules_file(tmp_path):
    (tmp_path / "rules.toml").write_text("[calendar.pinned]\n2021-07 = { last_trading_day = 2021-07-21 }\n")
    dates = json.loads(siloclear("calendar", "2021-07", "--json", "--rules", tmp_path / "rules.toml").stdout)
    assert set(dates) == {"listed", "option_expiry", "first_position_day", "last_trading_day"} | {
        f"{end}_{kind}_day" for end in ("first", "last") for kind in ("notice", "delivery")
    }
    assert (dates["first_delivery_day"], dates["last_trading_day"]) == ("2021-07-01", "2021-07-21")


def test_a_month_that_does_not_exist_is_unusable():
    shown = siloclear("calendar", "2021-13")
    assert shown.returncode == 2
    assert "Write it as 2018-04" in shown.stderr

import pytest

from siloclear.messages import streams
from siloclear.messages.access import IssueKey, KeyChanged, ProviderChanged, RegisterProvider, RevokeKey, SetWebhook
from siloclear.messages.base import Role, Sender
from siloclear.messages.market import ClockAdvanced, DayClosed, ExtendSession, SessionExtended
from siloclear.messages.notices import ReceiptsTendered
from siloclear.messages.positions import EndTrading, RecordTrade, TradeRecorded
from siloclear.messages.reference import AccountRecorded, UpdateAccount
from tests.support.market import bid, issue, market_on, member, tender

SECRET = f"whsec_{'A' * 43}="


@pytest.fixture
async def market(settings):
    async with market_on(settings, [streams.REGISTRY, "allocator"]) as market:
        await market.set_up()
        yield market


def extend(minutes):
    return ExtendSession(minutes=minutes, reason="Power failure")


def key(name, digit="a", role=Role.MEMBER, party="MEM1"):
    return IssueKey(key=name, hash=digit * 64, role=role, party=party)


def trade(name="T1", **changes):
    fields = {"product": "WMAZ", "expiry": "2021-07", "day": "2021-07-09", "buyer": "MILL", "seller": "FARM"}
    return RecordTrade(trade=name, **fields | {"contracts": 1, "price": 3000} | changes)


async def test_extensions_add_up_and_last_for_one_day(market):
    await market.do(extend(10), extend(20), issue("1"))
    extended = await market.event(SessionExtended)
    assert (extended.total_minutes, extended.reason, extended.by) == (30, "Power failure", "tests")
    await market.move_to("14:45:00")
    await market.do(tender("N1", "1"), bid("B1"))
    await market.move_to("14:45:01")
    assert (await market.event(DayClosed)).at == market.now
    assert await market.refused(extend(10)) == "too_late"
    await market.move_to("10:00", "2021-07-12")
    assert (await market.event(ClockAdvanced)).time.closes_at == market.at("14:15")


async def test_session_must_close_before_midnight(market):
    assert await market.refused(extend(585)) == "too_far"
    await market.do(extend(584))
    assert (await market.event(ClockAdvanced)).time.closes_at == market.at("23:59")


async def test_extension_never_lands_on_an_earlier_day_that_the_clock_has_yet_to_leave(market):
    assert await market.refused(extend(10), at=market.at("10:00", "2021-07-12")) == "wrong_day"


async def test_no_session_can_be_extended_before_the_first_day(settings):
    async with market_on(settings, [streams.REGISTRY]) as market:
        assert await market.refused(extend(10), at=market.at("10:00", "2021-07-10")) == "too_late"
        await market.move_to("10:00", "2021-07-10")
        assert await market.refused(extend(10)) == "too_late"


async def test_revoked_key_keeps_its_first_time_and_its_secret_never_comes_back(market):
    await market.do(key("K1"), RevokeKey(key="K1"))
    await market.do(RevokeKey(key="K1"), at=market.at("11:00"))
    assert (await market.event(KeyChanged)).key.revoked_at == market.at("10:00")
    assert await market.refused(key("K1", "b")) == "duplicate_key"
    assert await market.refused(key("K2", "a")) == "duplicate_key"
    assert await market.refused(RevokeKey(key="K2")) == "unknown_key"


async def test_providers_key_names_it_as_it_was_registered(market):
    providers = key("K1", role=Role.PROVIDER, party="alpha")
    assert await market.refused(providers) == "unknown_provider"
    await market.do(RegisterProvider(provider="Alpha"), providers)
    assert (await market.event(KeyChanged)).key.party == "Alpha"
    assert await market.refused(RegisterProvider(provider="ALPHA")) == "duplicate_provider"


async def test_webhook_needs_a_host_and_a_secret_and_loses_both_when_removed(market):
    await market.do(RegisterProvider(provider="A"))
    for url, secret in [("http:///x", SECRET), ("http://[", SECRET), ("http://a:70000", SECRET), ("http://a", None)]:
        assert await market.refused(SetWebhook(provider="A", url=url, secret=secret)) == "bad_webhook"
    await market.do(SetWebhook(provider="A", url="http://a", secret=SECRET), SetWebhook(provider="A", secret=SECRET))
    assert [event.provider.webhook_secret for event in market.events(ProviderChanged)] == [None, SECRET, None]


async def test_only_the_operator_sends_the_operators_commands(market):
    commands = [
        *(extend(1), key("K1"), RevokeKey(key="K1"), RegisterProvider(provider="A"), SetWebhook(provider="A")),
        *(UpdateAccount(account="FARM"), trade(), EndTrading(product="WMAZ", day="2021-07-09")),
    ]
    for sender in (member("MEM1"), Sender(Role.PROVIDER, "A"), Sender(Role.AUDITOR, "A")):
        assert {refusal.code for refusal in await market.send_all(commands, sender)} == {"not_allowed"}


async def test_account_update_changes_what_it_names_and_reaches_its_products(market):
    await market.do(issue("1"), tender("N1", "1"), UpdateAccount(account="farm", name="Sample Farm"))
    await market.do(UpdateAccount(account="FARM", vat_registered=False))
    told = [event.account for event in market.events(AccountRecorded) if event.account.name]
    assert sorted((it.account, it.name, it.vat_registered) for it in told) == [
        *[("FARM", "Sample Farm", False)] * 2,
        *[("FARM", "Sample Farm", True)] * 2,
    ]
    assert len(market.events(ReceiptsTendered)) == 1
    assert await market.refused(UpdateAccount(account="NOBODY")) == "unknown_account"


async def test_trade_is_checked_before_it_reaches_the_allocator(market):
    wrong = [
        ("unknown_product", {"product": "RICE"}),
        ("unknown_account", {"buyer": "NOBODY"}),
        ("same_account", {"buyer": "farm"}),
        ("bad_contracts", {"contracts": -1}),
        ("price_not_positive", {"price": 0}),
        *(("bad_day", {"day": day}) for day in ("2021-07-12", "2021-07-04", "2099-12-31")),
        *(("not_trading", {"expiry": expiry}) for expiry in ("2021-05", "2022-01", "1995-01", "2099-11")),
    ]
    refusals = await market.send_all([trade(**changes) for _, changes in wrong])
    assert [refusal and refusal.code for refusal in refusals] == [code for code, _ in wrong]
    await market.do(trade(buyer="mill", product="wmaz"))
    assert await market.refused(trade()) == "duplicate_trade"
    (recorded,) = market.events(TradeRecorded)
    assert (recorded.trade.buyer, recorded.trade.product) == ("MILL", "WMAZ")


async def test_trade_is_too_late_once_its_days_positions_have_gone_into_the_close(market):
    await market.do(EndTrading(product="WMAZ", day="2021-07-09"))
    await market.move_to("14:15:01")
    assert await market.refused(trade()) == "positions_settled"


async def test_no_trade_is_taken_for_a_day_that_is_closed_for_trading(settings, tmp_path):
    rules = tmp_path / "rules.toml"
    rules.write_text('[calendar.closures]\n2021-07-09 = { closed_for = ["trading"] }\n')
    async with market_on(settings.model_copy(update={"rules": rules}), [streams.REGISTRY]) as market:
        await market.set_up()
        assert await market.refused(trade()) == "not_trading"

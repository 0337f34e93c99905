from datetime import date

from siloclear.draw import verify
from siloclear.messages.options import AbandonOptions, ExerciseOptions, RecordOptionTrade, ReportOptionPositions
from tests.support.exchange import exchange_on
from tests.support.market import market_on, member

EVE, EXPIRY_DAY = "2021-08-24", "2021-08-25"
CALL = {"expiry": "2021-09", "kind": "call", "strike": 3000}
ASKED = {"account": "FARM", "product": "WMAZ", "contracts": 1, **CALL}


def reported(day, strike=3000, **held):
    rows = [CALL | {"account": code, "contracts": contracts, "strike": strike} for code, contracts in held.items()]
    return ReportOptionPositions(product="WMAZ", day=day, positions=rows)


async def test_section_6_exercise_is_open_in_market_hours_and_until_11_45_on_expiry_day(settings):
    async with market_on(settings) as market:
        await market.set_up(EVE, "08:00")
        await market.do(reported(EVE, FARM=9, MILL=-9))

        async def answers(kind, *clocks):
            return [await market.refused(kind(**ASKED), member("MEM1"), market.at(clock)) for clock in clocks]

        hours = await answers(ExerciseOptions, "08:59:59", "09:00", "12:00", "12:00:01")
        assert hours == ["too_early", None, None, "too_late"]
        await market.move_to("09:00", EXPIRY_DAY)
        await market.report({}, day=date.fromisoformat(EVE))
        await market.until(lambda: market.process.stores["registry"].days["WMAZ"].session.day == market.now.date())
        for kind in (ExerciseOptions, AbandonOptions):
            assert await answers(kind, "11:45", "11:45:01") == [None, "too_late"]
        await market.move_to("11:46")
        assert await answers(AbandonOptions, "11:00") == ["too_late"]


async def test_section_6_bad_option_input_is_refused_by_name(market):
    day = market.now.date()
    trade = CALL | {"trade": "T", "product": "WMAZ", "day": day, "buyer": "FARM", "seller": "MILL", "contracts": 2}
    await market.do(RecordOptionTrade(**trade, premium=900))
    for code, command in {
        "duplicate_trade": RecordOptionTrade(**trade, premium=900),
        "bad_premium": RecordOptionTrade(**trade | {"trade": "U"}, premium="900.50"),
        "bad_strike": reported(day, 3010, FARM=1, MILL=-1),
        "options_unbalanced": reported(day, FARM=2, MILL=-1),
        "position_repeated": reported(day, FARM=1, farm=-1),
        "unknown_account": reported(day, FARM=1, NOBODY=-1),
        "positions_settled": reported("2021-07-08"),
        "bad_day": reported("2021-07-12"),
        "option_expired": ExerciseOptions(**ASKED | {"expiry": "2021-07"}),
        "bad_contracts": ExerciseOptions(**ASKED | {"contracts": 2001}),
        "exceeds_long": ExerciseOptions(**ASKED | {"contracts": 3}),
    }.items():
        assert await market.refused(command) == code
    assert await market.refused(ExerciseOptions(**ASKED), member("MEM2")) == "unknown_account"


async def test_an_expiry_day_over_http_from_an_uploaded_table_to_margin_and_limits(settings):
    async with exchange_on(settings) as exchange:
        await exchange.set_up(EXPIRY_DAY)
        operator, holder = exchange.operator, await exchange.client("member", "MEM1")
        accounts = "account,member,clearing_member,vat_registered,parent,financier\nSUB,MEM1,CLR1,no,COOP,yes\n"
        await operator.do("POST", "/uploads/accounts", content=accounts)
        assert (await holder.read("/accounts/SUB"))["financier"]
        for code in ("COOP", "FEED"):
            await operator.do("PATCH", f"/accounts/{code}", {"group": "G"})
        table = "Client,Product,Expiry,C/P,Strike,Position\nSUB,WMAZ,2021-09,C,3000,5\nMILL,WMAZ,2021-09,C,3000,-5\n"
        uploaded = await operator.do("POST", f"/uploads/option-positions?day={EXPIRY_DAY}", content=table)
        assert uploaded["refused"] == []

        await holder.make("/option-exercises", **ASKED | {"account": "SUB", "contracts": 2})
        assert [row["contracts"] for row in await holder.all("/option-positions")] == [3]
        proof = f"/option-proofs/WMAZ/{EXPIRY_DAY}/1"
        assert (await holder.get(proof)).status_code == 404
        await exchange.close({"FEED": 2998, "MILL": -2000, "FARM": -998}, 3100, "2021-09")

        assert verify((await holder.get(proof)).content) is None
        moves = await holder.until("/moves/WMAZ")
        assert [(it["contracts"], it["price"], it["reason"]) for it in moves] == [(5, "3000", "exercised")]
        assert sum(it["futures"] for it in await holder.all("/option-assignments")) == 5
        (cleared,) = await (await exchange.client("clearing_member", "CLR1")).until("/clearing-margins")
        assert (cleared["clearing_member"], cleared["amount"]) == ("CLR1", "0.00")
        uses = await holder.until("/position-limits", bool, group="G", expiry="2021-09")
        assert [(it["account"], it["equivalents"], it["most"], it["breached"]) for it in uses] == [
            ("SUB", "5", 3000, True)
        ]
        (breach,) = await operator.all("/position-limit-breaches")
        assert (breach["holder"], breach["equivalents"]) == ("group G", "3003")

        override = {"product": "WMAZ", "expiry": "2021-09", "day": EXPIRY_DAY, "mtm": 2900, "reason": "A bad quote"}
        await operator.make("/price-overrides", **override)
        await operator.until("/position-limit-breaches", bool, status="cleared")
        assert [it["contracts"] for it in await holder.all("/moves/WMAZ")] == [5, -5, 2]

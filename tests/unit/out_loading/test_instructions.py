from datetime import date, timedelta

from siloclear.messages.base import Role, Sender
from siloclear.messages.out_loading import AnswerInstruction, EndInstruction, EndStoppage, PresentReceipt
from siloclear.messages.receipts import CancelReceipt, EncumberReceipt, SplitReceipt, TransferReceipt
from tests.support.market import issue, member
from tests.unit.out_loading.yard import book, stoppage, truck

OPA = Sender(Role.STORAGE_OPERATOR, "OPA")
END = EndInstruction(instruction="A")


async def test_e_a_presented_receipt_cannot_change_until_its_instruction_ends(yard):
    await yard.present("A")
    transfer = TransferReceipt(receipt="A", to="MILL")
    for command in (
        transfer,
        SplitReceipt(receipt="A", pieces=[{"receipt": "B", "tons": 50}, {"receipt": "C", "tons": 50}]),
        CancelReceipt(receipt="A", reason="Lost"),
        EncumberReceipt(receipt="A", to="Bank"),
        PresentReceipt(instruction="again", account="FARM", receipt="A"),
    ):
        assert await yard.refused(command) == "receipt_presented"
    assert await yard.refused(END, OPA) == "too_early"
    await yard.do(END, sender=member("MEM1"))
    await yard.do(transfer)


async def test_e_only_the_holder_presents_and_not_under_an_encumbrance(yard):
    await yard.do(issue("A"), EncumberReceipt(receipt="A", to="Bank"))
    for account, asker, code in (
        ("FARM", "MEM2", "unknown_account"),
        ("MILL", "MEM2", "unknown_receipt"),
        ("PLOT", "MEM1", "not_holder"),
        ("FARM", "MEM1", "receipt_encumbered"),
    ):
        assert await yard.refused(PresentReceipt(instruction="A", account=account, receipt="A"), member(asker)) == code


async def test_d_4_5_grain_at_a_deregistered_silo_can_be_out_loaded(yard):
    await yard.do(issue("A", 30))
    yard.registry.silos.put((await yard.registry.silo("North")).but(approved=False))
    await yard.publish("2021-07-09")
    await yard.do(PresentReceipt(instruction="A", account="FARM", receipt="A"), book("A"), truck("A-001", 30))
    assert (await yard.instruction("A")).status == "completed"


async def test_e_each_truck_lowers_the_receipt_and_the_last_cancels_it(yard):
    await yard.publish("2021-07-12")
    await yard.present("A", 70)
    await yard.do(book("A", 3))
    assert await yard.refused(truck("A-001")) == "too_early"
    await yard.move_to("2021-07-12 09:00")
    assert [await yard.refused(truck("A-001", tons)) for tons in (0, -1, 41)] == ["bad_tons"] * 3
    await yard.do(truck("A-001", "35.5"))
    assert await yard.refused(truck("A-001")) == "booking_ended"
    assert await yard.refused(truck("A-002", 35)) == "bad_tons"
    assert (await yard.receipt("A")).tons == 34.5
    await yard.do(truck("A-002", "34.5"))
    receipt = await yard.receipt("A")
    assert (receipt.status, receipt.tons, receipt.instruction) == ("cancelled", 0, None)
    assert [it.status for it in await yard.bookings("A")] == ["loaded", "loaded", "cancelled"]
    assert await yard.free("2021-07-12") == (13, 0)


async def test_c_9_6_4_an_answer_is_late_after_72_hours(yard):
    await yard.publish("2021-07-13")
    for name in "AB":
        await yard.present(name)
    await yard.move_to("2021-07-12 10:00:00")
    assert await yard.refused(AnswerInstruction(instruction="A", proposed_days=["2021-07-14"])) == "bad_day"
    await yard.do(AnswerInstruction(instruction="A", proposed_days=["2021-07-13"]), sender=OPA)
    assert not (await yard.instruction("B")).answer_late
    await yard.move_to("2021-07-12 10:00:01")
    assert [(await yard.instruction(name)).answer_late for name in "AB"] == [False, True]
    await yard.do(AnswerInstruction(instruction="B", proposed_days=["2021-07-13"]), sender=OPA)
    assert (await yard.instruction("B")).answer_late


async def test_c_9_5_after_60_business_days_odd_tons_revert_to_folio_and_contracts_are_freed(yard):
    await yard.publish("2021-07-09")
    for name, tons in (("A", 200), ("B", 100), ("C", 100)):
        await yard.present(name, tons)
        await yard.do(book(name), truck(f"{name}-001"))
    await yard.do(AnswerInstruction(instruction="C", proposed_days=["2021-07-09"], odd_tons_to_folio=False))
    # Twelve weeks, and two days for 9 August and 24 September.
    await yard.move_to("2021-10-05 23:59")
    assert (await yard.instruction("A")).status == "open"
    await yard.move_to("2021-10-06 00:00")
    ended = [await yard.instruction(name) for name in "ABC"]
    assert [(it.status, it.tons_to_folio) for it in ended] == [("lapsed", 66), ("lapsed", 66), ("lapsed", 0)]
    receipts = [await yard.receipt(name) for name in "ABC"]
    assert [(it.status, it.tons) for it in receipts] == [("live", 100), ("cancelled", 0), ("live", 66)]
    assert not any(it.instruction for it in receipts)


async def test_c_9_5_a_receipt_whose_truck_may_have_gone_unrecorded_is_freed_only_by_the_silo(yard):
    await yard.publish("2021-10-05", "2021-10-06")
    await yard.present("A", 200)
    assert await yard.refused(book("A", from_day="2021-10-06")) == "too_late"
    await yard.do(book("A", 2))
    await yard.move_to("2021-10-06 08:00")
    assert (await yard.instruction("A")).overdue
    assert await yard.refused(END, member("MEM1")) == "trucks_unaccounted"
    await yard.do(truck("A-001"), END, sender=OPA)
    assert (await yard.receipt("A")).tons == 100


async def test_c_8_3_force_majeure_needs_notice_within_24_hours(yard):
    day = timedelta(hours=24)
    assert await yard.refused(stoppage("force_majeure", began_at=yard.now - day - timedelta(seconds=1))) == "too_late"
    assert await yard.refused(stoppage("force_majeure", began_at=yard.now + day)) == "too_early"
    await yard.do(stoppage("force_majeure", began_at=yard.now - day))


async def test_c_8_3_force_majeure_postpones_slots_and_extends_the_limit(yard):
    await yard.publish("2021-10-04")
    await yard.present("A")
    await yard.do(book("A"))
    await yard.move_to("2021-10-04 08:00")
    await yard.do(stoppage("force_majeure"))
    await yard.move_to("2021-10-13 08:00")
    await yard.do(EndStoppage(stoppage="S"))
    instruction = await yard.instruction("A")
    assert (instruction.overdue, instruction.remove_by) == (False, date(2021, 10, 15))
    assert [it.status for it in await yard.bookings("A")] == ["postponed"]
    await yard.move_to("2021-10-16 00:00")
    assert (await yard.instruction("A")).overdue

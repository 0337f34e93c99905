"""Any run of commands keeps every ton and books no slot twice."""

import asyncio
import tempfile
from collections import Counter
from contextlib import AsyncExitStack
from datetime import timedelta
from decimal import Decimal
from itertools import count
from pathlib import Path

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from siloclear.messages.out_loading import CancelBooking, EndInstruction, EndStoppage, PresentReceipt, SetFolioSlots
from siloclear.messages.receipts import CancelReceipt, SplitReceipt, TransferReceipt
from siloclear.messages.storage_money import OrderCashSettlement
from tests.support.market import issue
from tests.unit.out_loading.yard import book, publish, stoppage, truck, yard_at

picks = st.integers(0, 20)
holders = st.sampled_from(["FARM", "PLOT", "MILL"])
sizes = st.sampled_from(["100", "20.5", "234", "1500"])


class Silo(RuleBasedStateMachine):
    """The expected tons come from the commands that were accepted, not from the registry's records."""

    def __init__(self, reached):
        super().__init__()
        self.reached, self.names = reached, map(str, count())
        self.issued = self.out_loaded = self.cancelled = Decimal(0)
        self.runner, self.stack = asyncio.Runner(), AsyncExitStack()
        self.run = self.runner.run
        folder = Path(self.stack.enter_context(tempfile.TemporaryDirectory()))
        self.yard = self.run(self.stack.enter_async_context(yard_at(folder / "registry.sqlite", 130)))

    def teardown(self):
        self.run(self.stack.aclose())
        self.runner.close()

    def accepted(self, command):
        return self.run(self.yard.refused(command)) is None

    def some(self, table, pick, *statuses):
        rows = [it for it in self.run(table.where()) if it.status in statuses]
        return [rows[pick % len(rows)]] if rows else []

    @initialize()
    def open_the_window(self):
        self.run(self.yard.move_to("2021-07-19 08:00"))
        self.run(self.yard.publish("2021-07-19", "2021-07-30"))
        self.run(self.yard.mark("2021-07-09", 3000, "2021-07"))
        for tons, holder in (("234", "FARM"), ("20.5", "MILL"), ("1500", "MILL")):
            self.issue(tons, holder, presented=True)
        self.run(self.yard.do(book("1"), book("0", 5), book("2", 12, reserved=True)))

    @rule(tons=sizes, holder=holders, presented=st.booleans())
    def issue(self, tons, holder, presented):
        name = next(self.names)
        self.run(self.yard.present(name, tons, holder) if presented else self.yard.do(issue(name, tons, holder)))
        self.issued += Decimal(tons)

    @rule(pick=picks, deed=st.sampled_from(["present", "split", "cancel", "transfer"]))
    def use_receipt(self, pick, deed):
        for it in self.some(self.yard.registry.receipts, pick, "live"):
            pieces = [{"receipt": next(self.names), "tons": tons} for tons in (10, it.tons - 10)]
            command = {
                "present": PresentReceipt(instruction=next(self.names), account=it.holder, receipt=it.receipt),
                "split": SplitReceipt(receipt=it.receipt, pieces=pieces),
                "cancel": CancelReceipt(receipt=it.receipt, reason="Withdrawn"),
                "transfer": TransferReceipt(receipt=it.receipt, to="FEED"),
            }[deed]
            if self.accepted(command):
                assert not it.instruction
                self.cancelled += it.tons * (deed == "cancel")

    @rule(pick=picks, trucks=st.sampled_from([1, 3, 7, 35]), reserved=st.booleans())
    def book(self, pick, trucks, reserved):
        for it in self.some(self.yard.loading.instructions, pick, "open"):
            self.accepted(book(it.instruction, trucks, reserved=reserved))

    @rule(every=st.integers(1, 3), tons=st.sampled_from(["20.5", "34", "39.999"]))
    def load(self, every, tons):
        for it in self.run(self.yard.loading.bookings.where())[::every]:
            self.out_loaded += Decimal(tons) * self.accepted(truck(it.booking, tons))

    @rule(pick=picks)
    def give_up(self, pick):
        for it in self.some(self.yard.loading.bookings, pick, "booked"):
            self.accepted(CancelBooking(booking=it.booking))

    @rule(pick=picks, tons=st.sampled_from([0, "20.5", "200"]))
    def settle_or_end(self, pick, tons):
        for it in self.some(self.yard.loading.instructions, pick, "open"):
            terms = {"settlement": next(self.names), "price_day": "2021-07-09", "holder_percent": 0, "reason": "Empty"}
            if not tons:
                self.accepted(EndInstruction(instruction=it.instruction))
            elif self.accepted(OrderCashSettlement(instruction=it.instruction, tons=tons, **terms)):
                self.cancelled += Decimal(tons)

    @rule(ahead=picks, deed=st.sampled_from(["publish", "folio", "stop", "restart"]))
    def run_the_silo(self, ahead, deed):
        day = self.yard.now.date() + timedelta(days=ahead)
        commands = {
            "publish": publish(day, day + timedelta(days=7)),
            "folio": SetFolioSlots(silo="North", day=day, trucks=ahead % 4),
            "stop": stoppage("force_majeure"),
            "restart": EndStoppage(stoppage="S"),
        }
        self.accepted(commands[deed])

    @rule(hours=st.sampled_from([10, 24, 110, 2200]))
    def wait(self, hours):
        self.run(self.yard.move_to(self.yard.now + timedelta(hours=hours)))

    @invariant()
    def issued_tons_are_live_or_out_loaded_or_cancelled(self):
        live = [it for it in self.run(self.yard.registry.receipts.where()) if it.status == "live"]
        instructions = self.run(self.yard.loading.instructions.where())
        to_folio = sum(it.tons_to_folio for it in instructions)
        assert self.issued == sum(it.tons for it in live) + self.out_loaded + self.cancelled + to_folio
        locked = {it.instruction: it.tons for it in live if it.instruction}
        assert locked == {it.instruction: it.tons_left for it in instructions if it.status == "open"}
        self.reached.update(it.status for it in instructions)

    @invariant()
    def no_slot_is_booked_twice(self):
        bookings, days = self.run(self.yard.loading.bookings.where()), self.run(self.yard.loading.slot_days.where())
        held = [(it.day, it.slot) for it in bookings if it.status != "cancelled"]
        held += [(it.day, slot) for it in days for slot in it.folio]
        assert len(set(held)) == len(held)
        assert set(held) == {(it.day, slot) for it in days for slot in it.taken if 1 <= slot <= it.slots}
        counted = Counter({it.instruction: it.trucks_booked for it in self.run(self.yard.loading.instructions.where())})
        assert counted == Counter(it.instruction for it in bookings if it.status == "booked")
        self.reached.update(it.status for it in bookings)


def test_issued_tons_are_all_accounted_for_and_no_slot_is_booked_twice():
    reached = set()
    run_state_machine_as_test(lambda: Silo(reached), settings=settings(max_examples=20, stateful_step_count=40))
    assert reached >= {"loaded", "missed", "cancelled", "completed", "withdrawn", "lapsed"}

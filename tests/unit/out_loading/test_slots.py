from collections import Counter

import pytest

from siloclear.messages.out_loading import CancelBooking, SetFolioSlots
from tests.unit.out_loading.yard import book, publish, truck


async def standing(yard, *names):
    return [((it := await yard.instruction(name)).trucks_booked, it.trucks_waiting) for name in names]


async def test_c_9_1_each_business_day_has_slots_for_the_load_out_rate(yard):
    await yard.publish("2021-07-09", "2021-07-12")
    assert [(it.day.day, it.slots) for it in await yard.loading.slot_days.where()] == [(9, 15), (12, 15)]
    assert await yard.refused(publish("2021-07-09", "2021-07-12")) == "nothing_to_publish"
    for days in (("2021-07-08", "2021-07-20"), ("2021-07-20", "2021-07-19"), ("2021-07-20", "2023-01-01")):
        assert await yard.refused(publish(*days)) == "bad_day"


async def test_c_9_2_slots_go_to_whoever_books_first(yard):
    await yard.publish("2021-07-12", "2021-07-13")
    await yard.present("A", 1000)
    await yard.present("B", 400, "MILL")
    assert await yard.refused(book("B", 13)) == "too_many_trucks"
    await yard.do(book("B", 12))
    assert await yard.refused(book("A", 19)) == "no_slots"
    await yard.do(book("A", 5))
    assert [(it.day.day, it.slot) for it in await yard.bookings("A")] == [
        (12, 13),
        (12, 14),
        (12, 15),
        (13, 1),
        (13, 2),
    ]


async def test_c_9_3_a_missed_slot_is_lost_and_another_can_be_booked(yard):
    await yard.publish("2021-07-12", "2021-07-13")
    await yard.present("A", 30)
    await yard.do(book("A"))
    await yard.move_to("2021-07-12 23:59")
    assert await yard.refused(CancelBooking(booking="A-001")) == "too_late"
    assert await yard.refused(book("A")) == "too_many_trucks"
    await yard.move_to("2021-07-13 00:00")
    await yard.do(book("A"), truck("A-002", 30))
    assert [(it.day.day, it.status) for it in await yard.bookings("A")] == [(12, "missed"), (13, "loaded")]


async def test_c_9_6_1_and_9_6_10_a_quarter_is_reserved_only_from_a_hedging_months_25th_to_the_next(yard):
    await yard.publish("2021-07-23", "2021-08-26")
    days = ("2021-07-23", "2021-07-26", "2021-08-25", "2021-08-26")
    assert [await yard.free(day) for day in days] == [(15, 0), (11, 4), (11, 4), (15, 0)]


@pytest.mark.parametrize(
    ("presented", "booked", "code"),
    [
        ("2021-07-14 23:59", "2021-07-15 08:00", "window_closed"),
        ("2021-07-15 00:00", "2021-07-23 16:59", None),
        ("2021-07-15 00:00", "2021-07-23 17:00", "window_closed"),
        ("2021-08-16 10:00", "2021-08-16 10:00", "window_closed"),
    ],
)
async def test_c_9_6_2_reserved_slots_are_for_instructions_from_the_15th_to_the_25th(yard, presented, booked, code):
    await yard.move_to(presented)
    await yard.present("A")
    await yard.move_to(booked)
    assert await yard.refused(book("A", reserved=True)) == code


async def test_c_9_6_3_all_products_share_the_reserved_slots(yard):
    await yard.publish("2021-07-26")
    await yard.move_to("2021-07-15 08:00")
    await yard.present("A")
    await yard.present("B", holder="MILL", product="WEAT", grade="B1")
    await yard.do(book("A", 3, reserved=True), book("B", 3, reserved=True))
    assert await standing(yard, "A", "B") == [(3, 0), (1, 2)]
    await yard.do(CancelBooking(booking="A-001"))
    assert await standing(yard, "A", "B") == [(2, 0), (2, 1)]


async def test_c_9_6_5_the_operator_may_group_the_share_but_not_shrink_it(yard):
    assert await yard.refused(publish("2021-07-26", reserved=3)) == "bad_share"
    assert await yard.refused(publish("2021-07-26", reserved=16)) == "bad_share"
    await yard.publish("2021-07-26", reserved=15)
    await yard.publish("2021-07-27", "2021-07-29", reserved=0)
    assert await yard.refused(publish("2021-07-30", reserved=0)) == "bad_share"


async def test_c_9_6_6_an_earlier_open_slot_takes_the_place_of_a_wait(yard):
    await yard.publish("2021-07-16")
    await yard.move_to("2021-07-15 08:00")
    await yard.present("A")
    await yard.do(book("A", 3, reserved=True), book("A", 2))
    assert await standing(yard, "A") == [(2, 1)]


async def test_c_9_6_7_a_holder_gets_30_trucks_at_first_and_the_rest_in_turn_at_the_release(yard):
    await yard.publish("2021-07-26", "2021-08-25")
    await yard.move_to("2021-07-15 08:00")
    for name, holder, trucks in (("A", "FARM", 40), ("B", "PLOT", 10), ("C", "MILL", 50), ("D", "FEED", 5)):
        await yard.present(name, 2000, holder)
        await yard.do(book(name, trucks, reserved=True))
    await yard.move_to("2021-07-23 16:59")
    assert await standing(yard, *"ABCD") == [(30, 10), (0, 10), (30, 20), (5, 0)]
    await yard.move_to("2021-07-23 17:00")
    # 22 business days of 4 slots make 88.
    assert await standing(yard, *"ABCD") == [(40, 0), (10, 0), (33, 17), (5, 0)]


async def test_c_9_6_7_publishing_late_does_not_cost_the_waiting_list_its_slots(yard):
    await yard.move_to("2021-07-15 08:00")
    await yard.present("A", 200)
    await yard.do(book("A", 6, reserved=True))
    await yard.move_to("2021-07-26 08:00")
    await yard.publish("2021-07-27", "2021-07-28")
    assert Counter(it.day.day for it in await yard.bookings("A")) == {27: 4, 28: 2}
    assert await yard.free("2021-07-28") == (13, 0)


async def test_c_9_6_8_unused_slots_are_released_on_the_business_day_before_a_sunday_25th(yard):
    await yard.publish("2021-07-26")
    await yard.move_to("2021-07-23 16:59")
    assert await yard.free("2021-07-26") == (11, 4)
    await yard.move_to("2021-07-23 17:00")
    assert await yard.free("2021-07-26") == (15, 0)


async def test_c_9_6_9_other_owners_may_take_only_open_slots_that_are_free(yard):
    await yard.publish("2021-07-26")
    await yard.present("A")
    await yard.do(book("A", 2))
    assert await yard.refused(SetFolioSlots(silo="North", day="2021-07-26", trucks=10)) == "no_slots"
    for trucks, free in ((9, 0), (4, 5)):
        await yard.do(SetFolioSlots(silo="North", day="2021-07-26", trucks=trucks))
        assert await yard.free("2021-07-26") == (free, 4)

from siloclear.messages.draws import PublicValueEntered
from siloclear_allocator.service import SERVICE
from tests.support.partition import StoredService
from tests.unit.allocator.samples import AT, DAY, july
from tests.unit.allocator.test_service import ACCOUNTS, RULEBOOK, TENDER, closes, in_words, of_type, report, start

MORNING = [*ACCOUNTS, start(), TENDER]
CLOSE = [*report(1, A=-5, X=5), *closes(1)]


def allocator(path, beacon="Sample beacon"):
    return StoredService(SERVICE, "WMAZ", path, RULEBOOK, seed="abc", draw_beacon=beacon)


def value(digits="ab"):
    return [PublicValueEntered(product="WMAZ", day=DAY, value=digits * 32, by="tests", at=AT)]


def story(events):
    return "; ".join(filter(None, map(in_words, events)))


async def test_no_report_reaches_a_draw_whose_inputs_are_fixed(tmp_path):
    closed, book = closes(1)
    close = [closed, *report(1, A=-5, X=5), *report(2, A=-5, Y=5), book]
    events = await allocator(tmp_path / "store").play(MORNING, close, report(3, A=-5, Y=5))
    assert (story(events), of_type("DrawRevealed", events)) == ("waiting; A=-5 X=5; waiting", [])
    events = await allocator(tmp_path / "store").play(value())
    assert story(events).endswith("X:5; ran; allocated 500 t; report_too_late 2; report_too_late 3")
    assert of_type("DrawRevealed", events)[0]["inputs_digest"] == of_type("InputsFixed", events)[0]["inputs_digest"]


async def test_a_blocked_close_fixes_its_inputs_only_when_they_are_corrected(tmp_path):
    service = allocator(tmp_path / "store")
    assert not of_type("InputsFixed", await service.play(MORNING, report(1, A=-5), closes(1)))
    assert len(of_type("InputsFixed", await service.play(report(2, A=-5, X=5)))) == 1


async def test_positions_that_move_during_the_wait_are_kept_and_leave_the_draw_alone(tmp_path):
    service = allocator(tmp_path / "store")
    await service.play(MORNING, CLOSE)
    async with service.batch() as store:
        store.state_positions(july(A=-7, X=5, Y=2), DAY, "after_delivery")
    assert story(await service.play(value())).endswith("X:5; A=-2 Y=2; ran; allocated 500 t")


async def test_the_value_decides_the_key(tmp_path):
    days = [await allocator(tmp_path / it).play(MORNING + CLOSE + value(it)) for it in ("ab", "cd")]
    assert len({of_type("DrawRevealed", events)[0]["key"] for events in days}) == 2


async def test_a_source_once_announced_can_be_neither_dropped_nor_added(tmp_path):
    for before, after in (("Sample beacon", ""), ("", "Sample beacon")):
        path = tmp_path / f"store{before}"
        await allocator(path, before).play(MORNING)
        assert bool(of_type("InputsFixed", await allocator(path, after).play(CLOSE))) == bool(before)

import re

from typer.testing import CliRunner

from siloclear_cli.audit import journals, trace
from siloclear_cli.failures import Failure
from siloclear_cli.main import app
from tests.integration.audit.histories import editing, forge


def siloclear(*arguments):
    result = CliRunner().invoke(app, [str(it) for it in arguments])
    if isinstance(result.exception, Failure):
        return result.exception.status, str(result.exception)
    assert result.exception is None or isinstance(result.exception, SystemExit)
    return result.exit_code, result.output


def test_the_exit_status_says_whether_the_market_is_clean(small, tmp_path):
    heads, later = tmp_path / "heads.json", tmp_path / "later.json"
    status, said = siloclear("audit", "--data", small, "--save-heads", heads)
    assert (status, "the services agree" in said) == (0, True)
    assert siloclear("audit", "--data", small, "--against", heads)[0] == 0
    forge(small, "orderbook.WMAZ", lambda events: events[-1].update(day="2021-07-08"))
    status, said = siloclear("audit", "--data", small, "--against", heads, "--save-heads", later)
    assert (status, later.exists()) == (1, False)
    assert re.search(r"orderbook.WMAZ.sqlite, stream orderbook.WMAZ, entry \d+: History was rewritten", said)


def test_what_cannot_be_used_is_named_with_status_2(small, tmp_path):
    empty = tmp_path / "empty.json"
    empty.write_text("[]")
    for words, arguments in {
        "No such file": ("audit", "--data", tmp_path / "nowhere"),
        "holds no stores": ("trace", "A", "--data", tmp_path),
        "not a list of heads": ("audit", "--data", small, "--against", empty),
        "may be evidence": ("audit", "--data", small, "--save-heads", empty),
        "no receipt": ("trace", "A' OR '%", "--data", small),
    }.items():
        status, said = siloclear(*arguments)
        assert (status, words in said) == (2, True), said
    (small / "registry.sqlite").write_bytes(b"Not a database. " * 100)
    status, said = siloclear("audit", "--data", small)
    assert (status, "registry.sqlite cannot be read" in said) == (2, True)


def test_a_tampered_store_cannot_steer_the_terminal(small):
    with editing(small, "pricer.WMAZ") as store:
        store.execute("UPDATE journal SET stream = char(27) || '[2J' WHERE id = 1")
    assert r"stream \x1b[2J" in siloclear("audit", "--data", small)[1]


def test_a_piece_is_traced_from_its_first_ancestor_and_without_its_siblings(original):
    status, said = siloclear("trace", "A~2", "--data", original)
    assert status == 0
    # 200 t at R 3,000, less R 100 for the location and 12 days' storage at R 0.50.
    assert said.splitlines() == [
        "2021-07-09 10:00:00  P was issued to COOP, in electronic form, for 400 t of WMAZ WM1 (ZA) at North, "
        "with storage paid to 2021-06-30.",
        "2021-07-09 10:00:00  COOP transferred P to FARM.",
        "2021-07-09 10:00:00  P was split: 400 t went to new numbers, and it kept 0 t.",
        "2021-07-09 10:00:00  A was split off P, for 300 t.",
        "2021-07-09 10:00:00  FARM offered A on WMAZ, in order O. It asked a premium of R 20.00 a ton.",
        "2021-07-09 10:00:00  MILL bought 1 contract of A in the book, at a premium of R 20.00 a ton.",
        "2021-07-09 10:00:00  FARM tendered A on WMAZ, in notice N.",
        "2021-07-09 14:15:01  A was split: 300 t went to new numbers, and it kept 0 t.",
        "2021-07-09 14:15:01  A~2 was split off A, for 200 t.",
        "2021-07-09 14:15:01  200 t of A~2 was allocated from FARM to FEED by the random draw, in parcel 1.",
        "2021-07-09           Invoice WMAZ1 pays FARM R 578,800.00 for A~2, at an MTM of R 3,000.00. "
        "Its total is R 1,159,600.00.",
        "2021-07-09           Invoice WMAZ2 charges FEED R 578,800.00 for A~2, at an MTM of R 3,000.00. "
        "Its total is R 868,200.00.",
        "2021-07-12 09:00:00  tests confirmed a payment of R 1,000.00 on WMAZ2, the invoice for A~2.",
        "2021-07-12 09:00:00  tests confirmed a payment of R 867,200.00 on WMAZ2, the invoice for A~2.",
        "2021-07-12 09:00:00  Title to A~2 passed from FARM to FEED.",
        "2021-07-12 14:00:00  A~2 was released to FEED.",
        "Now: FEED holds A~2, for 200 t at North.",
    ]


def test_a_receipt_is_traced_into_all_its_pieces(original):
    story = trace(original, "P")
    assert [line for line in story if line.startswith("Now")] == [
        "Now: P is split.",
        "Now: A is split.",
        "Now: FEED holds B, for 100 t at North.",
        "Now: FARM holds A~1, for 100 t at North.",
        "Now: FEED holds A~2, for 200 t at North.",
    ]
    assert "2021-07-12 09:00:00  Credit note WMAZ-CN1 reduced WMAZ3: Insolvent" in story


def test_out_loading_and_an_uninvoiced_efp_are_told(original):
    assert "A truck took 30.5 t of T, which left 19.5 t." in "\n".join(trace(original, "T"))
    assert "to COOP in an exchange for physical. The parties settle" in "\n".join(trace(original, "E"))


def test_only_the_events_that_name_the_receipt_are_parsed(original, monkeypatch):
    read, parse = [], journals.parsed
    monkeypatch.setattr(journals, "parsed", lambda *given: read.append(given) or parse(*given))
    assert trace(original, "LOST")[-1] == "Now: LOST is cancelled."
    assert len(read) == 2

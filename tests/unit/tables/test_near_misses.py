import pytest

from siloclear.tables import near_misses
from siloclear.tables.near_misses import NearMisses

KNOWN = ["Bothaville", "Rûens", "De Brug", "Leeudoringstad", "FARM1", "FARM2", "00417", "WM1"]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("Bothavile", ["Bothaville"]),
        ("Bohtaville", ["Bothaville"]),
        ("Bothaville Silo", ["Bothaville"]),
        ("Ruens", ["Rûens"]),
        ("DEBRUG", ["De Brug"]),
        ("Leudoringstadt", ["Leeudoringstad"]),
        ("FARM", ["FARM1", "FARM2"]),
        ("417", ["00417"]),
        ("WMI", ["WM1"]),
        ("WM3", []),
        ("Nowhere", []),
        ("farm1", []),
        ("***", []),
    ],
)
def test_a_slip_finds_its_name_and_nothing_else_does(written, meant):
    assert NearMisses(KNOWN).meant_by(written) == meant


def test_no_name_is_picked_from_many_that_are_as_near():
    assert NearMisses(f"FARM{number}" for number in range(2, 9)).meant_by("FARM9") == []


def test_thousands_of_unknowns_are_not_each_compared_with_every_name(monkeypatch):
    compared = []
    monkeypatch.setattr(near_misses, "get_close_matches", lambda _, names, **__: compared.append(len(names)) or [])
    known = NearMisses([f"CLIENT{number}" for number in range(5000)] + ["Bothaville"])
    assert not any(known.meant_by(f"stranger{number}") for number in range(5000))
    assert 0 < sum(compared) <= near_misses.MOST_COMPARISONS
    assert known.meant_by("Bothavile") == ["Bothaville"]

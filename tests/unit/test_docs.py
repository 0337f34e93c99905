"""The manual points only at what exists, and leaves no command out."""

import re
from pathlib import Path
from urllib.parse import unquote

from typer.main import get_command

from siloclear_cli.main import app

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose_of(page):
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text(encoding="utf-8"))


def anchors_of(page):
    """As GitHub makes them: a repeated heading gets -1, -2 and so on."""
    headings = re.findall(r"(?m)^#+ (.+)$", prose_of(page))
    slugs = [re.sub(r"[^\w -]|(?<=\])\(.*?\)", "", heading.lower()).replace(" ", "-") for heading in headings]
    return {f"{slug}-{repeat}" if repeat else slug for slug in slugs for repeat in range(slugs.count(slug))}


def resolves(page, link):
    path, _, anchor = unquote(link).partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors_of(target))


def broken_links(page):
    links = re.findall(r"\]\(([^)\s]+)", re.sub(r"`[^`]*`", "", prose_of(page)))
    return [link for link in links if not re.match(r"\w+:", link) and not resolves(page, link)]


def exists(name):
    path, _, test = name.partition("::")
    file = ROOT / path
    if not test or not file.is_file():
        return file.exists() and not test
    return test in re.findall(r"(?m)^(?:async )?def (test_\w+)\(", file.read_text(encoding="utf-8"))


def test_every_path_and_test_in_the_coverage_table_exists():
    named = re.findall(r"`((?:tests|shared|services)/[^`]+)`", prose_of(ROOT / "docs/coverage.md"))
    assert named
    assert [name for name in named if not exists(name)] == []


def test_every_relative_link_and_anchor_resolves():
    assert [f"{page.name}: {link}" for page in PAGES for link in broken_links(page)] == []


def test_every_subcommand_is_named_in_the_manual():
    manual = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    commands = set(get_command(app).commands)
    assert {"run", "backup", "check"} <= commands
    assert commands - set(re.findall(r"\bsiloclear\s([a-z-]+)", manual)) == set()


def test_a_missing_file_anchor_or_test_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A day (ours)\n[a](#a-day-ours) [b](page.md#night) [c](gone.md)\n```\n# night\n```\n")
    assert broken_links(page) == ["page.md#night", "gone.md"]
    assert not exists("tests/unit/test_docs.py::test_every")
    assert not exists("tests/unit/test_gone.py::test_every")

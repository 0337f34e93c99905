import pytest

from tests.support.manual import ROOT, follow


@pytest.mark.parametrize(
    "page", ["README.md", *(f"docs/{name}.md" for name in ("first-day", "api", "providers", "checking-invoices"))]
)
def test_every_command_of_a_guide_does_what_the_guide_says(page, tmp_path):
    ran, text = follow(page, tmp_path), (ROOT / page).read_text()

    assert len(ran) == text.count("```sh") + text.count("```python") - text.count("<!-- not run -->")
    assert sum(block.prints is not None for block in ran) == text.count("```text")


@pytest.mark.parametrize(
    ("wrong", "complaint"),
    [
        ("```sh\nfalse | cat\necho on\n```\n", "line 7 failed"),
        ("```python\nraise SystemExit(1)\n```\n", "line 7 failed"),
        ('```sh\necho "$GRAIN"\n```\n\n```text\nwheat\n```\n', "line 7 printed something else:\n *maize"),
    ],
)
def test_a_page_that_is_wrong_fails_at_its_line(wrong, complaint, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"# Page\n\n```sh\nexport GRAIN=maize\n```\n\n{wrong}")

    with pytest.raises(AssertionError, match=complaint):
        follow(page, tmp_path)

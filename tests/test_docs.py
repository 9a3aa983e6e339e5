"""The README and the docs: their examples run, and their links lead somewhere.

A page's `python` blocks, and the lines of its `sh` blocks that start with `callblend`, run from
top to bottom in one namespace and one folder. Whatever is slow or only shown is in a `text` block.
"""

import re
import shlex
import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

from callblend.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [
    "README.md",
    *sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/**/*.md")),
]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
LINK = re.compile(r'\]\(([^)\s]+)[^)]*\)|(?:src|href)="([^"]+)"')


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def examples(page):
    """The language and the code of each example on a page."""
    text = read(page)
    for block in FENCE.finditer(text):
        language, code = block.groups()
        if language == "python":
            # The blank lines make a traceback name the page's own line.
            yield language, "\n" * text.count("\n", 0, block.start(2)) + code
        elif language == "sh":
            lines = code.replace("\\\n", "").splitlines()
            yield from ((language, line) for line in lines if line.startswith("callblend "))


def anchors(page):
    """The fragments that GitHub makes of a page's headings."""
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", read(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    prose = re.sub(r"`[^`]+`", "code", FENCE.sub("", read(page)))
    for link in map("".join, LINK.findall(prose)):
        parts = urlsplit(link)
        if parts.scheme:
            continue
        target = (ROOT / page).parent / unquote(parts.path) if parts.path else ROOT / page
        if not target.exists() or (parts.fragment and parts.fragment not in anchors(target)):
            yield link


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))])
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, code in examples(page):
        if language == "python":
            exec(compile(code, str(ROOT / page), "exec"), namespace)
        else:
            assert main(shlex.split(code, comments=True)[1:]) == 0, code


@pytest.mark.parametrize("page", PAGES)
def test_links_and_images_resolve(page):
    assert list(broken_links(page)) == []


@pytest.mark.parametrize("page", PAGES)
def test_no_example_hides_in_a_block_that_is_not_run(page):
    blocks = FENCE.findall(read(page))
    assert 2 * len(blocks) == read(page).count("```"), "a fence is indented or left open"
    assert {language for language, _ in blocks} <= {"python", "sh", "text", "json", "toml", "math"}


def test_examples_and_broken_links_are_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# A `title`, here\n[a](#a-title-here) [b](#other) ![c](gone.png) [d](page.md)\n"
        "```sh\npip install .\ncallblend solve \\\n--json\n```\n```python\n1\n```\n"
    )
    assert list(broken_links(page)) == ["#other", "gone.png"]
    assert list(examples(page)) == [("sh", "callblend solve --json"), ("python", "\n" * 8 + "1\n")]

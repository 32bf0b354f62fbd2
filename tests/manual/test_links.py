"""Every link in the manual leads somewhere, and so does every page that the sources name."""

import os
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SOURCE_FOLDERS = [
    ".ci",
    "bench",
    "cli",
    "cmake",
    "docs",
    "examples",
    "include",
    "packaging",
    "python",
    "src",
    "tests",
]
RELEASED = re.compile(r"tests/release/version\d+/")  # copies of a release's files, never edited
FILES = [
    *(ROOT / name for name in ("README.md", "CMakeLists.txt", "Makefile", "pyproject.toml")),
    *(
        path
        for folder in SOURCE_FOLDERS
        for path in sorted((ROOT / folder).rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts and not RELEASED.search(str(path))
    ),
]
PAGES = [path for path in FILES if path.suffix == ".md"]


def without_code_blocks(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    """The anchors that GitHub gives to the page's headings."""
    headings = re.findall(r"^#+ (.*)", without_code_blocks(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def relative_links(page):
    """Each as the file that it leads to, and its anchor or an empty string."""
    prose = re.sub(r"`[^`\n]*`", "", without_code_blocks(page))
    for link in re.findall(r"\]\(([^)]+)\)", prose):
        if "://" not in link:
            name, _, anchor = link.partition("#")
            yield Path(os.path.normpath(page.parent / name)) if name else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_each_link_and_anchor_resolves(page):
    broken = [
        f"{target}#{anchor}"
        for target, anchor in relative_links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_lists_every_page():
    listed = {target for target, _ in relative_links(ROOT / "README.md")}
    assert set((ROOT / "docs").rglob("*.md")) - listed == set()


def test_each_page_that_a_source_names_exists():
    named = {
        (str(path.relative_to(ROOT)), page)
        for path in FILES
        for page in re.findall(r"\bdocs/[\w/-]+\.\w+", path.read_text("utf-8", errors="replace"))
    }
    assert any(source == "include/eilc.h" for source, _ in named)
    assert sorted((source, page) for source, page in named if not (ROOT / page).exists()) == []

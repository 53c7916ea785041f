import re
from pathlib import Path

import pytest

from tests.releases.surface import commands

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_lead_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    named = re.findall(r"`((?:analysis|gateway|sync|systemd|tests)/[\w/.-]*)`", prose(page))
    assert broken + [path for path in named if not (ROOT / path).exists()] == []


def test_the_readme_lists_every_page():
    listed = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in listed] == []


def test_every_command_and_flag_is_documented():
    text = "".join(page.read_text() for page in PAGES)
    wanted = {
        word
        for command, flags in commands().items()
        for word in (command.removeprefix("facility "), *flags)
    }
    assert sorted(word for word in wanted if word not in text) == []

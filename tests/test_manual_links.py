"""Every link within the manual leads to a file, and to a heading that it has."""

import re

import pytest

from support.manual import CLONE, PAGES


def anchors(text):
    """Return the anchors that GitHub and GitLab give to a page's headings."""
    headings = re.findall(r"^#+ (.+)", text, flags=re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [page for page in PAGES if page.endswith(".md")])
def test_the_links_of_a_page(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", PAGES[page]):
        name, _, anchor = link.partition("#")
        target = (CLONE / page).parent / name if name else CLONE / page
        if not target.is_file() or (anchor and anchor not in anchors(target.read_text("utf-8"))):
            broken.append(link)
    assert broken == []

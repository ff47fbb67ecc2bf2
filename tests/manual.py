"""Finds the pages of the manual and the examples in them."""

import re
import textwrap
from pathlib import Path

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_FENCED = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)


def blocks(page):
    """The language, first line number and text of each fenced block."""
    text = page.read_text("utf-8")
    return [(m[2], text.count("\n", 0, m.start(3)) + 1, textwrap.dedent(m[3])) for m in _FENCED.finditer(text)]


def prose(page):
    return _FENCED.sub("", page.read_text("utf-8"))

"""Finds the pages of the manual and the examples in them."""

import re
import textwrap
from pathlib import Path

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_FENCED = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
_NUMBER = re.compile(r"(\d+(?:,\d{3})*(?:\.\d+)?)")


def blocks(page):
    """The language, first line number and text of each fenced block."""
    text = page.read_text("utf-8")
    return [(m[2], text.count("\n", 0, m.start(3)) + 1, textwrap.dedent(m[3])) for m in _FENCED.finditer(text)]


def with_outputs(page, outputs):
    """The page's text, with the block that begins at each of these lines replaced."""
    text = page.read_text("utf-8")

    def replaced(match):
        new = outputs.get(text.count("\n", 0, match.start(3)) + 1)
        return match[0] if new is None else f"{match[1]}```{match[2]}\n{textwrap.indent(new, match[1])}{match[1]}```"

    return _FENCED.sub(replaced, text)


def as_shown(printed, shown):
    """What was printed, cut as the page cuts it: a last line of "..." stands for the rest."""
    lines, wanted = [line.rstrip() for line in printed.rstrip().splitlines()], shown.splitlines()
    if wanted[-1:] == ["..."]:
        lines = [*lines[: len(wanted) - 1], "..."]
    return "".join(f"{line}\n" for line in lines)


def reads_alike(shown, printed):
    """The same words, and numbers within 3 in the last digit shown, as another processor may give."""
    old, new = (_NUMBER.split(text) for text in (shown, printed))
    if [part.split() for part in old[::2]] != [part.split() for part in new[::2]]:
        return False
    for a, b in zip(old[1::2], new[1::2], strict=True):
        last_digit = 10.0 ** -len(a.partition(".")[2]) if "." in a else 0
        if abs(float(a.replace(",", "")) - float(b.replace(",", ""))) > 3.5 * last_digit and not _is_rough(a, b):
            return False
    return True


def _is_rough(a, b):
    """A large whole number may be rounded to a few digits, or end in one that is uncertain."""
    return "," in a and abs(float(a.replace(",", "")) / float(b.replace(",", "")) - 1) < 0.02


def prose(page):
    return _FENCED.sub("", page.read_text("utf-8"))

"""Text from a user's file, made harmless where it is shown."""

from corbit._base.text import plain
from corbit.formats._text.output import csv_cell


def safe_text(text: str, *, cell: bool = False) -> str:
    """`text` with its control characters spelled out, so that a name from a file cannot steer a terminal.

    With `cell`, it is also marked so that a spreadsheet never runs it as a formula.
    """
    return csv_cell(text) if cell else plain(text)

"""The limits on JSON, which is read whole."""

from corbit._base.errors import InputError
from corbit.formats._text.source import LARGEST_WHOLE, Content

DEEPEST_NESTING = 32
_FREE_CONTAINERS = 1_000_000
_BYTES_PER_CONTAINER = 16  # no row of real data is shorter, and an empty one takes 64 bytes of memory


def json_text(content: Content, limit: int = LARGEST_WHOLE) -> str:
    text = content.whole("JSON", limit=limit)
    if text.count(b"{") + text.count(b"[") > max(_FREE_CONTAINERS, len(text) // _BYTES_PER_CONTAINER):
        most = f"one for each {_BYTES_PER_CONTAINER} bytes"
        raise InputError(f"{content.label} has more lists and records than the limit of {most}")
    return text.decode()

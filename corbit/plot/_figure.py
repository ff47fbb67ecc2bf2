"""What every plot shares: the figure, the colors and the saving."""

import os
from typing import TYPE_CHECKING, Any

from corbit._base.errors import InputError
from corbit._base.text import plain
from corbit.formats._text.output import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PathLike = str | os.PathLike[str]

# Okabe and Ito's colors, which color-blind readers can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
GRAY = "#8A8A8A"
COLORS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
_MAX_LABEL = 70


def new_figure(width: float = 8.0, height: float = 6.0) -> "Figure":
    """A figure that belongs to no window, so that plotting works without a display and from any thread."""
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise ImportError("plots need matplotlib: pip install 'corbit[plot]'") from error
    return Figure(figsize=(width, height), dpi=130, layout="constrained")


def label(text: str) -> str:
    """A name from a file, kept from being read as mathematics."""
    text = plain(text)
    return (text if len(text) <= _MAX_LABEL else text[: _MAX_LABEL - 3] + "...").replace("$", r"\$")


def style(axes: Any) -> None:
    axes.grid(color="#E4E4E4", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.tick_params(labelsize=9)


def image_format(path: PathLike) -> str:
    """The format that the file's ending names. Call it early, to refuse a bad name before the work is done."""
    formats = new_figure().canvas.get_supported_filetypes()
    ending = os.path.splitext(path)[1][1:].lower() or "png"
    if ending not in formats:
        raise InputError(f"{os.fspath(path)}: a plot's name should end in .png, .pdf or .svg")
    return ending


def check_plot(path: PathLike | None, objects: int = 1) -> None:
    """Raise now, before any long work, what a plot of so many objects to `path` would raise after it."""
    if path is not None:
        image_format(path)
    if not 1 <= objects <= len(COLORS):
        raise InputError(f"a plot shows from 1 to {len(COLORS)} objects, not {objects:,}")


def finish(figure: "Figure", path: PathLike | None) -> "Figure":
    """Saves the figure if there is a path, and returns it."""
    if path is not None:
        format = image_format(path)
        with replacing(path, "wb") as file:
            figure.savefig(file, format=format)
    return figure


def require(given: object, wanted: type, source: str) -> None:
    if not isinstance(given, wanted):
        raise InputError(f"this plot takes the result of {source}, not an object of type {type(given).__name__}")

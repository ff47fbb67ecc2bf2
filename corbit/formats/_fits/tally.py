"""What a run of fits came to."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from corbit._base.pickling import pickled

if TYPE_CHECKING:
    from corbit.fitting import Fit


@pickled("corbit.formats.Tally")
@dataclass(frozen=True, kw_only=True)
class Tally:
    """What `fit_to_file` did, with the run that it resumed.

    Attributes
    ----------
    objects, ok, poorly_constrained, failed : int
        The number of objects, and of those with each status.
    warned, unwritten : int
        The objects that are ok but have a message, and those whose orbit the format cannot hold.
    skipped : int
        The rows that could not be read or used.
    fit : Fit or None
        The fit itself, if there was one object.
    failure : str
        Why no orbit of that one object was written; else empty.
    """

    objects: int = 0
    ok: int = 0
    poorly_constrained: int = 0
    failed: int = 0
    warned: int = 0
    unwritten: int = 0
    skipped: int = 0
    fit: Fit | None = None
    failure: str = ""

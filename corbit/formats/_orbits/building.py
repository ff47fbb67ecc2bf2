"""What the readers of other programs' orbit files share."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from corbit._base.constants import AU_KM, C_KM_S, DAY_S
from corbit._base.errors import CorbitWarning, InputError
from corbit.dynamics import Forces
from corbit.dynamics._forces import LAWS, Law, terms_about
from corbit.frames import Time
from corbit.predict import Magnitudes, Orbit
from corbit.predict._elements import state_from
from corbit.predict._family import frozen_copy
from corbit.predict._orbit import FULL_FORCES, STATE_NAMES
from corbit.predict._record import orbit_from_record

# A reader gives each entry's line number and a function that makes its orbit, so that one bad entry spoils no other.
Entries = Iterator[tuple[int, Callable[[], Any]]]

YARKOVSKY_UNIT = 1e-10  # au/day^2, in OrbFit's files and the MPC's
LARGEST_PUSH = 1e-5  # au/day^2; no comet has had so large an A1, A2 or A3
_SUNLIGHT_W_M2 = 1370.0  # at 1 au, as OrbFit has it
# The A1, by the inverse square, that sunlight gives a body with 1 m^2 for each kg.
A1_PER_M2_KG = _SUNLIGHT_W_M2 / (1e3 * C_KM_S) * DAY_S**2 / (1e3 * AU_KM)
ROUNDED = (
    "the elements are rounded to a few digits, which can misplace the object by a degree; "
    "ask JPL's service for all of them, with full-prec=true"
)
_FEWEST_DIGITS = 5
WARNINGS_SHOWN = 5


class Writer(NamedTuple):
    """How a format is written, and what it keeps beside the orbit."""

    text: Callable[[Any, Any], str]  # of an Orbit, and of its Fit or None
    name_as_read: Callable[[str], str] = str
    heading: str = ""
    # Any of "failures" (then the Orbit may be None), "status", "families", "alternatives", "ephemeris", "terms",
    # "pieces", "comet magnitudes" and "TLEs".
    holds: frozenset[str] = frozenset()
    is_single: bool = False  # a file holds only one orbit


@dataclass
class Reading:
    """The reading of one file."""

    label: str
    names: Sequence[str] = ()  # if any, entries that are plainly of other objects may be passed over
    saved: Callable[[dict[str, Any]], Any] = orbit_from_record  # makes what is wanted of one of corbit's own records
    cautions: dict[str, list[str]] = field(default_factory=dict)  # the objects that each applies to

    def caution(self, text: str, name: str = "") -> None:
        self.cautions.setdefault(text, []).extend([name] * bool(name))

    def lacks_forces(self, name: str, terms: Sequence[str]) -> None:
        if terms:
            self.caution(
                f"corbit has no force for {', '.join(terms)}, so predictions will drift from the source's", name
            )


def warn_of(problems: list[str], fate: str) -> None:
    for problem in problems[:WARNINGS_SHOWN]:
        warnings.warn(f"{problem}; {fate}", CorbitWarning, stacklevel=4)
    if len(problems) > WARNINGS_SHOWN:
        warnings.warn(f"{len(problems):,} entries were {fate} in all", CorbitWarning, stacklevel=4)


def number(value: Any, what: str) -> float:
    """A finite number from text or JSON."""
    try:
        parsed = math.nan if isinstance(value, bool) or "_" in str(value) else float(value)
    except (TypeError, ValueError, OverflowError):
        parsed = math.nan
    if not math.isfinite(parsed):
        shown = "" if value is None else str(value).strip()[:40]
        raise InputError(f"{what} is {shown!r}, not a number" if shown else f"{what} is missing")
    return parsed


def optional(value: Any, what: str) -> float | None:
    return None if value is None or not str(value).strip() else number(value, what)


def are_rounded(*values: Any) -> bool:
    """Whether all of these numbers, as text, are as short as JPL's services make them by default."""
    return all(len(str(value).partition("e")[0].replace(".", "").strip("+-0 ")) < _FEWEST_DIGITS for value in values)


def refusal(reason: str) -> Callable[[], Orbit]:
    """An entry that is known to be unreadable."""

    def refuse() -> Orbit:
        raise InputError(reason)

    return refuse


@lru_cache(maxsize=4096)
def tdb_days(jd: float, scale: str) -> float:
    return float(Time(jd, scale=scale).tdb_days)


def magnitudes_from(**values: Any) -> Magnitudes | None:
    """The law from whichever of its parameters a file gives."""
    given = {name: parsed for name, value in values.items() if (parsed := optional(value, name.upper())) is not None}
    return Magnitudes(**given) if given.keys() & {"h", "m1", "m2"} else None


def mpc_comet_magnitudes(h: Any, k: Any) -> Magnitudes | None:
    absolute, slope = optional(h, "the absolute magnitude"), optional(k, "the magnitude's slope")
    if absolute is None:
        return None
    return Magnitudes.from_mpc_comet(absolute) if slope is None else Magnitudes.from_mpc_comet(absolute, slope)


def named_law(constants: Law) -> str | Law:
    """The name of a non-gravitational law, if it has one."""
    alpha, r0, m, _, k = constants
    if (alpha, r0, m, k) == (1, 1, 2, 0):
        return "inverse_square"
    return "water_ice" if constants == LAWS["water_ice"] else constants


def plain_orbit(
    elements: Mapping[str, float], days: float, name: str, magnitudes: Magnitudes | None, forces: Forces = FULL_FORCES
) -> Orbit:
    """A heliocentric orbit without a covariance."""
    return Orbit._trusted(state_from(elements, days, "sun")[0], days, forces=forces, name=name, magnitudes=magnitudes)


def with_covariance(orbit: Orbit, partials: Any, matrix: Any, terms: Sequence[tuple[str, float]]) -> Orbit:
    """`orbit` with a covariance of six coordinates and more terms, each given as (name, unit).

    `partials` are the state's by those coordinates. Terms that corbit lacks are dropped, which leaves their share of
    the uncertainty in the others.
    """
    covariance = frozen_copy(matrix, "the covariance")
    if covariance.shape != (6 + len(terms),) * 2:
        raise InputError(f"the covariance has shape {covariance.shape}, but there are {6 + len(terms)} parameters")
    kept = [term for term in dict.fromkeys(term for term, _ in terms) if term in terms_about(orbit.center)]
    jacobian = np.zeros((6 + len(kept), 6 + len(terms)))
    jacobian[:6, :6] = partials
    for column, (term, unit) in enumerate(terms, 6):
        if term in kept:
            jacobian[6 + kept.index(term), column] = unit
    with np.errstate(all="ignore"):
        covariance = jacobian @ covariance @ jacobian.T
    names = (*STATE_NAMES, *kept)
    return orbit.replace(covariance=(covariance + covariance.T) / 2, parameters=names)


def symmetric(upper: Sequence[float], size: int) -> Any:
    """A matrix from its upper triangle, row by row."""
    if len(upper) != size * (size + 1) // 2:
        raise InputError(f"the covariance has {len(upper)} terms, which is wrong for {size} parameters")
    matrix = np.zeros((size, size))
    matrix[np.triu_indices(size)] = upper
    return matrix + np.triu(matrix, 1).T

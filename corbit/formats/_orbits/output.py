"""Writes orbits in the format that is asked for, or that a file's name suggests."""

import itertools
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any

from corbit._base.errors import CorbitError, CorbitWarning, InputError
from corbit.dynamics._terms import TERMS
from corbit.formats._format import function
from corbit.formats._orbits.building import Writer, warn_of
from corbit.formats._orbits.kinds import WRITTEN, format_of
from corbit.formats._text.output import Target, open_output
from corbit.predict import Orbit


def orbit_writer(file: IO[str], format: str, *, heading: bool = True) -> Callable[[Any], None]:
    """A function that writes one Orbit or Fit, and raises a CorbitError for one that the format cannot hold."""
    writer: Writer = function(WRITTEN[format].writer)
    written = itertools.count()
    file.write(writer.heading * heading)

    def write(item: Any) -> None:
        orbit, fit = (item, None) if isinstance(item, Orbit) else (item.orbit, item)
        if orbit is None and "failures" not in writer.holds:
            raise InputError("its fit failed")
        if writer.is_single and next(written):
            raise InputError(f"{WRITTEN[format].title} holds only one orbit")
        file.write(writer.text(orbit, fit))

    return write


def losses_of(orbit: Orbit, fit: Any, format: str) -> Iterator[str]:
    """What the format drops that would change a prediction. That rows hold no covariance goes without saying."""
    writer: Writer = function(WRITTEN[format].writer)
    has = {
        "families": ("the families of poorly constrained orbits", orbit.family is not None),
        "alternatives": ("alternative orbits", fit is not None and fit.alternatives),
        "status": ("the status poorly_constrained", fit is not None and fit.status != "ok"),
        "ephemeris": ("the name of an SPK file", orbit.forces.ephemeris is not None),
        "terms": ("non-gravitational terms", any(getattr(orbit.forces, term) for term in TERMS)),
        "pieces": (
            "force terms that change with time; only their latest values remain",
            orbit.forces.pieces is not None,
        ),
        "comet magnitudes": ("comets' magnitudes", orbit.magnitudes and orbit.magnitudes.h is None),
    }
    yield from (what for key, (what, is_there) in has.items() if is_there and key not in writer.holds)
    if format == "opm" and orbit._anchor is not None:
        yield "the epoch at which the covariance is true"
    if not orbit._integrated and "TLEs" not in writer.holds:
        yield "TLEs, which become osculating orbits that SGP4 no longer moves"
    if writer.name_as_read(orbit.name) != orbit.name:
        yield "every name as it is spelled (those that are changed are kept apart)"


def write_orbits(orbits: Any, target: Target, *, format: str | None = None) -> None:
    """Write orbits to a file, which is replaced only once it is complete.

    Parameters
    ----------
    orbits : Orbit, Fit or an iterable of them
        A fit adds its status and statistics.
    target : path or file
        "-" is standard output, and a name that ends in ".gz" is compressed.
    format : {"json", "csv", "mpcorb", "cometels", "opm", "tle", "omm"}, optional
        By default the file's name tells. Only "json" keeps everything. An orbit that the format cannot hold, such as a
        hyperbola in "mpcorb", is left out with a warning.

    Raises
    ------
    CorbitError
        If the format can hold none of the orbits.
    """
    format = format_of(target, format)
    problems, losses, written = list[str](), set[str](), 0
    with open_output(target) as file:
        write = orbit_writer(file, format)
        for item in orbits if isinstance(orbits, Iterable) else [orbits]:
            orbit = getattr(item, "orbit", item)
            if not isinstance(orbit, Orbit) and orbit is item:
                raise InputError(f"expected orbits or fits, not a {type(item).__name__}")
            try:
                write(item)
            except CorbitError as error:
                problems.append(f"{item.name or f'orbit {written + len(problems)}'}: {error}")
                refusal = InputError if isinstance(error, InputError) else CorbitError
                continue
            written += 1
            losses.update(losses_of(orbit, None if item is orbit else item, format) if orbit else ())
        if problems and not written:
            raise refusal(problems[0])
    warn_of(problems, "left out")
    if losses:
        warnings.warn(f"the {format} format cannot hold {' or '.join(sorted(losses))}", CorbitWarning, stacklevel=2)

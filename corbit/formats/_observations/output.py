"""Writes observations in the format that is asked for, or that a file's name suggests."""

from corbit._base.errors import InputError
from corbit.astrometry._observations import Observations
from corbit.formats._format import function
from corbit.formats._observations.kinds import OBSERVATION_FORMATS, WRITTEN
from corbit.formats._observations.losses import Losses, as_from_a_file
from corbit.formats._text.output import Target, ending_of, open_output, refuse_binary_name

__all__ = ["OBSERVATION_FORMATS", "format_of", "write_observations"]


def write_observations(observations: Observations, target: Target, *, format: str | None = None) -> None:
    """Write observations to a file, which is replaced whole or not at all.

    Parameters
    ----------
    observations : Observations
        Read them with ``extras=True`` to carry over the header and the fields that corbit does not use.
    target : path, open text file or "-" for standard output
        A name that ends in ".gz" is compressed.
    format : {"mpc80", "psv", "xml", "csv"}, optional
        By default, what the name ends in: .obs, .psv, .xml or .csv.

    Warns
    -----
    CorbitWarning
        For each thing that the format cannot hold.
    """
    if not isinstance(observations, Observations):
        raise TypeError(f"write_observations takes Observations and then the file, not {type(observations).__name__}")
    format = format or format_of(target)
    if format not in OBSERVATION_FORMATS:
        raise InputError(f"observations are written as {', '.join(OBSERVATION_FORMATS)}, not {format!r}")
    if not len(observations):
        raise InputError("there are no observations to write")
    losses = Losses(WRITTEN[format].title)
    with open_output(target) as file:
        file.writelines(function(WRITTEN[format].writer)(as_from_a_file(observations), losses))
    losses.warn()


def format_of(target: Target) -> str:
    refuse_binary_name(target)
    for row in WRITTEN.values():
        if ending_of(target) in row.endings:
            return row.name
    raise InputError(
        f"say which of {', '.join(WRITTEN)} to write, with --format (format= in Python), "
        f"or name a file that ends in one of {', '.join(row.endings[0] for row in WRITTEN.values())}"
    )

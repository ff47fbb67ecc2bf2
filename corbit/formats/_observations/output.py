"""Writes observations in the format that is asked for, or that a file's name suggests."""

import os
from importlib import import_module

from corbit._base.errors import InputError
from corbit.astrometry._observations import Observations
from corbit.formats._text.output import Target, open_output

# Each format's name in messages, its module and its function.
OBSERVATION_FORMATS = {
    "mpc80": ("the 80-column format", "mpc80.writer", "mpc80_text"),
    "psv": ("ADES", "ades.writers", "psv_text"),
    "xml": ("ADES", "ades.writers", "xml_text"),
    "csv": ("CSV", "ades.writers", "csv_text"),
}
_SUFFIXES = {".obs": "mpc80", ".mpc": "mpc80", ".obs80": "mpc80", ".psv": "psv", ".xml": "xml", ".csv": "csv"}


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
    from corbit.formats._observations.losses import Losses, with_text_extras

    if not isinstance(observations, Observations):
        raise TypeError(f"write_observations takes Observations and then the file, not {type(observations).__name__}")
    format = format or format_of(target)
    if format not in OBSERVATION_FORMATS:
        raise InputError(f"observations are written as {', '.join(OBSERVATION_FORMATS)}, not {format!r}")
    if not len(observations):
        raise InputError("there are no observations to write")
    label, module, function = OBSERVATION_FORMATS[format]
    losses = Losses(label)
    observations = with_text_extras(observations)
    with open_output(target) as file:
        file.writelines(
            getattr(import_module(f"corbit.formats._observations.{module}"), function)(observations, losses)
        )
    losses.warn()


def format_of(target: Target) -> str:
    name = os.fspath(target) if isinstance(target, str | os.PathLike) else str(getattr(target, "name", ""))
    suffix = os.path.splitext(name.lower().removesuffix(".gz"))[1]
    if suffix not in _SUFFIXES:
        raise InputError(
            f"say which of {', '.join(OBSERVATION_FORMATS)} to write, with --format (format= in Python), "
            "or name a file that ends in .obs, .psv, .xml or .csv"
        )
    return _SUFFIXES[suffix]

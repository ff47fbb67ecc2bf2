"""The exceptions and the warning that every package shares."""

from corbit._base.pickling import pickled


@pickled("corbit.CorbitError")
class CorbitError(Exception):
    """The base of corbit's own errors. The message is one line that names the cause."""


@pickled("corbit.InputError")
class InputError(CorbitError, ValueError):
    """An argument or a file that cannot be used."""


@pickled("corbit.CorbitWarning")
class CorbitWarning(UserWarning):
    """Work went on, but something was left out or assumed."""

"""The exceptions and the warning that every package shares."""


class CorbitError(Exception):
    """The base of corbit's own errors. The message is one line that names the cause."""


class InputError(CorbitError, ValueError):
    """An argument or a file that cannot be used."""


class CorbitWarning(UserWarning):
    """Work went on, but something was left out or assumed."""

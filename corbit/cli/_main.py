"""Picks the subcommand, and turns errors and warnings into single lines."""

import argparse
import io
import os
import re
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any, NoReturn

from corbit import CorbitError, CorbitWarning, InputError, __version__
from corbit.cli._options.overwriting import refuse_overwriting
from corbit.cli._terminal import tell

COMMANDS = {
    "fit": "find the orbits of the objects in observation files",
    "iod": "a first orbit from three observations, by Gauss's or Olbers's method",
    "ephem": "where an object will be in an observer's sky",
    "approaches": "close approaches to the planets and the Moon, and the next perihelion",
    "passes": "when an Earth satellite rises, culminates and sets",
    "convert": "rewrite observations or orbits in another format",
    "info": "the version, the instruction set in use and the dates that the data cover",
}
BAD_USAGE, BY_SIGNAL, INTERRUPTED, BROKEN_PIPE = 2, 128, 130, 141


class _Terminated(BaseException):
    """Its argument is the signal."""


class _Formatter(argparse.HelpFormatter):
    """argparse makes one for every option. Its own way to the terminal's width imports all of `shutil`."""

    def __init__(self, prog: str, **options: Any) -> None:
        columns = 0
        with suppress(ValueError, OSError):
            columns = int(os.environ.get("COLUMNS") or os.get_terminal_size().columns)
        super().__init__(prog, width=(columns if columns > 0 else 80) - 2, **options)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=_Formatter, **options)
        # Lets a southern site, such as -30.2,-70.7,2200, follow its flag.
        self._negative_number_matcher = re.compile(r"-\.?[0-9]")

    def error(self, message: str) -> NoReturn:
        tell(f"error: {message} (see '{self.prog} --help')")
        sys.exit(BAD_USAGE)


def build_parser(command: str | None) -> argparse.ArgumentParser:
    """The parser, with the options of `command` alone: the others are not imported, which keeps start-up short."""
    parser = _Parser(
        prog="corbit",
        description="Orbits of asteroids, comets and Earth satellites, from observations to predictions.",
        epilog="Try 'corbit fit --example', or 'corbit COMMAND --help'.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"corbit {__version__}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in [command] if command in COMMANDS else COMMANDS:
        summary = COMMANDS[name]
        description = f"{summary[0].upper()}{summary[1:]}."
        subparser = subparsers.add_parser(name, help=summary, description=description, allow_abbrev=False)
        if name == command:
            # First, and not from deep among corbit's imports: there Python 3.11 may map and unmap a block of its stack
            # for each of a thousand calls.
            import_module("numpy")
            module = import_module(f"corbit.cli._{name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    with warnings.catch_warnings(), _ending_tidily():
        warnings.simplefilter("always", CorbitWarning)
        warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
        try:
            args, unknown = build_parser(words[0] if words else None).parse_known_args(words or ["--help"])
            if unknown:
                raise InputError(f"unrecognized arguments: {' '.join(unknown)} (see 'corbit {args.command} --help')")
            refuse_overwriting(args)
            _set_encoding(args)
            status: int = args.run(args)
            sys.stdout.flush()
        except BrokenPipeError:
            # Keeps the interpreter's own last flush from complaining too.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return BROKEN_PIPE
        except KeyboardInterrupt as error:
            return _stopped(error, "interrupted", INTERRUPTED)
        except _Terminated as error:
            return _stopped(error, "terminated", BY_SIGNAL + error.args[0])
        except OSError as error:
            return _stopped(
                error, f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}"
            )
        except (CorbitError, ImportError) as error:
            return _stopped(error, f"error: {error}")
        except MemoryError as error:
            return _stopped(error, "error: there is not enough memory")
    return status


def _set_encoding(args: argparse.Namespace) -> None:
    """Data that go to a file or a pipe are UTF-8. Text for people keeps the system's own, which may lack letters."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        is_data = args.command == "convert" or getattr(args, "format", None) not in (None, "text")
        sys.stdout.reconfigure(
            encoding="utf-8" if is_data and not sys.stdout.isatty() else None, errors="backslashreplace"
        )


def _stopped(error: BaseException, message: str, status: int = BAD_USAGE) -> int:
    with suppress(OSError):  # the terminal may have gone
        for line in (*getattr(error, "__notes__", ()), message):
            tell(line)
    return status


@contextmanager
def _ending_tidily() -> Iterator[None]:
    """A request to terminate unwinds as Ctrl-C does, so that no draft of a file is left behind."""

    def terminate(number: int, frame: object) -> NoReturn:
        raise _Terminated(number)

    handled = []
    for number in (signal.SIGTERM, getattr(signal, "SIGHUP", None)):
        if number is not None and signal.getsignal(number) is signal.SIG_DFL:
            with suppress(ValueError):  # only the main thread may
                signal.signal(number, terminate)
                handled.append(number)
    try:
        yield
    finally:
        for number in handled:
            signal.signal(number, signal.SIG_DFL)

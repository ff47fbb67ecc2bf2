"""The `corbit` command. Each subcommand is a module with `add_arguments(parser)` and `run(args)`."""

from corbit.cli._main import main

__all__ = ["main"]

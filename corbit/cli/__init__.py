"""The `corbit` command. It uses only the public interface, so that it cannot drift from what Python users get.

Each subcommand is a module or folder with `add_arguments(parser)` and `run(args)`, and a line in `_main.COMMANDS`.
"""

from corbit.cli._main import main

__all__ = ["main"]

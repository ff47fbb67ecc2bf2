"""The `corbit` command as a whole process. What is spared here would take several times as long as a small fit."""

import argparse
import atexit
import gc
import os
import sys


def run() -> int:
    # Nearly all that starting makes lives to the end, so there is no garbage to look for.
    gc.set_threshold(200_000)
    vars(argparse)["_"] = lambda message: message  # it searches the disk for translations, of which Python has none
    from corbit.cli import main

    try:
        status = main()
    finally:
        gc.freeze()
    atexit.register(_leave, status)
    return status


def _leave(status: int) -> None:
    """Ends the process once its threads and exit handlers have, without taking every module apart first."""
    atexit.unregister(_leave)
    atexit._run_exitfuncs()
    try:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
    except (OSError, ValueError):
        return  # Python's own ending reports it
    os._exit(status)


if __name__ == "__main__":
    sys.exit(run())

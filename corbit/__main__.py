"""The `corbit` command as a whole process."""

import gc
import sys


def run() -> int:
    # Nearly all that starting makes lives to the end. Looking through it for garbage, on the way and again at exit,
    # would take longer than a small fit.
    gc.set_threshold(200_000)
    from corbit.cli import main

    try:
        return main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    sys.exit(run())

"""Runs a new interpreter, for whatever depends on nothing having been imported yet."""

import os
import subprocess
import sys
import tempfile


def run_python(*arguments, cwd=None, check=True, **variables):
    # Never in the checkout, whose sources would hide an installed corbit.
    with tempfile.TemporaryDirectory() as elsewhere:
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=cwd or elsewhere,
            env=os.environ | variables,
            capture_output=True,
            text=True,
            timeout=900,
        )
    assert done.returncode == 0 or not check, done.stdout + done.stderr
    return done

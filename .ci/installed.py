"""Installs corbit into a new environment as a user would, and tests that. CI runs this on each platform.

    python .ci/installed.py [ARGUMENTS FOR PYTEST]

pytest runs in the checkout, whose unbuilt sources must not hide the installed package from it or from a Python that a
test starts.
"""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def main():
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        venv.create(folder, with_pip=True)
        scripts = Path(folder, "Scripts" if os.name == "nt" else "bin")
        for command in (
            [scripts / "python", "-m", "pip", "install", ".[test]"],
            [scripts / "corbit", "fit", "--example"],
            [scripts / "pytest", *sys.argv[1:]],
        ):
            if status := subprocess.run(command, cwd=ROOT, env=variables).returncode:
                return status
    return 0


if __name__ == "__main__":
    sys.exit(main())

import os
from pathlib import Path

import pytest


def pytest_addoption(parser):
    parser.addoption("--refresh-manual", action="store_true", help="rewrite the output that the manual's pages show")


@pytest.fixture(scope="session")
def data():
    """The folder of real observations and JPL answers, which is not part of the project."""
    folder = os.environ.get("CORBIT_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("CORBIT_DATA does not name the folder of real observations")
    return Path(folder).resolve()


@pytest.fixture
def run_cli(capsys):
    """Runs the command line in this process and returns (exit status, stdout, stderr)."""
    from corbit.cli import main

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return (status, *capsys.readouterr())

    return run

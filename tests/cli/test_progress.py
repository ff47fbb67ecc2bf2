"""The bar, on a real terminal."""

import os
import subprocess
import sys

import pytest
from small_catalog import catalog

import corbit

pty = pytest.importorskip("pty", exc_type=ImportError)
IMPATIENT = "import sys, corbit.cli._terminal as t; t._PATIENCE_S = {}; from corbit.cli import main; sys.exit(main())"


def on_terminal(words, folder, patience_s):
    """What the terminal was sent."""
    near, far = pty.openpty()
    command, shown = [sys.executable, "-c", IMPATIENT.format(patience_s), *words.split()], b""
    variables = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(command, cwd=folder, env=variables, stdin=subprocess.DEVNULL, stdout=far, stderr=far) as run:
        os.close(far)
        with open(near, "rb", buffering=0) as terminal:
            try:
                while piece := terminal.read(1 << 16):
                    shown += piece
            except OSError:  # how Linux says that the other end is closed
                pass
    assert run.returncode == 0, shown
    return shown.decode()


@pytest.mark.parametrize("workers", [1, 2])
def test_long_work_shows_a_bar_and_every_result(tmp_path, workers):
    corbit.write_observations(catalog(1800), tmp_path / "many.psv")
    shown = on_terminal(f"fit many.psv --workers {workers}", tmp_path, 0)
    assert "Fitting" in shown and "/1800" in shown
    assert all(shown.count(f"S{k:05} ") == 1 for k in range(1800))


def test_short_work_shows_none(tmp_path):
    words = "ephem --elements a=2,e=0.1,i=1,node=1,peri=1,M=1 --epoch 2026-01-01 --start 2026-01-01"
    assert "\x1b" not in on_terminal(words, tmp_path, 600)

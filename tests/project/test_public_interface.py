"""What a release made public keeps working, so no change to it may pass unnoticed."""

import pytest
from fresh_python import run_python
from manual import ROOT

STORED = (ROOT / "tests" / "stored" / "public_interface.txt").read_text("utf-8").splitlines()


@pytest.fixture(scope="module")
def current():
    return run_python(ROOT / "tools" / "public_interface.py").stdout.splitlines()


def test_nothing_public_has_gone_or_changed(current):
    gone = [line for line in STORED if line not in current]
    assert not gone, "a line may change only to gain an optional argument:\n" + "\n".join(gone)


def test_nothing_has_become_public_by_accident(current):
    new = [line for line in current if line not in STORED]
    assert not new, "if these are to stay for good, run tools/public_interface.py --write:\n" + "\n".join(new)

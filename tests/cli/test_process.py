"""The command leaves without taking its modules apart, and still ends as any Python program does."""

import subprocess
import sys

import pytest

PROGRAM = """
import atexit, sys, threading, time
from corbit.__main__ import run
atexit.register(print, "handler", end="")
threading.Thread(target=lambda: (threading.main_thread().join(), time.sleep(0.05), print("thread"))).start()
sys.exit(run())
"""


@pytest.mark.parametrize(("words", "status"), [(["info"], 0), (["fit", "no-such-file"], 2)])
def test_threads_and_exit_handlers_finish_and_the_status_is_kept(words, status, tmp_path):
    done = subprocess.run([sys.executable, "-c", PROGRAM, *words], capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == status
    assert done.stdout.endswith("thread\nhandler")
    assert done.stdout.count("handler") == 1

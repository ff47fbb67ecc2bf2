"""What corbit does, and does not do, to the program that imports it."""

import json
import multiprocessing
import sys
import sysconfig
from pathlib import Path

import pytest
from fresh_python import run_python

import corbit

HOST = Path(__file__).with_name("host_program.py")
IMPORT_EVERYTHING = "import corbit, corbit.capi, corbit.cli\nfor name in dir(corbit): getattr(corbit, name)\n"


@pytest.fixture(scope="module")
def serial():
    return run_python(HOST, "serial").stdout.strip()


@pytest.mark.parametrize("mode", ["threads", *multiprocessing.get_all_start_methods()])
def test_threads_and_processes_get_the_serial_results(mode, serial):
    digests = run_python(HOST, mode).stdout.split()
    assert len(digests) >= 3
    assert set(digests) == {serial}


def test_importing_prints_nothing_and_changes_nothing():
    code = f"""
import logging, os, signal, threading, warnings
import numpy as np

def surroundings():
    tasks = os.listdir("/proc/self/task") if os.path.isdir("/proc/self/task") else None
    return (
        tasks, threading.enumerate(), dict(os.environ), np.geterr(), np.get_printoptions(), list(warnings.filters),
        list(logging.root.handlers), signal.getsignal(signal.SIGINT), float("5e-324") * 1.0 > 0,
    )

before = surroundings()
{IMPORT_EVERYTHING}
assert surroundings() == before, (before, surroundings())
"""
    done = run_python("-W", "error", "-c", code)
    assert (done.stdout, done.stderr) == ("", "")


def packages_loaded_by(code):
    listing = f"import json, sys\nknown = set(sys.modules)\n{code}\nprint(json.dumps([*set(sys.modules) - known]))"
    modules = json.loads(run_python("-c", listing).stdout)
    public = [name.split(".") for name in modules if "cython" not in name and not name.startswith("_")]
    others = {parts[0] for parts in public} - sys.stdlib_module_names - {"corbit"}
    return others, {parts[1] for parts in public if parts[0] == "corbit" and parts[1:] and parts[1][0] != "_"}


def test_each_import_loads_only_what_it_needs():
    assert packages_loaded_by("import corbit") == (set(), set())
    assert packages_loaded_by("import corbit.twobody; corbit.twobody.eccentric_anomaly(1, 0.5)") == (
        {"numpy"},
        {"twobody"},
    )
    extras = {"matplotlib", "astropy", "pandas", "dask", "sgp4", "scipy"}
    assert not packages_loaded_by(IMPORT_EVERYTHING)[0] & extras


def test_a_fit_opens_no_socket_and_writes_no_file():
    code = """
import os, sys

def forbid(event, arguments):
    writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if writes or event == "os.mkdir" or event.startswith("socket."):
        print(event, arguments, file=sys.stderr, flush=True)
        os._exit(9)

sys.addaudithook(forbid)
from corbit.cli import main
sys.exit(main(["fit", "--example", "--json"]))
"""
    assert json.loads(run_python("-B", "-c", code).stdout)["status"] == "ok"


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="this Python always has a GIL")
def test_importing_leaves_the_gil_off():
    assert run_python("-c", f"{IMPORT_EVERYTHING}import sys; print(sys._is_gil_enabled())").stdout == "False\n"


def test_lazy_names_are_listed_and_misspellings_refused():
    assert {*corbit.__all__, "twobody", "iod"} <= set(dir(corbit))
    assert all(hasattr(corbit, name) for name in corbit.__all__)
    with pytest.raises(AttributeError, match="no attribute 'Orbits'"):
        corbit.Orbits  # noqa: B018

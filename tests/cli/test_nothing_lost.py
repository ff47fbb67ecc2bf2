"""No command destroys its input, leaves litter, or writes a file that is not what its name says."""

import io
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from small_catalog import ROWS, catalog

import corbit

pytestmark = pytest.mark.filterwarnings("ignore::corbit.CorbitWarning")
SATELLITE = corbit.Orbit.from_elements("2024-01-01", a=7000, e=0.001, i=50, node=0, peri=0, M=0, center="earth")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    corbit.write_observations(catalog(3), "three.psv")
    corbit.write_observations(catalog(3)[:ROWS], "one.psv")
    corbit.write_orbits(corbit.fit_many(catalog(3)), "three.json")
    corbit.write_orbits(corbit.fit(catalog(3)[:ROWS]), "one.json")
    corbit.write_orbits(SATELLITE, "satellite.json")
    Path("times.txt").write_text("2010-01-01\n")
    Path("sites.txt").write_text("1234 50 10 100\n")


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    "words",
    [
        "fit one.psv -o one.psv", "fit one.psv --residuals-csv ./one.psv", "fit one.psv --plot one.psv",
        "fit one.psv --sites sites.txt -o sites.txt", "fit one.psv --initial one.json --residuals-csv one.json",
        "fit one.json --initial one.json -o one.json", "fit one.psv --initial three.json -o three.json",
        "iod one.psv --plot one.psv", "convert one.psv -o one.psv", "convert three.json one.json -o one.json",
        "ephem one.json -o one.json", "ephem one.json --times times.txt -o times.txt",
        "ephem one.json --plot a.png --plot-orbit a.png", "approaches one.json -o one.json",
        "passes satellite.json --site 568 -o satellite.json",
    ],
)  # fmt: skip
def test_an_output_that_names_an_input_is_refused(run_cli, words):
    before = contents()
    status, out, err = run_cli(*words.split())
    assert (status, out, err.count("\n")) == (2, "", 1) and contents() == before


@pytest.mark.skipif(os.name == "nt", reason="makes links")
def test_an_input_is_known_by_any_of_its_names(run_cli, monkeypatch):
    os.symlink("one.json", "soft.json")
    os.link("one.json", "hard.json")
    Path("out.json.partial").write_bytes(Path("three.psv").read_bytes())
    before = contents()
    assert run_cli("ephem", "soft.json", "-o", "one.json")[0] == run_cli("ephem", "one.json", "-o", "hard.json")[0] == 2
    assert run_cli("fit", "out.json.partial", "-o", "out.json")[0] == 2
    with open("one.json") as redirected:
        monkeypatch.setattr(sys, "stdin", redirected)
        assert run_cli("ephem", "-", "-o", "one.json")[0] == 2
    assert contents() == before
    assert run_cli("fit", "one.psv", "-o", os.devnull, "--residuals-csv", os.devnull)[0] == 0


@pytest.mark.parametrize("name", ["one", "three"])
def test_starting_orbits_are_replaced_by_their_own_corrections(run_cli, name):
    Path(f"new-{name}.json").write_text("the user's own")
    files = set(contents())
    assert run_cli("fit", f"{name}.psv", "--initial", f"{name}.json", "-o", f"{name}.json", "--epoch", 2455000)[0] == 0
    assert {orbit.epoch.jd for orbit in corbit.read_orbits(f"{name}.json")} == {2455000} and set(contents()) == files


@pytest.mark.parametrize(
    ("rows", "words", "kept"), [(1, "", 0), (2, "", 1), (3, "", 1), (ROWS - 2, "", 1), (ROWS, "--format text", 1)]
)
def test_a_lesser_result_is_put_beside_the_start(run_cli, rows, words, kept):
    corbit.write_observations(catalog(3)[:rows], "few.psv")
    before = contents()
    status, _, err = run_cli("fit", "few.psv", "--initial", "one.json", "-o", "one.json", *words.split())
    assert status == 1 + kept and ("new-one.json" in err) == kept == os.path.exists("new-one.json")
    assert before.items() <= contents().items()


def test_each_object_starts_from_the_latest_orbit_of_its_name(run_cli):
    first, second, _ = corbit.read_orbits("three.json")
    older = second.at(second.epoch - 30)
    corbit.write_orbits([second.replace(forces=corbit.Forces.two_body(), name="s 00001"), first], "known.json")
    out = run_cli("fit", "three.psv", "--initial", "known.json", "--json")[1]
    assert [json.loads(line)["forces"]["planets"] for line in out.splitlines()] == [True, False, True]
    starts = [second.replace(forces=corbit.Forces(asteroids=False)), older]
    assert [fit.orbit.forces.asteroids for fit in corbit.fit_many(catalog(3), initial=starts)] == [True, False, True]
    for wrong in ([first.replace(name="other")], [first, SATELLITE.replace(name=second.name)]):
        with pytest.raises(corbit.InputError, match="starting orbit"):
            corbit.fit_many(catalog(3), initial=wrong)


@pytest.mark.parametrize(
    "words",
    [
        "fit one.psv -o a.xml",
        "fit one.psv -o a.psv.gz",
        "ephem one.json -o a.opm",
        "fit three.psv -o a.xlsx",
        "fit three.psv -o a.csv --residuals-csv a.parquet",
    ],
)
def test_a_report_never_goes_under_another_formats_name(run_cli, words):
    assert run_cli(*words.split())[0] == 2 and not os.path.exists(words.split()[-1])


@pytest.mark.parametrize("words", ["convert named.psv --format csv", "fit named.psv --csv"])
def test_data_on_standard_output_are_utf8_whatever_the_system_uses(run_cli, monkeypatch, words):
    Path("named.psv").write_bytes(Path("one.psv").read_bytes().replace(b"S00000", "\u0141\u0105ka".encode()))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe := io.TextIOWrapper(io.BytesIO(), "cp1252"))
        assert run_cli(*words.split())[0] == 0
    assert "\u0141\u0105ka" in pipe.buffer.getvalue().decode()


@pytest.mark.skipif(os.name == "nt", reason="sends signals")
@pytest.mark.parametrize("how", ["SIGTERM", "SIGHUP"])
def test_a_terminated_command_leaves_no_litter(how):
    before, number = set(os.listdir()), getattr(signal, how)
    words = "-m corbit ephem one.json --start 2010-01-01 --stop 5y --step 1m -o long.csv"
    with subprocess.Popen(
        [sys.executable, *words.split()],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and set(os.listdir()) == before:
            time.sleep(0.01)
        process.send_signal(number)
        assert process.communicate(timeout=60)[1] == b"corbit: terminated\n"
    assert process.returncode == 128 + number and set(os.listdir()) == before

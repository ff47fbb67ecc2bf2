"""`corbit fit` on a catalog: order, workers, the summary, and resuming."""

import csv
import errno
import gzip
import json
import os
import signal
import subprocess
import sys

import pytest
from small_catalog import ROWS, catalog

import corbit
from corbit._base.jobs import journal
from corbit.fitting import _batches
from corbit.formats._fits import job

pytestmark = pytest.mark.filterwarnings("ignore:.* cannot hold:corbit.CorbitWarning")

COUNT = 40


@pytest.fixture
def survey(tmp_path, monkeypatch):
    """A file of COUNT objects, of which the last has too few rows, to be fitted four at a time."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_batches, "_LARGEST_RUN", 4 * (ROWS + _batches._OBJECT_ROWS))
    corbit.write_observations(catalog(COUNT)[: 1 - ROWS], "survey.obs")
    return "survey.obs"


def test_a_line_for_each_object_and_a_summary(run_cli, survey):
    status, out, err = run_cli("fit", survey)
    heading, *lines = out.splitlines()
    assert status == 1
    assert [line.split()[0] for line in lines] == [f"S{k:05}" for k in range(COUNT)]
    assert heading.split()[:2] == ["Name", "Status"] and len(lines[0]) == len(heading)
    assert "failed" in lines[-1] and "two positions" in lines[-1]
    assert f"{COUNT} objects in" in err and f"{COUNT - 1} ok" in err and "0 poorly constrained, 1 failed" in err


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("format", ["text", "json", "csv", "mpcorb"])
def test_threads_and_processes_write_the_same(run_cli, survey, monkeypatch, format):
    one, threads = (run_cli("fit", survey, "--format", format, "--workers", n)[:2] for n in (1, 3))
    monkeypatch.setattr(job, "_WORTH_PROCESSES", 1)
    assert one == threads == run_cli("fit", survey, "--format", format, "--workers", 2)[:2]
    assert one[1].count("\n") == COUNT + {"json": 0, "mpcorb": -1}.get(format, 1)


def test_a_format_with_no_place_for_a_failure_warns_of_it(run_cli, survey):
    assert f"warning: S{COUNT - 1:05} has no orbit: " in run_cli("fit", survey, "--format", "mpcorb")[2]


def test_orbits_that_hang_on_a_night_get_one_line_and_hide_no_other_warning(run_cli, survey):
    rows = catalog(COUNT + 1)
    sparse = rows[[k for k in range(COUNT * ROWS + 1) if k % ROWS in (0, 1, 4, 5, 10, 11)]]
    corbit.write_observations(sparse, survey)
    _, out, err = run_cli("fit", survey, "--json")
    hanging = [line for line in out.splitlines() if "hangs on" in json.loads(line)["message"]]
    assert len(hanging) > 10 and err.count("hangs on") == 1 and f"likewise {len(hanging) - 1} more" in err
    assert f"S{COUNT:05} has no orbit" in run_cli("fit", survey, "--format", "mpcorb")[2]


def test_skipped_lines_are_named_and_counted(run_cli, survey, tmp_path):
    lines = (tmp_path / survey).read_text().splitlines()
    lines[14], lines[30] = lines[14][:77] + "ZZ9", lines[30][:20] + "xx" + lines[30][22:]
    (tmp_path / survey).write_text("\n".join(lines))
    _, out, err = run_cli("fit", survey, "--json")
    assert "survey.obs, line 15" in err and "survey.obs, line 31" in err and "2 lines skipped" in err
    assert json.loads(out.splitlines()[1])["n_skipped"] == 1
    (tmp_path / survey).write_text("\n".join(lines[:30]))
    status, _, err = run_cli("fit", survey, "--strict", "-o", "out.json")
    assert (status, os.listdir()) == (2, [survey]) and "line 15" in err


@pytest.mark.parametrize("words", [["--plot", "a.png"], ["--format", "opm"], ["--resume"], ["--workers", "0"]])
def test_what_cannot_be_done_for_many_is_refused(run_cli, survey, words):
    status, out, err = run_cli("fit", survey, *words)
    assert (status, out, err.count("\n")) == (2, "", 1)


def stop_early(run_cli, monkeypatch, *words, after, error=None):
    """Runs until a write, which is left half done."""
    real, calls = journal._append, []

    def append(file, data):
        calls.append(data)
        real(file, data[: len(data) // 2] if len(calls) > after else data)
        if len(calls) > after:
            raise error or OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(journal, "_append", append)
        return run_cli("fit", *words)


@pytest.mark.parametrize("after", [0, 1, 3, 4, 5, 6, 13, 14, 15, 33])
def test_a_full_disk_at_any_write_loses_and_repeats_nothing(run_cli, survey, monkeypatch, tmp_path, after):
    run_cli("fit", survey, "-o", "whole.csv", "--residuals-csv", "whole-residuals.csv")
    words = (survey, "-o", "out.csv", "--residuals-csv", "residuals.csv")
    (tmp_path / "out.csv").write_text("old")
    status, _, err = stop_early(run_cli, monkeypatch, *words, "--workers", 1, after=after)
    assert status == 2 and os.strerror(errno.ENOSPC) in err
    assert (tmp_path / "out.csv").read_text() == "old"
    status, _, err = run_cli("fit", *words, "--resume", "--workers", 2)
    assert status == 1 and f"{COUNT - 1} ok" in err
    assert (f"resuming after {(after - 4) // 3 * 4} objects" if after > 6 else "nothing to resume") in err
    assert (tmp_path / "out.csv").read_bytes() == (tmp_path / "whole.csv").read_bytes()
    assert (tmp_path / "residuals.csv").read_bytes() == (tmp_path / "whole-residuals.csv").read_bytes()
    assert len(list(csv.DictReader((tmp_path / "residuals.csv").read_text().splitlines()))) == (COUNT - 1) * ROWS
    assert len(os.listdir()) == 5


def test_resuming_twice_does_only_the_rest_even_compressed(run_cli, survey, monkeypatch, tmp_path):
    words = (survey, "-o", "out.json.gz", "--workers", 1, "--resume")
    assert stop_early(run_cli, monkeypatch, *words, after=9, error=KeyboardInterrupt())[0] == 130
    assert "28 objects are safe" in stop_early(run_cli, monkeypatch, *words, after=9)[2]
    fitted, real = [], _batches.fit_chunk
    with monkeypatch.context() as patch:
        patch.setattr(_batches, "fit_chunk", lambda part, *a, **k: fitted.extend(part.names) or real(part, *a, **k))
        run_cli("fit", *words)
    assert fitted == [f"S{k:05}" for k in range(28, COUNT)]
    assert gzip.decompress((tmp_path / "out.json.gz").read_bytes()).decode() == run_cli("fit", survey, "--json")[1]


@pytest.mark.parametrize(
    ("file", "damage"),
    [
        ("partial", lambda data: data[: len(data) // 3]),
        ("partial", lambda data: data[:9000] + bytes(512) + data[9512:]),
        ("partial", lambda data: b""),
        ("journal", lambda data: data[:-1]),
        ("journal", lambda data: data[:200] + bytes(9) + data[209:]),
        ("journal", lambda data: data[:20]),
    ],
)
def test_what_a_power_cut_damaged_is_done_again(run_cli, survey, monkeypatch, tmp_path, file, damage):
    stop_early(run_cli, monkeypatch, survey, "-o", "out.json", after=13)
    damaged = tmp_path / f"out.json.{file}"
    damaged.write_bytes(damage(damaged.read_bytes()))
    run_cli("fit", survey, "-o", "out.json", "--resume")
    assert (tmp_path / "out.json").read_text() == run_cli("fit", survey, "--json")[1]


def test_other_observations_or_options_do_not_resume(run_cli, survey, monkeypatch, tmp_path):
    stop_early(run_cli, monkeypatch, survey, "-o", "out.json", after=13)
    kept = (tmp_path / "out.json.partial").read_bytes()
    corbit.write_observations(catalog(COUNT, seed=1)[: 1 - ROWS], "other.obs")
    for words in (["other.obs"], [survey, "--two-body"], [survey, "--format", "csv"], [survey, "--sigma", "2"]):
        status, _, err = run_cli("fit", *words, "-o", "out.json", "--resume")
        assert status == 2 and "other observations or options" in err
        assert (tmp_path / "out.json.partial").read_bytes() == kept
    run_cli("fit", "other.obs", "-o", "out.json")
    assert (tmp_path / "out.json").read_text() == run_cli("fit", "other.obs", "--json")[1]


@pytest.mark.skipif(os.name == "nt", reason="sends signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_the_workers_end_with_the_command(tmp_path, how):
    corbit.write_observations(catalog(1000), tmp_path / "large.obs")
    command = [sys.executable, "-m", "corbit", "fit", tmp_path / "large.obs", "--json", "--workers", "2"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert json.loads(process.stdout.readline())["name"] == "S00000"
        process.send_signal(getattr(signal, how))
        _, err = process.communicate(timeout=60)  # the pipes stay open for as long as a worker lives
    if how == "SIGINT":
        assert (process.returncode, err) == (130, b"corbit: interrupted\n")

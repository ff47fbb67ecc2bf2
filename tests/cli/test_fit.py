"""`corbit fit` on one object, and `corbit info`. The observations are simulated."""

import csv
import io
import json
import math
import re
import subprocess
import sys

import numpy as np
import pytest
import simulated
from small_catalog import catalog

import corbit
from corbit._base import simd
from corbit.cli._options.observations import EXAMPLE

pytestmark = pytest.mark.filterwarnings("ignore:.* cannot hold:corbit.CorbitWarning")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    corbit.write_observations(catalog(1, mag=19.0, band="V"), "one.obs")
    return tmp_path


@pytest.fixture
def record(run_cli):
    def fitted(*words):
        status, out, err = run_cli("fit", *words, "--json")
        assert status == 0, err
        return json.loads(out)

    return fitted


def seen(orbit, offsets, path, sigma=0.2):
    rng = np.random.default_rng(1)
    times = simulated.schedule(orbit, orbit._days + np.array(offsets, float), rng, (3, 3))
    corbit.write_observations(simulated.observe(orbit, *times, rng, sigma=sigma), path)
    return path


def comet(e, **options):
    angles = {"i": 70, "node": 40, "peri": 100, "tp_jd_tdb": 2455100.5}
    return corbit.Orbit.from_elements(2455000.5, q=1.5, e=e, **angles, name="C/2009 M9", **options)


def shown(report, label):
    """The numbers on the report's line that begins with `label`."""
    (line,) = re.findall(rf"^ *{re.escape(label)} +(\S.*)$", report, re.MULTILINE)
    return [float(word) for word in re.findall(r"(?<![\w/^])-?\d[\d.]*(?![\d./])", line.replace(",", ""))]


def test_the_json_is_that_of_python_and_has_the_documented_keys(record):
    saved = record("one.obs")
    assert saved == corbit.fit(corbit.read_observations("one.obs")).as_dict()
    assert (saved["format"], saved["version"], saved["status"], saved["n_obs"]) == ("corbit-orbit", 1, "ok", 12)
    keys = "name message epoch_jd_tdb center frame units parameters state covariance chi2_reduced n_used n_skipped"
    assert {*keys.split(), "arc_used_days", "rms_arcsec"} <= saved.keys()
    assert {"q", "e", "i", "node", "peri", "tp_jd_tdb"} <= saved["elements"].keys() & saved["sigmas"].keys()


def test_an_asteroids_report_agrees_with_its_json(run_cli, record):
    (status, report, err), saved = run_cli("fit", "one.obs"), record("one.obs")
    assert (status, err) == (0, "") and report.startswith("S00000: ok\n") and report.isascii()
    for name in ("a", "e", "i", "node", "peri", "M", "q"):
        value, sigma = shown(report, name)
        assert sigma == pytest.approx(saved["sigmas"][name], rel=0.06)
        assert value == pytest.approx(saved["elements"][name], abs=0.06 * sigma)
    assert shown(report, "Observations")[:2] == [12, 12]
    assert shown(report, "Magnitude")[0] == pytest.approx(saved["magnitudes"]["h"], abs=0.006)
    assert shown(report, "Earth MOID")[0] == pytest.approx(saved["earth_moid_au"], abs=1e-3)
    assert shown(report, "Uncertainty") == [saved["mpc_u"]]
    assert f"JD {saved['epoch_jd_tdb']}" in report and "Parabola" not in report


@pytest.mark.parametrize(
    ("e", "period", "ruled_out"), [(0.8, r"[\d.]+ to [\d.]+ years", True), (1, "at least", False), (1.3, "none", True)]
)
def test_a_comets_period_has_limits(run_cli, record, e, period, ruled_out):
    path = seen(comet(e), [0, 5, 12, 20, 31, 40], "comet.psv")
    report, saved = run_cli("fit", path)[1], record(path, "--epoch", 2455000.5)
    assert re.search(f"Period +{period}", report) and re.search(r"\n +T +2009-09-2", report)
    assert ("not ruled out" not in report) == saved["parabola_ruled_out"] == ruled_out
    shortest, longest = (limit or math.inf for limit in saved["period_limits_years"])
    assert shortest <= ((1.5 / (1 - e)) ** 1.5 if e < 1 else math.inf) <= longest
    assert ("Original 1/a" in report) == ("future_inverse_a" in saved) == (e >= 1)
    if e >= 1:
        truth = comet(e).original_and_future_inverse_a()
        found = saved["original_inverse_a"], saved["future_inverse_a"]
        assert found == pytest.approx(truth, abs=4 * saved["sigmas"]["inverse_a"])


def test_fixed_elements_are_held_and_marked(run_cli, record):
    path = seen(comet(1), [0, 5, 12, 20], "comet.psv")
    words = (path, "--parabola", "--fix", "T=2009-09-26.0,I=70", "--epoch", "2009-06-18")
    elements, report = record(*words)["elements"], run_cli("fit", *words)[1]
    assert [elements[name] for name in ("e", "i", "tp_jd_tdb")] == pytest.approx([1, 70, 2455100.5], abs=1e-8)
    assert re.findall(r"^ +(\S+) .*fixed$", report, re.MULTILINE) == ["T", "e", "i"]
    assert "Parabola" not in report


def test_force_terms_are_reported_with_their_significance(run_cli, record):
    orbit = comet(0.7, forces=corbit.Forces(a1=3e-7))
    path = seen(orbit, range(-100, 330, 15), "active.psv", sigma=0.1)
    report = run_cli("fit", path)[1]
    assert "water-ice law\n" in report and re.search(
        r"A1 +\(\+[23]\.\d+ \+/- [\d.]+\)e-7 au/day\^2, [\d,]+ sigma", report
    )
    report = run_cli("fit", path, "--nongrav", "A1,a3", "--law", "water-ice")[1]
    assert "water-ice law\n" in report and re.search(r"A3 .*not significant", report)
    assert record(path, "--nongrav", "all", "--law", "1,1,2,0,0")["parameters"][6:] == ["a1", "a2", "a3"]
    assert "a1" not in run_cli("fit", path, "--no-nongrav", "--json")[1].split('"parameters"')[-1].split("]")[0]


def test_a_short_arc_shows_its_family_and_warns_where_a_format_cannot(run_cli):
    path = seen(simulated.random_orbit(np.random.default_rng(3), "main belt"), [0, 1], "short.psv")
    status, report, _ = run_cli("fit", path)
    assert status == 0 and "poorly constrained" in report and "of a family of" in report
    assert "+/-" not in report[report.index("of a family of") :].partition("\n\n")[0]
    _, low, high = shown(report, "q")
    assert 0 < low < high
    assert "poorly constrained" in run_cli("fit", path, "--format", "cometels")[2]


def test_the_epoch_is_tdb_unless_it_ends_in_z(record):
    assert record("one.obs", "--epoch", "2455000.123456789")["epoch_jd_tdb"] == 2455000.123456789
    tdb, utc = (record("one.obs", "--epoch", date)["epoch_jd_tdb"] for date in ("2010-01-01", "2010-01-01T00:00Z"))
    assert tdb == 2455197.5 and (utc - tdb) * 86400 == pytest.approx(66.184, abs=0.002)


def test_weights_and_rejection_can_be_overridden(record):
    table = catalog(1)
    corbit.write_observations(catalog(1, dec_deg=table.dec_deg + (np.arange(12) == 5) * 6 / 3600), "blunder.obs")
    assert record("blunder.obs", "--sigma", 0.3)["n_used"] == 11
    assert record("blunder.obs", "--sigma", 1, "--keep-all")["n_used"] == 12
    assert record("blunder.obs", "--sigma", 1, "--reject", 500)["n_used"] == 12
    narrow, wide = (record("one.obs", "--sigma", sigma, "--sigma-time", 0)["sigmas"]["a"] for sigma in (0.5, 1.5))
    assert wide == pytest.approx(3 * narrow, rel=0.02)
    words = ("--sigma", f"{table.site[0]}=2,0.4", "--per-night", 1, "--ignore-file-sigmas", "--seed", 4)
    weights = corbit.Weights(sigma_arcsec=0.4, sigma_by_site={table.site[0]: 2}, per_night=1, use_file_sigmas=False)
    assert record("one.obs", *words) == corbit.fit(corbit.read_observations("one.obs"), weights=weights).as_dict()


def test_a_start_is_picked_by_name_and_two_body_drops_the_planets(run_cli, record):
    corbit.write_orbits(corbit.fit_many(catalog(3), forces=corbit.Forces(asteroids=False))[::-1], "start.json")
    saved = record("one.obs", "--initial", "start.json")
    assert not saved["forces"]["asteroids"] and saved["state"] == pytest.approx(record("one.obs")["state"], rel=1e-3)
    assert not record("one.obs", "--initial", "start.json", "--two-body")["forces"]["planets"]
    status, _, err = run_cli("fit", "--example", "--initial", "start.json")
    assert status == 2 and "none is named" in err


def test_single_joins_names(run_cli, record):
    corbit.write_observations(catalog(1, name=["first"] * 4 + ["second"] * 8), "two.obs")
    assert run_cli("fit", "two.obs", "--json")[1].count("\n") == 2
    assert [record("two.obs", "--single")[key] for key in ("name", "n_used")] == ["second", 12]


@pytest.mark.parametrize("name", ["a.json", "a.csv", "a.json.gz", "MPCORB.DAT", "CometEls.txt"])
def test_the_outputs_name_gives_a_format_that_reads_back(run_cli, record, name):
    assert run_cli("fit", "--example" if "Comet" in name else "one.obs", "-o", name)[:2] == (0, "")
    saved = record("--example" if "Comet" in name else "one.obs")
    assert corbit.read_orbits(name)[0].elements["q"] == pytest.approx(saved["elements"]["q"], rel=1e-4)


def test_ccsds_messages(run_cli, record):
    assert run_cli("fit", "one.obs", "--format", "opm")[1].startswith("CCSDS_OPM_VERS")
    rows = re.findall(r"^20\S+ \S+ .*$", run_cli("fit", "one.obs", "--format", "oem", "--step", "10d")[1], re.MULTILINE)
    date, *state = rows[3].split()
    position = corbit.fit(corbit.read_observations("one.obs")).orbit.states(date)[:3] * 149597870.7
    assert len(rows) in (7, 8) and list(map(float, state[:3])) == pytest.approx(position, abs=1e-3)


def test_residuals_as_a_table_a_file_and_a_plot(run_cli, folder):
    pytest.importorskip("matplotlib")
    table = catalog(1)
    dec = table.dec_deg + (np.arange(12) == 5) * 60 / 3600
    corbit.write_observations(catalog(1, dec_deg=dec, name="NAME"), "blunder.psv")
    (folder / "blunder.psv").write_text((folder / "blunder.psv").read_text().replace("NAME", "=1\x1b+1"))
    status, out, _ = run_cli("fit", "blunder.psv", "--residuals", "--residuals-csv", "r.csv", "--plot", "r.svg")
    (rejected,) = (line.split() for line in out.splitlines() if line.endswith("rejected"))
    assert status == 0 and float(rejected[5]) == pytest.approx(60, abs=1) and "\x1b" not in out
    rows = list(csv.DictReader((folder / "r.csv").read_text().splitlines()))
    assert [row["used"] for row in rows] == ["1"] * 5 + ["0"] + ["1"] * 6 and rows[0]["name"].startswith("'=")
    assert float(rows[5]["dec_arcsec"]) == pytest.approx(60, abs=1) and rows[5]["line"] == rejected[0]
    assert "<svg" in (folder / "r.svg").read_text()


def rewrite(folder, change):
    lines = (folder / "one.obs").read_text().splitlines()
    (folder / "bad.obs").write_text("".join(f"{line}\n" for line in change(lines)))


@pytest.mark.parametrize(
    ("change", "status", "cause"),
    [
        (lambda lines: [], 2, "empty"),
        (lambda lines: ["Dear colleague,", "here are my data."], 2, "bad.obs"),
        (lambda lines: lines[:1], 1, "two positions"),
        (lambda lines: [line[:77] + "ZZ9" for line in lines], 1, "bad.obs, line 1: .*ZZ9"),
        (lambda lines: [line[:15] + "14" + line[17:] for line in lines], 1, "line 1: .*outside the planetary"),
    ],
)
def test_a_file_that_gives_no_orbit_gets_one_line(run_cli, folder, change, status, cause):
    rewrite(folder, change)
    found, out, err = run_cli("fit", "bad.obs")
    assert (found, out, err.count("\n")) == (status, "", 1) and re.search(cause, err)
    if status == 1:
        saved = json.loads(run_cli("fit", "bad.obs", "--json")[1])
        assert saved["status"] == "failed" and saved["message"] and "state" not in saved


def test_rows_left_out_are_named_and_counted_or_errors(run_cli, folder):
    rewrite(folder, lambda lines: [*lines, lines[0][:77] + "ZZ9", lines[0][:20] + "xx" + lines[0][22:]])
    status, out, err = run_cli("fit", "bad.obs", "--json")
    assert (status, json.loads(out)["n_skipped"]) == (0, 2) and "bad.obs, line 13" in err and "bad.obs, line 14" in err
    assert "2 lines skipped" in run_cli("fit", "bad.obs")[1]
    rewrite(folder, lambda lines: [*lines, lines[0][:77] + "ZZ9"])
    status, out, err = run_cli("fit", "bad.obs", "--strict")
    assert (status, out) == (2, "") and "error: bad.obs, line 13" in err


def test_a_message_on_a_good_fit_is_a_warning(run_cli):
    table = corbit.read_observations(EXAMPLE)
    dec = table.dec_deg + (np.arange(len(table)) % 4 == 1) * np.linspace(0.01, 0.2, len(table))
    rows = corbit.Observations(table.time, ra_deg=table.ra_deg, dec_deg=dec, site=table.site, name="mixed")
    corbit.write_observations(rows, "mixed.obs")
    status, out, err = run_cli("fit", "mixed.obs")
    assert status == 0 and "Warning: " in out and re.match("corbit: warning: mixed: .*left out", err)


@pytest.mark.parametrize(
    "words",
    [
        "", "missing.obs", ".", "--epoch soon", "--epoch 1000-01-01", "--fix e", "--fix e=x", "--fix e=nan",
        "--fix z=1", "--parabola --fix e=0.5", "--nongrav a4", "--law 1,2", "--drag", "--sigma 0", "--sigma 568=x",
        "--reject -1", "--per-night -1", "--seed -1", "--initial missing.json", "--initial one.obs", "--site 1,2,3,4",
        "--ephemeris one.obs", "--debias one.obs", "--sites missing.txt", "--json --residuals", "--residuals r.csv",
        "--step 1d", "--plot a.doc", "-o one.obs", "-o no/such/folder.json", "-o a.csv --residuals-csv a.csv",
    ],
)  # fmt: skip
def test_bad_usage_gets_one_line(run_cli, words):
    status, out, err = run_cli("fit", *["one.obs"] * words.startswith("-"), *words.split())
    assert (status, out, err.count("\n")) == (2, "", 1) and err.startswith("corbit: error: ")


def test_a_name_that_the_terminal_cannot_show_is_spelled_out(run_cli, folder, monkeypatch):
    corbit.write_observations(catalog(1, name="NAME"), "named.psv")
    (folder / "named.psv").write_bytes((folder / "named.psv").read_bytes().replace(b"NAME", "\u0160teins".encode()))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", terminal := io.TextIOWrapper(io.BytesIO(), "ascii"))
        assert run_cli("fit", "named.psv")[0] == 0
    assert terminal.buffer.getvalue().startswith(rb"\u0160teins: ok")


def test_one_fit_loads_nothing_heavy():
    script = "import sys; from corbit.cli import main; main(['fit', 'one.obs']); print(*sys.modules, file=sys.stderr)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stderr.split()
    assert "corbit.fitting" in loaded
    assert not {"rich", "matplotlib", "astropy", "pandas", "multiprocessing", "numpy.random", "xml"} & set(loaded)


def test_radar_and_satellites_have_their_own_figures(run_cli, data):
    files = [data / "astrometry" / "101955-bennu.obs", *(data / "astrometry" / "radar").glob("101955*")]
    assert re.search(r"RMS .*delay [\d.]+ us, Doppler [\d.]+ Hz", run_cli("fit", *files, "--single")[1])
    report = run_cli("fit", data / "satellites" / "gps-2003-005A.tdm", "--site", "32.903,-105.5296,2225")[1]
    assert shown(report, "period")[0] == pytest.approx(718, abs=15) and "geocentric" in report
    assert shown(report, "perigee height")[0] == pytest.approx(20000, abs=700)


def test_info_names_the_kernels_and_the_dates(run_cli):
    status, out, _ = run_cli("info")
    assert status == 0 and corbit.__version__ in out and "CORBIT_SIMD" in out
    assert re.search(f"Instruction set +{simd.ACTIVE} .*{', '.join(simd.AVAILABLE)}", out)
    assert re.search(r"Planets +1549-12-31 to 2650-01-25", out) and re.search(r"orientation +1962-01-01 to 20", out)
    assert shown(out, "Observatory codes")[0] > 2000


def test_a_range_of_angles_is_the_shortest_arc_wherever_zero_lies():
    from corbit.fitting._report.elements import shortest_arc

    for middle in (5.0, 180.0, 355.0):
        low, high = shortest_arc(middle + np.r_[np.linspace(-20, 20, 95), np.full(5, 170.0)], np.ones(100))
        assert (low, high - low) == pytest.approx(((middle - 20) % 360, 40))

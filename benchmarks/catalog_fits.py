"""Fits whole catalogs: the speed and the share of good orbits on real files, and the scaling on a simulated one.

    python benchmarks/catalog_fits.py [FILE ...] [--simulate OBJECTS] [--keep FOLDER]

Without a FILE or --simulate, it takes the survey files in $CORBIT_DATA/bulk. The limit is a copy of the rows, and
one integration of each final orbit with its partials.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

from _timing import cpu_seconds

# isort: split
import numpy as np
from _fit_limits import limit_seconds

import corbit
from corbit.cli import main as command_line

SURVEYS = ("sixty-day-arcs.obs", "mpc-100-numbered.csv", "ossos.obs", "rubin-tnos.csv", "mixed-2013.obs")
DISTINCT_ORBITS, NIGHTS, EXPOSURES, NOISE_ARCSEC = 1000, 10, 3, 0.3
KINDS = ("main belt",) * 17 + ("near-Earth", "trans-Neptunian", "trans-Neptunian")


def real_file(path: Path) -> None:
    """One core, with reading and without start-up. A good orbit keeps 80 % of the usable rows."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", corbit.CorbitWarning)
        table = corbit.read_observations(path)
        fits = corbit.fit_many(table)
        repeats = 1 if len(table) > 5000 else 5
        in_python = cpu_seconds(lambda: corbit.fit_many(corbit.read_observations(path)), repeats)
    with open(os.devnull, "w") as quiet:
        sys.stderr, shown = quiet, sys.stderr
        words = ["fit", str(path), "--json", "--workers", "1", "-o", os.devnull]
        as_json = cpu_seconds(lambda: command_line(words), repeats)
        sys.stderr = shown
    short, counted = [], 0
    for rows, fit in zip(table.objects(), fits, strict=True):
        if 1 + np.count_nonzero(np.diff(np.sort(rows.time.jd)) > 0.5) >= 3:
            counted += 1
            if fit.orbit is None or fit.n_used < 0.8 * (fit.n_obs - len(fit.skipped) - rows.deprecated.sum()):
                short.append(fit.name)
    print(
        f"{path.name:<22}{len(fits):6} objects {len(fits) / in_python:7,.0f} a second, {len(fits) / as_json:6,.0f} to "
        f"JSON, {in_python / limit_seconds(fits):.0f} times the limit; "
        f"good: {counted - len(short)} of the {counted} with three nights",
        f"(not {', '.join(short[:12])})" * bool(short),
        flush=True,
    )


def simulate(path: Path, count: int) -> None:
    """Arcs of one to three months. The orbits repeat after DISTINCT_ORBITS, but every object has its own noise."""
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    import simulated

    rng, exact = np.random.default_rng(1), []
    for k in range(DISTINCT_ORBITS):
        orbit = simulated.random_orbit(rng, KINDS[k % len(KINDS)])
        dates = orbit._days + np.sort(rng.choice(rng.integers(30, 90), NIGHTS, replace=False))
        exact.append(simulated.observe(orbit, *simulated.schedule(orbit, dates, rng, (EXPOSURES,) * 2), rng, sigma=0))
    truth = corbit.Observations.concatenate(exact)
    with path.open("w") as file:
        for first in range(0, count, DISTINCT_ORBITS):
            names = [f"S{k:06}" for k in range(first, min(first + DISTINCT_ORBITS, count))]
            rows = truth[: len(names) * NIGHTS * EXPOSURES]
            east, north = rng.normal(0, NOISE_ARCSEC / 3600, (2, len(rows)))
            noisy = corbit.Observations(
                rows.time,
                ra_deg=(rows.ra_deg + east / np.cos(np.radians(rows.dec_deg))) % 360,
                dec_deg=rows.dec_deg + north,
                site=rows.site,
                mode="CCD",
                name=np.repeat(names, NIGHTS * EXPOSURES),
            )
            corbit.write_observations(noisy, file, format="mpc80")


def memory_mb(pid: int) -> float:
    """Of a process and its children, a page that they share counting once. Linux only; elsewhere 0."""
    try:
        own = int(Path(f"/proc/{pid}/smaps_rollup").read_text().split("Pss:")[1].split()[0]) / 1024
        children = [
            child for task in Path(f"/proc/{pid}/task").glob("*/children") for child in task.read_text().split()
        ]
    except (OSError, IndexError):
        return 0.0
    return own + sum(memory_mb(int(child)) for child in children)


def clocks() -> np.ndarray:
    return np.array([time.perf_counter(), os.times().children_user + os.times().children_system])


def whole_process(path: Path, workers: int) -> np.ndarray:
    """The seconds by the clock and of CPU, start-up included. The first needs two idle cores."""
    output = path.with_suffix(".json")
    command = [sys.executable, "-m", "corbit", "fit", path, "-o", output, "--workers", str(workers)]
    began, peak = clocks(), 0.0
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while True:
            try:
                summary = process.communicate(timeout=0.25)[1].splitlines()[-1]
                break
            except subprocess.TimeoutExpired:
                peak = max(peak, memory_mb(process.pid))
    seconds = clocks() - began
    output.unlink()
    print(
        f"--workers {workers}: {seconds[0]:6.1f} s, {seconds[1]:6.1f} s of CPU, {peak:4.0f} MB; {summary}", flush=True
    )
    return seconds


def scaling(count: int, folder: Path) -> None:
    tenth, whole = (folder / f"simulated-{size}.obs" for size in (count // 10, count))
    for path, size in ((tenth, count // 10), (whole, count)):
        if not path.exists():
            simulate(path, size)
    one, two, large = whole_process(tenth, 1), whole_process(tenth, 2), whole_process(whole, 2)
    print(f"Two workers give {one[0] / two[0]:.2f} times one.")
    print("Ten times the objects take {:.1f} times as long, and {:.1f} times the CPU.".format(*large / two))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--simulate", type=int, metavar="OBJECTS", help="each has 30 observations; try 100000")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the simulated files here, for another run")
    args = parser.parse_args()
    if not args.files and not args.simulate:
        if "CORBIT_DATA" not in os.environ:
            parser.error("name some files, set CORBIT_DATA, or use --simulate")
        args.files = [Path(os.environ["CORBIT_DATA"], "bulk", name) for name in SURVEYS]
    for path in args.files:
        real_file(path)
    if args.simulate:
        with tempfile.TemporaryDirectory() as folder:
            scaling(args.simulate, args.keep or Path(folder))


if __name__ == "__main__":
    main()

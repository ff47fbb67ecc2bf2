"""How fast observations are read, and in how much memory. Every file is simulated.

python benchmarks/reading.py [--survey]    # --survey adds 3 million rows of 100,000 objects
"""

from _timing import Job, compare, cpu_seconds, duration, in_new_process  # isort: skip

import json
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import corbit

ROWS = 60_000
SURVEY = """
import resource, sys, time, corbit
read = corbit.read_observations
start = time.process_time()
objects = read(sys.argv[1]).objects()
seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
print(f"{len(objects.rows):,} rows of {len(objects):,} objects, grouped: {seconds:.2f} s, {megabytes:.0f} MB")
"""


def simulated(rows: int, rows_per_object: int) -> corbit.Observations:
    random = np.random.default_rng(1)
    return corbit.Observations(
        corbit.Time(2460000.5, np.round(random.uniform(0, 60, rows), 6), scale="utc"),
        name=(1 + np.arange(rows) // rows_per_object).astype(str),
        ra_deg=random.uniform(0, 360, rows).round(6),
        dec_deg=random.uniform(-60, 60, rows).round(6),
        precision_ra_arcsec=0.0036,
        precision_dec_arcsec=0.0036,
        site=random.choice(["G96", "703", "F51", "T05", "W68"], rows),
        mag=random.uniform(16, 22, rows).round(2),
        band=random.choice(list("Growi"), rows),
        mode="CCD",
        catalog="Gaia2",
    )


def write_all(observations: corbit.Observations, stem: Path) -> dict[str, Path]:
    paths = {ending: stem.with_suffix(f".{ending}") for ending in ("obs", "psv", "csv", "xml", "json")}
    with warnings.catch_warnings(action="ignore"):  # of digits that 80 columns cannot hold
        for path in list(paths.values())[:-1]:
            corbit.write_observations(observations, path)
    header, *rows = (line.split(",") for line in paths["csv"].read_text().splitlines())
    paths["json"].write_text(json.dumps([dict(zip(header, row, strict=True)) for row in rows]))
    return paths


def adam_core(path: Path) -> Job:
    from adam_core.observations.obs80 import parse_optical_obs80_file

    return lambda: parse_optical_obs80_file(path.read_text())


def pandas(path: Path, **options: object) -> Job:
    import pandas

    return lambda: pandas.read_csv(path, parse_dates=["obsTime"], date_format="ISO8601", dtype={"stn": str}, **options)


def show_limits_and_growth(folder: Path) -> None:
    """The limit is a copy of the file's bytes into memory."""
    small, large = (write_all(simulated(rows, 30), folder / f"growth-{rows}") for rows in (ROWS // 4, 10 * ROWS // 4))
    print(f"\n{'A row':<8}{'limit':>10}{'ratio':>8}   {ROWS // 4:,} rows, and ten times as many")
    for ending, path in small.items():
        job, longer = (partial(corbit.read_observations, each) for each in (path, large[ending]))
        limit = cpu_seconds(path.read_bytes)
        (seconds, _), (more_seconds, more) = in_new_process(job, job), in_new_process(longer, job)
        text = large[ending].stat().st_size / 2**20
        print(
            f".{ending:<7}{duration(limit / (ROWS // 4)):>10}{cpu_seconds(job, 2) / limit:7.0f}x   "
            f"{more_seconds / seconds:.1f}x the time; {more:.0f} MB for {text:.0f} MB of text",
            flush=True,
        )


def main(folder: Path) -> None:
    peers = {
        "obs": ("adam_core", adam_core),
        "psv": ("pandas", partial(pandas, sep="|", skiprows=1)),
        "csv": ("pandas", pandas),
    }
    for label, rows, per_object in (("a row", ROWS, 30), ("a file of 50 rows", 50, 50)):
        for ending, path in write_all(simulated(rows, per_object), folder / str(rows)).items():
            peer, prepare = peers.get(ending, ("", None))
            job = partial(corbit.read_observations, path)
            compare(f".{ending}, {label}", job, peer, prepare and partial(prepare, path), rows=rows if rows > 50 else 1)
    show_limits_and_growth(folder)
    if "--survey" in sys.argv:
        lines = (folder / f"{ROWS}.obs").read_text().splitlines(keepends=True)
        with open(folder / "survey.obs", "w") as file:
            for first in range(0, 100_000, ROWS // 30):
                numbers = [corbit.astrometry.pack_designation(str(first + k + 1)) for k in range(ROWS // 30)]
                file.writelines(numbers[row // 30] + line[5:] for row, line in enumerate(lines))
        subprocess.run([sys.executable, "-c", SURVEY, folder / "survey.obs"], check=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))

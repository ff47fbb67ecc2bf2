"""CPU time of reading and fitting each file of real astrometry, beside the times recorded for layup and Find_Orb,
and beside its limit: a copy of the rows, and one integration of the final orbit with its partials.

    python benchmarks/fits.py [FOLDER]    # by default $CORBIT_DATA/astrometry, which has an index.json

The recorded times are scaled by how long NumPy's sine and cosine take here, so those ratios are estimates. If layup is
installed, with its kernels, it is also run on the smaller files that it fits.
"""

import importlib.util
import json
import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

from _timing import cpu_seconds, duration  # isort: skip
import numpy as np
from _fit_limits import limit_seconds

import corbit

RECORDED_SIN_COS_NS = 43.5


def machine_factor():
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, 10**6)
    out = np.empty_like(angles)
    return cpu_seconds(lambda: (np.sin(angles, out=out), np.cos(angles, out=out))) * 1e3 / RECORDED_SIN_COS_NS


def whole_process():
    """The least wall time of five runs of the example."""
    times = []
    for _ in range(5):
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "corbit", "fit", "--example"], check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return min(times)


def layup_seconds(path):
    """None if layup finds no orbit. It is kept in this process, so that its start-up is not counted."""
    import layup.orbitfit
    from layup.utilities.cache_location import default_cache_dir
    from layup.utilities.file_io.CSVReader import CSVDataReader
    from layup.utilities.file_io.Obs80Reader import Obs80DataReader

    layup.orbitfit.process_data_by_id = lambda data, workers, fit, **options: fit(data, **options)
    start = time.process_time()
    reader = Obs80DataReader if path.suffix == ".obs" else CSVDataReader
    rows = reader(str(path), primary_id_column_name="provID").read_rows()
    rows["provID"] = rows["provID"][0]
    result = layup.orbitfit.orbitfit(rows, cache_dir=str(default_cache_dir()))
    return time.process_time() - start if result["flag"][0] == 0 else None


def beside_layup(folder, cases, times):
    if importlib.util.find_spec("layup") is None:
        return print("layup skipped: it is not installed")
    ratios = []
    for case, ours in zip(cases, times, strict=True):
        path = folder / case["file"]
        readable = path.suffix == ".obs" or path.read_text("utf-8").startswith("provID,")
        readable &= case["first"] > "1962"  # where the Earth-rotation kernels begin
        if case["peers"]["layup"]["good"] and case["n_obs"] < 1500 and readable and (theirs := layup_seconds(path)):
            ratios.append(theirs / ours)
    ratios = ratios[1:]  # the first call loads the kernels
    print(f"layup, in this run: median {np.median(ratios):.0f} times, least {min(ratios):.1f}, on {len(ratios)} files")


def main(folder):
    print(f"corbit fit --example, as a whole process: {duration(whole_process())}")
    if not (folder / "index.json").exists():
        return print(f"skipped the real files: there is no {folder / 'index.json'}")
    warnings.simplefilter("ignore", corbit.CorbitWarning)
    corbit.fit(corbit.read_observations(Path(corbit.__file__).parent / "data" / "comet.obs"))
    factor, ratios, times = machine_factor(), {"layup": [], "find_orb": []}, []
    fits, cases = [], json.loads((folder / "index.json").read_text())
    for case in cases:
        start = time.process_time()
        fit = corbit.fit(corbit.read_observations(folder / case["file"]), single=True)
        times.append(time.process_time() - start)
        fits.append(fit)
        for peer, found in ratios.items():
            if case["peers"][peer]["good"]:
                found.append(case["peers"][peer]["cpu_s"] * factor / times[-1])
    over_limit = np.divide(times, [limit_seconds([fit]) for fit in fits])
    for case, fit, seconds, ratio in zip(cases, fits, times, over_limit, strict=True):
        print(f"{case['file']:28}{fit.n_obs:7} rows{duration(seconds):>10}{ratio:7.0f}x the limit  {fit.status}")
    print(f"median {duration(np.median(times))}, slowest {duration(max(times))}")
    print(f"the limit: median {np.median(over_limit):.0f} times, most {over_limit.max():.0f}")
    for peer, found in ratios.items():
        print(f"{peer}, recorded: median {np.median(found):.0f} times, least {min(found):.1f}, on {len(found)} files")
    beside_layup(folder, cases, times)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(os.environ.get("CORBIT_DATA", "."), "astrometry"))

"""Fits simulated objects, and checks the reported uncertainties against the truth.

    python benchmarks/honesty.py [--count 2000] [--seed 0]

Near-Earth, main-belt, trans-Neptunian, long-period and hyperbolic objects in equal numbers; three nights to ten
years; 0.1 to 0.8 arcseconds of noise; 2 % of the positions off by 5 to 1000 arcseconds.
"""

import argparse
import sys
import time
import warnings
from pathlib import Path

import numpy as np

import corbit

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from simulated import CLASSES, is_long, random_case, sigmas_from_truth

REGION_95 = 12.592**0.5  # for six dimensions


def run(seed):
    case = random_case(seed)
    start = time.process_time()
    fit = corbit.fit(case.observations)
    seconds = time.process_time() - start
    ok = fit.status == "ok"
    sigmas = sigmas_from_truth(fit, case.orbit) if ok else np.nan
    if fit.status == "failed" or sigmas > 6:
        print(f"seed {seed}, {case.kind}, {case.arc_days:.0f} days: {fit!r}" + f", {sigmas:.1f} sigma" * ok)
    return case.kind, fit.status != "failed", ok, is_long(case), sigmas, seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0, help="of the first object")
    args = parser.parse_args()
    warnings.simplefilter("ignore", corbit.CorbitWarning)
    kinds, found, ok, long, sigmas, seconds = map(
        np.array, zip(*map(run, range(args.seed, args.seed + args.count)), strict=True)
    )
    print(f"{'':16}{'orbit':>8}{'ok':>8}{'long ok':>9}{'in 95 %':>9}{'worst':>7}{'median ms':>11}{'most ms':>9}")
    for name in (*CLASSES, "all"):
        rows = (kinds == name) | (name == "all")
        judged = sigmas[rows & ok]
        print(
            f"{name:16}{found[rows].mean():8.2%}{ok[rows].mean():8.1%}{ok[rows & long].mean():9.1%}"
            f"{(judged < REGION_95).mean():9.1%}{judged.max():7.1f}"
            f"{np.median(seconds[rows]) * 1e3:11.1f}{seconds[rows].max() * 1e3:9.0f}"
        )
    judged = sigmas[ok]
    honest = 0.92 <= (judged < REGION_95).mean() <= 0.98 and judged.max() <= 6
    return 0 if honest and found.mean() >= 0.995 and ok[long].mean() >= 0.9 else 1


if __name__ == "__main__":
    sys.exit(main())

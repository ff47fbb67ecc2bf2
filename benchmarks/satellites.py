"""How often, and how fast, passes days apart are linked from angles alone.

The satellites are made up and move by SGP4, so the fit's forces are not the true ones, as in real life. Transfer
orbits are integrated: there SGP4 lies several kilometers from any path that a satellite could take.

    python benchmarks/satellites.py [satellites of each kind]
"""

import sys
import time
import warnings
from collections import Counter
from pathlib import Path

from _timing import duration

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np
from made_up_satellites import pass_times, photographed, random_tle

from corbit import Site, fit

MINUTES = {"low": 1.5, "oval": 4, "high": 15, "transfer": 15}  # that a pass is followed for
# Passes, within so many days; positions in each, and their sigma in arcseconds.
CAMPAIGNS = {"video": (3, 6, 8, 15), "by eye": (5, 8, 3, 90), "two passes": (2, 3, 6, 20)}


def outcome(regime: str, campaign: str, seed: int) -> tuple[str, float] | None:
    count, days, rows, sigma = CAMPAIGNS[campaign]
    rng = np.random.default_rng([seed, list(MINUTES).index(regime), count])
    truth, site = random_tle(rng, regime), Site(rng.uniform(-45, 50), rng.uniform(-180, 180), 100)
    truth = truth.replace() if regime == "transfer" else truth
    times = pass_times(rng, truth, site, count, days, rows, MINUTES[regime])
    if len(times) < 2 * rows:
        return None
    observations, start = photographed(rng, truth, site, times, sigma), time.process_time()
    result = fit(observations, center="earth")
    seconds = time.process_time() - start
    if result.status == "ok":
        # SGP4 is itself good to a kilometer or two, and its velocities are too rough to compare.
        miss = np.linalg.norm((result.orbit.state - truth.states(result.orbit.epoch))[:3])
        if miss > 5 * np.sqrt(np.trace(result.orbit.covariance[:3, :3])) + 2 or result.n_used < len(times) - 2:
            return "ok but wrong", seconds
    return result.status, seconds


def main(count: int) -> None:
    warnings.simplefilter("ignore")
    for regime in MINUTES:
        for campaign in CAMPAIGNS:
            statuses, seconds = zip(*filter(None, (outcome(regime, campaign, k) for k in range(count))), strict=True)
            times = f"median {duration(float(np.median(seconds))):>8}, most {duration(max(seconds)):>8}"
            print(f"{regime:<9}{campaign:<11}{times}   {dict(Counter(statuses))}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 30)

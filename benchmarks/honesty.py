"""Fits simulated campaigns that break the fitter's assumptions, and looks for each object where its orbit says.

    python benchmarks/honesty.py [--count 300] [--seed 0]

Each has 4 to 25 nights from one to four sites, over two weeks to four years, with sigmas of 0.1 to 0.6 arcseconds.

    tails       Student's errors, with 3 degrees of freedom
    drift       each site adds an error of 0.7 sigma that wanders over a day to a month
    zones       all sites share an error of 0.1 arcseconds that varies across the sky
    sigmas      each site states sigmas that are off by a log-normal factor, mostly too small
    clock       one site's clock is off by 1 to 60 seconds
    blunders    5 % of the rows are off by 5 to 1000 arcseconds
    outgassing  a comet with a law and a delay of its own
    all         each of these, with an even chance

"inside" is the share of later true positions within radius95. "needed" is the factor on the radii that would make it
95 %, so the regions are sharp if it is near 1. "misled" are ok, have no message, and miss by over three radii.
"""

import argparse
import sys
import warnings
from pathlib import Path

import corbit

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from unruly_campaigns import TROUBLES, recover, score


def show(name, outcomes):
    s = score(outcomes)
    print(f"{name:12}{s.found:8.1%}{s.ok:8.1%}{s.inside:8.1%}{s.needed:8.2f}{s.misled:8.1%}{s.radius_arcsec:10.2f}")
    return s


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--count", type=int, default=300, help="of campaigns with each trouble")
    parser.add_argument("--seed", type=int, default=0, help="of the first")
    args = parser.parse_args()
    warnings.simplefilter("ignore", corbit.CorbitWarning)
    seeds, everything = range(args.seed, args.seed + args.count), {}
    print(f"{'':12}{'orbit':>8}{'ok':>8}{'inside':>8}{'needed':>8}{'misled':>8}{'radius':>10}")
    for trouble in TROUBLES:
        outcomes = {(trouble, seed): recover(seed, trouble) for seed in seeds}
        show(trouble, outcomes.values())
        everything |= outcomes
    total = show("together", everything.values())
    for (trouble, seed), outcome in everything.items():
        if not outcome.warned and outcome.miss > 3:
            print(f"misled: {trouble}, seed {seed}, by {outcome.miss:.1f} radii")
    return 0 if total.found >= 0.99 and 0.92 <= total.inside <= 0.985 and total.misled <= 0.005 else 1


if __name__ == "__main__":
    sys.exit(main())

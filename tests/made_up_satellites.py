"""Made-up TLEs, and measurements simulated from them."""

import numpy as np

from corbit import Observations
from corbit.predict import TLE, passes

EPOCH = "2021-03-14T12:00:00"


def tle_lines(i=51.64, e=0.0005, n=15.49, node=120.0, peri=80.0, M=280.0, drag="25000-4"):
    lines = (
        f"1 70001U 21001A   21073.50000000  .00001000  00000-0  {drag} 0  999",
        f"2 70001 {i:8.4f} {node:8.4f} {round(e * 1e7):07} {peri:8.4f} {M:8.4f} {n:11.8f}    1",
    )
    return [line + str(sum(int(c) if c.isdigit() else c == "-" for c in line) % 10) for line in lines]


def tle(**elements):
    return TLE(*tle_lines(**elements))


KINDS = {
    "low": {},
    "polar": {"i": 98.2, "n": 14.3},
    "navigation": {"i": 55.0, "n": 2.0056, "e": 0.01},
    "molniya": {"i": 63.4, "n": 2.006, "e": 0.72, "peri": 270.0},
    "transfer": {"i": 27.0, "n": 2.26, "e": 0.725},
}


def random_tle(rng, regime):
    angles = dict(zip(("node", "peri", "M"), rng.uniform(0, 360, 3), strict=True))
    if regime == "low":
        shape = {"i": rng.uniform(45, 105), "n": rng.uniform(12.5, 15.4), "e": rng.uniform(0, 0.005)}
    elif regime == "oval":
        n = rng.uniform(5, 13.5)
        shape = {"i": rng.uniform(45, 100), "n": n, "e": rng.uniform(0.3, 1) * (1 - (n / 15) ** (2 / 3))}
    elif regime == "high":
        shape = {"i": rng.uniform(0.5, 60), "n": rng.choice([1.02, 1.7, 2.1]), "e": rng.uniform(0, 0.02)}
    else:
        shape = {"i": rng.uniform(20, 65), "n": rng.uniform(2.05, 2.6), "e": rng.uniform(0.6, 0.68)}
    return tle(**shape, **angles, drag=f"{rng.integers(10000, 99999)}-4")


def pass_times(rng, orbit, site, count, days, rows, minutes):
    """`rows` instants, over `minutes` at most, in each of up to `count` passes chosen at random."""
    found = passes(orbit, orbit.epoch, orbit.epoch + days, site, min_el_deg=15)
    lengths = found.set - found.rise
    offsets = []
    for index in np.sort(rng.permutation(np.flatnonzero(lengths > 2 / 1440))[:count]):
        span = min(minutes / 1440, lengths[index])
        start = (found.rise[index] - orbit.epoch) + rng.uniform(0, lengths[index] - span)
        offsets.extend(start + np.linspace(0, span, rows))
    return orbit.epoch + np.array(offsets)


def photographed(rng, orbit, site, times, sigma_arcsec):
    seen = orbit.ephemeris(times, site)
    noise = rng.normal(0, sigma_arcsec / 3600, (2, len(times)))
    return Observations(
        times,
        ra_deg=(seen.ra_deg + noise[0] / np.cos(np.radians(seen.dec_deg))) % 360,
        dec_deg=(seen.dec_deg + noise[1]).clip(-90, 90),
        rms_ra_arcsec=sigma_arcsec,
        rms_dec_arcsec=sigma_arcsec,
        observer_geodetic=[site.lat_deg, site.lon_deg, site.height_m],
    )

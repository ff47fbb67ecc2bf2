"""Write corbit/data/comet.obs: simulated observations of a comet that does not exist.

PYTHONPATH=tests python tools/make_example.py
"""

import io
import warnings
from pathlib import Path

import numpy as np
from simulated import observe, schedule

import corbit
from corbit.predict import Magnitudes

TARGET = Path(__file__).parent.parent / "corbit" / "data" / "comet.obs"
ELEMENTS = {"q": 1.42, "e": 0.9962, "i": 61.3, "node": 128.7, "peri": 84.5, "tp_jd_tdb": 2461190.25}
NOISE_ARCSEC = {"G96": 0.2, "I41": 0.12, "J04": 0.3, "T05": 0.25}
HEADER = (
    "COM Simulated: this comet does not exist, and nobody observed it.\n"
    "COM Truth at 2026-03-01 TDB: q 1.42 au, e 0.9962, i 61.3, node 128.7, peri 84.5,\n"
    'COM T JD 2461190.25. The noise is 0.1-0.3", and one position is a blunder.\n'
)


def main():
    rng = np.random.default_rng(2026)
    orbit = corbit.Orbit.from_elements("2026-03-01", **ELEMENTS, name="C/2026 A99", magnitudes=Magnitudes(m1=9.5))
    first = float(corbit.Time.parse("2026-01-08", scale="tdb").tdb_days)
    dates = first + np.array([0, 1, 4, 9, 14, 20, 33, 38, 45, 51, 63, 70, 77, 92, 99, 106.0])
    days, sites = schedule(orbit, dates, rng, per_night=(3, 3), sites=tuple(NOISE_ARCSEC))
    magnitudes = orbit.ephemeris(corbit.Time.from_tdb_days(days), "500").magnitude + rng.normal(0, 0.15, len(days))
    unstated = dict.fromkeys(("rms_ra_arcsec", "rms_dec_arcsec", "rms_time_s"), np.nan)
    columns = {"mag": magnitudes.round(1), "band": "T", "mode": "CCD", "catalog": "Gaia3", **unstated}
    sigma = np.where(np.arange(len(days)) == 22, 9.0, [NOISE_ARCSEC[site] for site in sites])
    warnings.simplefilter("ignore", corbit.CorbitWarning)  # of the rounding to 80 columns
    text = io.StringIO()
    corbit.write_observations(observe(orbit, days, sites, rng, sigma=sigma, **columns), text, format="mpc80")
    TARGET.write_text(HEADER + text.getvalue())


if __name__ == "__main__":
    main()

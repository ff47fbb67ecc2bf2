"""Families are drawn on a sketch of each member's path. Its members must fit the rows on the full model too."""

import numpy as np
import pytest
from simulated import observe, random_orbit, schedule

import corbit

pytestmark = pytest.mark.filterwarnings("ignore::corbit.CorbitWarning")


@pytest.mark.parametrize(
    ("kind", "nights"), [("near-Earth", [0]), ("main belt", [0, 2]), ("trans-Neptunian", [0, 25])], ids=str
)
@pytest.mark.parametrize("seed", range(4))
def test_members_meet_sharp_rows_when_they_are_integrated(kind, nights, seed):
    rng, sigma = np.random.default_rng(seed), 0.02
    orbit = random_orbit(rng, kind)
    rows = observe(
        orbit, *schedule(orbit, orbit._days + np.array(nights, float), rng, (3, 3), ["568"]), rng, sigma=sigma
    )
    fit = corbit.fit(rows, weights=corbit.Weights(sigma_arcsec=sigma, per_night=None))
    seen = corbit.predict.ephemeris(fit.orbit.samples(60), rows.time, "568")
    east = (seen.ra_deg - rows.ra_deg) * np.cos(np.radians(rows.dec_deg))
    assert np.sqrt(np.mean(east**2 + (seen.dec_deg - rows.dec_deg) ** 2) / 2) * 3600 < 2 * sigma

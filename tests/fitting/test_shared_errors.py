"""The closed-form elimination of shared errors, against generalized least squares with the whole covariance matrix."""

import numpy as np
import pytest
from scipy.optimize import least_squares
from simulated import observe, schedule

import corbit
from corbit.astrometry import _error_figures as usual
from corbit.dynamics import body_states

pytestmark = pytest.mark.filterwarnings("ignore::corbit.CorbitWarning")

SIGMAS, CLOCK_S, PER_NIGHT = {"568": 0.2, "G96": 0.35}, 8.0, 3
NIGHTS = np.array([-30.0, -21, -9, 0, 4, 19, 33, 440, 452, 470, 481, 499])
ORBIT = corbit.Orbit.from_elements(2458100.5, q=2.1, e=0.2, i=12, node=40, peri=30, tp_jd_tdb=2458070.5)


def sky(orbit, rows, later_s=0.0):
    """Observed minus computed in arcseconds, east and north for each row in turn."""
    gaps = np.empty((len(rows), 2))
    for code in SIGMAS:
        part = rows[rows.site == code]
        seen = orbit.ephemeris(part.time + later_s / 86400, code)
        east = ((part.ra_deg - seen.ra_deg + 180) % 360 - 180) * np.cos(np.radians(part.dec_deg))
        gaps[rows.site == code] = np.c_[east, part.dec_deg - seen.dec_deg]
    return 3600 * gaps.ravel()


def away_from_the_sun(rows):
    ra, dec = np.radians([rows.ra_deg, rows.dec_deg])
    x, y, z = (body_states("earth", rows.time) - body_states("sun", rows.time))[:, :3].T
    way = np.c_[y * np.cos(ra) - x * np.sin(ra), z * np.cos(dec) - (x * np.cos(ra) + y * np.sin(ra)) * np.sin(dec)]
    return (way / np.linalg.norm(way, axis=1, keepdims=True)).ravel()


def typical(groups, sigma):
    """For each coordinate, the sigma that stands for its group's rows."""
    return np.repeat([np.mean(sigma[groups == group] ** -2.0) ** -0.5 for group in groups], 2)


def shared(groups, *loadings):
    """The covariance of errors that are one within a group, and independent between groups and loadings."""
    same = np.equal.outer(*[np.repeat(groups, 2)] * 2)
    return sum(same * np.outer(loading, loading) for loading in loadings)


@pytest.mark.parametrize("name", ["2017 ZZ9", "C/2017 Z99"])
@pytest.mark.parametrize("catalog", ["Gaia2", "USNOA2"])
def test_the_estimate_and_its_covariance_are_those_of_the_dense_matrix(name, catalog):
    rng, old = np.random.default_rng(1), catalog == "USNOA2"
    days, sites = schedule(ORBIT, ORBIT._days + NIGHTS, rng, (1, 5), list(SIGMAS))
    sigma = np.array([SIGMAS[site] for site in sites])
    rows = observe(ORBIT, days, sites, rng, sigma=sigma, name=name, catalog=catalog, clock_sigma_s=CLOCK_S)
    weights = corbit.Weights(sigma_by_site=SIGMAS, per_night=PER_NIGHT)
    fit = corbit.fit(rows, weights=weights, reject_chi2=None, nongrav=False).orbit

    scale = np.sqrt(fit.covariance.diagonal())
    moved = [[sky(corbit.Orbit(fit.state + s * step, fit.epoch), rows) for s in (-1, 1)] for step in np.diag(scale)]
    design = np.array([(less - more) / 2 for less, more in moved]).T
    residuals, rate = sky(fit, rows), (sky(fit, rows, -30) - sky(fit, rows, 30)) / 60

    night = np.r_[0, np.cumsum(np.diff(days) > 0.5)]
    season = (days > days[0] + 300).astype(int)
    site = 2 * season + (sites == "568")
    axes, own = [np.tile(axis, len(rows)) for axis in np.eye(2)], np.repeat(sigma, 2)
    fixed = np.diag(own**2) + usual.SEASON_SHARE[old] ** 2 * shared(season, *typical(season, sigma) * axes)
    fixed += old * usual.OLD_DECLINATION_ARCSEC**2 * shared(0 * season, axes[1])
    fixed += CLOCK_S**2 * (shared(night, rate) + shared(site, rate) / 4)
    coma = 0 * fixed
    for groups, share in zip((season, site, night), usual.COMA_SHARE, strict=True):
        size = share * typical(groups, sigma)
        coma += name.startswith("C/") * shared(groups, size * away_from_the_sun(rows))
    scaled = shared(night, *own * axes) / PER_NIGHT + usual.SITE_SHARE[old] ** 2 * shared(site, *own * axes)

    def solution(logs):
        factors = np.repeat(np.exp(logs[:2])[(sites == "568").astype(int)], 2)
        weighted = np.linalg.solve(fixed + np.exp(logs[2]) * coma + scaled * factors, design)
        covariance = np.linalg.inv(design.T @ weighted)
        return covariance, covariance @ weighted.T @ residuals

    def mismatch(logs):
        return (whiten @ solution(logs)[0] @ whiten.T - np.eye(6)).ravel()

    # The fit scales each site's offsets by its residuals. Those factors and the coma's are found here from 21 numbers.
    whiten = np.linalg.inv(np.linalg.cholesky(fit.covariance / np.outer(scale, scale)))
    best = least_squares(mismatch, np.zeros(3), diff_step=1e-4)
    assert np.abs(best.x[:2]).max() < 1.5
    assert np.abs(best.fun).max() < 0.01
    assert np.linalg.norm(whiten @ solution(best.x)[1]) < 0.03

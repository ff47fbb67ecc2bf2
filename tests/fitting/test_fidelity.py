"""A satellite's forces follow its data, and drag may decide the count of revolutions."""

import numpy as np
import pytest

import corbit
from corbit import Forces, Observations, Orbit, Site, Time, Weights
from corbit.astrometry import Kind

EPOCH = Time(2459000.5, scale="tdb")
FULL = Forces(gravity_degree=50, tides=True, atmosphere="harris_priester", light_pressure_m2_kg=0.025, drag_m2_kg=0.01)
SITES = {"A": Site(48, 16, 200), "B": Site(-30, -70, 2000), "C": Site(35, 139, 50)}


def sighted(orbit, days, arcsec, sites=SITES, step=1e-3):
    rng, parts, times = np.random.default_rng(0), [], EPOCH + np.concatenate([np.arange(*span, step) for span in days])
    for code, site in sites.items():
        sky = orbit.ephemeris(times, site)
        up = sky.el_deg > 15
        east, north = rng.normal(0, arcsec / 3600, (2, up.sum()))
        ra = (sky.ra_deg[up] + east / np.cos(np.radians(sky.dec_deg[up]))) % 360
        parts.append((times.jd[up], np.full(up.sum(), code), ra, sky.dec_deg[up] + north, (times - EPOCH)[up]))
    _, site, ra, dec, since = map(np.concatenate, zip(*parts, strict=True))
    sigmas = {"rms_ra_arcsec": arcsec, "rms_dec_arcsec": arcsec}
    return Observations(name="X1", time=EPOCH + since, site=site, ra_deg=ra, dec_deg=dec, **sigmas)


def low_orbit(forces, height_km=800):
    return Orbit.from_elements(
        EPOCH, center="earth", a=6378 + height_km, e=0.001, i=70, node=0, peri=0, M=0, forces=forces
    )


@pytest.mark.parametrize(("forces", "arcsec", "degree"), [(FULL, 0.5, 50), (FULL, 300, None), (Forces(), 0.5, None)])
def test_the_full_forces_come_in_only_where_the_rows_show_them(forces, arcsec, degree):
    truth = low_orbit(forces)
    fit = corbit.fit(sighted(truth, [(0, 1)], arcsec), center="earth", sites=SITES)
    assert fit.status == "ok" and fit.orbit.forces.gravity_degree == degree
    assert ("light_pressure_m2_kg" in fit.orbit.parameters) == bool(degree)
    assert np.linalg.norm((fit.orbit.states(EPOCH + 0.5) - truth.states(EPOCH + 0.5))[:3]) < 0.02 * arcsec


def test_stated_forces_and_options_are_kept():
    rows, options = sighted(low_orbit(FULL), [(0, 0.5)], 0.5), {"center": "earth", "sites": SITES}
    assert corbit.fit(rows, forces=Forces(), **options).orbit.forces.gravity_degree is None
    assert corbit.fit(rows, drag=False, **options).orbit.parameters[6:] == ("light_pressure_m2_kg",)
    assert corbit.fit(rows, light_pressure=False, **options).orbit.forces.light_pressure_m2_kg == 0


def test_light_pushes_a_distant_satellite():
    truth = Orbit.from_elements(EPOCH, center="earth", a=2e5, e=0.3, i=50, node=0, peri=0, M=0, forces=FULL)
    fit = corbit.fit(sighted(truth, [(0, 40)], 0.3, step=0.7), center="earth", sites=SITES)
    assert fit.orbit.forces.light_pressure_m2_kg == pytest.approx(0.025, rel=0.05)


def test_a_satellite_that_drag_puts_most_of_a_revolution_ahead():
    truth = low_orbit(Forces(drag_m2_kg=0.02), 260)
    fit = corbit.fit(sighted(truth, [(0, 0.4), (4, 4.4)], 10, step=4e-4), center="earth", sites=SITES)
    assert fit.n_used >= fit.n_obs - 1 and fit.orbit.forces.drag_m2_kg == pytest.approx(0.02, rel=0.2)
    assert fit.orbit.forces.pieces is not None


def test_the_air_delays_a_range():
    """By 2.4 m straight up from sea level, and by that over the sine of the elevation well above the horizon."""
    truth, sites = (
        low_orbit(Forces(), 6000),
        {code: Site(site.lat_deg, site.lon_deg, 0) for code, site in SITES.items()},
    )
    days = np.arange(0, 1, 0.004)
    skies = [truth.ephemeris(EPOCH + days, site) for site in sites.values()]
    elevation, distance = (np.concatenate([getattr(sky, name) for sky in skies]) for name in ("el_deg", "range_km"))
    up = elevation > 15
    rows = Observations(
        name="X1", time=EPOCH + np.tile(days, 3)[up], site=np.repeat(list(sites), len(days))[up], kind=Kind.RANGE,
        value=distance[up] + 2.41e-3 / np.sin(np.radians(elevation[up])), rms_value=1e-4, legs=1,
    )  # fmt: skip
    options = {"initial": truth, "sites": sites, "forces": Forces(), "weights": Weights(force_error=0)}
    airless, through = (corbit.fit(rows, refraction=each, **options).residuals.value for each in (False, True))
    assert np.abs(through).max() < 2e-4 and np.abs(airless).max() > 2e-3


def test_a_well_known_period_keeps_the_region_small():
    """A place that is loose by 30 km, in a period that is exact, stays as loose for a week."""
    orbit = low_orbit(Forces.two_body())
    along = np.r_[orbit.state[3:], -398600.435507 * orbit.state[:3] / np.linalg.norm(orbit.state[:3]) ** 3] * 4
    orbit = orbit.replace(covariance=np.outer(along, along) + np.diag([1e-12] * 3 + [1e-18] * 3))
    sky = orbit.ephemeris(EPOCH + 7)
    assert np.radians(sky.radius95_arcsec / 3600) * sky.range_km == pytest.approx(1.96 * 30, rel=0.1)
    assert np.std([each.elements["a"] for each in orbit.samples(20)]) < 1e-3

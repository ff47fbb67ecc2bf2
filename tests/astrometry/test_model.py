"""The measurement model, seen through fits to exact data that are made here by other means."""

import erfa
import numpy as np
import pytest
from simulated import observe, sigmas_from_truth

import corbit
from corbit import Observations, Site, Time
from corbit._base.constants import AU_KM, C_AU_PER_DAY, C_KM_S, GM_SUN
from corbit.astrometry import Kind
from corbit.dynamics._bodies import states_at_days

ORBIT = corbit.Orbit.from_elements(2458000.5, a=1.2, e=0.25, i=8, node=330, peri=20, M=-5, name="simulated")
DAYS = ORBIT._days + np.arange(-60.0, 61, 4)
MHZ = 8560.0


def barycentric(days):
    return (ORBIT.states(Time.from_tdb_days(days)) + states_at_days("sun", days))[:, :3]


def station(code, days):
    return (
        states_at_days("earth", days)[:, :3]
        + Site.from_code(code).geocentric_states(Time.from_tdb_days(days))[:, :3] / AU_KM
    )


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def bent_astrometry(days):
    """Positions against the stars, with ERFA's deflection of the object's light and of theirs."""
    straight = observe(ORBIT, days, "568", np.random.default_rng(0), sigma=0.0)
    sight = erfa.s2c(np.radians(straight.ra_deg), np.radians(straight.dec_deg))
    sun = states_at_days("sun", days)[:, :3]
    observer = station("568", days) - sun
    bend = [
        erfa.ld(1, sight, source, unit(observer), np.linalg.norm(observer, axis=1), 1e-9)
        for source in (unit(barycentric(days) - sun), sight)
    ]
    ra, dec = np.degrees(erfa.c2s(sight + bend[0] - bend[1]))
    return straight._replace(ra_deg=ra % 360, dec_deg=dec)


def leg(position_at, fixed, days):
    """The light time in days to the positions `fixed` at `days`, with the Shapiro delay."""
    sun, delay = states_at_days("sun", days)[:, :3], np.zeros(len(days))
    for _ in range(5):
        source = position_at(days - delay)
        length = np.linalg.norm(source - fixed, axis=1)
        both = np.linalg.norm(source - sun, axis=1) + np.linalg.norm(fixed - sun, axis=1)
        delay = (length + 2 * GM_SUN / C_AU_PER_DAY**2 * np.log((both + length) / (both - length))) / C_AU_PER_DAY
    return delay


def round_trip_s(days, transmitter, receiver):
    down = leg(barycentric, station(receiver, days), days)
    total = down + leg(lambda when: station(transmitter, when), barycentric(days - down), days - down)
    clock = [erfa.dtdb(2451545.0, when, 0, 0, 0, 0) for when in (days, days - total)]
    return total * 86400 - (clock[0] - clock[1])


def test_light_deflection_is_erfas():
    bent = corbit.fit(bent_astrometry(DAYS))
    straight = corbit.fit(observe(ORBIT, DAYS, "568", np.random.default_rng(0), sigma=0.0))
    assert bent.rms_arcsec < 2e-5 < straight.rms_arcsec / 5


@pytest.mark.parametrize("transmitter", ["253", "251"], ids=["one dish", "two"])
def test_radar_delay_and_doppler(transmitter):
    days, step = DAYS[10:20] + 0.3, 30 / 86400
    delay = round_trip_s(days, transmitter, "253")
    doppler = (
        -MHZ
        * 1e6
        * (round_trip_s(days + step, transmitter, "253") - round_trip_s(days - step, transmitter, "253"))
        / 60
    )
    shared = {"site": "253", "transmitter": transmitter, "frequency_mhz": MHZ, "name": ORBIT.name}
    time = Time.from_tdb_days(days)
    echoes = [
        Observations(time, kind=Kind.DELAY, value=delay, rms_value=1e-7, **shared),
        Observations(time, kind=Kind.DOPPLER, value=doppler, rms_value=0.1, **shared),
    ]
    fit = corbit.fit(Observations.concatenate([bent_astrometry(DAYS), *echoes]))
    assert fit.residuals.used.all()
    assert fit.ranging_rms["rms_delay_us"] * 1e-6 * C_KM_S < 0.001
    assert fit.ranging_rms["rms_doppler_hz"] < 0.05
    assert sigmas_from_truth(fit, ORBIT) < 1  # the differenced Doppler shifts are themselves off by 0.02 Hz


def test_an_occultation_is_fitted_at_its_own_precision():
    seen = bent_astrometry(DAYS[15:16] + 0.5)
    exact = {"ra_deg": seen.ra_deg, "dec_deg": seen.dec_deg, "rms_ra_arcsec": 0.002, "rms_dec_arcsec": 0.002}
    occultation = Observations(seen.time, **exact, site="568", mode="OCC", name=ORBIT.name)
    noisy = observe(ORBIT, DAYS, "568", np.random.default_rng(1), sigma=0.5)
    residuals = corbit.fit(Observations.concatenate([noisy, occultation])).residuals
    assert residuals.used[-1]
    assert np.hypot(residuals.ra_arcsec[-1], residuals.dec_arcsec[-1]) < 0.001

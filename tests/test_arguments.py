"""Every package takes times and sites in the same forms, and names a wrong argument."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from corbit import InputError, Orbit, RowError, Site, Time, dynamics, frames, iod, predict, twobody

DATE = "2026-01-01"
ORBIT = Orbit.from_elements(DATE, a=2.5, e=0.2, i=5, node=80, peri=70, M=10)
T = np.array([0.0, 10.0, 20.0])
OBSERVER = twobody.propagate([1, 0, 0, 0, 0.0172, 0], T, twobody.GM_SUN)[:, :3]
RA, DEC, _ = frames.to_spherical(twobody.propagate(ORBIT.state, T, twobody.GM_SUN)[:, :3] - OBSERVER).T


@pytest.mark.parametrize(
    ("scale", "call"),
    [
        ("tdb", lambda time, site: dynamics.body_states("mars", time)),
        ("tdb", lambda time, site: ORBIT.states(time)),
        ("utc", lambda time, site: ORBIT.ephemeris(time, site).az_deg),
        ("utc", lambda time, site: frames.azimuth_elevation([7000, 0, 0], time, site)),
        ("utc", lambda time, site: frames.transform([7000, 0, 0], "equatorial", "topocentric", time=time, site=site)),
    ],
)
def test_text_stands_for_a_time_and_a_site(scale, call):
    assert_array_equal(call(DATE, "568"), call(Time.parse(DATE, scale=scale), Site.from_code("568")))


def test_statuses_are_of_one_type():
    dates = [DATE, DATE]
    found = predict.states(ORBIT, dates, return_status=True)[1], ORBIT.ephemeris(dates).status
    assert {status.dtype for status in found} == {twobody.parabolic_anomaly(T, return_status=True)[1].dtype}


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("tdb_days", lambda: iod.gauss(Time.from_tdb_days(T), RA, DEC, OBSERVER)),
        ("tdb_days", lambda: twobody.propagate(ORBIT.state, ORBIT.epoch, twobody.GM_SUN)),
        ("result of gauss", lambda: iod.rank(ORBIT.state, T, RA, DEC, OBSERVER)),
        ("epoch", lambda: iod.explain(T, RA, DEC, OBSERVER, epoch=DATE)),
        ("epoch", lambda: iod.explain(T, RA, DEC, OBSERVER, epoch=np.nan)),
        ("epoch", lambda: iod.explain(T, RA, DEC, OBSERVER, epoch=T)),
    ],
)
def test_a_wrong_argument_is_named(message, call):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("method", [iod.gauss, iod.olbers])
def test_degrees_in_place_of_radians_get_a_hint(method):
    with pytest.raises(RowError, match="radians"):
        method(T, np.degrees(RA), [20, 21, 23], OBSERVER)

"""A unit or a mask is never dropped in silence."""

import numpy as np
import pytest

from corbit import InputError, Observations, Orbit, Site, Status, Time, frames, iod, twobody
from corbit.predict import Family, Magnitudes

u = pytest.importorskip("astropy.units")
table = pytest.importorskip("astropy.table")
masked = pytest.importorskip("astropy.utils.masked")

STATE = np.array([1.0, 0.1, 0.2, 0.001, 0.017, 0.002])
NOW = Time(2461000.5, scale="tdb")
CALLS = {
    "scalar": lambda: twobody.eccentric_anomaly(30 * u.deg, 0.5),
    "array": lambda: twobody.eccentric_anomaly([30, 40] * u.deg, 0.5, on_error="nan"),
    "list": lambda: twobody.eccentric_anomaly([30 * u.deg, 40 * u.deg], 0.5),
    "percent": lambda: twobody.eccentric_anomaly(1.0, 0.5 * u.percent),
    "column": lambda: twobody.eccentric_anomaly(table.Column([30.0], unit="deg"), 0.5),
    "vector": lambda: twobody.propagate(STATE * u.km, 1.0, 1.0),
    "nested": lambda: twobody.lambert([[STATE[:3] * u.km]], STATE[3:], 1.0, 1.0),
    "out": lambda: twobody.eccentric_anomaly([1.0], 0.5, out=[0.0] * u.deg),
    "frames": lambda: frames.sidereal_time(NOW, 30 * u.deg),
    "site": lambda: frames.azimuth_elevation(STATE[:3], NOW, [1, 1, 0] * u.deg),
    "iod": lambda: iod.gauss([0, 1, 2], [1, 2, 3] * u.deg, [0, 0, 0], np.eye(3)),
    "orbit": lambda: Orbit(STATE * u.km, NOW),
    "family": lambda: Family([STATE * u.km]),
    "magnitude": lambda: Magnitudes(h=10).apparent(2, 1, 0.3 * u.rad),
    "time": lambda: Time(2461000.5, 6 * u.h, scale="utc"),
    "parsed": lambda: Time.parse(60000 * u.s),
    "value": lambda: Observations(NOW, kind=4, value=1e6 * u.m),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_quantity_is_refused(call):
    with pytest.raises(InputError, match="unit"):
        call()


def test_single_numbers_of_objects_refuse_quantities_too():
    with pytest.raises(InputError):
        Site(1 * u.rad, 0)
    with pytest.raises(InputError):
        Orbit.from_elements(NOW, a=2, e=0.1, i=1 * u.rad, node=0, peri=0, M=0)


def test_a_pure_number_passes():
    assert twobody.eccentric_anomaly(1.0, 0.5 * u.one) == twobody.eccentric_anomaly(1.0, 0.5)
    assert twobody.eccentric_anomaly(table.Column([0.0]), 0.5) == [0]


def test_observations_are_converted_to_the_units_in_their_names():
    errors = table.MaskedColumn([200.0, 1.0], mask=[False, True], unit="mas")
    seen = Observations(NOW + np.arange(2), ra_deg=[2, 3] * u.hourangle, dec_deg=1 * u.rad, rms_ra_arcsec=errors)
    np.testing.assert_allclose([seen.ra_deg, seen.dec_deg], [[30, 45], np.degrees([1, 1])])
    np.testing.assert_allclose(seen.rms_ra_arcsec, [0.2, np.nan])
    with pytest.raises(InputError, match="ra_deg"):
        Observations(NOW, ra_deg=1 * u.km, dec_deg=0)


@pytest.mark.parametrize("kind", [np.ma.array, masked.Masked, table.MaskedColumn])
def test_a_masked_number_spoils_its_row_even_inside_a_list(kind):
    hidden = kind(STATE, mask=np.arange(6) == 2)
    _, status = twobody.propagate([STATE, hidden], 1.0, 3e-4, on_error="nan", return_status=True)
    assert list(status) == [Status.OK, Status.NOT_FINITE]
    with pytest.raises(InputError, match="NaN"):
        twobody.propagate(hidden, 1.0, 3e-4)
    with pytest.raises(InputError, match="NaN"):
        Orbit(hidden, NOW)
    with pytest.raises(InputError, match="mask"):
        twobody.propagate(STATE, 1.0, 3e-4, out=hidden)

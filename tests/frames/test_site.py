import pickle

import erfa
import numpy as np
import pytest

from corbit import InputError, Site, Time, frames
from corbit.frames._site import _numbers_of, observatories, observatory_itrf_km


def test_every_observatory_code_is_a_site_or_a_clear_refusal():
    codes = list(observatories())
    fixed = 0
    for code, position in zip(codes, observatory_itrf_km(codes), strict=True):
        if np.isnan(position).any():
            with pytest.raises(InputError, match=f"{code} .* no fixed place"):
                Site.from_code(code)
        else:
            assert np.abs(Site.from_code(code).itrf_km - position).max() < 1e-9
            fixed += 1
    assert fixed > 2400


def test_maunakea_is_where_maps_put_it():
    site = Site.from_code("568")
    assert (site.lat_deg, site.lon_deg) == pytest.approx((19.826, -155.472), abs=0.001)
    assert site.height_m == pytest.approx(4210, abs=30)
    assert pickle.loads(pickle.dumps(site)) == site
    assert str(site).startswith("568 Mauna")


@pytest.mark.parametrize("code", ["500", "244", "248"])
def test_codes_reduced_to_the_geocenter_are_at_rest(code):
    assert not Site.from_code(code).geocentric_states(Time.parse(["2020-01-01"])).any()


@pytest.mark.parametrize(("code", "cause"), [("C51", "WISE"), ("247", "Roving"), ("@@@", "unknown")])
def test_codes_without_a_place_say_why(code, cause):
    with pytest.raises(InputError, match=cause):
        Site.from_code(code)


@pytest.mark.parametrize("place", [(91, 0), (np.nan, 0), (0, 400), (0, 0, np.inf), ("north", 0), ([1, 2], 0)])
def test_impossible_places_are_refused(place):
    with pytest.raises(InputError):
        Site(*place)


@pytest.mark.parametrize("lat", [-90, -33.3, 0, 90])
def test_the_position_is_on_wgs84(lat):
    expected = erfa.gd2gc(erfa.WGS84, np.radians(289), np.radians(lat), 2500) / 1000
    assert Site(lat, 289, 2500).itrf_km == pytest.approx(expected, abs=1e-11)


def test_states_are_those_of_the_topocentric_origin_whatever_the_other_rows():
    site, time = Site(40, -105, 1600), Time(2400000.5, np.linspace(-20000, 60000, 200), scale="utc")
    states = site.geocentric_states(time)
    origin = frames.transform(np.zeros(6), "topocentric", "equatorial", time=time, site=site)
    assert np.abs(states - origin).max() < 1e-11
    assert np.array_equal(states[::-7], [site.geocentric_states(instant) for instant in time[::-7]])


def test_a_date_beyond_the_precession_model_is_refused():
    with pytest.raises(InputError, match="3000 years"):
        Site(0, 0).geocentric_states(Time(0.0, scale="tt"))


def test_a_site_found_by_searching_is_that_of_the_whole_list():
    for code, entry in [*observatories().items(), ("", {}), ("Name", {}), ("ZZ9", {})]:
        _numbers_of.cache_clear()
        assert [_numbers_of(code).get(key) for key in ("Longitude", "cos", "sin")] == [
            entry.get(key) for key in ("Longitude", "cos", "sin")
        ]

import pickle

import numpy as np
import pytest
from observation_samples import CSV, MPC80, assert_same, read

import corbit
from corbit import InputError, Observations, Time
from corbit.astrometry import Kind


def table(count=4, **columns):
    time = Time(2461000.5, np.arange(count) / 8, scale="utc")
    return Observations(time, **{"ra_deg": np.arange(count) % 360, "dec_deg": 5.0} | columns)


def test_built_from_arrays():
    ra = np.array([-10.0, 0.0, 20.0, 360.0])
    obs = table(ra_deg=ra, site=[24, "G96", None, b"568"], mag=np.ma.masked_equal([1, 2, 3, 0], 0))
    ra[:] = 0
    assert obs.ra_deg.tolist() == [350, 0, 20, 0]
    assert obs.site.tolist() == ["024", "G96", "", "568"]
    assert np.isnan(obs.mag).tolist() == [False, False, False, True]
    assert obs.observer_km.shape == (4, 3) and np.isnan(obs.observer_km).all()
    assert (obs.kind == Kind.RADEC).all() and obs.center_of_mass.all()
    assert Observations(Time(2461000.5, scale="tt"), az_deg=1, el_deg=2).time.iso() == ["2025-11-20T23:58:50.816"]
    assert repr(obs) == "<Observations: 4 rows of an unnamed object, 2025-11-21 to 2025-11-21>"


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"dec_deg": [0, 91, 92, 0]}, "dec_deg is missing or beyond 90 in 2 of 4 rows, first in row 1"),
        ({"ra_deg": np.nan}, "ra_deg is missing"),
        ({"ra_deg": [1, 2]}, "shape"),
        ({"ra_deg": "12:30"}, "must hold numbers"),
        ({"mag": np.inf}, "not finite"),
        ({"rms_ra_arcsec": 0}, "not positive"),
        ({"rms_corr": 1.5}, "between -1 and 1"),
        ({"value": 1.0}, "give kind"),
        ({"kind": Kind.DOPPLER, "value": 1.0}, "frequency"),
        ({"observer_km": [1, 2, np.nan]}, "lacks a coordinate"),
        ({"site": 1.5}, "observatory codes"),
    ],
)
def test_bad_arrays(columns, cause):
    with pytest.raises(InputError, match=cause):
        table(**columns)


def test_unknown_column():
    with pytest.raises(TypeError, match="no column 'ra'"):
        table(ra=1)


@pytest.mark.parametrize("count", [4, 5000])
def test_cannot_be_changed(count):
    obs = table(count, name="a")
    with pytest.raises(AttributeError):
        obs.ra_deg = 1
    for column in (obs.ra_deg, obs.name, obs.mag, obs[1:].dec_deg):
        with pytest.raises(ValueError, match="read-only"):
            column[0] = column[1]


def test_selection_and_concatenation():
    obs = Observations.concatenate([read(MPC80), table(name=list("abab")), read(CSV + "rubbish\n")])
    assert len(obs) == 12 and len(obs.skipped) == 1
    assert obs[obs.name == "b"].ra_deg.tolist() == [1, 3]
    assert obs[[-1, 0]].site.tolist() == ["568", "024"]
    assert_same(obs[:5], read(MPC80))
    assert_same(Observations.concatenate([obs[:3], obs[:0], *obs[3:]]), obs)
    assert_same(pickle.loads(pickle.dumps(obs[::2])), obs[::2])
    for rows in ([True, False], 12, "name", 1.5):
        with pytest.raises(IndexError):
            obs[rows]


def test_a_few_rows_pickle_small():
    obs = table(20000, name=np.arange(20000).astype(str))
    assert len(pickle.dumps(obs[100:110])) < 2000
    assert len(pickle.dumps(obs.objects()[100:110])) < 2500


def test_objects_join_numbers_and_provisional_names():
    names = ["2001 AB", "x", "7", "2002 CD", "7", "x", "8", "9", "2003 EF", "A/2017 U1", "1I"]
    provisional = ["2001 AB", "", "2001 AB", "2002 CD", "2002 CD", "", "2003 EF", "2003 EF", "", "", "I/2017 U1"]
    objects = table(len(names), name=names, provisional=provisional).objects()
    assert objects.names == ("7", "x", "8", "9", "2003 EF", "1I")
    assert [each.ra_deg.tolist() for each in objects] == [[0, 2, 3, 4], [1, 5], [6], [7], [8], [9, 10]]
    assert objects.is_comet.tolist() == [False] * 5 + [True]
    assert objects["x"].ra_deg.tolist() == [1, 5]
    assert [each.ra_deg.tolist() for each in objects[1::4]] == [[1, 5], [9, 10]]
    assert len(table(0).objects()) == len(objects[3:3]) == 0


@pytest.mark.parametrize("count", [255, 256, 257, 70000])
def test_many_objects(count):
    names = np.random.default_rng(1).permutation(np.arange(2 * count) // 2).astype(str).tolist()
    obs = table(2 * count, name=names)
    objects = Observations.concatenate([obs[:count], obs[count:]]).objects()
    assert objects.names == tuple(dict.fromkeys(names))
    assert obs.name[objects.rows].tolist() == np.repeat(objects.names, 2).tolist()


@pytest.mark.parametrize("library", ["pandas", "astropy"])
def test_tables_round_trip(library):
    pytest.importorskip(library)
    ranges = read("time,az,el,range_km,legs\n2016-12-31T23:59:60.5,10,20,700.5,2")
    for obs in (read(MPC80), Observations.concatenate([table(name="mine"), ranges, read(CSV)])):
        assert_same(corbit.read_observations(getattr(obs, f"to_{library}")(), strict=True), obs)


def test_a_data_frame_with_ades_headings():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"permID": [1.0, None], "ra": [10.5, 11], "dec": [1, 91.0], "stn": [24, 500]})
    frame.index = pandas.DatetimeIndex(["2026-01-05 08:00", "2026-01-06"], tz="Etc/GMT-2", name="obsTime")
    obs = corbit.read_observations(frame)
    assert (obs.name[0], obs.site[0], obs.time.iso()[0]) == ("1", "024", "2026-01-05T06:00:00.000")
    assert np.isnan(obs.precision_ra_arcsec[0])
    assert obs.skipped[0].line == 2
    with pytest.raises(InputError, match="no columns are headed ra and dec"):
        corbit.read_observations(frame[["ra", "stn"]])


def test_an_astropy_table_with_units():
    pytest.importorskip("astropy")
    from astropy import coordinates, table, time, units

    given = table.QTable({"epoch": time.Time([61045.0], format="mjd", scale="tai"), "rmsRA": [250] * units.mas})
    given["place"] = coordinates.SkyCoord([1.5] * units.hourangle, [-0.5] * units.deg)
    obs = corbit.read_observations(given)
    assert obs.time.iso()[0] == "2026-01-04T23:59:23.000"
    assert [obs.ra_deg[0], obs.dec_deg[0], obs.rms_ra_arcsec[0]] == pytest.approx([22.5, -0.5, 0.25])
    given["rmsRA"] = [1] * units.km
    with pytest.raises(InputError, match="cannot be read in km"):
        corbit.read_observations(given)

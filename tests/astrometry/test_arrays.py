"""Arrays get the care that files get."""

import pickle
import warnings

import numpy as np
import pytest

import corbit
from corbit import CorbitWarning, InputError, Observations, Site, Time

MJD = 61045.25 + np.arange(5) / 7


def table(time=MJD, **columns):
    return Observations(time, **{"ra_deg": np.arange(5.0), "dec_deg": np.zeros(5)} | columns)


def test_a_magnitude_of_99_is_none():
    assert np.isnan(table(mag=[18, 99, 99.99, -99, 50]).mag).tolist() == [False, True, True, True, True]


@pytest.mark.parametrize(
    ("spellings", "name"),
    [
        (["K24Y04R", "2024 YR4", "2024yr4"], "2024 YR4"),
        (["00433", "(433) Eros", "433"], "433"),
        (["CJ95O010", "C/1995 O1 (Hale-Bopp)", "C/1995 O1"], "C/1995 O1"),
    ],
)
def test_the_spellings_of_a_designation_are_one_object(spellings, name):
    rows = table(name=[*spellings, "mine", "Mine"])
    objects = rows.objects()
    assert objects.names == (name, "mine", "Mine") and rows.name.tolist()[:3] == spellings
    assert all(spelling in objects and len(objects[spelling]) == 3 for spelling in spellings)
    assert table(name=spellings[0]).objects().is_comet.tolist() == [name.startswith("C/")]


def test_objects_are_looked_up_by_name_without_a_search():
    class Name(str):
        comparisons = 0
        __hash__ = str.__hash__

        def __eq__(self, other):
            Name.comparisons += 1
            return str.__eq__(self, other)

    names = [f"tag{k}" for k in range(2000)]
    objects = Observations(np.full(2000, 61045.0), ra_deg=np.arange(2000) / 10, dec_deg=0, name=names).objects()
    assert [objects[Name(name)].ra_deg[0] for name in names] == (np.arange(2000) / 10).tolist()
    assert Name.comparisons < 10 * len(names)
    assert "tag7" in objects and "tag2000" not in objects and 7 not in objects
    assert "tag7" in pickle.loads(pickle.dumps(objects))
    with pytest.raises(KeyError):
        objects["tag2000"]


@pytest.mark.parametrize("days", [MJD, MJD + 2400000.5, np.round(MJD) + 2400000.5])
def test_times_in_single_precision_are_warned_of(days):
    with pytest.warns(CorbitWarning, match="single precision"):
        table(days.astype("f4"))


def test_single_precision_that_loses_nothing_is_let_pass():
    with warnings.catch_warnings(action="error"):
        table(np.arange(61045, 61050, dtype="f4"))
        table(Time(2461045.5, np.linspace(0, 1, 5, dtype="f4"), scale="utc"))


def test_angles_in_single_precision_state_their_rounding():
    assert table(ra_deg=np.full(5, 300.1, "f4")).precision_ra_arcsec[0] == 3600 * 2.0**-15


def test_long_row_numbers_are_kept():
    ids = 2**62 + np.arange(5)
    joined = Observations.concatenate([table(line=ids), table(line=np.arange(5))])
    assert joined.line.tolist() == [*ids.tolist(), *range(5)]
    for bad in (1.5, np.nan, 2**63 + 1, "a"):
        with pytest.raises(InputError, match="whole numbers"):
            table(line=bad)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"dec_deg": [0, 0, 0, 95, 0]}, "beyond 90"),
        ({"ra_deg": [0, 0, 0, None, 0]}, "ra_deg is missing"),
        ({"ra_deg": [0, 0, 0, np.inf, 0]}, "not finite"),
        ({"ra_deg": ["0", "0", "0", "x", "0"]}, "must hold numbers"),
        ({"rms_dec_arcsec": np.array([1, np.nan, 1, -1, 1])}, "not positive"),
        ({"clock_sigma_s": [0, 1, 1, -1, 1]}, "negative"),
        ({"kind": [0, 0, 0, np.nan, 0]}, "not finite"),
        ({"time": np.where(np.arange(5) == 3, np.nan, MJD)}, "time cannot be read"),
        ({"time": ["2026-01-05", "2026-01-06", "2026-01-07", "2026-02-30", "2026-03-01"]}, "no day 30"),
        ({"time": np.array(["2026-01-05"] * 3 + ["NaT", "2026-01-06"], "M8[s]")}, "missing"),
    ],
)
def test_a_bad_row_is_named_and_may_be_skipped(columns, cause):
    with pytest.raises(InputError, match=f"{cause}.* first in row 3; strict=False"):
        table(**columns)
    rows = table(**columns, strict=False, name=list("abcde"), extras={"id": np.arange(5)})
    assert rows.name.tolist() == list("abce") and rows.line.tolist() == rows.extras["id"].tolist() == [0, 1, 2, 4]
    assert [entry.line for entry in rows.skipped] == [3] and cause in rows.skipped[0].reason


def test_a_callers_columns_ride_along(tmp_path):
    own = {"id": 2**60 + np.arange(5), "snr": np.arange(5) / 2, "image": list("vwxyz"), "seen": np.arange(5) > 2}
    rows = table(name=list("ababa"), extras=own)
    for name, values in own.items():
        column = pickle.loads(pickle.dumps(rows.objects()["b"])).extras[name]
        assert column.tolist() == np.asarray(values)[[1, 3]].tolist()
    joined = Observations.concatenate([rows, table()]).extras
    assert joined["id"].tolist() == [*own["id"].tolist(), *[None] * 5] and np.isnan(joined["snr"][5:]).all()
    corbit.write_observations(rows, tmp_path / "own.csv")
    again = corbit.read_observations(tmp_path / "own.csv", extras=True).extras
    assert again["id"].tolist() == [str(each) for each in own["id"]] and again["snr"][1] == "0.5"
    with pytest.raises(InputError, match="cannot be named 'mag'"):
        table(extras={"mag": 1})


def test_sites_in_any_form():
    home = Site(35.5, -101.25, 1100)
    rows = table(site=[home, Site.from_code("568"), "G96", 24.0, None])
    assert rows.site.tolist() == ["247", "568", "G96", "024", ""]
    assert rows.observer_geodetic[0].tolist() == [35.5, -101.25, 1100] and np.isnan(rows.observer_geodetic[1:]).all()
    assert (table(site=home).observer_geodetic == [35.5, -101.25, 1100]).all()

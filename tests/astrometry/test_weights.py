"""Sigmas, and the removal of star-catalog biases."""

import pickle

import erfa
import numpy as np
import pytest

from corbit import CorbitWarning, InputError, Observations, Time
from corbit._base.constants import ARCSEC, AU_KM, DAY_S
from corbit.astrometry import Kind, Weights, _debias, _row
from corbit.astrometry import _error_figures as figures
from corbit.astrometry._prepare import prepare


def rows_of(time="2020-03-14T09:30", count=1, weights=None, center="sun", debias=None, **columns):
    columns = {"ra_deg": 190.0, "dec_deg": 60.0, "site": "Z99"} | columns
    observations = Observations(Time.parse(time) + np.arange(count) / 1440, **columns)
    return prepare(observations, weights=weights, center=center, debias=debias).rows


def sigmas(*args, **columns):
    return rows_of(*args, **columns)["sigma"] / ARCSEC


ANY_SITE = figures.OTHER_SITES[-1]


@pytest.mark.parametrize(
    ("year", "site", "mode", "sigma"),
    [
        (2013, "703", "CCD", figures.SITES["703"][0]),
        (2020, "703", "CCD", figures.SITES["703"][1]),
        (2020, "568", "", ANY_SITE),
        (2020, "F51", "", figures.SITES["F51"][1]),
        (2020, "Z99", "CMO", ANY_SITE),
        (2000, "Z99", "CCD", figures.OTHER_SITES[0]),
        (1998, "Z99", "", figures.OTHER_SITES[0]),
        (2020, "J04", "CCD", 0.4 * figures.PUBLISHED_SHARE),
        (1998, "Z99", "PHO", 2.5 * figures.PUBLISHED_SHARE),
        (1970, "568", "", 2.5 * figures.PUBLISHED_SHARE),
        (1911, "045", "PHO", 5.0 * figures.PUBLISHED_SHARE),
        (1860, "045", "UNK", 10.0 * figures.PUBLISHED_SHARE),
        (1911, "045", "MIC", 2.0 * figures.PUBLISHED_SHARE),
    ],
)
def test_assumed_sigma(year, site, mode, sigma):
    rows = rows_of(f"{year}-06-01", site=site, mode=mode)
    assert np.allclose(rows["sigma"] / ARCSEC, sigma)
    assert rows["origin"] == _row.ORIGINS["assumed"]


def test_a_fainter_detection_is_rougher_up_to_a_limit():
    bright, brighter, faint = sigmas(count=3, site="G96", mag=[16, 12, 21.5])[:, 0]
    assert bright == brighter < sigmas(site="G96")[0, 0] < faint


def test_stated_sigmas_are_kept_also_from_a_spacecraft():
    stated = {"rms_ra_arcsec": 0.3, "rms_dec_arcsec": 0.4, "rms_corr": -0.5, "rms_time_s": 0.2}
    for place in ({}, {"site": "C51", "observer_km": [7000, 0, 0]}):
        row = rows_of(**stated, **place)[0]
        assert np.allclose([*row["sigma"] / ARCSEC, row["correlation"], row["time_sigma"] * DAY_S], [*stated.values()])
        assert row["origin"] == _row.ORIGINS["stated"]
    assert np.allclose(sigmas(rms_dec_arcsec=0.4), [ANY_SITE, 0.4])


def test_optimistic_sigmas_meet_a_floor_that_keeps_the_cross_term():
    stated = {"rms_ra_arcsec": 0.01, "rms_dec_arcsec": 0.2, "rms_corr": 0.9}
    row = rows_of(**stated)[0]
    assert np.allclose([*row["sigma"] / ARCSEC, row["correlation"]], [0.05, 0.2, 0.18])
    assert np.allclose(sigmas(**stated, site="F51", mode="CCD"), [figures.SITES["F51"][1] / 2, 0.2])
    assert np.allclose(sigmas(**stated, mode="OCC"), [0.01, 0.2])
    assert np.allclose(sigmas(**stated, site="258", observer_km=[1e6, 0, 0]), [0.01, 0.2])
    assert np.allclose(sigmas(**stated, weights=Weights(sigma_floor_arcsec=0)), [0.01, 0.2])


def test_coarse_records_meet_a_floor():
    row = rows_of(precision_ra_arcsec=90.0, precision_dec_arcsec=60.0, precision_time_s=86.4)[0]
    assert np.allclose([*row["sigma"] / ARCSEC, row["time_sigma"] * DAY_S], [22.5, 30, 86.4 / 12**0.5])


def test_repeated_rows_count_once():
    once = Observations(Time.parse("2020-03-14T01:00") + np.arange(9) / 1440, ra_deg=1, dec_deg=2, site="Z99")
    assert prepare(Observations.concatenate([once] * 3)).rows["share"].sum() == pytest.approx(9)


def test_satellite_defaults():
    assert np.allclose(sigmas(center="earth", count=2, precision_dec_arcsec=[0.1, 0.6])[:, 0], [1, 120])
    assert np.allclose(sigmas(center="earth", count=16), 1)
    assert np.allclose(sigmas(center="earth", az_deg=10, el_deg=20), 72)
    assert rows_of(center="earth")["time_sigma"] == 0


def test_overrides():
    stated = {"rms_ra_arcsec": 0.3, "rms_dec_arcsec": 0.3, "rms_corr": 0.5}
    rows = rows_of(count=2, site=["568", "F51"], **stated, weights=Weights(sigma_arcsec=2, sigma_by_site={"568": 0.01}))
    assert np.allclose(rows["sigma"][:, 0] / ARCSEC, [0.01, 2])
    assert not rows["correlation"].any()
    assert np.allclose(sigmas(**stated, weights=Weights(use_file_sigmas=False)), ANY_SITE)
    assert rows_of(weights=Weights(sigma_time_s=3))["time_sigma"] * DAY_S == pytest.approx(3)
    ranges = rows_of(count=2, kind=Kind.RANGE, value=1e3, center_of_mass=[1, 0], weights=Weights(sigma_range_km=0.01))
    assert np.allclose(ranges["sigma"][:, 0] * AU_KM, [0.01, 1.0])


def test_weights_is_a_plain_value():
    weights = Weights(sigma_by_site={"568": 0.15}, per_night=None)
    assert {pickle.loads(pickle.dumps(weights))} == {weights} == {eval(repr(weights))}


@pytest.mark.parametrize(
    "options",
    [
        {"sigma_arcsec": 0},
        {"per_night": -1},
        {"sigma_by_site": {"568": np.nan}},
        {"sigma_by_site": {568: 1}},
        {"sigma_by_site": 3},
    ],
)
def test_bad_weights(options):
    with pytest.raises(InputError):
        Weights(**options)


def ring_centers(side):
    """Equations 2 to 9 of Gorski et al. (2005)."""
    centers = []
    for ring in range(1, 4 * side):
        from_pole = min(ring, 4 * side - ring, side)
        cap = np.sign(2 * side - ring) * (1 - from_pole**2 / (3 * side**2))
        height, shift = (cap, 0.5) if from_pole < side else (4 / 3 - 2 * ring / (3 * side), (ring - side + 1) % 2 / 2)
        centers += [(np.pi / 2 * (k + shift) / from_pole, np.arcsin(height)) for k in range(4 * from_pole)]
    return np.array(centers)


# The ring number of each nested tile, from figure 4 of the same paper.
NESTED_2 = [13, 5, 4, 0, 15, 7, 6, 1, 17, 9, 8, 2, 19, 11, 10, 3, 28, 20, 27, 12, 30, 22, 21, 14]
NESTED_2 += [32, 24, 23, 16, 34, 26, 25, 18, 44, 37, 36, 29, 45, 39, 38, 31, 46, 41, 40, 33, 47, 43, 42, 35]


@pytest.mark.parametrize("side", [1, 2, 64])
def test_tiles_hold_their_own_centers(side):
    ra, dec = ring_centers(side).T
    assert np.array_equal(_debias.tile_numbers(ra, dec, side, nested=False), np.arange(12 * side**2))
    assert np.array_equal(np.sort(_debias.tile_numbers(ra, dec, side, nested=True)), np.arange(12 * side**2))


def test_nested_tiles_nest_and_have_equal_areas():
    rng = np.random.default_rng(3)
    ra, dec = rng.uniform(0, 2 * np.pi, 96000), np.arcsin(rng.uniform(-1, 1, 96000))
    ra[:4], dec[:4] = [0, 2 * np.pi, -1e-20, 1], [np.pi / 2, 0, 1, -np.pi / 2]
    coarse = _debias.tile_numbers(ra, dec, 2, nested=True)
    assert np.array_equal(_debias.tile_numbers(ra, dec, 256, nested=True)[4:] // 128**2, coarse[4:])
    assert np.array_equal(np.take(NESTED_2, coarse), _debias.tile_numbers(ra, dec, 2, nested=False))
    assert np.abs(np.bincount(coarse) - 2000).max() < 200


@pytest.mark.parametrize("nested", [False, True])
def test_biases_are_subtracted(tmp_path, nested):
    order = NESTED_2 if nested else np.arange(48)
    terms = np.random.default_rng(4).uniform(-1, 1, (48, 26, 4)).round(3) * [1, 1, 50, 50]
    np.savetxt(tmp_path / "bias.dat", terms[order].reshape(48, -1), "%.3f", header="made up", comments="! ")
    if nested:
        np.savetxt(tmp_path / "tiles.dat", np.column_stack([np.arange(48), ring_centers(2)[order]]))
    ra, dec = ring_centers(2)[7]
    where = {"ra_deg": np.degrees(ra), "dec_deg": np.degrees(dec), "catalog": ["USNOA2", "UCAC5", "Gaia3", ""]}
    rows = rows_of("2020-01-01", 4, debias=tmp_path / "bias.dat", **where)
    found_ra, found_dec = erfa.c2s(rows["sight"])
    removed = np.column_stack([(ra - found_ra) * np.cos(dec), dec - found_dec]) / ARCSEC
    assert np.allclose(removed[:2], terms[7, [2, 25], :2] + 0.020 * terms[7, [2, 25], 2:], atol=1e-3)
    assert np.allclose(removed[2:], 0, atol=1e-8)


def test_the_table_of_2014_has_fewer_catalogs(tmp_path):
    terms = np.zeros((12, 19, 4))
    terms[:, :, 1] = np.arange(1, 20)
    np.savetxt(tmp_path / "bias.dat", terms.reshape(12, -1))
    catalogs = ["USNOA1", "GSCACT", "SDSS8", "USNOB1", "UCAC2", "PPMXL", "UCAC3", "SDSS7", "UCAC5"]
    rows = rows_of("2000-01-01", 9, debias=tmp_path / "bias.dat", ra_deg=10, dec_deg=0, catalog=catalogs)
    assert np.allclose(-erfa.c2s(rows["sight"])[1] / ARCSEC, [1, 10, 0, 11, 14, 0, 15, 19, 0], atol=1e-3)


@pytest.mark.parametrize("text", ["", "1 2 3\n", "one two\n", "nan " * 104, ("0 " * 104 + "\n") * 13])
def test_a_bad_bias_table_is_refused(tmp_path, text):
    (tmp_path / "bias.dat").write_text(text)
    with pytest.raises(InputError, match=r"bias\.dat"):
        rows_of(debias=tmp_path / "bias.dat")


def test_a_fine_table_without_its_tiles_warns(tmp_path):
    with pytest.warns(CorbitWarning, match="ring order"):
        assert not _debias._is_nested(tmp_path / "tiles.dat", 256)

"""Real measurements of Earth satellites, against precise orbits, TLEs and Orekit."""

import io
import json

import numpy as np
import pytest

from corbit import Site, Time, Weights, fit, read_observations, read_orbits
from corbit.formats import read_sites

pytestmark = pytest.mark.filterwarnings("ignore::corbit.CorbitWarning")


@pytest.fixture(scope="module")
def folder(data):
    return data / "satellites"


def cases(folder, chosen):
    return [case for case in json.loads((folder / "index.json").read_text()) if chosen(case)]


@pytest.mark.parametrize("aberration", [True, False])
def test_gps_tracks_from_angles_alone(folder, aberration):
    tracks = cases(folder, lambda case: "station" in case)
    assert len(tracks) == 2
    for case in tracks:
        observations, reference = read_observations(folder / case["file"]), case["reference"]
        result = fit(observations, center="earth", site=Site(**case["station"]), aberration=aberration)
        position = result.orbit.states(Time(reference["epoch_jd_utc"], scale="utc"))[:3]
        assert (result.status, result.n_used) == ("ok", case["n_obs"])
        assert result.rms_arcsec < 1
        assert np.linalg.norm(position - reference["gcrf_km_kms"][:3]) < 200


def test_iod_files_fit_as_well_as_their_tles(folder):
    sites, as_good = read_sites(folder / "stations.csv"), []
    for case in cases(folder, lambda case: "n_obs_near_tle" in case):
        path = folder / case["file"]
        observations, (tle,), lines = read_observations(path), read_orbits(path), path.read_text().split("\n")
        near = np.abs(observations.time - tle.epoch) < (15 if case["regime"] == "LEO" else 30)
        # The rows on which the TLE was judged: near its epoch, distinct, and for the equinox J2000.
        rows = {lines[line - 1]: row for row, line in enumerate(observations.line) if near[row]}
        rows = [row for text, row in rows.items() if text[45] == "5"]
        assert len(rows) == case["n_obs_near_tle"]
        # A TLE is a plain fit, with no offsets for passes and stations, which would stay in these residuals.
        result = fit(observations[rows], initial=tle, sites=sites, single=True, weights=Weights(per_night=None))
        misses = np.hypot(result.residuals.ra_arcsec, result.residuals.dec_arcsec)
        as_good.append(np.median(np.nan_to_num(misses, nan=np.inf)) <= case["check_median_arcsec"])
    assert len(as_good) == 14
    assert sum(as_good) >= 12


def test_iod_files_without_a_tle(folder):
    unaided = cases(folder, lambda case: case["reference"] is None)
    assert len(unaided) == 3
    for case in unaided:
        result = fit(
            read_observations(folder / case["file"]), center="earth", sites=read_sites(folder / "stations.csv")
        )
        assert (result.status, result.n_used) == ("ok", case["n_obs"])
        assert result.rms_arcsec < 200
        assert 250 < result.orbit.elements["perigee_height_km"] < 1000


def test_radio_tracking_of_a_transfer_orbit(folder):
    (case,) = cases(folder, lambda case: "n_range" in case)
    table = ["utc,site,az_deg,el_deg,range_km"]
    for line in (folder / case["file"]).read_text().splitlines():
        if line[:1].isdigit():
            time, kind, station, *values = line.split()
            table.append(",".join([time, station, *(["", "", *values] if kind == "RANGE" else [*values, ""])]))
    sites = {name: Site(**place) for name, place in case["stations"].items()}
    result = fit(read_observations(io.StringIO("\n".join(table))), center="earth", sites=sites, refraction=True)
    gap = result.orbit.states(Time.parse(case["reference"]["epoch_utc"])) - case["reference"]["eme2000_km_kms"]
    # Orekit also solved for each station's biases and for a leak.
    assert result.status == "ok"
    assert result.n_used > 0.8 * (case["n_obs"] + case["n_range"])
    assert np.linalg.norm(gap[:3]) < 40
    assert np.linalg.norm(gap[3:]) < 0.005

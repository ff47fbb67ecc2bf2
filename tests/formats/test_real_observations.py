import json

import numpy as np
import pytest
from observation_samples import assert_same

from corbit import Observations, read_observations
from corbit.astrometry import Kind


def test_every_object_has_all_its_rows(data):
    for entry in json.loads((data / "astrometry/index.json").read_text()):
        assert len(read_observations(data / "astrometry" / entry["file"], strict=True)) == entry["n_obs"], entry["file"]


def test_every_ades_file_reads(data):
    paths = [path for path in (data / "ades").glob("*/**/*.*") if path.name != "standaloneResidual.xml"]
    assert len(paths) > 80 and all(len(read_observations(path, strict=True)) for path in paths)


def test_xml_and_psv_agree(data):
    for path in (data / "ades/valid-xml").iterdir():
        assert_same(read_observations(data / "ades/valid-psv" / f"{path.name}.psv"), read_observations(path))


@pytest.mark.parametrize(
    ("records", "ades"),
    [
        *((f"pairs/mpc80/{name}.mpc", f"pairs/mpc80/{name}.mpc.xml") for name in ("header", "newheader", "test")),
        *(
            (f"pairs/radar/a4179_{name}.mpc", f"pairs/radar/a4179_radar.{end}")
            for name in ("radar", "radar_split")
            for end in ("psv", "xml")
        ),
    ],
)
def test_80_columns_and_ades_agree(data, records, ades):
    ours, theirs = (read_observations(data / "ades" / name) for name in (records, ades))
    ours = ours[: len(theirs)] if records.endswith("test.mpc") else ours  # the converter refused its last two dates
    ours, theirs = (obs[np.lexsort([obs.kind, obs.time.mjd.round(3)])] for obs in (ours, theirs))
    ours, theirs = (obs[obs.kind != Kind.OFFSET] for obs in (ours, theirs))
    # The converter rounds to the precision of the record, and spelled these fields otherwise when it made the files.
    rounded, respelled = ["ra_deg", "dec_deg"], ["program", "notes", "catalog", "mode", "band", "name", "provisional"]
    assert_same(ours, theirs, but=rounded + respelled, seconds=0.5)
    assert (ours.name != theirs.name).sum() == 0
    for name, precision in zip(rounded, (ours.precision_ra_arcsec, ours.precision_dec_arcsec), strict=True):
        assert not (abs(getattr(ours, name) - getattr(theirs, name)) * 3600 > precision / 2).any()


@pytest.mark.parametrize(
    ("name", "rows", "objects", "skipped"),
    [
        ("des-tnos.obs", 5419, 385, 1166),
        ("ossos.obs", 24217, 804, 0),
        ("sixty-day-arcs.obs", 3260, 98, 0),
        ("mpc-100-numbered.csv", 51468, 102, 0),
        ("rubin-tnos.csv", 11890, 560, 0),
        ("mixed-2013.obs", 12827, 708, 0),
        ("2020kq11-hst-ossos-dialect.obs", 5, 1, 0),
    ],
)
def test_catalogs(data, name, rows, objects, skipped):
    obs = read_observations(data / "bulk" / name)
    assert (len(obs), len(obs.objects()), len(obs.skipped)) == (rows, objects, skipped)
    assert all("is negative" in entry.reason for entry in obs.skipped)


def test_radar_joins_the_optical_rows(data):
    radar = read_observations(sorted((data / "astrometry/radar").iterdir()), strict=True)
    optical = read_observations([data / "astrometry" / name for name in ("101955-bennu.obs", "433-eros-2016.obs")])
    assert Observations.concatenate([optical, radar]).objects().names == ("101955", "433", "99942")
    assert set(radar.site) <= {"251", "252", "253", "256"} and set(radar.kind) == {Kind.DELAY, Kind.DOPPLER}

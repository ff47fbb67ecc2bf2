"""A file saved in version 1 of the format opens whole. The stored files are simulated, and are never rewritten.

orbits-v1.json holds two fits and a failure, then three made-up orbits that use every force and magnitude term.
orbits-v1-positions.json holds where the release that wrote it placed each object later on.
orbits-v1-pieces.json holds made-up orbits with the keys that came later, and where they were placed and how surely.
"""

import json

import numpy as np
import pytest
from manual import ROOT

import corbit

FILE = ROOT / "tests" / "stored" / "orbits-v1.json"
SAVED = [json.loads(line) for line in FILE.read_text("utf-8").splitlines()]
WITH_ORBIT = [record for record in SAVED if record.get("status") != "failed"]
SWITCHES_AND_TERMS = ("planets", "asteroids", "relativity", "oblateness", "a1", "a2", "a3", "drag_m2_kg", "ephemeris")


@pytest.fixture(scope="module")
def orbits():
    with pytest.warns(corbit.CorbitWarning, match="line 3.*failed"):
        return corbit.read_orbits(FILE)


def assert_whole(orbit, record):
    assert (orbit.epoch.to("tdb").jd, orbit.center) == (record["epoch_jd_tdb"], record["center"])
    assert {"length": orbit.units.length, "time": orbit.units.time} == record["units"]
    assert orbit.state.tolist() == record["state"]
    assert list(orbit.parameters) == record["parameters"]
    assert (None if orbit.covariance is None else orbit.covariance.tolist()) == record["covariance"]

    forces = dict(record["forces"])
    law = forces.pop("law")
    assert {key: getattr(orbit.forces, key) for key in SWITCHES_AND_TERMS} == forces
    assert orbit.forces.law == (law if isinstance(law, str) else tuple(law[k] for k in ("alpha", "r0", "m", "n", "k")))

    magnitudes = record["magnitudes"] or {}
    assert (orbit.magnitudes is None) == (not magnitudes)
    assert {key: getattr(orbit.magnitudes, key) for key in magnitudes} == magnitudes

    assert (orbit.family is None) == ("family" not in record)
    if orbit.family is not None:
        assert orbit.family.states.tolist() == record["family"]["states"]
        assert orbit.family.weights == pytest.approx(record["family"]["weights"], rel=1e-14)

    assert {key: orbit.elements[key] for key in record["elements"]} == pytest.approx(record["elements"], rel=1e-9)
    assert {key: orbit.sigmas[key] for key in record["sigmas"]} == pytest.approx(record["sigmas"], rel=1e-4)


def test_the_stored_file_has_something_of_everything():
    assert {record["version"] for record in SAVED} == {1}
    assert {record.get("status") for record in SAVED} == {"ok", "poorly_constrained", "failed", None}
    for key in ("covariance", "magnitudes", "family", "alternatives"):
        assert any(record.get(key) for record in SAVED)
    for term in ("a1", "a2", "a3", "drag_m2_kg"):
        assert any(record["forces"][term] and term in record["parameters"] for record in WITH_ORBIT)


def test_every_orbit_opens_whole(orbits):
    for orbit, record in zip(orbits, WITH_ORBIT, strict=True):
        assert orbit.name == record["name"]
        assert_whole(orbit, record)


def test_every_alternative_opens_whole(tmp_path):
    for record in WITH_ORBIT:
        for alternative in record.get("alternatives", []):
            (tmp_path / "other.json").write_text(json.dumps({"format": "corbit-orbit", "version": 1} | alternative))
            (orbit,) = corbit.read_orbits(tmp_path / "other.json")
            assert_whole(orbit, alternative)


def test_saving_again_loses_nothing_of_an_orbit(orbits, tmp_path):
    corbit.write_orbits(orbits, tmp_path / "again.json")
    for orbit, record in zip(corbit.read_orbits(tmp_path / "again.json"), WITH_ORBIT, strict=True):
        assert_whole(orbit, record)


def test_the_objects_move_as_they_did(orbits):
    places = json.loads(FILE.with_name("orbits-v1-positions.json").read_text("utf-8"))
    for orbit, place in zip(orbits, places, strict=True):
        position = orbit.states(corbit.Time(place["jd_tdb"], scale="tdb"))[..., :3].ravel()
        np.testing.assert_allclose(position, place["position"], rtol=0, atol=1e-3 if orbit.center == "earth" else 1e-10)


@pytest.mark.parametrize("record", [record for record in SAVED if "status" in record], ids=lambda r: r["status"])
def test_every_fit_opens_whole(record):
    fit = corbit.Fit.from_dict(record)
    again = fit.as_dict()
    figures = "name status message n_obs n_skipped n_used arc_used_days rms_arcsec chi2_reduced fixed".split()  # noqa: SIM905
    assert {key: again[key] for key in figures if key in record} == {k: record[k] for k in figures if k in record}
    saved = [record, *record["alternatives"]] if fit.orbit else []
    for orbit, part in zip([fit.orbit, *fit.alternatives] if fit.orbit else [], saved, strict=True):
        assert_whole(orbit, part)


@pytest.mark.parametrize("damage", [{"status": "fine"}, {"n_obs": "many"}, {"alternatives": [3]}, {"version": 2}])
def test_a_damaged_fit_is_refused(damage):
    with pytest.raises(corbit.InputError):
        corbit.Fit.from_dict(SAVED[0] | damage)


LATER = FILE.with_name("orbits-v1-pieces.json")


def test_pieces_the_terms_of_a_family_and_the_epoch_of_the_uncertainty_open_whole(tmp_path):
    orbits, saved = corbit.read_orbits(LATER), [json.loads(line) for line in LATER.read_text("utf-8").splitlines()]
    corbit.write_orbits(orbits, tmp_path / "again.json")
    again = [json.loads(line) for line in (tmp_path / "again.json").read_text("utf-8").splitlines()]
    for orbit, record, rewritten in zip(orbits, saved, again, strict=True):
        for key in ("state", "covariance", "parameters", "forces", "magnitudes", "family", "uncertainty"):
            assert rewritten.get(key) == record.get(key)
        then = record["expected"]
        time = corbit.Time(then["jd_tdb"], scale="tdb")
        np.testing.assert_allclose(orbit.states(time)[:3], then["position"], rtol=1e-7)
        assert orbit.ephemeris(time).radius95_arcsec == pytest.approx(then["radius95_arcsec"], rel=0.05)
    assert saved[0]["forces"]["pieces"] and saved[0]["forces"]["dt_days"] and saved[1]["uncertainty"]["family"]["terms"]


@pytest.mark.parametrize("format", ["csv", "opm", "cometels"])
def test_a_format_that_cannot_hold_pieces_says_so(format, tmp_path):
    with pytest.warns(corbit.CorbitWarning, match="force terms that change with time"):
        corbit.write_orbits(corbit.read_orbits(LATER)[:1], tmp_path / "orbit.txt", format=format)


@pytest.mark.parametrize(
    "damage",
    [
        {"uncertainty": [1]}, {"uncertainty": {"state": [1, 0, 0, 0, 0.01, 0]}}, {"forces": {"pieces": [1]}},
        {"forces": {"pieces": {"knots_jd_tdb": 3, "earlier": {}, "step_sigmas": {}}}}, {"forces": {"a1": 1e-9}},
    ],
)  # fmt: skip
def test_damage_to_the_later_keys_is_refused(damage, tmp_path):
    record = json.loads(LATER.read_text("utf-8").splitlines()[0])
    (tmp_path / "bad.json").write_text(json.dumps(record | damage))
    with pytest.raises(corbit.InputError):
        corbit.read_orbits(tmp_path / "bad.json")

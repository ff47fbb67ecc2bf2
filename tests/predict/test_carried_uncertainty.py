"""An uncertainty stays true through changes of epoch, files, force terms, and the steps that those have yet to take."""

import dataclasses
import pickle

import numpy as np
import pytest

import corbit
from corbit import Forces, InputError, Orbit, Time, predict
from corbit._base.constants import AU_KM
from corbit.dynamics import Pieces
from corbit.predict._motion.steps import extension

EPOCH = Time(2461000.5, scale="tdb")
PLAIN = Orbit.from_elements(EPOCH, a=2.5, e=0.2, i=12, node=80, peri=70, M=-30, forces=Forces(asteroids=False))
WEAK = 1e-3 * np.array([1, 0.5, 0.2, 0.001, -0.003, 0.001])
SHORT_ARC = PLAIN.replace(covariance=np.outer(WEAK, WEAK) + np.diag([1e-13] * 3 + [1e-17] * 3))


def reopened(orbit, folder):
    corbit.write_orbits([orbit], folder / "orbit.json")
    return corbit.read_orbits(folder / "orbit.json")[0]


def test_a_moved_orbit_samples_and_predicts_as_it_did(tmp_path):
    far = SHORT_ARC.at(EPOCH + 4000).at(EPOCH + 9000.123456789)
    before = SHORT_ARC.ephemeris(EPOCH + 5)
    for orbit in (far, reopened(far, tmp_path), pickle.loads(pickle.dumps(far)), far.replace(name="x", family=None)):
        assert orbit.uncertainty_epoch == EPOCH
        samples, after = orbit.samples(20), orbit.ephemeris(EPOCH + 5)
        assert all(sample.epoch == orbit.epoch for sample in samples)
        np.testing.assert_allclose(predict.states(samples, EPOCH), [s.state for s in SHORT_ARC.samples(20)], atol=1e-9)
        assert (after.sigma_minor_arcsec, after.radius95_arcsec) == (before.sigma_minor_arcsec, before.radius95_arcsec)
    assert far.at(EPOCH) == SHORT_ARC
    assert reopened(SHORT_ARC.at(EPOCH + 50), tmp_path) == SHORT_ARC.at(EPOCH + 50) != far


def test_the_epoch_of_the_uncertainty_goes_with_what_it_was_true_of():
    moved = SHORT_ARC.at(EPOCH + 100)
    for change in (
        {"state": moved.state * 1.01}, {"covariance": 4 * moved.covariance}, {"covariance": None},
        {"forces": Forces.two_body()}, {"epoch": EPOCH + 7}, {"family": predict.Family([moved.state])},
    ):  # fmt: skip
        changed = moved.replace(**change)
        assert changed.uncertainty_epoch == changed.epoch
    assert PLAIN.at(EPOCH + 100).uncertainty_epoch == EPOCH + 100


def test_a_new_center_never_relabels_the_old_numbers():
    with pytest.raises(InputError, match="state would still be about the Sun, in au"):
        PLAIN.replace(center="earth")
    with pytest.raises(InputError, match="covariance would still be"):
        SHORT_ARC.replace(center="earth", state=[7000, 0, 0, 0, 7.5, 0])
    assert PLAIN.replace(center="earth", state=[7000, 0, 0, 0, 7.5, 0]).units.length == "km"
    assert PLAIN.replace(center="Sun") == PLAIN


def test_each_member_of_a_family_moves_under_its_own_terms(tmp_path):
    pushes = np.linspace(-1e-8, 1e-8, 21)
    family = predict.Family(np.tile(PLAIN.state, (21, 1)), terms=pushes[:, None])
    forces = Forces(asteroids=False, a1=1e-8, law="inverse_square")
    orbit = PLAIN.replace(forces=forces, parameters=(*PLAIN.parameters, "a2"), family=family)
    alone = [PLAIN.replace(forces=dataclasses.replace(forces, a2=push)) for push in pushes]
    later = reopened(orbit.at(EPOCH + 500), tmp_path)
    np.testing.assert_allclose(later.family.states, predict.states(alone, EPOCH + 500), atol=1e-13)
    assert later.family.terms.tolist() == family.terms.tolist()
    assert {sample.forces for sample in later.samples(400)} == {each.forces for each in alone}
    sky, ends = orbit.ephemeris(EPOCH + 500), predict.ephemeris(alone[::20], EPOCH + 500)
    half = np.hypot(np.diff(ends.ra_deg) * np.cos(np.radians(sky.dec_deg)), np.diff(ends.dec_deg))[0] * 1800
    assert sky.radius95_arcsec == pytest.approx(half, rel=0.01)
    with pytest.raises(InputError, match="family has 1 force terms"):
        PLAIN.replace(family=family)


PERIOD, STEP = 400.0, 1e-11


def circle_with_pieces():
    """On a circle, a step in A2 at time s puts the object 1.5 A2 (t - s)^2 behind, but for a small periodic part."""
    pieces = Pieces(EPOCH.jd + PERIOD * np.array([-1.5, -0.5, 0.5]), {"a2": [2e-12]}, {"a2": STEP})
    forces = dataclasses.replace(Forces.two_body(), a2=1e-12, law="inverse_square", pieces=pieces)
    orbit = Orbit.from_elements(EPOCH, a=1, e=0, i=20, node=0, peri=0, M=90, forces=forces)
    return orbit.replace(parameters=(*orbit.parameters, "a2[0]", "a2"), covariance=np.diag([1e-30] * 8))


def lag_by_theory(days):
    first = (0.5 if days > 0 else 1.5) * PERIOD
    return 1.5 * STEP * np.linalg.norm((abs(days) - np.arange(first, abs(days), PERIOD)) ** 2)


@pytest.mark.parametrize("days", [1400, -2500, 20_000])
def test_steps_yet_to_come_are_in_every_uncertainty(days):
    orbit, time, lag = circle_with_pieces(), EPOCH + days, lag_by_theory(days)
    assert np.sqrt(np.trace(orbit.at(time).covariance[:3, :3])) == pytest.approx(lag, rel=0.05)
    samples = orbit.samples(300)
    assert np.linalg.norm(predict.states(samples, time)[:, :3].std(axis=0)) == pytest.approx(lag, rel=0.15)
    sky, cloud = orbit.ephemeris(time), predict.ephemeris(samples, time)
    scatter = 3600 * np.hypot(cloud.ra_deg.std() * np.cos(np.radians(sky.dec_deg)), cloud.dec_deg.std())
    assert sky.sigma_major_arcsec == pytest.approx(scatter, rel=0.15)
    family = orbit.replace(family=predict.Family(np.tile(orbit.state, (300, 1))))
    assert family.ephemeris(time).sigma_major_arcsec == pytest.approx(scatter, rel=0.2)


def test_an_approach_allows_for_the_steps_too():
    orbit = circle_with_pieces()
    span = {"start": EPOCH + 3000, "stop": EPOCH + 3700, "bodies": "mars", "within_au": 3}
    own = orbit.close_approaches(**span)[0]
    others = [found[0].distance_km for found in predict.close_approaches(orbit.samples(300), **span)]
    assert own.sigma_distance_km == pytest.approx(np.std(others), rel=0.15)
    assert own.sigma_distance_km > 1e-5 * AU_KM


def test_no_step_comes_within_the_known_pieces_and_their_number_is_bounded(tmp_path):
    orbit = circle_with_pieces()
    assert (orbit.ephemeris(EPOCH + np.array([-590, 190])).radius95_arcsec < 1e-3).all()
    hours = Pieces([EPOCH.jd, EPOCH.jd + 0.25], {"drag_m2_kg": []}, {"drag_m2_kg": 0.001})
    knots = extension(Forces(drag_m2_kg=0.02, pieces=hours), "earth").forces.pieces.knots_jd_tdb
    assert len(knots) < 50 and knots[-1] - knots[0] > 900
    moved = orbit.at(EPOCH + 5000)
    assert reopened(moved, tmp_path) == moved and moved.forces == orbit.forces
    assert "a2[0]" in str(orbit)

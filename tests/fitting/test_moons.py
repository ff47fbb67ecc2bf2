"""Moons, fitted unaided: simulated ones of every body, and Jupiter's real ones."""

import io
import json

import numpy as np
import pytest
from made_up_moons import SYSTEMS, campaign, observed, random_moon

import corbit
from corbit import Orbit, Time

EPOCH = Time(2459000.5, scale="tdb")
IRREGULAR = Orbit.from_elements(EPOCH, center="saturn", a=1.5e7, e=0.3, i=160, node=40, peri=100, M=30)
SEASONS = np.add.outer([0, 380, 760], [0, 0.05, 28, 28.05, 61, 61.05, 90, 90.05]).ravel()


def apart(orbit, truth, time):
    return np.linalg.norm((orbit.states(time) - truth.states(time))[:3]) / truth.elements["a"]


@pytest.mark.parametrize("center", SYSTEMS)
def test_a_moon_of_each_body(center):
    rng = np.random.default_rng(list(center.encode()))
    moon = random_moon(center, rng)
    days = campaign(moon, rng, 12)
    fit = corbit.fit(observed(moon, days, rng), center=center)
    assert fit.status == "ok" and fit.n_used >= len(days) - 1 and fit.rms_arcsec < 1.3 * SYSTEMS[center][2]
    assert apart(fit.orbit, moon, fit.orbit.epoch) < 0.05


def test_the_mirror_image_is_reported_until_the_data_decide():
    moon = Orbit.from_elements(EPOCH, center="neptune", a=1.2e6, e=0.1, i=50, node=10, peri=0, M=0)
    rng, first = np.random.default_rng(1), np.arange(0.0, 16, 2)
    fit = corbit.fit(observed(moon, first, rng), center="neptune")
    gaps = sorted(apart(orbit, moon, EPOCH + 8) for orbit in (fit.orbit, *fit.alternatives))
    assert fit.status == "poorly_constrained" and gaps[0] < 0.1 and gaps[-1] > 0.3
    fit = corbit.fit(observed(moon, np.add.outer([0, 370, 1100, 2200], first).ravel(), rng), center="neptune")
    assert fit.status == "ok" and not fit.alternatives and apart(fit.orbit, moon, EPOCH + 8) < 0.01


@pytest.mark.parametrize(
    ("name", "center"), [("S/2020 S 9", "saturn"), ("Saturn 70", "saturn"), ("SK20S090", "saturn")]
)
def test_a_designation_picks_the_center(name, center):
    rows = observed(IRREGULAR, SEASONS, np.random.default_rng(2), name)
    assert corbit.fit(rows).orbit.center == center
    assert corbit.fit(rows[:8], center="sun").orbit.center == "sun"


@pytest.mark.parametrize("is_polar", [False, True])
def test_offsets_from_the_planet(is_polar):
    sky = IRREGULAR.ephemeris(EPOCH + SEASONS, "568")
    east, north = sky.offset_east_arcsec, sky.offset_north_arcsec
    distance = np.degrees(np.arctan(np.radians(np.hypot(east, north) / 3600))) * 3600
    pairs = zip(*((distance, np.degrees(np.arctan2(east, north)) % 360) if is_polar else (east, north)), strict=True)
    lines = [
        f"S/2020 S 9|CCD|568|{time}Z|{'Saturn' if k else 'Saturn 6'}|{a:.4f}|{b:.7f}"
        for k, (time, (a, b)) in enumerate(zip(sky.times.to("utc").iso(3), pairs, strict=True))
    ]
    heading = "# version=2022\nprovID|mode|stn|obsTime|obsCenter|" + ("dist|pa" if is_polar else "deltaRA|deltaDec")
    with pytest.warns(corbit.CorbitWarning, match="not in the ephemeris"):
        fit = corbit.fit(corbit.read_observations(io.StringIO("\n".join([heading, *lines]))))
    assert fit.n_used == len(lines) - 1 and fit.rms_arcsec < 1e-3 and apart(fit.orbit, IRREGULAR, EPOCH) < 1e-5


@pytest.mark.parametrize("name", ["himalia", "pasiphae", "valetudo", "callisto"])
def test_real_moons(data, name):
    folder = data / "centers"
    case = next(case for case in json.loads((folder / "index.json").read_text())["moons"] if name in case["file"])
    rows = corbit.read_observations(folder / case["file"])
    fit = corbit.fit(rows)
    assert fit.status == "ok" and fit.n_used > 0.9 * len(rows) and fit.rms_arcsec < 1.5 * case["noise_arcsec"]
    assert fit.orbit.elements["a"] == pytest.approx(case["a_km"], rel=0.1)

"""The whole force model against answers that need no data: ASSIST's (tools/make_assist_table.py), and theory."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from corbit import Forces, Orbit, twobody

TABLE = json.loads(Path(__file__).with_name("assist.json").read_text())
CASES = {case["name"]: case for case in TABLE["cases"]}
AU_M = 149597870700.0
# The Earth's oblateness moves the flyby by 200 km, so a tenth of a degree in the pole, which precesses here, counts.
LIMITS_M = {"flyby of the Earth": 400}


def miss_m(case, **switches):
    orbit = Orbit(case["start"], 2451545 + TABLE["epoch_days"], forces=Forces(**case["forces"] | switches))
    return np.linalg.norm((orbit.states(orbit.epoch + case["days"]) - case["end"])[:3]) * AU_M


@pytest.mark.parametrize("name", CASES)
def test_a_path_ends_where_assists_does(name):
    assert miss_m(CASES[name]) < LIMITS_M.get(name, 10)


@pytest.mark.parametrize(
    ("name", "without"),
    [
        ("main belt", {"asteroids": False}),
        ("near the Sun", {"relativity": False}),
        ("near the Sun", {"oblateness": False}),
        ("flyby of the Earth", {"oblateness": False}),
        ("outgassing", {"a3": 0}),
        ("Yarkovsky", {"a2": 0}),
    ],
    ids=str,
)
def test_the_comparison_would_notice_a_missing_force(name, without):
    assert miss_m(CASES[name], **without) > 100 * LIMITS_M.get(name, 10)


def test_the_suns_oblateness_turns_the_node_on_its_equator():
    j2, radius, turns = 2.1961e-7, 696000e3 / AU_M, 200  # DE440's
    ra, dec = np.radians([286.13, 63.87])
    pole = np.array([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)])
    node = np.array([-np.sin(ra), np.cos(ra), 0])
    axes = np.array([node, np.cross(pole, node), pole])

    a, e, tilt = 0.05, 0.3, 0.6
    start = (twobody.to_state([a * (1 - e), e, tilt, 1, 2, 0], twobody.GM_SUN).reshape(2, 3) @ axes).ravel()
    orbit = Orbit(start, 2451545.0, forces=replace(Forces.two_body(), oblateness=True))
    end = orbit.states(orbit.epoch + turns * 2 * np.pi * np.sqrt(a**3 / twobody.GM_SUN))
    turned = twobody.to_elements((end.reshape(2, 3) @ axes.T).ravel(), twobody.GM_SUN)[3] - 1
    assert turned == pytest.approx(-3 * np.pi * turns * j2 * (radius / (a * (1 - e * e))) ** 2 * np.cos(tilt), rel=1e-3)

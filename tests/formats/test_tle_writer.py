"""Written TLEs and OMMs, read by the package sgp4 itself."""

import io

import erfa
import numpy as np
import pytest

import corbit
from corbit import CorbitError, Forces, Orbit, Time
from corbit.predict import TLE

Satrec = pytest.importorskip("sgp4.api").Satrec
EPOCH = Time(2460000.3, scale="tdb")


def satellite(a=7000, e=0.001, i=51.6, drag=0.0, epoch=EPOCH, name="25544"):
    elements = {"a": a, "e": e, "i": i, "node": 30, "peri": 70, "M": 100}
    return Orbit.from_elements(epoch, center="earth", forces=Forces(drag_m2_kg=drag), name=name, **elements)


def written(orbit, format):
    corbit.write_orbits(orbit, text := io.StringIO(), format=format)
    return text.getvalue()


@pytest.mark.parametrize(
    ("shape", "km"),
    [({"a": 6730, "drag": 0.02}, 0.5), ({"e": 0, "i": 0}, 0.5), ({"i": 179}, 0.5), ({"a": 42164, "i": 0.05}, 5),
     ({"a": 26560, "e": 0.7, "i": 63.4}, 10)],
)  # fmt: skip
def test_sgp4_follows_the_orbit(shape, km):
    orbit = satellite(**shape)
    model = Satrec.twoline2rv(*written(orbit, "tle").splitlines())
    whole, part = np.full(50, model.jdsatepoch), model.jdsatepochF + np.linspace(0, 1, 50)
    icrf = erfa.trxp(erfa.rz(erfa.eqeq94(whole, part), erfa.pnm80(whole, part)), model.sgp4_array(whole, part)[1])
    misses = np.linalg.norm(icrf - orbit.states(Time(whole, part, scale="utc"))[:, :3], axis=1)
    assert model.satnum == 25544 and np.sqrt(np.mean(misses**2)) < km and (model.ndot > 0) == ("drag" in shape)


@pytest.mark.parametrize("format", ["tle", "omm"])
def test_elements_come_back_as_they_were_written(format):
    tle = TLE.from_orbit(satellite(drag=0.01), EPOCH + 1, launch="1998-067A")
    (again,) = corbit.read_orbits(io.StringIO(written(tle, format)))
    assert again.lines == tle.lines and again.lines[0][9:15] == "98067A"
    assert np.abs(again.states(EPOCH + 2) - tle.states(EPOCH + 2)).max() < 0.05


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: Orbit([1.5, 0, 0, 0, 0.015, 0], EPOCH), "about the Sun"),
        (lambda: Orbit([7000, 0, 0, 0, 9, 8], EPOCH, center="earth"), "escapes"),
        (lambda: satellite(a=5e5), "days"),
        (lambda: satellite(a=6500, drag=0.02), "two revolutions"),
        (lambda: satellite(epoch=EPOCH + 15000), "the year 2064"),
    ],
)
@pytest.mark.filterwarnings("ignore::corbit.CorbitWarning")
def test_what_no_tle_can_hold_is_refused(make, reason):
    with pytest.raises(CorbitError, match=reason):
        written(make(), "tle")


def test_the_command_refuses_with_status_1(run_cli, tmp_path):
    corbit.write_orbits(Orbit([1.5, 0, 0, 0, 0.015, 0], EPOCH), tmp_path / "asteroid.json")
    status, out, errors = run_cli("convert", tmp_path / "asteroid.json", "--format", "tle")
    assert (status, out) == (1, "") and "about the Sun" in errors

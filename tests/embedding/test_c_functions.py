"""Every C function, called through its capsule, against its Python twin and on bad input."""

import ctypes
import itertools
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from iod_skies import random_skies

import corbit
from corbit import Status, Time, capi, frames, iod, twobody
from corbit._base.constants import C_AU_PER_DAY, GM_SUN
from corbit.frames._transform import FRAMES

PXD = Path(corbit.__file__).with_name("capi.pxd").read_text("utf-8")
C = SimpleNamespace(**{name: int(number) for name, number in re.findall(r"^    (\w+) = (\d+)", PXD, re.MULTILINE)})
BODIES = ["sun", "mercury", "venus", "earth", "moon", "mars", "jupiter", "saturn", "uranus", "neptune", "pluto"]
STATE, ELEMENTS = [1.0, 0.2, -0.1, 0.1, 0.9, 0.3], [0.7, 0.4, 0.5, 1.0, 2.0, -0.8]
NEARBY, SITE, DATE = [5000.0, -3000, 4000, 2, 6, -1], [0.6, -1.9, 2.1], (2461000.5, 0.3)
TIME = Time(*DATE, scale="utc")

capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
capsule_address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def call(name, given, sizes):
    """The status and the results, of which `sizes` gives the lengths. Nothing may be written beyond them."""
    capsule = capi.__pyx_capi__[name]
    signature = capsule_name(capsule)
    kinds = signature.decode().removeprefix("int (").removesuffix(")").split(", ")
    types = [{"double": ctypes.c_double, "int": ctypes.c_int}.get(kind, ctypes.c_void_p) for kind in kinds]
    function = ctypes.CFUNCTYPE(ctypes.c_int, *types)(capsule_address(capsule, signature))
    inputs = [np.array(value, float) if np.ndim(value) else value for value in given]
    outputs = [
        np.full(size + 1, 77, np.intc if kind == "int *" else float)
        for size, kind in zip(sizes, kinds[len(given) :], strict=True)
    ]
    status = function(*(value.ctypes.data if np.ndim(value) else value for value in inputs + outputs))
    assert all(output[-1] == 77 for output in outputs)
    return Status(status), np.concatenate([output[:-1] for output in outputs])


def flat(results):
    return np.concatenate([np.ravel(part) for part in (results if isinstance(results, tuple) else [results])])


def twin(name, given, sizes, python=None):
    python = python or (lambda: getattr(twobody, name)(*given))
    return pytest.param(name, given, sizes, python, id=name)


R1, R2 = STATE[:3], [-0.4, 1.3, 0.5]
TWINS = [
    twin("eccentric_anomaly", (8.0, 0.7), [1]),
    twin("hyperbolic_anomaly", (8.0, 1.7), [1]),
    twin("parabolic_anomaly", (-3.0,), [1]),
    twin("time_from_pericenter", (1.1, 0.7, 1.2, 3.0), [1]),
    twin("true_anomaly_at", (1.1, 0.7, 1.2, 3.0), [1]),
    twin("to_state", (ELEMENTS, 2.0), [6]),
    twin("to_elements", (STATE, 2.0), [6]),
    twin("projective_matrix", (0.3, 1.0, 2.0), [9]),
    twin("propagate", (STATE, 3.0, 2.0), [6]),
    twin("propagate_with_matrix", (STATE, 3.0, 2.0), [6, 36],
         lambda: twobody.propagate(STATE, 3, 2, return_matrix=True)),
    twin("convert_anomaly", (2.0, 0.5, C.MEAN_ANOMALY, C.TRUE_ANOMALY), [1],
         lambda: twobody.convert_anomaly(2, 0.5, given="mean", wanted="true")),
    twin("convert_anomaly", (2.0, 1.5, C.ECCENTRIC_ANOMALY, C.MEAN_ANOMALY), [1], lambda: 1.5 * np.sinh(2) - 2),
    twin("lambert", (R1, R2, 2.0, 1.5, 0, 0, 0), [3, 3], lambda: twobody.lambert(R1, R2, 2, 1.5, prograde=False)),
    twin("lambert", (R1, R2, 30.0, 1.5, -1, 2, 8), [3, 3],
         lambda: twobody.lambert(R1, R2, 30, 1.5, revolutions=2, long_period=True)),
    twin("transform", (NEARBY, 6, C.TEME, C.HORIZONTAL, *DATE, C.UTC, SITE, C.EARTH), [6],
         lambda: frames.transform(NEARBY, "teme", "horizontal", time=TIME, site=SITE)),
    twin("sidereal_time", (*DATE, C.UTC, 5.5, 1, C.EARTH), [1], lambda: frames.sidereal_time(TIME, 5.5, apparent=True)),
    twin("to_spherical", (STATE, 6, 1), [6], lambda: frames.to_spherical(STATE, azimuth=True)),
    twin("from_spherical", ([4.0, 0.5, 2.0], 3, 0), [3], lambda: frames.from_spherical([4, 0.5, 2])),
    twin("to_geodetic", (NEARBY[:3], C.EARTH), [3], lambda: frames.to_geodetic(NEARBY[:3])),
    twin("from_geodetic", (SITE, C.MARS), [3], lambda: frames.from_geodetic(SITE, body="mars")),
    twin("refract", (0.1, 800.0, -5.0), [1], lambda: frames.refract(0.1, pressure_hpa=800, temperature_c=-5)),
    twin("unrefract", (0.1, 800.0, -5.0), [1], lambda: frames.unrefract(0.1, pressure_hpa=800, temperature_c=-5)),
]  # fmt: skip


def test_no_function_goes_untested():
    assert {case.id for case in TWINS} | {"gauss", "olbers"} == set(capi.__pyx_capi__)


@pytest.mark.parametrize(("name", "given", "sizes", "python"), TWINS)
def test_c_and_python_agree(name, given, sizes, python):
    status, found = call(name, given, sizes)
    assert status == Status.OK
    np.testing.assert_allclose(found, flat(python()), rtol=1e-13, atol=1e-15)


def spoiled(given):
    """The arguments with each of their floating-point numbers in turn made NaN."""
    for place, value in enumerate(given):
        if not isinstance(value, int):
            for index in np.ndindex(np.shape(value)):
                bad = np.array(value, float)
                bad[index] = np.nan
                yield (*given[:place], bad if bad.ndim else float(bad), *given[place + 1 :])


@pytest.mark.parametrize(("name", "given", "sizes", "python"), TWINS)
def test_nan_in_any_input_is_reported_and_fills_the_results(name, given, sizes, python):
    for bad in spoiled(given):
        status, found = call(name, bad, sizes)
        assert status == Status.NOT_FINITE, bad
        assert np.isnan(found).all()


@pytest.mark.parametrize(("name", "e"), [("gauss", (0, 0.6)), ("olbers", (1, 1))])
@pytest.mark.parametrize("c", [C_AU_PER_DAY, np.inf])
def test_first_orbits_are_those_of_python(name, e, c):
    _, skies = random_skies(3, 12, (0.5, 3), e, c=c)
    expected = getattr(iod, name)(*skies, light_time=bool(np.isfinite(c)))
    assert expected.count.sum() >= 12
    for row, count in enumerate(expected.count):
        status, found = call(name, (*skies.row(row), GM_SUN, c), [6 * C.MAX_ORBITS, 1])
        assert (status, found[-1]) == (Status.OK, count)
        np.testing.assert_allclose(found[: 6 * count], expected.state[row, :count].ravel(), rtol=1e-6, atol=1e-9)
        assert np.isnan(found[6 * count : -1]).all()


@pytest.mark.parametrize("name", ["gauss", "olbers"])
def test_first_orbits_refuse_bad_input(name):
    t, ra, dec, observer = random_skies(3, 1, (1, 2), (0, 0.5))[1].row(0)
    cases = [(bad, Status.NOT_FINITE) for bad in spoiled((t, ra, dec, observer, GM_SUN, C_AU_PER_DAY))] + [
        ((t[::-1], ra, dec, observer, GM_SUN, np.inf), Status.BAD_TIME),
        ((t, ra, dec + 40, observer, GM_SUN, np.inf), Status.OUT_OF_RANGE),
        ((t, ra, dec, observer, 0.0, np.inf), Status.BAD_MU),
        ((t, ra, dec, observer, GM_SUN, 0.0), Status.OUT_OF_RANGE),
    ]
    if name == "gauss":
        cases.append(((t, ra, 0 * dec, observer, GM_SUN, np.inf), Status.GREAT_CIRCLE))
    for given, expected in cases:
        status, found = call(name, given, [6 * C.MAX_ORBITS, 1])
        assert (status, found[-1]) == (expected, 0)
        assert np.isnan(found[:-1]).all()


def test_every_frame_scale_and_body_has_the_number_that_the_pxd_gives_it():
    choices = [
        *((source, target, "utc", "earth") for source, target in itertools.product(FRAMES, FRAMES)),
        *(("equatorial", "geographic", scale, "earth") for scale in ("ut1", "tai", "tt", "tdb")),
        *(("ecliptic", "horizontal", "tdb", body) for body in BODIES),
    ]
    for source, target, scale, body in choices:
        numbers = [getattr(C, word.upper()) for word in (source, target, scale, body)]
        status, found = call("transform", (NEARBY, 6, *numbers[:2], *DATE, numbers[2], SITE, numbers[3]), [6])
        assert status == Status.OK
        expected = frames.transform(NEARBY, source, target, time=Time(*DATE, scale=scale), site=SITE, body=body)
        np.testing.assert_allclose(found, expected, rtol=1e-13, atol=1e-10)


@pytest.mark.parametrize("jd", [2461000.5, 2300000.5])
def test_a_position_needs_no_site_away_from_one(jd):
    status, found = call("transform", (R1, 3, C.EQUATORIAL, C.TRUE_OF_DATE, jd, 0.0, C.TT, None, C.EARTH), [3])
    assert status == Status.OK
    np.testing.assert_allclose(found, frames.transform(R1, "equatorial", "true_of_date", time=Time(jd, scale="tt")))


@pytest.mark.parametrize(
    ("name", "given", "size"),
    [
        ("convert_anomaly", (1.0, 0.5, 3, 0), 1),
        ("convert_anomaly", (1.0, 0.5, 0, -1), 1),
        ("transform", (R1, 3, -1, 0, *DATE, C.TT, SITE, C.EARTH), 3),
        ("transform", (R1, 3, 0, 10, *DATE, C.TT, SITE, C.EARTH), 3),
        ("transform", (R1, 3, 0, C.GEOGRAPHIC, *DATE, 5, SITE, C.EARTH), 3),
        ("transform", (R1, 3, 0, C.GEOGRAPHIC, *DATE, C.TT, SITE, 0), 3),
        ("transform", (R1, 3, 0, C.GEOGRAPHIC, 1e300, 0.0, C.UT1, SITE, C.EARTH), 3),
        ("transform", (R1, 3, 0, C.HORIZONTAL, *DATE, C.TT, None, C.EARTH), 3),
        ("transform", (R1, 3, 0, C.HORIZONTAL, *DATE, C.TT, [35.0, 10, 0], C.EARTH), 3),
        ("transform", (R1, 3, 0, C.TEME, *DATE, C.TT, SITE, C.MARS), 3),
        ("transform", (R1, 7, 0, 1, *DATE, C.TT, SITE, C.EARTH), 0),
        ("sidereal_time", (*DATE, -1, 0.0, 0, C.EARTH), 1),
        ("sidereal_time", (*DATE, C.TT, 0.0, 0, 3), 1),
        ("to_spherical", (R1, 2, 0), 0),
        ("from_spherical", (R1, 9, 0), 0),
        ("to_geodetic", (R1, 0), 3),
        ("from_geodetic", (SITE, 400), 3),
    ],
)
def test_an_impossible_choice_is_out_of_range(name, given, size):
    status, found = call(name, given, [size])
    assert status == Status.OUT_OF_RANGE
    assert np.isnan(found).all()

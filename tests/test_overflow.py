"""No kernel calls a row OK whose numbers have overflowed."""

import numpy as np
import pytest

from corbit import Site, Status, Time, frames, iod, twobody

ROWS = 20_000
TIME, SITE = Time(2461000.5, scale="utc"), Site(10, 20, 30)
FRAMES = ("ecliptic", "true_of_date", "teme", "fk4", "geographic", "horizontal", "topocentric")
ONE, VECTOR, STATE = (), (3,), (6,)


def case(function, *shapes, **options):
    return pytest.param(
        function, shapes, options, id="-".join(map(str, [function.__name__, *shapes, *options.values()]))
    )


def transform(vectors, **options):
    return frames.transform(vectors, time=TIME, site=SITE, **options)


def azimuth_elevation(position, **options):
    return frames.azimuth_elevation(position, TIME, SITE, **options)


def sidereal_time(longitude, **options):
    return frames.sidereal_time(TIME, longitude, **options)


def gauss_constants(inclination, node, peri, obliquity, **options):
    return twobody.gauss_constants(inclination, node, peri, obliquity=obliquity, **options)


def opposite_positions(*given, **options):
    p, e, _, status = iod.opposite_positions(*given, **options)  # a parabola's a is rightly infinite
    return p, e, status


ANOMALIES = ("mean", "eccentric", "true")
CASES = [
    case(twobody.eccentric_anomaly, ONE, ONE),
    case(twobody.hyperbolic_anomaly, ONE, ONE),
    case(twobody.parabolic_anomaly, ONE),
    *(case(twobody.convert_anomaly, ONE, ONE, given=a, wanted=b) for a in ANOMALIES for b in ANOMALIES),
    case(twobody.time_from_pericenter, ONE, ONE, ONE, ONE),
    case(twobody.true_anomaly_at, ONE, ONE, ONE, ONE),
    *(
        case(function, STATE, ONE, form=form)
        for function in (twobody.to_state, twobody.to_elements)
        for form in ("universal", "keplerian", "cometary", "energy")
    ),
    case(twobody.propagate, STATE, ONE, ONE),
    case(twobody.propagate, STATE, ONE, ONE, return_matrix=True),
    case(twobody.lambert, VECTOR, VECTOR, ONE, ONE),
    case(twobody.element_partials, STATE, ONE),
    case(twobody.eckert_brouwer_partials, STATE, ONE, ONE),
    *(case(twobody.parabolic_partials, (5,), ONE, method=method) for method in ("subbotin", "kulikov")),
    case(twobody.projective_matrix, ONE, ONE, ONE),
    case(gauss_constants, ONE, ONE, ONE, ONE),
    *(
        case(function, shape)
        for function in (frames.to_spherical, frames.from_spherical, frames.to_geodetic, frames.from_geodetic)
        for shape in (VECTOR, STATE)
    ),
    *(case(f, shape, ONE, ONE, ONE) for f in (frames.to_orbital, frames.from_orbital) for shape in (VECTOR, STATE)),
    *(case(transform, shape, source="equatorial", target=frame) for frame in FRAMES for shape in (VECTOR, STATE)),
    *(case(transform, STATE, source=frame, target="equatorial") for frame in FRAMES),
    case(azimuth_elevation, VECTOR),
    case(sidereal_time, ONE),
    case(frames.refract, ONE),
    case(frames.unrefract, ONE),
    case(iod.sector_ratio, VECTOR, VECTOR, ONE),
    case(iod.orbit_from_positions, VECTOR, VECTOR, ONE),
    case(iod.banachiewicz, VECTOR, VECTOR, ONE),
    case(iod.orbit_from_parameter, VECTOR, VECTOR, ONE, ONE),
    case(opposite_positions, VECTOR, VECTOR, ONE),
]


def extreme(generator, shape):
    """Ordinary numbers, of which some are as large or as small as doubles go."""
    size = (ROWS, *shape)
    near_the_end = generator.choice([1, -1], size) * generator.choice([308.25, 307, 300, 200, 160, 150, 100], size)
    share = generator.choice([0.1, 0.4, 1], (ROWS, *[1] * len(shape)))
    powers = np.where(generator.random(size) < share, near_the_end, generator.uniform(-1, 0.3, size))
    return generator.choice([1, 1, -1], size) * generator.uniform(0.5, 1, size) * 10.0**powers


def arrays_of(result):
    names = ("state", "eta", "p", "elements", "matrix", "times")
    found = result if isinstance(result, tuple) and not hasattr(result, "_fields") else [result]
    return [getattr(each, name) for each in found for name in names if hasattr(each, name)] or found


@pytest.mark.parametrize(("function", "shapes", "options"), CASES)
def test_a_row_that_is_ok_is_finite(function, shapes, options):
    generator = np.random.default_rng(1)
    given = [extreme(generator, shape) for shape in shapes]
    *results, status = function(*given, **options, on_error="nan", return_status=True)
    is_ok = status == Status.OK
    for array in arrays_of(results[0] if len(results) == 1 else tuple(results)):
        is_wrong = is_ok & ~np.isfinite(array).reshape(ROWS, -1).all(axis=1)
        assert not is_wrong.any(), ([each[is_wrong][0].tolist() for each in given], array[is_wrong][0].tolist())

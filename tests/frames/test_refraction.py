import erfa
import numpy as np
import pytest

from corbit import InputError, frames

EARTH_M = 6378120.0
GRAVITY_OVER_GAS = 9.784 * 28.9644 / 8314.32  # kelvin a meter
LAPSE = 0.0065  # kelvin a meter, up to 11 km


def index(height, pressure_hpa, kelvin):
    temperature = kelvin - LAPSE * np.minimum(height, 11000)
    density = (temperature / kelvin) ** (GRAVITY_OVER_GAS / LAPSE - 1)
    density *= np.exp(-GRAVITY_OVER_GAS * np.maximum(height - 11000, 0) / temperature)
    return 1 + 7.8937e-5 * pressure_hpa / kelvin * density


def bending(elevation, pressure_hpa=1010.0, kelvin=283.15):
    """The bending of a ray that arrives at this elevation, by integration through a standard atmosphere."""
    edges = 80000 * np.linspace(0, 1, 4001) ** 2
    middles = 80000 * ((np.arange(4000) + 0.5) / 4000) ** 2
    invariant = index(0.0, pressure_hpa, kelvin) * EARTH_M * np.cos(elevation)
    sine = invariant / (index(middles, pressure_hpa, kelvin) * (EARTH_M + middles))
    return -np.sum(sine / np.sqrt(1 - sine**2) * np.diff(np.log(index(edges, pressure_hpa, kelvin))))


@pytest.mark.parametrize(("degrees", "arcsec"), [(0, 2.5), (0.6, 2), (2.1, 1), (5.1, 0.3), (15, 0.1), (45, 0.05)])
def test_refraction_follows_a_traced_ray(degrees, arcsec):
    seen = np.radians(degrees)
    assert seen - frames.unrefract(seen) == pytest.approx(bending(seen), abs=arcsec * erfa.DAS2R)


@pytest.mark.parametrize(("pressure", "temperature"), [(1010, 10), (615, 0), (1030, -30), (990, 35)])
def test_refraction_agrees_with_erfa_above_20_degrees(pressure, temperature):
    seen = np.radians(np.arange(20, 91))
    a, b = erfa.refco(pressure, temperature, 0, 0.574)
    airless = frames.unrefract(seen, pressure_hpa=pressure, temperature_c=temperature)
    assert seen - airless == pytest.approx(a / np.tan(seen) + b / np.tan(seen) ** 3, abs=0.5 * erfa.DAS2R)


@pytest.mark.parametrize(("pressure", "temperature"), [(1010, 10), (0, 0), (1200, -100)])
def test_the_two_directions_are_inverse_and_monotonic(pressure, temperature):
    weather = {"pressure_hpa": pressure, "temperature_c": temperature}
    airless = np.radians(np.unique(np.append(np.linspace(-90, 90, 181), np.arange(-6000, 2000) / 1000)))
    seen = frames.refract(airless, **weather)
    assert (np.diff(seen) > 0).all() and (seen >= airless).all()
    assert np.abs(frames.unrefract(seen, **weather) - airless).max() < 1e-15


@pytest.mark.parametrize("function", [frames.refract, frames.unrefract])
@pytest.mark.parametrize("row", [(30, 1010, 10), (np.nan, 1010, 10), (0.5, 101325, 10), (0.5, 1010, 283)])
def test_the_wrong_units_are_refused(function, row):
    with pytest.raises(InputError):
        function(row[0], pressure_hpa=row[1], temperature_c=row[2])

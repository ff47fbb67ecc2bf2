import numpy as np
import pytest

from corbit import InputError, Orbit, Time, fit, plot, read_orbits, write_orbits
from corbit.astrometry import Observations
from corbit.predict import Magnitudes

TRUTH = Orbit.from_elements("2026-01-01", a=2.5, e=0.2, i=12, node=80, peri=20, M=10, magnitudes=Magnitudes(h=15))


def simulated(count):
    times, random = Time.parse("2026-01-01") + np.linspace(0, 80, count), np.random.default_rng(0)
    seen = TRUTH.ephemeris(times, "568")
    dec = seen.dec_deg + random.normal(0, 0.2 / 3600, count) + (np.arange(count) == 7) / 60
    ra = seen.ra_deg + random.normal(0, 0.2 / 3600, count)
    return Observations(times, name="2026 AA1", site="568", ra_deg=ra, dec_deg=dec, mag=seen.magnitude, band="V")


def test_residuals_are_drawn_and_a_blunder_stays_at_the_edge(tmp_path):
    result = fit(simulated(30))
    axes = plot.residuals(result, tmp_path / "residuals.png").axes[1]
    used = next(line for line in axes.lines if line.get_label() == "568")
    assert np.array_equal(used.get_ydata(), np.delete(result.residuals.dec_arcsec, 7))
    (blunder,) = (line for line in axes.lines if line.get_marker() == "^" and len(line.get_ydata()))
    assert 0 < blunder.get_ydata()[0] < axes.get_ylim()[1] < 2
    assert (tmp_path / "residuals.png").stat().st_size > 5000


@pytest.mark.filterwarnings("ignore::corbit.CorbitWarning")
@pytest.mark.parametrize("format", ["json", "csv", "mpcorb"])
def test_fits_are_saved_and_a_failed_one_has_no_plot_or_orbit(format, tmp_path):
    good, failed = fit(simulated(30)), fit(simulated(1))
    with pytest.raises(InputError, match="no residuals"):
        plot.residuals(failed)
    write_orbits([failed, good], tmp_path / "fits", format=format)
    (orbit,) = read_orbits(tmp_path / "fits")
    assert orbit.states(good.orbit.epoch) == pytest.approx(good.orbit.state, abs=1e-6)
    assert (orbit == good.orbit) == (format == "json")
    if format == "mpcorb":
        row = (tmp_path / "fits").read_text()
        assert (row[117:122], row[127:136], row[194:202]) == ("   29", "  80 days", "20260322")
    assert orbit.magnitudes.h == pytest.approx(15, abs=0.01)

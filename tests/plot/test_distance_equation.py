import numpy as np
import pytest
from iod_skies import circling, three_parabolas

from corbit import InputError, iod, plot

pytest.importorskip("matplotlib")


def marked(axes):
    return [line.get_xdata()[0] for line in axes.lines if line.get_marker() == "o" and len(line.get_xdata()) == 1]


@pytest.mark.parametrize(("method", "panels"), [("gauss", 1), ("olbers", 2)])
def test_every_root_is_marked_in_view_where_the_curve_crosses(method, panels):
    figure = plot.distance_equation(iod.explain(*three_parabolas()[1], method=method))
    axes = figure.axes[0]
    rho, value = axes.lines[0].get_data()
    crossings = rho[1:][value[1:] * value[:-1] < 0]
    assert len(figure.axes) == panels and len(crossings) == 3
    np.testing.assert_allclose(marked(axes), crossings, atol=0.01)


def test_a_great_circle_has_no_equation_to_draw():
    t = np.array([-1.0, 0, 1])
    sky = t, [1, 1.01, 1.02], [0, 0, 0], circling(0, t)
    with pytest.raises(InputError, match="great circle"):
        plot.distance_equation(iod.explain(*sky))
    assert len(plot.distance_equation(iod.explain(*sky, method="olbers")).axes) == 1

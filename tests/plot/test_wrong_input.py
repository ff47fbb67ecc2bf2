from dataclasses import replace

import pytest
from made_up_satellites import tle
from simulated import random_case

from corbit import Fit, InputError, fit, plot


@pytest.mark.parametrize("draw", [plot.residuals, plot.sky_track, plot.passes])
def test_the_wrong_kind_of_object_is_refused_in_words(draw):
    with pytest.raises(InputError, match=r"takes the result of .* type TLE"):
        draw(tle())


def test_fits_without_a_name_or_residuals():
    result = replace(fit(random_case(1).observations), name="")
    assert plot.residuals(result).get_suptitle().startswith("Observed")
    with pytest.raises(InputError, match="a saved fit has none"):
        plot.residuals(Fit.from_dict(result.as_dict()))

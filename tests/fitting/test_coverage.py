"""Later true positions against radius95, where errors and forces are not as the fitter assumes.

benchmarks/honesty.py does the same with enough campaigns for exact figures.
"""

import pytest
from unruly_campaigns import TROUBLES, recover, score

pytestmark = pytest.mark.filterwarnings("ignore::corbit.CorbitWarning")


def test_regions_hold_the_truth_and_are_not_much_too_wide():
    outcomes = {trouble: [recover(seed, trouble) for seed in range(50)] for trouble in TROUBLES}
    for trouble, each in outcomes.items():
        assert score(each).inside >= 0.76, trouble
    total = score([outcome for each in outcomes.values() for outcome in each])
    assert total.found >= 0.98 and total.ok >= 0.7
    assert total.inside >= 0.9 and total.needed >= 0.65 and total.misled <= 0.01

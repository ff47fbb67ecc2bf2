"""What one fit leaves for the next, its checked options and its working memory, changes no result."""

from concurrent.futures import ThreadPoolExecutor

import pytest
import simulated

import corbit
from corbit.fitting._run import engine

pytestmark = pytest.mark.filterwarnings("ignore::corbit.CorbitWarning")
TABLES = [simulated.random_case(seed, arc_days=(2, 400)).observations for seed in range(10)]
OPTIONS = [{}, {"seed": 3}, {"reject_chi2": None}, {"forces": corbit.Forces.two_body()}]


def test_a_fit_is_the_same_after_any_other():
    def fit(case):
        return corbit.fit(case[0], **case[1]).as_dict()

    def afresh(case):
        engine._idle.clear()
        return fit(case)

    cases = [(table, options) for options in OPTIONS for table in TABLES]
    expected = list(map(afresh, cases))
    assert list(map(fit, cases[::-1])) == expected[::-1]
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(fit, cases)) == expected


def test_an_option_is_not_taken_for_an_equal_one_of_another_type():
    corbit.fit(TABLES[0], seed=1)
    with pytest.raises(corbit.InputError, match="seed"):
        corbit.fit(TABLES[0], seed=1.0)


def test_results_outlive_the_memory_that_made_them():
    first = corbit.fit(TABLES[0])
    before = first.as_dict(), first.residuals.chi2.tolist()
    corbit.fit(TABLES[1])
    assert (first.as_dict(), first.residuals.chi2.tolist()) == before

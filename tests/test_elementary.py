"""The inline functions of elementary.pxd, compiled into a small module and compared with mpmath."""

import importlib
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from conic_truth import log_uniform, mp, signed, ulps

SOURCE = """
from corbit._base cimport elementary as e

def evaluate(double x, double y):
    cdef double sine, cosine
    e.sin_cos(x, &sine, &cosine)
    return sine, cosine, e.arctan2(y, x), e.logarithm(x), e.arcsinh(x), e.exponential(x)
"""
CASES = {  # in the order of `evaluate`: the truth, and the range of |x|
    "sin": (lambda x, y: mp.sin(x), 1e-3, 1e6),
    "cos": (lambda x, y: mp.cos(x), 1e-3, 1e6),
    "arctan2": (lambda x, y: mp.atan2(y, x), 1e-3, 1e3),
    "logarithm": (lambda x, y: mp.log(x), 1e-4, 1e4),
    "arcsinh": (lambda x, y: mp.asinh(x), 1e-9, 1e9),
    "exponential": (lambda x, y: mp.exp(x), 1e-3, 700),
}


@pytest.fixture(scope="module")
def evaluate(tmp_path_factory):
    folder = tmp_path_factory.mktemp("elementary")
    (folder / "probe.pyx").write_text(SOURCE)
    root = str(Path(__file__).parents[1])
    modules = f"Cython.Build.cythonize('probe.pyx', include_path=[{root!r}])"
    script = f"import setuptools, Cython.Build; setuptools.setup(ext_modules={modules})"
    subprocess.run([sys.executable, "-c", script, "-q", "build_ext", "--inplace"], cwd=folder, check=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        return importlib.import_module("probe").evaluate


@pytest.mark.parametrize("name", CASES)
def test_each_function_is_good_to_a_few_ulp(evaluate, name):
    truth, low, high = CASES[name]
    rng = np.random.default_rng(0)
    x, y = log_uniform(rng, low, high, 1000), rng.normal(size=1000)
    x = x if name == "logarithm" else signed(rng, x)
    found = np.array(list(map(evaluate, x, y)))[:, list(CASES).index(name)]
    assert ulps(found, list(map(truth, x, y))).max() <= 3


def test_arctan2_is_exact_along_the_axes_and_diagonals(evaluate):
    for x in (-1.0, 0.0, 1.0):
        for y in (-1.0, -0.0, 0.0, 1.0):
            assert evaluate(x, y)[2] == math.atan2(y, x)
    assert evaluate(-0.0, 0.0)[2] == 0

"""Builds the examples of docs/embedding.md as a user would, and runs them."""

import importlib.util
import json
import re
from pathlib import Path

import numpy as np
import pytest
from fresh_python import run_python
from manual import ROOT, blocks

import corbit
import corbit.capi

EXAMPLES = blocks(ROOT / "docs" / "embedding.md")
PXD = Path(corbit.__file__).with_name("capi.pxd").read_text("utf-8")
FUNCTIONS = re.findall(r"^cdef int (\w+)", PXD, re.MULTILINE)
CONSTANTS = {name: int(number) for name, number in re.findall(r"^    (\w+) = (\d+)", PXD, re.MULTILINE)}

SETUP = """
import os, sys
from Cython.Build import cythonize
from setuptools import Extension, setup
import corbit

checkout = [os.path.dirname(corbit.__path__[0])]
strict = [] if sys.platform == "win32" else ["-Wall", "-Wpedantic", "-Werror"]
quick = [] if sys.platform == "win32" else ["-O0", "-g0"]
setup(ext_modules=[
    *cythonize([Extension("*", ["*.pyx"], extra_compile_args=quick)], include_path=checkout, language_level=3),
    Extension("transfers", ["transfers.c"], include_dirs=[corbit.get_include()], extra_compile_args=strict),
])
"""


def example(language, marker=""):
    (text,) = (text for kind, _, text in EXAMPLES if kind == language and marker in text)
    return text


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("downstream")
    # Cython checks a function's signature at import only if the module uses it, so this one uses them all.
    every_function = ", ".join(f"<size_t> capi.{name}" for name in FUNCTIONS)
    (folder / "distances.pyx").write_text(example("cython") + f"\nADDRESSES = [{every_function}]\n")
    (folder / "transfers.c").write_text(example("c"))
    (folder / "setup.py").write_text(SETUP)
    run_python("setup.py", "build_ext", "--inplace", cwd=folder)
    return folder


def evaluate(folder, expression):
    code = f"import json, numpy as np, distances, transfers; print(json.dumps({expression}))"
    return run_python("-c", code, cwd=folder, check=False)


def test_a_cython_module_propagates(built):
    # From pericenter at 1 with e = 0.44, half a period leads to apocenter.
    a = 1 / (1 - 0.44)
    call = f"distances.farthest(np.array([1, 0, 0, 0, 1.2, 0]), np.linspace(0, {np.pi * a**1.5}, 9), 1)"
    distance, addresses = json.loads(evaluate(built, f"[{call}, distances.ADDRESSES]").stdout)
    assert distance == pytest.approx(a * 1.44, rel=1e-14)
    assert len(set(addresses)) == len(corbit.capi.__pyx_capi__)
    assert "ValueError: mu is not positive" in evaluate(built, "distances.farthest(np.ones(6), np.ones(1), -1)").stderr


def test_a_c_extension_solves_lamberts_problem(built):
    quarter_circle = evaluate(built, "transfers.departure((1, 0, 0), (0, 1, 0), np.pi / 2, 1)")
    assert json.loads(quarter_circle.stdout) == pytest.approx([0, 1, 0], abs=1e-14)
    assert "no transfer (status 7)" in evaluate(built, "transfers.departure((1, 0, 0), (0, 1, 0), -1, 1)").stderr


def test_the_header_names_a_function_that_an_older_corbit_lacks(built):
    code = "import corbit.capi; del corbit.capi.__pyx_capi__['olbers']; import transfers"
    failed = run_python("-c", code, cwd=built, check=False)
    assert "ImportError: the installed corbit has no C function olbers" in failed.stderr


@pytest.mark.skipif(not importlib.util.find_spec("numba"), reason="numba is not installed")
def test_a_numba_function_solves_keplers_equation():
    names = {}
    exec(example("python", "numba"), names)
    anomalies = np.linspace(-7, 7, 50)
    found = names["radii"](anomalies - 0.6 * np.sin(anomalies), 3.0, 0.6)
    np.testing.assert_allclose(found, 3 * (1 - 0.6 * np.cos(anomalies)), rtol=1e-14)
    with pytest.raises(ValueError, match="not an ellipse"):
        names["radii"](anomalies, 3.0, 1.5)


def test_the_header_declares_what_the_pxd_does():
    def arguments(text):
        return re.sub(r"[\s\\]", "", text).replace("bint", "int").rstrip(",")

    header = Path(corbit.get_include(), "corbit.h").read_text("utf-8")
    in_header = {name: arguments(text) for name, text in re.findall(r"F\((\w+), \(([^)]*)\)", header)}
    assert in_header == {name: arguments(text) for name, text in re.findall(r"cdef int (\w+)\(([^)]*)\)", PXD)}
    assert {name: int(number) for name, number in re.findall(r"CORBIT_(\w+) = (\d+)", header)} == CONSTANTS


def test_the_pxd_stands_alone_and_lists_every_export():
    code = re.sub("#.*", "", PXD)
    assert not re.search(r"\b(cimport|include|class|struct)\b", code)
    assert code.count("noexcept nogil") == len(FUNCTIONS)
    assert set(FUNCTIONS) == set(corbit.capi.__pyx_capi__)
    page = (ROOT / "docs" / "embedding.md").read_text("utf-8")
    assert [name for name in FUNCTIONS if f"`{name}`" not in page] == []


def test_the_statuses_are_those_of_python():
    statuses = {status.name: status.value for status in corbit.Status if status <= corbit.Status.GREAT_CIRCLE}
    assert statuses.items() <= CONSTANTS.items()

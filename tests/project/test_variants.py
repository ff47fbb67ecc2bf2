"""One run of pytest covers every instruction set that the processor has."""

import json
import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest
from fresh_python import run_python
from manual import ROOT

from corbit._base import simd

TUNED = [
    path.relative_to(ROOT).with_suffix("").parts
    for path in sorted((ROOT / "corbit").rglob("*.pyx"))
    if path.read_text("utf-8").startswith("# corbit: tuned")
]
OTHERS = [variant for variant in simd.AVAILABLE if variant != simd.ACTIVE]


def test_every_folder_with_a_tuned_module_looks_for_its_variants():
    for folder in {ROOT.joinpath(*parts[:-1]) for parts in TUNED}:
        assert "tuned_path(__path__)" in (folder / "__init__.py").read_text("utf-8"), folder


def test_no_mark_is_out_of_place():
    marked = [path for path in (ROOT / "corbit").rglob("*.p[yx][xd]") if "# corbit: tuned" in path.read_text("utf-8")]
    assert len(marked) == len(TUNED), "the mark counts only as the first line of a .pyx"


@pytest.mark.parametrize("variant", simd.AVAILABLE)
def test_the_variant_asked_for_is_the_one_loaded(variant):
    names = [".".join(parts) for parts in TUNED]
    code = f"import importlib, json; print(json.dumps([importlib.import_module(name).__file__ for name in {names}]))"
    folders = [Path(file).parent.name for file in json.loads(run_python("-c", code, CORBIT_SIMD=variant).stdout)]
    assert folders
    assert folders == [parts[-2] if variant == "baseline" else f"_{variant}" for parts in TUNED]


@pytest.mark.skipif((sys.platform, platform.machine()) != ("linux", "x86_64"), reason="reads Linux's x86-64 flags")
def test_the_widest_variant_that_the_processor_has_is_the_default():
    flags = set(Path("/proc/cpuinfo").read_text().split())
    avx2 = {"avx2", "fma"} <= flags
    avx512 = avx2 and {"avx512f", "avx512dq", "avx512vl", "avx512bw"} <= flags
    default = run_python("-c", "from corbit._base import simd; print(simd.ACTIVE)", CORBIT_SIMD="").stdout.strip()
    assert default == ("avx512" if avx512 else "avx2" if avx2 else "baseline")


@pytest.mark.parametrize("variant", sorted({"sse9", "avx2", "avx512"} - set(simd.AVAILABLE)))
def test_a_variant_that_cannot_run_is_refused_in_one_line(variant):
    done = run_python("-m", "corbit", "info", check=False, CORBIT_SIMD=variant)
    assert done.returncode == 2
    (line,) = done.stderr.splitlines()
    assert f"CORBIT_SIMD is '{variant}'" in line
    assert "baseline" in line


@pytest.fixture(scope="module")
def reruns(tmp_path_factory):
    """The tests of each package that has a tuned module, under each of the other variants at once."""
    folders = sorted({str(ROOT / "tests" / parts[1]) for parts in TUNED if parts[1] != "_base"})
    runs = {}
    for variant in OTHERS:
        place = tmp_path_factory.mktemp(variant)
        command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", f"--basetemp={place / 'tmp'}"]
        environment = os.environ | {"CORBIT_SIMD": variant}
        if environment.get("CORBIT_DATA"):
            environment["CORBIT_DATA"] = os.path.abspath(environment["CORBIT_DATA"])
        with (place / "log").open("w") as log:
            process = subprocess.Popen([*command, *folders], cwd=place, env=environment, stdout=log, stderr=log)
        runs[variant] = process, place / "log"
    yield runs
    for process, _ in runs.values():
        process.kill()
        process.wait()


@pytest.mark.parametrize("variant", OTHERS)
def test_the_tuned_packages_pass_their_tests_in_the_other_variants(variant, reruns):
    process, log = reruns[variant]
    assert process.wait(timeout=3600) == 0, log.read_text()[-6000:]

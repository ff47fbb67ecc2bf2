"""Builds every .pyx under corbit/, and the tuned ones once more for each instruction set."""

import multiprocessing
import os
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

TUNED_MARK = "# corbit: tuned"
GENERATED = Path("build", "cython")
JOBS = os.cpu_count() or 1
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")
PLATFORM = sysconfig.get_platform()
MSVC = PLATFORM.startswith("win")

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": bool(os.environ.get("CORBIT_BOUNDSCHECK")),
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "cpow": True,
    "auto_pickle": False,
    "freethreading_compatible": True,
}

# Contraction is off so that a row gets the same bits in a vector lane as in scalar code;
# kernels ask for fused operations by name, with mul_add.
GCC_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off", "-fno-wrapv"]
FLAGS = ["/O2", "/fp:precise"] if MSVC else GCC_FLAGS


def variant_flags() -> dict[str, list[str]]:
    """The instruction sets to build beyond the baseline, which on arm64 already has NEON.

    Intel Macs keep the baseline: RapidFuzz, which chooses at import as corbit does, had crashes there with AVX2.
    """
    if PLATFORM == "win-amd64":
        return {"avx2": ["/arch:AVX2"]}
    if PLATFORM == "linux-x86_64":
        avx2 = ["-mavx2", "-mfma"]
        avx512 = ["-mavx512f", "-mavx512dq", "-mavx512vl", "-mavx512bw", "-mprefer-vector-width=512"]
        return {"avx2": avx2, "avx512": avx2 + avx512}
    return {}


def extension(name: str, source: Path) -> Extension:
    return Extension(
        name,
        [source.as_posix()],
        include_dirs=["."],
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else [],
        extra_compile_args=list(FLAGS),
        py_limited_api=STABLE_ABI,
    )


def variant_of(baseline: Extension, variant: str, flags: list[str]) -> Extension:
    """The same C, built into a subfolder that corbit._base.simd puts first on the package's path."""
    package, _, module = baseline.name.rpartition(".")
    generated = Path(baseline.sources[0])
    # A source of its own gives each variant an object file of its own.
    source = generated.with_name(f"{module}_{variant}.c")
    if not source.exists():
        source.write_text(f'#include "{generated.name}"\n')
    tuned = deepcopy(baseline)
    tuned.name = f"{package}._{variant}.{module}"
    tuned.sources = [source.as_posix()]
    tuned.depends = [*baseline.depends, generated.as_posix()]
    tuned.extra_compile_args = FLAGS + flags
    return tuned


def extensions() -> list[Extension]:
    sources = {".".join(path.with_suffix("").parts): path for path in sorted(Path("corbit").rglob("*.pyx"))}
    utility = extension("corbit._cyutility", Path("corbit", "_cyutility.c"))
    modules: list[Extension] = cythonize(
        [utility, *(extension(name, path) for name, path in sources.items())],
        build_dir=str(GENERATED),
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=utility.name,
        cache=os.environ.get("CYTHON_CACHE_DIR", False),
        # Workers that are not forked would each run the build front end's script again.
        nthreads=JOBS if multiprocessing.get_start_method() == "fork" else 0,
    )
    tuned = {name for name, path in sources.items() if path.read_text("utf-8").startswith(TUNED_MARK)}
    return modules + [
        variant_of(module, variant, flags)
        for module in modules
        if module.name in tuned
        for variant, flags in variant_flags().items()
    ]


class BuildVariants(build_ext):
    """Compiles on every core, and looks after the variants' folders in an in-place build."""

    def build_extensions(self) -> None:
        self.check_extensions_list(self.extensions)
        with ThreadPoolExecutor(1 if MSVC else JOBS) as pool:
            list(pool.map(self.build_extension, self.extensions))

    def copy_extensions_to_source(self) -> None:
        wanted = {Path(self.get_ext_filename(module.name)) for module in self.extensions}
        for path in wanted:
            path.parent.mkdir(exist_ok=True)
        # What is left of a module that has moved, or is no longer tuned, would be imported in place of the new one.
        suffix = self.get_ext_filename("corbit._cyutility").partition("_cyutility")[2]
        for path in {*Path("corbit").rglob(f"*{suffix}"), *Path("corbit").glob("**/_avx*/*.*")} - wanted:
            path.unlink()
        super().copy_extensions_to_source()


setup(
    ext_modules=extensions(),
    cmdclass={"build_ext": BuildVariants},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if STABLE_ABI else {},
)

"""Feeds damaged input to compiled code that is built with AddressSanitizer and UndefinedBehaviorSanitizer.

python tools/fuzz.py TARGET [SECONDS [FIRST_SEED]]    # on Linux with gcc, after an in-place build

The targets are readers, orbits, libraries, spk and fits. A run fails if it takes over 2 GB, or a seed over a minute.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
# For each target, the modules to instrument and the code that tries one seed.
TARGETS = {
    "readers": (("formats/**/*.c", "astrometry/_packed.c"), "import observation_samples as m; m.fuzz(seed, 1000)"),
    "orbits": (("astrometry/_packed.c",), "import orbit_samples as m; m.fuzz(seed, 1000)"),
    "libraries": (("formats/**/*.c",), "import library_samples as m; m.fuzz(seed, 200)"),
    "spk": (("dynamics/_*.c",), "import spk_files as m; m.fuzz(Path.cwd(), seed, 100)"),
    "fits": (
        ("fitting/**/*.c", "dynamics/_*.c", "astrometry/_model.c"),
        "import hostile_arcs as m; m.fit_spoiled(seed)",
    ),
}
FLAGS = [
    "-O1",
    "-g",
    "-fsanitize=address,undefined,float-cast-overflow",
    "-fno-sanitize-recover=all",
    "-shared",
    "-fPIC",
]
RUN = """
import faulthandler, signal, sys, time
from pathlib import Path
faulthandler.register(signal.SIGPROF, chain=True)
start, seed = time.process_time(), int(sys.argv[3])
while time.process_time() - start < float(sys.argv[2]):
    print("seed", seed, end="\\r", flush=True)
    signal.setitimer(signal.ITIMER_PROF, 60)
    exec(sys.argv[1])
    seed += 1
print(f"no fault with the seeds from {sys.argv[3]} to {seed - 1}")
"""


def main(folder: Path, target: str, seconds: str = "60", seed: str = "1000") -> int:
    shutil.copytree(ROOT / "corbit", folder / "corbit")
    generated, (patterns, code) = ROOT / "build/cython/corbit", TARGETS[target]
    for source in (path for pattern in patterns for path in generated.glob(pattern) if "_avx" not in path.name):
        if not (ROOT / "corbit" / source.relative_to(generated)).with_suffix(".pyx").exists():
            continue  # it is left from a module that has moved
        library = folder / "corbit" / source.relative_to(generated).with_suffix(".abi3.so")
        options = [*FLAGS, "-DPy_LIMITED_API=0x030B0000", f"-I{sysconfig.get_path('include')}", f"-I{ROOT}"]
        subprocess.run(["gcc", *options, source, "-o", library], check=True)
    # The sanitizer must find C++'s library at the start, since pyarrow throws exceptions.
    found = (
        subprocess.check_output(["gcc", f"-print-file-name={name}.so"], text=True) for name in ("libasan", "libstdc++")
    )
    runtime = " ".join(path.strip() for path in found)
    # The sgp4 package copies a satellite's number onto itself, which does no harm.
    (folder / "known").write_text("interceptor_via_fun:SGP4Funcs::sgp4init\n")
    # Python's own allocator would hide the ends of small blocks from the sanitizer.
    settings = {
        "LD_PRELOAD": runtime,
        "PYTHONMALLOC": "malloc",
        "ASAN_OPTIONS": "detect_leaks=0:hard_rss_limit_mb=2000:suppressions=known",
    }
    settings["CORBIT_SIMD"] = "baseline"
    settings["PYTHONPATH"] = os.pathsep.join([str(folder), str(ROOT / "tests")])
    command = [sys.executable, "-c", RUN, code, seconds, seed]
    return subprocess.run(command, cwd=folder, env=os.environ | settings).returncode


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(main(Path(temporary), *sys.argv[1:]))

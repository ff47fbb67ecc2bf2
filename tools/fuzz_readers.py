"""Feeds damaged files to the observation readers, built with AddressSanitizer and UndefinedBehaviorSanitizer.

python tools/fuzz_readers.py [SECONDS [FIRST_SEED]]    # on Linux with gcc, after an in-place build
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
PARSERS = (
    "formats/_collector",
    "formats/_mpc80_parser",
    "formats/_table_parser",
    "formats/_xml_walker",
    "astrometry/_packed",
)
FLAGS = [
    "-O1",
    "-g",
    "-fsanitize=address,undefined,float-cast-overflow",
    "-fno-sanitize-recover=all",
    "-shared",
    "-fPIC",
]
RUN = """
import sys, time
from observation_samples import fuzz
start, seed, files, tables = time.process_time(), int(sys.argv[2]), 0, 0
while time.process_time() - start < float(sys.argv[1]):
    seed, files, tables = seed + 1, files + 1000, tables + fuzz(seed, 1000)
print(f"no fault in {files:,} damaged files, of which {tables:,} gave observations")
"""


def main(folder: Path, seconds: str = "60", seed: str = "1000") -> int:
    shutil.copytree(ROOT / "corbit", folder / "corbit")
    for name in PARSERS:
        source, library = ROOT / "build/cython/corbit" / f"{name}.c", folder / "corbit" / f"{name}.abi3.so"
        options = [*FLAGS, "-DPy_LIMITED_API=0x030B0000", f"-I{sysconfig.get_path('include')}", f"-I{ROOT}"]
        subprocess.run(["gcc", *options, source, "-o", library], check=True)
    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    # Python's own allocator would hide the ends of small blocks from the sanitizer.
    settings = {"LD_PRELOAD": runtime, "PYTHONMALLOC": "malloc", "ASAN_OPTIONS": "detect_leaks=0"}
    settings["PYTHONPATH"] = os.pathsep.join([str(folder), str(ROOT / "tests")])
    return subprocess.run([sys.executable, "-c", RUN, seconds, seed], cwd=folder, env=os.environ | settings).returncode


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(main(Path(temporary), *sys.argv[1:]))

"""Check on Linux that the last commit can be released: its wheel, its ways of installing, and other compilers.

    pip install --group release
    python tools/check_release.py wheel --python python3.11 --python python3.13
    python tools/check_release.py sdist git clang arm64 mingw

wheel   builds a wheel from the sdist, repairs and audits it, then installs and tests it under each --python
sdist   installs from the sdist
git     installs from a git URL
clang   builds with clang and runs the tests
arm64   compiles the generated C for arm64, with aarch64-linux-gnu-gcc
mingw   compiles the generated C for Windows, with x86_64-w64-mingw32-gcc

Each install must fit the example outside the checkout, without a compiler, and leave the home folder empty.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import tomllib
from functools import cached_property
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MAX_WHEEL_BYTES = 10_000_000
# What newer compilers refuse, and what MSVC lacks.
STRICT = [
    "-std=c11", "-Werror=vla", "-Werror=pointer-arith", "-Werror=implicit-function-declaration",
    "-Werror=incompatible-pointer-types", "-Werror=int-conversion", "-Werror=pointer-to-int-cast",
    "-Werror=int-to-pointer-cast", "-Werror=shift-count-overflow", "-Werror=overflow",
]  # fmt: skip
# Stands in for the pyconfig.h of a Windows Python: enough to compile against, though not to link.
WINDOWS_CONFIG = {
    "MS_WINDOWS": 1, "MS_WIN32": 1, "MS_WIN64": 1, "NT_THREADS": 1, "HAVE_DECLSPEC_DLL": 1, "Py_ENABLE_SHARED": 1,
    "HAVE_SSIZE_T": 1, "HAVE_SYS_TYPES_H": 1, "HAVE_ERRNO_H": 1, "HAVE_WCHAR_H": 1, "HAVE_STDDEF_H": 1,
    "SIZEOF_SHORT": 2, "SIZEOF_WCHAR_T": 2, "SIZEOF_INT": 4, "SIZEOF_LONG": 4, "SIZEOF_LONG_LONG": 8,
    "SIZEOF_VOID_P": 8, "SIZEOF_SIZE_T": 8, "PY_SSIZE_T_MAX": "LLONG_MAX", "PY_LONG_LONG": "long long",
}  # fmt: skip


def run(*command, cwd, **variables):
    """The command's output. If it fails, so does the whole check."""
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"} | variables
    words = [str(word) for word in command]
    done = subprocess.run(words, cwd=cwd, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout[-8000:]}{done.stderr[-8000:]}\nFailed: {' '.join(words)}")
    return done.stdout


class Checks:
    def __init__(self, folder, pythons, tests):
        self.folder, self.pythons, self.tests = folder, pythons, tests

    @cached_property
    def clone(self):
        run("git", "clone", "--quiet", ROOT, "clone", cwd=self.folder)
        return self.folder / "clone"

    @cached_property
    def archive(self):
        run(sys.executable, "-m", "build", "--sdist", "--outdir", self.folder, cwd=self.clone)
        return next(self.folder.glob("*.tar.gz"))

    @cached_property
    def unpacked(self):
        with tarfile.open(self.archive) as archive:
            archive.extractall(self.folder / "unpacked", filter="data")
        return next((self.folder / "unpacked").iterdir())

    def install(self, requirement, python=sys.executable, **variables):
        """Installs into a new environment, fits the example there, and returns that environment's Python."""
        place = Path(tempfile.mkdtemp(prefix="install-", dir=self.folder))
        scripts, home = place / "venv" / "bin", place / "home"
        home.mkdir()
        run(python, "-m", "venv", "venv", cwd=place)
        run(scripts / "pip", "install", requirement, cwd=place, **variables)
        bare = {"HOME": str(home), "PATH": str(scripts)}
        fit = subprocess.run(["corbit", "fit", "--example", "--json"], cwd=home, env=bare, capture_output=True)
        if fit.returncode or json.loads(fit.stdout)["status"] != "ok" or any(home.iterdir()):
            sys.exit(f"{requirement}: {fit.stderr.decode() or fit.stdout.decode()} wrote {list(home.iterdir())}")
        print(f"{requirement} fits the example on {run(python, '--version', cwd=place).strip()}", flush=True)
        return scripts / "python"

    def test(self, python):
        """Runs the sdist's tests against an installed corbit."""
        settings = tomllib.loads((self.unpacked / "pyproject.toml").read_text("utf-8"))
        extras = settings["project"]["optional-dependencies"]
        needs = [each for extra in extras.values() for each in extra if not each.startswith("corbit")]
        run(python, "-m", "pip", "install", "--no-compile", *needs, cwd=self.folder)
        report = run(python, "-m", "pytest", "-q", *(self.unpacked / each for each in self.tests), cwd=self.folder)
        print(report.splitlines()[-1], flush=True)

    def wheel(self):
        run(sys.executable, "-m", "build", "--wheel", "--outdir", self.folder / "raw", cwd=self.unpacked)
        run("auditwheel", "repair", "--strip", "-w", ".", *(self.folder / "raw").iterdir(), cwd=self.folder)
        (wheel,) = self.folder.glob("*.whl")
        run("abi3audit", "--strict", wheel, cwd=self.folder)
        run("twine", "check", "--strict", wheel, self.archive, cwd=self.folder)
        print(f"{wheel.name}: {wheel.stat().st_size / 1e6:.2f} MB, audited", flush=True)
        if wheel.stat().st_size >= MAX_WHEEL_BYTES:
            sys.exit("The wheel is too large.")
        for python in self.pythons:
            self.test(self.install(wheel, python, CC="false", PIP_ONLY_BINARY=":all:"))

    def sdist(self):
        self.install(self.archive)

    def git(self):
        self.install(f"git+{self.clone.as_uri()}")

    def clang(self):
        self.test(self.install(self.archive, CC="clang", LDSHARED="clang -shared"))

    def arm64(self):
        # Both are LP64 and little-endian, so this machine's pyconfig.h serves.
        self.cross_compile("aarch64-linux-gnu-gcc", sysconfig.get_path("include"))

    def mingw(self):
        headers = shutil.copytree(sysconfig.get_path("include"), self.folder / "windows")
        (headers / "pyconfig.h").write_text("".join(f"#define {k} {v}\n" for k, v in WINDOWS_CONFIG.items()))
        self.cross_compile("x86_64-w64-mingw32-gcc", headers)

    def cross_compile(self, compiler, headers):
        assert self.archive.exists()  # making it generated the C
        sources = [path for path in sorted((self.clone / "build").rglob("*.c")) if "_avx" not in path.name]
        flags = [*STRICT, "-O1", "-DPy_LIMITED_API=0x030B0000", "-I.", f"-I{headers}"]
        for source in sources:
            run(compiler, *flags, "-c", source, "-o", self.folder / "object.o", cwd=self.clone)
        print(f"{compiler} compiled {len(sources)} modules", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("checks", nargs="+", choices=["wheel", "sdist", "git", "clang", "arm64", "mingw"])
    parser.add_argument("--python", action="append", help="an interpreter to test the wheel on (default: this one)")
    parser.add_argument("--tests", action="append", help="a folder or file of tests to run (default: all)")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="work in this new folder, and leave it there")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = args.keep.resolve() if args.keep else Path(temporary)
        folder.mkdir(exist_ok=not args.keep)
        checks = Checks(folder, args.python or [sys.executable], args.tests or ["tests"])
        for name in args.checks:
            getattr(checks, name)()


if __name__ == "__main__":
    main()

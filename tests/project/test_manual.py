"""Runs every example in the README, the pages under docs/ and the docstrings.

A page's blocks run in order, in a folder that holds the simulated comet.obs and its saved fit, comet.json. Of an `sh`
block, the commands that run corbit or write a file are run; those that install or build are left to .ci/run and
tools/check_release.py. An `output` block holds what the block before it prints, and --refresh-manual rewrites it.
"""

import doctest
import importlib
import os
import pkgutil
import re
import shlex
import shutil
import subprocess
import sys
from importlib.resources import files

import pytest
from fresh_python import run_python
from manual import PAGES, ROOT, as_shown, blocks, prose, reads_alike, with_outputs

import corbit

# One command, with its continued lines and its here-document.
COMMAND = re.compile(r"^(?:.*<<-? ?'?(\w+)'?.*\n(?:.*\n)*?\1|(?:.*\\\n)*.+)$", re.MULTILINE)
RUNS = re.compile(r"(\w+=\S+ )*(corbit|cat|echo|printf|head|tail|grep|gzip|cp|mkdir) ")
LANGUAGES = {"python", "pycon", "sh", "output", "text", "json", "csv", "xml", "toml", "c", "cython"}
DOCTEST_FLAGS = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
CLOSED_PIPE = 141
MODULES = [each.name for each in pkgutil.walk_packages(corbit.__path__, "corbit.") if "__main__" not in each.name]


@pytest.fixture(scope="module")
def example_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    (folder / "comet.obs").write_bytes((files("corbit") / "data" / "comet.obs").read_bytes())
    (folder / "comet.json").write_text(run_python("-m", "corbit", "fit", "comet.obs", "--json", cwd=folder).stdout)
    return folder


@pytest.fixture
def _in_example_folder(example_files, tmp_path, monkeypatch):
    shutil.copytree(example_files, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")


def run_in_shell(command, where):
    if os.name == "nt" or not shutil.which("bash"):
        pytest.skip("the page's commands need a POSIX shell")
    script = f'set -o pipefail; corbit() {{ {shlex.quote(sys.executable)} -m corbit "$@"; }}\n{command}\n'
    done = subprocess.run(["bash", "-c", script], stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=600)
    assert done.returncode in (0, CLOSED_PIPE), f"{where}: {command}\n{done.stderr}"
    return done.stdout


def run_session(text, names, where):
    session = doctest.DocTestParser().get_doctest(text, names, where, where, 0)
    assert doctest.DocTestRunner(optionflags=DOCTEST_FLAGS).run(session, clear_globs=False).failed == 0, where
    names.update(session.globs)


@pytest.mark.usefixtures("_in_example_folder")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_run(page, capsys, pytestconfig):
    names, printed, outdated = {"__name__": "__main__"}, "", {}
    for language, line, text in blocks(page):
        where = f"{page.name}:{line}"
        assert language in LANGUAGES, f"{where}: a block that names no known language would never be run"
        if language == "output" and not reads_alike(text, now := as_shown(printed, text)):
            outdated[line] = now
        elif language in ("python", "pycon") and text.startswith(">>>"):
            run_session(text, names, where)
        elif language == "python":
            if "import numba" in text:
                pytest.importorskip("numba")
            exec(compile("\n" * (line - 1) + text, str(page), "exec"), names)
            printed = capsys.readouterr().out
        elif language == "sh":
            commands = (found[0] for found in COMMAND.finditer(text) if RUNS.match(found[0]))
            printed = "".join(run_in_shell(command, where) for command in commands)
    if outdated and pytestconfig.getoption("--refresh-manual"):
        page.write_text(with_outputs(page, outdated), "utf-8", newline="\n")
    else:
        assert not outdated, "if the new output is right, run: pytest tests/project/test_manual.py --refresh-manual"


def test_output_is_compared_to_its_last_digits():
    assert reads_alike("q  1.4200 au, 5,950 years, 47 of 48", "q 1.4202 au, 5,960 years, 47 of 48")
    for other in ("q 1.4205 au, 47", "q 1.4200 km, 47", "q -1.4200 au, 47", "q 1.4200 au, 46", "q 1.4200 au"):
        assert not reads_alike("q 1.4200 au, 47", other)


@pytest.mark.usefixtures("_in_example_folder")
def test_the_examples_in_docstrings_print_what_they_show():
    results = [doctest.testmod(importlib.import_module(name), optionflags=DOCTEST_FLAGS) for name in MODULES]
    assert sum(result.attempted for result in results) > 0
    assert [name for name, result in zip(MODULES, results, strict=True) if result.failed] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", re.sub("`[^`]*`", "", prose(page))):
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{file}#{anchor}")
    assert broken == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []

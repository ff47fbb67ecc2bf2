"""The rules of the source tree that import-linter and mypy cannot see, because they do not read Cython."""

import ast
import importlib
import math
import re
import tomllib
from pathlib import Path

import pytest
from manual import ROOT

import corbit
from corbit._base import constants

SOURCE = ROOT / "corbit"
COMPILED = sorted(SOURCE.rglob("*.pyx"))
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
LAYERS = [*reversed(SETTINGS["tool"]["importlinter"]["contracts"][0]["layers"]), "capi"]


def layer_of(name):
    """Private modules at the top of the package serve every layer, and so lie below them all."""
    name = name if name in LAYERS or name.startswith("_") else getattr(corbit, name).__module__.split(".")[1]
    return LAYERS.index(name) if name in LAYERS else -1


def parts_of_corbit_used_by(code):
    code = re.sub("#.*", "", code)
    hidden = re.search(r"^\s*(from \.|include [\"']|c?import corbit\s*$)", code, re.MULTILINE)
    assert not hidden, "an import must name the part of corbit that it uses"
    used = re.findall(r"^\s*from corbit\.(\w+)", code, re.MULTILINE)
    for names in re.findall(r"^\s*c?import (.*)", code, re.MULTILINE):
        used += re.findall(r"\bcorbit\.(\w+)", names)
    for names in re.findall(r"^\s*from corbit c?import (\([^)]*\)|.*)", code, re.MULTILINE):
        used += re.findall(r"(\w+)(?: as \w+)?", names)
    return set(used)


def test_every_way_of_importing_is_noticed():
    code = """
from corbit.a._x cimport f
from corbit.b cimport _y
cimport corbit.c._z as z, corbit.d
from corbit cimport (
    e as other,
)
def f():
    from corbit import f, g  # from corbit import h
    import corbit.i
"""
    assert parts_of_corbit_used_by(code) == set("abcdefgi")


def test_imports_and_cimports_reach_only_into_lower_layers():
    upward = [
        f"{path.relative_to(ROOT)} uses corbit.{name}"
        for path in [*COMPILED, *SOURCE.rglob("*.pxd"), *SOURCE.glob("*/**/*.py")]
        for name in parts_of_corbit_used_by(path.read_text("utf-8"))
        if layer_of(name) > layer_of(path.relative_to(SOURCE).with_suffix("").parts[0])
    ]
    assert upward == []


def test_only_layers_are_public_and_their_modules_are_private():
    modules = [path.relative_to(SOURCE).with_suffix("") for path in [*COMPILED, *SOURCE.rglob("*.py")]]
    assert {module.parts[0] for module in modules if module.parts[0][0] != "_"} == set(LAYERS)
    assert [
        module for module in modules if len(module.parts) > 1 and "_" not in module.parts[0][0] + module.parts[1][0]
    ] == []


def test_every_folder_of_sources_is_a_package():
    """A wheel would leave out any other, at whatever depth."""
    folders = {path.parent for path in [*COMPILED, *SOURCE.rglob("*.py"), *SOURCE.rglob("*.pxd")]}
    assert [folder for folder in folders if not (folder / "__init__.py").is_file()] == []


def names_defined_by(stub):
    statements = ast.parse(stub.read_text("utf-8")).body
    names = {each.name for each in statements if isinstance(each, ast.FunctionDef | ast.ClassDef)}
    return names | {each.target.id for each in statements if isinstance(each, ast.AnnAssign)}


@pytest.mark.parametrize("source", COMPILED, ids=lambda path: path.relative_to(SOURCE).as_posix())
def test_a_compiled_module_is_installed_with_a_true_stub(source):
    relative = source.relative_to(SOURCE)
    module = importlib.import_module(".".join(["corbit", *relative.with_suffix("").parts]))
    declared = names_defined_by(Path(corbit.__file__).parent / relative.with_suffix(".pyi"))
    assert {name for name in declared if name[0] != "_" and not hasattr(module, name)} == set()
    assert set(re.findall(r"^def ([a-z]\w*)", source.read_text("utf-8"), re.MULTILINE)) <= declared


@pytest.mark.parametrize("stub", sorted(SOURCE.glob("*/__init__.pyi")), ids=lambda path: path.parent.name)
def test_a_package_has_the_names_that_its_stub_tells_type_checkers(stub):
    *imports, listed = ast.parse(stub.read_text("utf-8")).body
    package = importlib.import_module(f"corbit.{stub.parent.name}")
    assert package.__all__ == sorted(ast.literal_eval(listed.value)) and set(package.__all__) <= set(dir(package))
    for statement in imports:
        for name in (alias.name for alias in statement.names):
            assert getattr(package, name) is getattr(importlib.import_module(statement.module), name)
    assert not hasattr(package, "misspelled")


def test_the_package_is_marked_as_typed():
    assert Path(corbit.__file__).with_name("py.typed").is_file()


def test_compiled_code_and_python_number_the_statuses_alike():
    codes = re.findall(r"(\w+) = (\d+)", (SOURCE / "_base" / "codes.pxd").read_text("utf-8"))
    assert {name: int(number) for name, number in codes} == {status.name: status.value for status in corbit.Status}


def test_compiled_code_and_python_number_the_verdicts_alike():
    listed = (
        (SOURCE / "iod" / "_triplet.pxd").read_text("utf-8").partition("corbit.iod.Verdict")[2].partition("\n\n")[0]
    )
    verdicts = importlib.import_module("corbit.iod").Verdict
    assert dict(re.findall(r"(\w+) = (\d+)", listed)) == {each.name: str(each.value) for each in verdicts}


def test_compiled_code_and_python_have_the_same_constants():
    text = (SOURCE / "_base" / "units.pxd").read_text("utf-8")
    compiled = {name: eval(formula, {}) for name, formula in re.findall(r'const double (\w+) "(.*)"', text)}
    assert len(compiled) == text.count("const double")
    assert compiled == {name: math.pi if name == "PI" else getattr(constants, name) for name in compiled}

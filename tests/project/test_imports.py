"""No circle of imports, and a command line that sees only what any program sees."""

import ast
import importlib
import re

import pytest
from imports import circles, graph, imported_names, sources

import corbit
from corbit.dynamics import centers, force_terms

COMMAND_LINE = {name: paths[0] for name, paths in sources().items() if name.startswith("corbit.cli")}


def test_every_kind_of_import_and_circle_is_noticed():
    code = """
from corbit.a._x cimport f, g as h
cimport corbit.b as b, corbit.c
if TYPE_CHECKING:
    from corbit.d import (
        One,  # from corbit.e import no
    )
def later():
    import corbit.f
"""
    names = {f"{module[7:]}:{name}" for module, name in imported_names(code)}
    assert names == {"a._x:f", "a._x:g", "b:", "c:", "d:One", "f:"}
    assert circles({"a": {"b"}, "b": {"c", "e"}, "c": {"a"}, "d": {"a"}, "e": set()}) == [("a", "b", "c")]


def test_no_modules_import_one_another_in_a_circle():
    edges = graph()
    assert {name for names in edges.values() for name in names} <= edges.keys()
    assert circles(edges) == []


@pytest.mark.parametrize("path", COMMAND_LINE.values(), ids=COMMAND_LINE)
def test_the_command_line_imports_only_public_names(path):
    for module, name in imported_names(path.read_text("utf-8")):
        if not module.startswith("corbit.cli"):
            packages = corbit._PACKAGES if module == "corbit" else ()
            assert "._" not in module and name in (*importlib.import_module(module).__all__, *packages), (module, name)


@pytest.mark.parametrize("path", COMMAND_LINE.values(), ids=COMMAND_LINE)
def test_the_command_line_reads_no_private_attribute(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Attribute) and re.match("_(?!_)", node.attr):
            assert ast.unparse(node.value) in ("self", "argparse"), ast.unparse(node)
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "hasattr"):
            assert not re.match("'_(?!_)", ast.unparse(node.args[1])), ast.unparse(node)


@pytest.mark.parametrize("path", COMMAND_LINE.values(), ids=COMMAND_LINE)
def test_the_command_line_names_no_center_and_no_force_term(path):
    words = {node.value for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Constant)}
    assert not words & {*centers(), *force_terms()}

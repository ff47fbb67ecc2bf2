"""What each module of corbit imports, read from its Python, Cython and stubs, inside functions too."""

import re

from manual import ROOT

_FROM = re.compile(r"^\s*from (corbit[\w.]*) c?import (\([^)]*\)|.*)", re.MULTILINE)
_PLAIN = re.compile(r"^\s*c?import (corbit.*)", re.MULTILINE)


def sources():
    """The files of each module, by its dotted name."""
    found = {}
    for path in sorted((ROOT / "corbit").rglob("*")):
        if path.suffix in (".py", ".pyx", ".pxd", ".pyi"):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
            found.setdefault(name, []).append(path)
    return found


def imported_names(code):
    """Each as (module, name), with "" for the name if the module itself is imported."""
    code = re.sub("#.*", "", code)
    pairs = {
        (module, name) for module, names in _FROM.findall(code) for name in re.findall(r"(\w+)(?: as \w+)?", names)
    }
    return pairs | {(module, "") for names in _PLAIN.findall(code) for module in re.findall(r"corbit[\w.]*", names)}


def graph():
    """For each module, those that it imports."""
    files, edges = sources(), {}
    for name, paths in files.items():
        pairs = {pair for path in paths for pair in imported_names(path.read_text("utf-8"))}
        edges[name] = {f"{home}.{part}" if f"{home}.{part}" in files else home for home, part in pairs} - {name}
    return edges


def circles(edges):
    """The groups of modules that all lead to one another."""
    reach = {}
    for start in edges:
        seen, waiting = set(), list(edges[start])
        while waiting:
            if (name := waiting.pop()) not in seen:
                seen.add(name)
                waiting += edges.get(name, ())
        reach[start] = seen
    groups = {tuple(sorted(other for other in seen if name in reach.get(other, ()))) for name, seen in reach.items()}
    return sorted(groups - {()})

"""The Python reference lists every public name, under its own package, and nothing else."""

import importlib
import pkgutil
import re

import pytest
from manual import ROOT, prose

import corbit

TEXT = prose(ROOT / "docs" / "python.md")
SECTIONS = dict(re.findall(r"^## (\S+)\n(.*?)(?=^## |\Z)", TEXT, re.MULTILINE | re.DOTALL))
PACKAGES = [each.name for each in pkgutil.iter_modules(corbit.__path__, "corbit.") if each.ispkg]


def first_column(text):
    return set(re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|([^|]*)\|", text, re.MULTILINE))))


@pytest.mark.parametrize("package", [name for name in PACKAGES if "._" not in name])
def test_a_package_has_a_table_of_its_names(package):
    assert first_column(SECTIONS[package]) == set(importlib.import_module(package).__all__)


def test_the_names_at_the_top_are_listed():
    introduction = SECTIONS["corbit"].partition("|")[0]
    assert first_column(SECTIONS["corbit"]) | set(re.findall(r"`(\w+)`", introduction)) == set(corbit.__all__)


def test_every_status_is_explained():
    assert first_column(SECTIONS["Conventions"]) >= set(corbit.Status.__members__)

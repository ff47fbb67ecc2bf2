"""A name survives writing and reading in every format, or the user is told; and no two objects ever merge."""

import random

import observation_samples
import orbit_samples
import pytest

from corbit import Observations
from corbit.astrometry._designations import standard_name
from corbit.formats import OBSERVATION_FORMATS, ORBIT_FORMATS

ODD = [
    "#1", "!a", "NA", "None", "nan", "-", "--", "?", "[a]", '{"a"', "[{", "```", "//a", "=1+1", "'=1", "'7",
    "@a", "+1", '"', '"a"', '="a"', "a,b", "a;b", "a|b", "a\tb", "a\nb", "a\\nb", "<b>&", "1.0", "1e5", "007",
    "COD 568", "COM", "name", "x", "UNKNOWN", "Łąka", "Laka", "Комета", "Комита", "彗星", "é", "e\u0301",
    "a\xa0b", "a b", "a  b", "\uff21", "A", "a", "a", "2026 AB1", "433", "73P-C", "C/2026 A1", "I/2017 U1",
    "1996 N2", "2026-001A", "Pluto 1", "12345C", "a\x1b[2J", "\U0001f6f0",
]  # fmt: skip


def odd_names(seed):
    generator = random.Random(seed)
    pieces = ["".join(generator.choices(ODD, k=2))[:40] for _ in range(30)]
    return list({standard_name(name.strip()): None for name in ODD + pieces})


@pytest.mark.parametrize("format", OBSERVATION_FORMATS)
def test_names_of_observations(format):
    def read_back(names):
        rows = Observations(["2026-01-05"] * len(names), name=names, ra_deg=10, dec_deg=20, site="500")
        text, messages = observation_samples.written(rows, format)
        return observation_samples.read(text, strict=True), any("the name" in each for each in messages)

    for name in odd_names(1):
        again, is_told = read_back([name])
        assert again.name[0] == name or is_told, name
    for seed in range(5):
        assert len(read_back(odd_names(seed))[0].objects()) == len(odd_names(seed))


@pytest.mark.parametrize("format", ORBIT_FORMATS)
def test_names_of_orbits(format):
    found = []
    for name in [*odd_names(1), " a", ""]:
        text, said = orbit_samples.written(orbit_samples.orbit_for(format, name), format)
        (again,) = orbit_samples.read(text, strict=True)
        assert again.name in (name, f"({name})" * name.isdigit()) or "every name" in said or not name, name
        found.append(again.name if name and name != "UNKNOWN" else name + "?" * 9)
    assert len(set(found)) == len(found)

"""The tables of formats, and what must agree with the compiled parsers."""

import re
import subprocess
import sys

import pytest
from manual import ROOT
from observation_samples import RECORD

from corbit.astrometry import Kind
from corbit.formats._format import function
from corbit.formats._observations.kinds import FORMATS as OBSERVATIONS
from corbit.formats._observations.tables.parser import FIELDS
from corbit.formats._orbits.kinds import FORMATS as ORBITS

SOURCE = ROOT / "corbit/formats/_observations"


@pytest.mark.parametrize("row", [*OBSERVATIONS, *ORBITS], ids=lambda row: row.title)
def test_a_row_names_functions_that_exist(row):
    assert all(function(path) for path in (row.reader, row.writer) if path)
    assert bool(row.reader) == bool(row.recognizes) and bool(row.writer) == bool(row.name) == bool(row.endings)


def test_the_parsers_number_the_kinds_as_python_does():
    listed = re.search(r"as corbit.astrometry.Kind.*\n(.*)", (SOURCE / "collector.pxd").read_text("utf-8"))[1]
    assert [Kind[name] for name in re.findall(r"\w+", listed)] == list(range(len(Kind)))


def test_the_parser_numbers_the_fields_in_their_order():
    listed = re.search(r"F_RA, .*?(?=F_TIME)", (SOURCE / "tables/parser.pyx").read_text("utf-8"), re.DOTALL)[0]
    names = [name.replace("_", "").replace("FREQUENCY", "FRQ") for name in re.findall(r"F_(\w+)", listed)]
    assert names == [field.upper() for field in FIELDS]


def test_reading_records_loads_no_other_reader(tmp_path):
    (tmp_path / "a").write_text(RECORD)
    code = "import sys, corbit; corbit.read_observations('a'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).split()
    assert "corbit.formats._observations.mpc80.parser" in loaded
    assert [name for name in loaded if re.match(r"corbit.(predict|formats._orbits|formats.*tables)", name)] == []

import gzip
import io
import os
import stat
import sys

import pytest
from observation_samples import CSV, MPC80, RECORD, assert_same, fuzz, read, written

import corbit
from corbit import CorbitWarning, InputError
from corbit.formats._text import source as _source
from corbit.formats._text.output import csv_cell, open_output

NAMED = CSV.replace("2026 AB1", "Müller €1")
SAVES = {
    "mark": lambda text: text.encode("utf-8-sig"),
    **{name: lambda text, name=name: text.encode(name) for name in ("utf-16", "utf-16-be", "utf-32", "cp1252")},
    **{repr(end): lambda text, end=end: text.replace("\n", end).encode() for end in ("\r\n", "\r", "\r\r\n")},
    "dos": lambda text: text.encode() + b"\x1a",
    "decomposed": lambda text: text.replace("ü", "u\u0308").encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "gzip twice": lambda text: gzip.compress(text[:99].encode()) + gzip.compress(text[99:].encode()) + b"\0\0",
}


@pytest.mark.parametrize("save", SAVES)
def test_a_file_however_it_was_saved(save):
    for text in (MPC80, NAMED):
        obs = read(SAVES[save](text), strict=True)
        assert_same(obs, read(text))
        assert obs.line.tolist() == read(text).line.tolist()


@pytest.mark.parametrize("size", [8, 9, 81, 100])
def test_nothing_depends_on_where_a_file_is_cut_into_pieces(monkeypatch, size):
    quoted = NAMED.replace("band", "band,remarks").replace(",G\n", ',G,"two\nlines"\n')
    contents = [
        save(text)
        for text in (MPC80, quoted, written(read(MPC80), "xml")[0])
        for save in (SAVES["'\\r\\n'"], SAVES["gzip"])
    ]
    expected = [read(content) for content in contents]
    monkeypatch.setattr(_source, "CHUNK", size)
    monkeypatch.setattr(_source, "HEAD_BYTES", 250)
    for content, whole in zip(contents, expected, strict=True):
        obs = read(content, strict=True)
        assert_same(obs, whole)
        assert obs.line.tolist() == whole.line.tolist()


def test_other_code_pages():
    content = CSV.replace("2026 AB1", "Комета").encode("cp1251")
    assert read(content, encoding="cp1251").name[0] == "Комета"
    with pytest.warns(CorbitWarning, match="--encoding"):
        assert_same(read(content), read(CSV), but=["name", "provisional"])
    xml = written(read(CSV), "xml")[0].replace("UTF-8", "koi8-r").replace("2026 AB1", "Комета")
    assert read(xml.encode("koi8-r")).name[0] == "Комета"
    for encoding in ("ascii", "no such", "hex"):
        with pytest.raises(InputError, match="encoding"):
            read(content, encoding=encoding)


def test_paths_files_and_standard_input(tmp_path, monkeypatch):
    (path := tmp_path / "a").write_text(MPC80)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CSV.encode()))))
    obs = corbit.read_observations([path, "-", io.StringIO(RECORD)])
    assert obs.file.tolist() == [str(path)] * 5 + ["standard input"] * 3 + ["input"]
    with pytest.raises(FileNotFoundError):
        corbit.read_observations(tmp_path / "missing")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \n", "is empty"),
        (b"just words\n" * 2000, "none of the formats"),
        (b"<html><body>No observations found</body></html>", "has no observations"),
        (bytes(range(256)), "not a text file"),
        (b"PK\x03\x04rest", "spreadsheet"),
        (gzip.compress(MPC80.encode())[:-9], "cut short"),
        (b"\x1f\x8b" + b"x" * 30, "damaged gzip"),
        (RECORD[:60].encode(), "line 1: the line has 60 columns"),
        (b"1" * (2 << 20), "line longer than the limit"),
        (RECORD.encode() + b"\nx" * 100_002, "gave up after 100,000"),
        (b"<ades>" + b"<a>" * 40, "nest deeper"),
        (b"<ades a='" + b"x" * (3 << 20), "longer than the limit"),
        (b"<ades>" + b"x" * (3 << 20), "longer than the limit"),
        (b'<!DOCTYPE ades [<!ENTITY a "b">]><ades>&a;</ades>', "declares an entity"),
        (b'<!DOCTYPE ades SYSTEM "other.dtd"><ades>&a;</ades>', "entity from another file"),
        (b"[" * 40 + b"]" * 40, "nests deeper"),
        (b"[" * 100_000, "nests deeper"),
        (b'{"a": 1,}', "line 1: the JSON is broken"),
        (b'{"format": "corbit-orbit"}', "holds orbits"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_expansion_is_limited(monkeypatch):
    monkeypatch.setattr(_source, "FREE_EXPANSION", 1 << 20)
    with pytest.raises(InputError, match="expands more than"):
        read(gzip.compress(RECORD.encode() + b"\n" * (8 << 20)))


def test_damaged_files():
    assert 500 < fuzz(seed=1, rounds=1500) < 1500


def test_output_is_whole_or_not_at_all(tmp_path):
    (path := tmp_path / "a").write_text("old")
    with pytest.raises(KeyboardInterrupt), open_output(path) as file:
        file.write("new")
        raise KeyboardInterrupt
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["a"]
    with pytest.raises(FileNotFoundError) as caught, open_output(tmp_path / "no" / "b"):
        pass
    assert caught.value.filename == str(tmp_path / "no" / "b")


@pytest.mark.skipif(os.name != "posix", reason="links, modes and pipes")
def test_output_keeps_links_modes_and_pipes(tmp_path):
    (path := tmp_path / "a").touch(0o600)
    (link := tmp_path / "link").symlink_to(path)
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as other_end:
        for target in (link, pipe):
            with open_output(target) as file:
                file.write("new")
        assert other_end.read() == path.read_text() == "new"
    assert link.is_symlink() and pipe.is_fifo() and stat.S_IMODE(path.stat().st_mode) == 0o600


def test_cells_are_never_formulas():
    assert [csv_cell(text) for text in ("=1+1", " @a", "-1+2", "\t=1", "-1.5", "a")] == [
        "'=1+1", "' @a", "'-1+2", "\\t=1", "-1.5", "a",
    ]  # fmt: skip

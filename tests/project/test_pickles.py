"""Pickles that users stored keep opening, wherever the classes move and whatever fields they gain."""

import copy
import copyreg
import dataclasses
import gzip
import json
import pickle
import pickletools
from pathlib import Path

import pytest
from pickled_things import later_things, public, shown, things

import corbit
from corbit._base.pickling import pickled

STORED = sorted((Path(__file__).parents[1] / "stored").glob("pickles-*.pickle"))


@pytest.fixture(scope="module")
def samples():
    return things() + later_things()


def assert_holds(old, new, where=""):
    """All that was shown still is; more may be."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_holds(value, new[key], f"{where}.{old.get('class', '')}.{key}")
    elif isinstance(old, list):
        assert len(old) == len(new), where
        for pair in zip(old, new, strict=True):
            assert_holds(*pair, where)
    else:
        assert new == (pytest.approx(old, rel=1e-8, abs=1e-12) if isinstance(old, float) else old), where


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_a_release_s_pickles_open_whole(path):
    """If a name has left a module that is still there, see corbit/_base/old_pickles.py."""
    objects, named = pickle.loads(path.read_bytes())
    assert_holds(json.loads(gzip.decompress(path.with_suffix(".json.gz").read_bytes())), shown(objects))
    assert named.items() <= (public("classes") | public("functions")).items()


def test_every_public_class_has_the_lasting_form():
    for path, cls in public("classes").items():
        assert "_pickle_version" in vars(cls), f"{path} needs @pickled"


def test_every_public_class_has_a_sample(samples):
    assert set(public("classes").values()) <= set(map(type, samples)), "add one to tests/pickled_things.py"


@pytest.mark.parametrize("protocol", [2, pickle.HIGHEST_PROTOCOL])
def test_everything_comes_back_and_names_only_public_classes(samples, protocol, monkeypatch):
    for cls in public("classes").values():  # Dask, if a test has loaded it, takes over the pickling of exceptions
        monkeypatch.delitem(copyreg.dispatch_table, cls, raising=False)
    saved = pickle.dumps(samples, protocol)
    assert shown(pickle.loads(saved)) == shown(samples) == shown(copy.deepcopy(samples))
    words = {word for _, word, _ in pickletools.genops(saved) if isinstance(word, str) and word.startswith("corbit.")}
    assert words == set(public("classes"))


@dataclasses.dataclass(frozen=True)
class OwnSite(corbit.Site):
    horizon_deg: float = 5.0


def test_a_user_s_subclass_stays_what_it_is():
    assert pickle.loads(pickle.dumps(OwnSite(1, 2, horizon_deg=20))) == OwnSite(1, 2, horizon_deg=20)


def test_a_new_field_takes_its_default_and_one_from_the_future_is_refused(monkeypatch):
    def release(version, *fields):
        cls = pickled("corbit.Thing", version)(dataclasses.make_dataclass("Thing", fields, frozen=True, slots=True))
        monkeypatch.setattr("corbit._base.pickling._public_class", lambda path: cls)
        return cls

    first = pickle.dumps(release(1, ("b", int))(2))
    later = release(1, ("a", int, 7), ("b", int, 0), ("c", list, dataclasses.field(default_factory=list)))
    assert pickle.loads(first) == later(7, 2, [])
    wider, changed = pickle.dumps(later()), pickle.dumps(release(2, ("b", int))(2))
    release(1, ("b", int))
    for saved, why in ((wider, "the field 'a'"), (changed, "version 2")):
        with pytest.raises(pickle.UnpicklingError, match=f"{why}.*upgrade corbit"):
            pickle.loads(saved)

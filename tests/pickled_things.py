"""One of every public class, from simulated data, and what each shows of itself.

Run as a script with a release installed, it stores that release's pickles:

    python pickled_things.py stored/pickles-0.1.0
"""

import enum
import importlib
import json
import os
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np

import corbit
from corbit import astrometry, frames, iod, predict, twobody

SITE = corbit.Site(48.2, 16.4, 200, name="a hill")
TLE_LINES = (
    "1 70001U 21001A   26073.50000000  .00001000  00000-0  25000-4 0  9997",
    "2 70001  74.0000  80.0000 0020000  80.0000 280.0000 14.40000000    19",
)
# Worked out afresh, and so free to improve, or too slow to compare.
_NOT_STORED = ("sigma", "radius95", "columns", "mpc_u", "earth_moid_au")


def public(kind):
    """The public classes or functions, by their shortest names."""
    found = {}
    for package in ("corbit", *(f"corbit.{name}" for name in corbit._PACKAGES)):
        module = importlib.import_module(package)
        for name in module.__all__:
            value = getattr(module, name)
            if callable(value) and isinstance(value, type) == (kind == "classes") and value not in found.values():
                found[f"{package}.{name}"] = value
    return found


def _raised(call):
    try:
        call()
    except corbit.CorbitError as error:
        return error
    raise AssertionError("nothing was raised")


def things():
    rows = corbit.read_observations(Path(corbit.__file__).with_name("data") / "comet.obs")
    rows = corbit.Observations(rows.time, ra_deg=rows.ra_deg, dec_deg=rows.dec_deg, site=rows.site, name=rows.name)
    law = predict.Magnitudes(h=21.0, g=0.2)
    forces = corbit.Forces(a2=-3e-14, law="inverse_square")
    plain = corbit.Orbit.from_elements("2025-11-21", a=1.3, e=0.3, i=5, node=80, peri=70, M=10, name="2025 AA")
    asteroid = plain.replace(covariance=np.eye(6) * 1e-18, forces=forces, magnitudes=law)
    family = predict.Family(plain.state * [[1.0], [1.001], [0.999]], [2, 1, 1])
    falling = corbit.Orbit([7000, 0, 0, 0, 1, 0], "2026-01-01", center="earth")
    tle = predict.TLE(*TLE_LINES, name="a satellite")
    days = np.array([0.0, 8.0, 17.0])
    observer = twobody.propagate([1, 0, 0, 0, 0.0172, 0], days, twobody.GM_SUN)[:, :3]
    place = twobody.propagate([1.6, 1.1, 0.5, -0.011, 0.011, 0.004], days, twobody.GM_SUN)[:, :3]
    ra, dec = frames.to_spherical(place - observer)[:, :2].T
    workings = [iod.explain(days, ra, dec, observer, method=method) for method in ("gauss", "olbers")]
    root = next(root for root in workings[0].refined if root.solution)
    _ = SITE.itrf_km  # fills a cache, which is no part of the state
    return [
        corbit.CorbitError("why"), corbit.InputError("why"), corbit.CorbitWarning("why"), corbit.Status.IMPACT,
        _raised(lambda: twobody.eccentric_anomaly([1.0, 1.0], [0.5, 2.0])),
        _raised(lambda: falling.states("2026-01-02")),
        corbit.Time([2461000.5, 2461001.5], 0.25, scale="tt"), SITE, corbit.Site.from_code("568"),
        frames.Body(pole_ra_deg=10, pole_dec_deg=20, rotation_deg_day=300, radius_km=500, name="a rock"),
        forces, corbit.Weights(sigma_by_site={"568": 0.2}), astrometry.Kind.DELAY, astrometry.Skipped("a", 3, "why"),
        rows[:5], rows[:5].objects(), (fit := corbit.fit(rows[::4])), fit.residuals, corbit.fit(rows[:1]),
        law, family, asteroid, plain.replace(family=family), tle,
        predict.ephemeris([asteroid, falling], ["2026-01-01 00:01", "2026-01-02"], SITE, on_error="nan"),
        predict.passes(tle, "2026-03-15", "2026-03-16", SITE), asteroid.next_perihelion(),
        asteroid.close_approaches("2026-01-01", "2036-01-01", within_au=0.5)[0],
        *workings, *(working.equation for working in workings), *(working.candidates for working in workings),
        root, root.verdict, root.solution, root.solution.elements, root.solution.conic, root.solution.sectors,
    ]  # fmt: skip


def later_things():
    """Of the classes that are younger than the stored pickles."""
    rows = corbit.read_observations(Path(corbit.__file__).with_name("data") / "comet.obs")[::4]
    pieces = corbit.dynamics.Pieces([2450000.5, 2452000.5, 2454000.5], {"a1": [2e-9]}, {"a1": 3e-10})
    return [
        corbit.Forces(a1=1e-9, pieces=pieces),
        predict.Family(np.ones((2, 6)), terms=[[1e-9], [2e-9]]),
        corbit.Orbit([1, 0, 0, 0, 0.017, 0], "2026-01-01", covariance=1e-16 * np.eye(6)).at("2026-02-01"),
        pieces,
        corbit.Note("wide", "why"),
        iod.first_orbit(rows),
        corbit.formats.fit_to_file(rows, os.devnull),
    ]


def shown(thing):
    """An object as plain lists and dicts, through all its public attributes."""
    if isinstance(thing, enum.Enum):
        return f"{type(thing).__name__}.{thing.name}"
    if isinstance(thing, np.ndarray | np.generic):
        return shown(thing.tolist())
    if isinstance(thing, list | tuple):
        return [shown(item) for item in thing]
    if hasattr(thing, "items"):
        return {str(key): shown(item) for key, item in thing.items()}
    if isinstance(thing, corbit.Time):
        return [thing.scale, shown(thing.jd1), shown(thing.jd2)]
    if not type(thing).__module__.startswith("corbit"):
        return None if thing != thing else thing
    skipped = _NOT_STORED if isinstance(thing, corbit.Orbit | predict.Ephemeris) else ()
    values = {name: getattr(thing, name) for name in dir(thing) if name[0] != "_" and not name.startswith(skipped)}
    return {"class": type(thing).__name__} | {name: shown(v) for name, v in values.items() if not callable(v)}


if __name__ == "__main__":
    import gzip

    warnings.simplefilter("ignore")
    stored = things()
    named = public("classes") | public("functions")
    Path(f"{sys.argv[1]}.pickle").write_bytes(pickle.dumps((stored, named), protocol=4))
    Path(f"{sys.argv[1]}.json.gz").write_bytes(gzip.compress(json.dumps(shown(stored)).encode(), mtime=0))

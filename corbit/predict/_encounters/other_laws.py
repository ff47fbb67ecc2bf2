"""What a comet's orbit would be if its outgassing followed another law, which the observations seldom decide."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from corbit._base.arrays import Floats
from corbit._base.constants import ARCSEC
from corbit.dynamics._forces import LAWS, with_values
from corbit.dynamics._pieces import term_of
from corbit.dynamics._terms import TERMS
from corbit.predict._motion.orbit_base import OrbitBase
from corbit.predict._motion.paths import batch_of, follow_batch
from corbit.predict._sky.regions import sky_axes

_MOST_DATES = 300
_LARGEST_PUSH = 1e-7  # au/day^2, about the strongest known; it keeps a law that has died away from being blown up


def under_other_laws(orbit: OrbitBase, days: Floats) -> Iterator[OrbitBase]:
    """For each other law, the orbit that is seen from the Earth where this one is on the `days` of its observations.

    That is what a fit with that law would give, to the first order. There are none if no push was fitted.
    """
    names = [name for name in orbit._parameters[6:] if TERMS[term_of(name)].linear]
    if not names:
        return
    days = np.sort(days)[:: -(-len(days) // _MOST_DATES)]
    batch, geocenter = batch_of([orbit], anchored=True), np.zeros((len(days), 3))
    sights = follow_batch(batch, days, observer=geocenter).relative
    assert sights is not None
    to_arcsec = sky_axes(sights[0])[:, :2] / (ARCSEC * np.linalg.norm(sights[0], axis=1)[:, None, None])
    for law in (law for law in LAWS if law != orbit._forces.law):
        forces = with_values(dataclasses.replace(orbit._forces, law=law), dict.fromkeys(names, 0.0))
        paths = follow_batch(batch._replace(forces=forces), days, observer=geocenter, parameters=names)
        assert paths.relative is not None and paths.partials is not None
        design = (to_arcsec @ paths.partials[0, :, :3]).reshape(2 * len(days), -1)
        design = np.vstack([design, np.eye(6 + len(names))[6:] / _LARGEST_PUSH])
        misses = np.append(to_arcsec @ (sights[0] - paths.relative[0])[..., None], np.zeros(len(names)))
        if np.isfinite(misses).all():
            scale = np.linalg.norm(design, axis=0)
            change = np.linalg.lstsq(design / scale, misses)[0] / scale
            forces = with_values(forces, dict(zip(names, change[6:].tolist(), strict=True)))
            yield OrbitBase._trusted(batch.states[0] + change[:6], float(batch.epochs[0]), orbit._center, forces=forces)

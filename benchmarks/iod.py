"""Preliminary orbits: the time for each case, beside adam-core's Gauss, and how often the true orbit is found."""

from _timing import Job, compare  # isort: skip

from functools import partial

import numpy as np
from _kernel_limits import HEADING, show_limit_and_growth

from corbit import iod, twobody
from corbit._base.constants import C_AU_PER_DAY, GM_SUN
from corbit.frames import transform

ROWS = 20_000


def simulate(q, e, days, *, near_opposition=False):
    """True states, and their sky (t, ra, dec, observer) from a circle of 1 au, equatorial and with no light time."""
    rng = np.random.default_rng(0)
    inclination = (0.05, 0.5) if near_opposition else (0.1, 3)
    low, high = np.transpose([q, e, inclination, (0, 2 * np.pi), (0, 2 * np.pi), (-1.5, 1.5)])
    state = twobody.to_state(rng.uniform(low, high, (ROWS, 6)), GM_SUN)
    t = rng.uniform(*days, (ROWS, 3)) * [-1, 0, 1]
    offset = rng.uniform(-1, 1, (ROWS, 1)) * (0.5 if near_opposition else np.pi)
    longitude = np.arctan2(state[:, 1:2], state[:, :1]) + offset + np.sqrt(GM_SUN) * t
    observer = np.stack([np.cos(longitude), np.sin(longitude), np.zeros_like(t)], -1)
    state, observer = (transform(vectors, "ecliptic", "equatorial") for vectors in (state, observer))
    x, y, z = np.moveaxis(twobody.propagate(state[:, None], t, GM_SUN)[..., :3] - observer, -1, 0)
    return state, (60000 + t, np.arctan2(y, x), np.arctan2(z, np.hypot(x, y)), observer)


def adam_core(t, ra, dec, observer) -> Job:
    """Its compiled core, which takes one triplet at a time and does not refine."""
    from adam_core._rust_native import gauss_iod_fused_numpy

    ecliptic = transform(observer, "equatorial", "ecliptic")
    rows = list(zip(np.degrees(ra) % 360, np.degrees(dec), t, ecliptic, strict=True))
    return lambda: [gauss_iod_fused_numpy(*row, "gibbs", False, GM_SUN, C_AU_PER_DAY) for row in rows]


def measure(name, solve, state, sky, peer=None):
    compare(name, lambda: solve(*sky, light_time=False), "adam-core", peer and (lambda: peer(*sky)), rows=ROWS)
    error = np.linalg.norm(solve(*sky, light_time=False).state[..., :3] - state[:, None, :3], axis=-1)
    share = (error < 1e-5 * np.linalg.norm(state[:, None, :3], axis=-1)).any(-1).mean()
    print(f"  the true orbit is found in {share:.2%}")


def main() -> None:
    state, sky = simulate((1.5, 3), (0, 0.3), (10, 10), near_opposition=True)
    measure("gauss, main belt", iod.gauss, state, sky, adam_core)
    compare("gauss, main belt, light time", lambda: iod.gauss(*sky), rows=ROWS)
    measure("gauss, any conic and elongation", iod.gauss, *simulate((0.6, 8), (0, 1.5), (3, 10)), adam_core)
    measure("olbers", iod.olbers, *simulate((0.3, 5), (1, 1), (3, 10)))

    first, second = state[:, :3], twobody.propagate(state, 100.0, GM_SUN)[:, :3]
    compare("sector_ratio", lambda: iod.sector_ratio(first, second, 100.0), rows=ROWS)
    compare("orbit_from_positions", lambda: iod.orbit_from_positions(first, second, 100.0), rows=ROWS)
    elements = twobody.to_elements(state, GM_SUN, form="energy")
    compare("element_partials", lambda: twobody.element_partials(elements, GM_SUN), rows=ROWS)
    print(HEADING)
    show_limit_and_growth("gauss, main belt", partial(iod.gauss, *sky, light_time=False))
    show_limit_and_growth("orbit_from_positions", partial(iod.orbit_from_positions, first, second, 100.0))


if __name__ == "__main__":
    main()

"""The least distances of an orbit that has its own theory of motion, which the compiled search cannot read."""

import math

import numpy as np

from corbit._base.arrays import Floats
from corbit.dynamics._bodies import BODY_NAMES, states_at_days
from corbit.predict._motion.orbit_base import OrbitBase
from corbit.predict._motion.paths import follow

_HALVINGS = 28


def find_minima(
    orbit: OrbitBase, limits: dict[int, float], first: float, last: float, step: float
) -> list[tuple[float, int, float, float, bool]]:
    """As one orbit's list from `minima.find_minima`."""

    def relative(body: int, days: Floats) -> Floats:
        place = states_at_days(BODY_NAMES[body], days) - states_at_days(orbit._center, days)
        return np.asarray(follow([orbit], days).states[0] - place)

    def is_receding(body: int, days: Floats) -> np.typing.NDArray[np.bool_]:
        states = relative(body, days)
        return np.asarray(np.vecdot(states[:, :3], states[:, 3:]) >= 0)

    grid, found = np.linspace(first, last, math.ceil((last - first) / step) + 1), []
    for body, limit in limits.items():
        receding = is_receding(body, grid)
        days, half = grid[:-1][~receding[:-1] & receding[1:]], grid[1] - grid[0]
        for _ in range(_HALVINGS):
            half /= 2
            days = np.where(is_receding(body, days + half), days, days + half)
        sizes = np.linalg.norm(relative(body, days).reshape(-1, 2, 3), axis=2)
        rows = zip(days.tolist(), sizes.tolist(), strict=True)
        found += [(day, body, distance, speed, False) for day, (distance, speed) in rows if distance <= limit]
    return sorted(found)

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corbit.dynamics._daf import Segment

class SolarSystem:
    def __init__(
        self,
        series: Sequence[Sequence[Segment]],
        gm: Sequence[float],
        radius: Sequence[float],
        span: tuple[float, float],
        asteroid_span: tuple[float, float],
        file: Any = None,
    ) -> None: ...
    file: Any  # the UserFile that it reads, if any
    @property
    def span(self) -> tuple[float, float]: ...
    @property
    def asteroid_span(self) -> tuple[float, float]: ...
    def fill_states(self, body: int, days: NDArray[np.float64], states: NDArray[np.float64]) -> None: ...

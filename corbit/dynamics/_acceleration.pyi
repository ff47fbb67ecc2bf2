from collections.abc import Sequence

from corbit.dynamics._spk import SolarSystem

class ForceModel:
    def __init__(
        self,
        system: SolarSystem,
        geocentric: bool,
        switches: tuple[bool, bool, bool, bool],
        terms: Sequence[float],
        law: Sequence[float],
    ) -> None: ...
    @property
    def span(self) -> tuple[float, float]: ...

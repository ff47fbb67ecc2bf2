from collections.abc import Mapping, Sequence

from corbit.dynamics._centers import Center
from corbit.dynamics._spk import SolarSystem
from corbit.dynamics._terms import Term

class ForceModel:
    names: tuple[str, ...]
    def __init__(
        self,
        system: SolarSystem,
        center: Center,
        home: Center,
        switches: tuple[bool, bool, bool, bool, bool],
        coefficients: Mapping[str, tuple[Term, float, float, float]],
        law: Sequence[float],
        degree: int,
        tides: bool,
    ) -> None: ...
    @property
    def span(self) -> tuple[float, float]: ...

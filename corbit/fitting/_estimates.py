"""Reads orbits and families from the ledger, whose layout _inference/conclusion.pxd gives."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import JD_J2000
from corbit.dynamics._centers import CENTERS
from corbit.dynamics._forces import LAWS, Forces, terms_about
from corbit.dynamics._pieces import Pieces, piece_name
from corbit.predict._family import Family
from corbit.predict._magnitudes import Magnitudes
from corbit.predict._orbit import STATE_NAMES, Orbit

Floats = NDArray[np.float64]

_HEAD = 8
_LAW_NAMES = {constants: name for name, constants in LAWS.items()}


class Estimates:
    def __init__(self, ledger: Floats, center: str, forces: Forces) -> None:
        self.ledger, self.center, self.forces = ledger, CENTERS[center], forces
        self.scale = None if self.center.state_scale.item(0) == 1 else self.center.state_scale

    def family(self, estimate: int, first: int, members: int) -> Family:
        """That of the estimate that starts at `estimate`."""
        size = int(self.ledger[estimate])
        rows = self.ledger[first : first + (size + 1) * members].reshape(members, size + 1)
        states = rows[:, :6].copy() if self.scale is None else rows[:, :6] * self.scale
        return Family._trusted(states, rows[:, size].copy(), rows[:, 6:size].copy() if size > 6 else None)

    def orbit(
        self, at: int, days: float, name: str, magnitudes: Magnitudes | None, family: Family | None
    ) -> tuple[Orbit, int]:
        """The estimate that starts at `at`, and where the next one does."""
        size, first = int(self.ledger.item(at)), at + _HEAD
        end = first + size * (size + 1)
        numbers = self.ledger[first:end].copy().reshape(size + 1, size)
        forces, parameters = (self.forces, STATE_NAMES) if size == 6 else self._forces(at, size, end)
        if self.scale is not None:
            numbers[:, :6] *= self.scale
            numbers[1:7] *= self.scale[:, None]
        state, center = numbers[0, :6], self.center.name
        orbit = Orbit._trusted(state, days, center, numbers[1:], parameters, forces, name, magnitudes, family)
        return orbit, end + 3 * (size - 6)

    def _forces(self, at: int, size: int, end: int) -> tuple[Forces, tuple[str, ...]]:
        _, *law, first_knot, last_knot = self.ledger[at : at + _HEAD].tolist()
        described = self.ledger[end : end + 3 * (size - 6)].reshape(-1, 3).tolist()
        values: dict[str, list[float]] = {}
        sigmas, knots = {}, {first_knot, last_knot}
        fitted = self.ledger[at + _HEAD + 6 :][: size - 6].tolist()
        for value, (rule, start, sigma) in zip(fitted, described, strict=True):
            term = terms_about(self.center.name)[int(rule)]
            values.setdefault(term, []).append(value)
            if sigma:
                sigmas[term] = sigma
                knots.add(start)
        changes: dict[str, Any] = {term: each[-1] for term, each in values.items()}
        if sigmas:
            dates = sorted(JD_J2000 + knot for knot in knots if math.isfinite(knot))
            changes["pieces"] = Pieces(dates, {term: values[term][:-1] for term in sigmas}, sigmas)
        elif self.forces.pieces is not None and self.forces.pieces.earlier.keys() & values.keys():
            changes["pieces"] = None
        if self.center.is_sun:
            changes["law"] = _LAW_NAMES.get(tuple(law), tuple(law))
        names = (piece_name(term, k, len(each)) for term, each in values.items() for k in range(len(each)))
        return replace(self.forces, **changes), (*STATE_NAMES, *names)

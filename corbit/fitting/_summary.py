"""Makes a Fit of each object of a run. The figures are worked out for all at once, since most objects have few rows."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import ARCSEC, AU_KM, C_KM_S, DAY_S, JD_J2000
from corbit._base.errors import CorbitError
from corbit._base.frozen import FrozenDict
from corbit._base.notes import Note
from corbit.astrometry._observations import Kind, Objects, Observations, Skipped
from corbit.astrometry._prepare import Prepared, Problem
from corbit.dynamics._centers import CENTERS
from corbit.fitting import _notes
from corbit.fitting._estimates import Estimates
from corbit.fitting._inference.verdict import CODES
from corbit.fitting._options import Plan
from corbit.fitting._result import RANGING_KEYS, Fit, Residuals, RowsOfChunk
from corbit.fitting._run.engine import Solved
from corbit.frames import Time
from corbit.predict._magnitudes import Magnitudes, fit_magnitudes
from corbit.predict._orbit import Orbit

Floats = NDArray[np.float64]
_NOTHING: FrozenDict[float] = FrozenDict()


def _residuals(table: Observations, prepared: Prepared, solved: Solved) -> Residuals:
    raw, kind = solved.rows["residual"], table.kind
    angles, value = raw / ARCSEC, np.full(len(table), np.nan)
    if table._has("value") and (ranged := np.flatnonzero(kind > Kind.AZEL)).size:
        kind, path = kind[ranged], prepared.rows["legs"][ranged] / C_KM_S
        per_km = np.select(
            [kind == Kind.DELAY, kind == Kind.DOPPLER, kind == Kind.RANGE_RATE],
            [path, -path * table.frequency_mhz[ranged] * 1e6 / DAY_S, 1 / DAY_S],
            1.0,
        )
        value[ranged], angles[ranged] = raw[ranged, 0] * AU_KM * per_km, np.nan
    return Residuals(table, angles[:, 0], angles[:, 1], value, solved.rows["chi2"].copy(), solved.rows["used"] == 1)


class Summary:
    def __init__(self, objects: Objects, plan: Plan, prepared: Prepared, comets: list[bool], solved: Solved) -> None:
        self.objects, self.plan, self.prepared, self.comets, self.solved = objects, plan, prepared, comets, solved
        self.table, self.center = objects.observations, CENTERS[plan.center]
        self.residuals = _residuals(self.table, prepared, solved)
        self.estimates = Estimates(solved.ledger, plan.center, plan.forces)
        self.refined = Estimates(solved.ledger, plan.center, plan.settings.fine_forces or plan.forces)
        self.fixed = FrozenDict(plan.options.fixed or {})
        self.visual = None
        if not self.center.has_observers and self.table._has("mag"):
            self.visual = np.where(self.residuals.used, prepared.rows["magnitude"], np.nan)
            self.phase_deg = np.degrees(np.arccos(solved.rows["phase_cosine"].clip(-1, 1)))

    def fits(self) -> list[Fit]:
        ranging, skipped, bounds = self._ranging(), self._skipped(), self.objects.bounds.tolist()
        fits = []
        for k, outcome in enumerate(self.solved.outcomes.tolist()):
            found = self._found(k, bounds[k], bounds[k + 1], *outcome)
            if k in skipped and self.solved.bounds[k] == self.solved.bounds[k + 1]:
                found["notes"] = (Note("too_few", f"no observation can be used: {skipped[k][0].reason}"),)
            rms = {key: figures[k] for key, figures in ranging.items() if math.isfinite(figures[k])}
            fits.append(
                Fit(
                    name=self.objects.names[k],
                    message="; ".join([note.text for note in found["notes"] if note.warns]),
                    n_obs=bounds[k + 1] - bounds[k],
                    ranging_rms=FrozenDict(rms) if rms else _NOTHING,
                    fixed=self.fixed,
                    comet=self.comets[k],
                    skipped=tuple(skipped.get(k, ())),
                    **found,
                )
            )
        return fits if math.isnan(self.plan.settings.epoch) else _at_epoch(fits, self.plan.settings.epoch)

    def _ranging(self) -> dict[str, list[float]]:
        """The RMS of each kind of ranging, for each object."""
        figures = {}
        for which, (key, factor) in RANGING_KEYS.items() if self.table._has("value") else ():
            rows = self.residuals.used & (self.table.kind == which)
            squares = np.where(rows, self.residuals.value * factor, 0.0) ** 2
            totals, counts = (np.add.reduceat(each, self.objects.bounds[:-1], dtype=float) for each in (squares, rows))
            figures[key] = np.sqrt(totals / np.where(counts, counts, np.nan)).tolist()
        return figures

    def _skipped(self) -> dict[int, list[Skipped]]:
        by_object: dict[int, list[Skipped]] = {}
        if self.prepared.problems.any():
            troubled = np.flatnonzero(self.prepared.problems > Problem.DEPRECATED)
            owners = self.objects.bounds.searchsorted(troubled, "right") - 1
            for owner, entry in zip(owners.tolist(), self.prepared.left_out(), strict=True):
                by_object.setdefault(owner, []).append(entry)
        return by_object

    def _magnitudes(self, k: int, rows: slice, distance_sigma: float) -> Magnitudes | None:
        if self.visual is None:
            return None
        seen, comet = self.solved.rows[rows], self.comets[k]
        return fit_magnitudes(
            self.visual[rows], seen["center_distance"], seen["distance"], self.phase_deg[rows], comet=comet,
            nuclear=self.table.band[rows] == "N" if comet else None, days=self.prepared.rows["time"][rows],
            distance_sigma=distance_sigma if distance_sigma < math.inf else 0.0,
        )  # fmt: skip

    def _findings(self, k: int, first: int, count: int, facts: _notes.Facts) -> list[Note]:
        def row(sample: int) -> tuple[str, float]:
            place = self.solved.order[self.solved.bounds[k] + sample]
            codes, sites = self.table._coded("site")
            return sites[codes[place]], self.table._column("jd1")[place] - JD_J2000 + self.table._column("jd2")[place]

        findings = self.solved.ledger[first : first + 5 * count].reshape(-1, 5).tolist()
        return [
            _notes.describe(_notes.Finding(CODES[int(code)], int(sample), size, other, bool(matters)), facts, row)
            for code, sample, size, other, matters in findings
        ]

    def _found(
        self, k: int, first: int, last: int, days: float, chi2: float, distance_sigma: float, rms: float, arc: float,
        arc_used: float, at: int, family_at: int, findings_at: int, orbits: int, members: int, findings: int, used: int,
        is_refined: int,
    ) -> dict[str, Any]:  # fmt: skip
        """The arguments after `last` are the fields of an outcome."""
        usable, notes = last - first, []
        if findings or used < usable:
            usable = int(self.solved.bounds[k + 1] - self.solved.bounds[k])
            facts = _notes.Facts(self.center, usable, used, arc, arc_used, orbits - 1)
            notes = self._findings(k, findings_at, findings, facts) if findings else []
            if not orbits:
                return {"status": "failed", "notes": tuple(notes)}
            if note := _notes.left_out(facts):
                notes.append(note)
        name, magnitudes = self.objects.names[k], self._magnitudes(k, slice(first, last), distance_sigma)
        estimates = self.refined if is_refined else self.estimates
        family = estimates.family(at, family_at, members) if members else None
        orbit, at = estimates.orbit(at, days, name, magnitudes, family)
        alternatives = []
        for _ in range(orbits - 1):
            other, at = estimates.orbit(at, days, name, magnitudes, None)
            alternatives.append(other)
        if not self.center.is_sun:
            height = orbit.elements.get("q", 0.0) - self.center.radius_km
            if note := _notes.of_satellite(self.center, math.hypot(*orbit.state[:3]), height):
                notes = [each for each in notes if each.code != "impact"] + [note]
        return {
            "status": "poorly_constrained" if any(note.code in _notes.DOUBTS for note in notes) else "ok",
            "notes": tuple(notes),
            "orbit": orbit,
            "alternatives": tuple(alternatives),
            "n_used": used,
            "arc_used_days": arc_used,
            "rms_arcsec": rms / ARCSEC,
            "chi2_reduced": chi2,
            "_rows": RowsOfChunk(self.residuals, first, last),
        }


def _at_epoch(fits: list[Fit], days: float) -> list[Fit]:
    """Each orbit keeps the epoch of its fit as that of its uncertainty."""
    from corbit.predict._many import at_epoch

    def move(orbits: list[Orbit]) -> list[Orbit | None]:
        try:
            return list(at_epoch(orbits, Time.from_tdb_days(days)))
        except CorbitError:
            half = len(orbits) // 2
            return move(orbits[:half]) + move(orbits[half:]) if half else [None]

    moved = iter(move([orbit for fit in fits if fit.orbit for orbit in (fit.orbit, *fit.alternatives)]))
    for k, fit in enumerate(fits):
        if fit.orbit is None:
            continue
        best, *others = (next(moved) for _ in range(1 + len(fit.alternatives)))
        if best is not None:
            fits[k] = replace(fit, orbit=best, alternatives=tuple(filter(None, others)))
        else:
            message = "; ".join(filter(None, [fit.message, _notes.OTHER_EPOCH.text]))
            fits[k] = replace(fit, notes=(*fit.notes, _notes.OTHER_EPOCH), message=message)
    return fits

"""Makes a Fit of each object of a run. The figures are worked out for all at once, since most objects have few rows."""

from __future__ import annotations

import math
from collections.abc import Sequence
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
from corbit.predict._magnitudes import Magnitudes, fit_asteroid_laws, fit_magnitudes
from corbit.predict._orbit import Orbit

Floats = NDArray[np.float64]
_NOTHING: FrozenDict[float] = FrozenDict()


def _residuals(table: Observations, prepared: Prepared, solved: Solved) -> Residuals:
    ra, dec, value, chi2 = solved.residuals
    if table._has("value") and (ranged := np.flatnonzero(table.kind > Kind.AZEL.value)).size:
        kind, path = table.kind[ranged], prepared.rows["legs"][ranged] / C_KM_S
        per_km = np.select(
            [kind == Kind.DELAY, kind == Kind.DOPPLER, kind == Kind.RANGE_RATE],
            [path, -path * table.frequency_mhz[ranged] * 1e6 / DAY_S, 1 / DAY_S],
            1.0,
        )
        value[ranged] = value[ranged] * AU_KM * per_km
    return Residuals(table, ra, dec, value, chi2, solved.used)


class Summary:
    def __init__(self, objects: Objects, plan: Plan, prepared: Prepared, comets: list[bool], solved: Solved) -> None:
        self.objects, self.plan, self.prepared, self.comets, self.solved = objects, plan, prepared, comets, solved
        self.table, self.center = prepared.observations, CENTERS[plan.center]
        self.residuals = _residuals(self.table, prepared, solved)
        self.refined = self.estimates = Estimates(solved.ledger, plan.center, plan.forces)
        if plan.settings.fine_forces:
            self.refined = Estimates(solved.ledger, plan.center, plan.settings.fine_forces)
        self.fixed = FrozenDict(plan.options.fixed) if plan.options.fixed else _NOTHING
        self.bounds: list[int] = objects.bounds.tolist()

    def fits(self) -> list[Fit]:
        ranging, skipped, magnitudes, bounds = self._ranging(), self._skipped(), self._magnitudes(), self.bounds
        fits = []
        for k, outcome in enumerate(self.solved.outcomes):
            found = self._found(k, outcome, magnitudes[k])
            if k in skipped and not self.solved.usable[k]:
                found["notes"] = (Note("too_few", f"no observation can be used: {skipped[k][0].reason}"),)
            rms = {key: each[k] for key, each in ranging.items() if math.isfinite(each[k])} if ranging else None
            fits.append(
                Fit(
                    name=self.objects.names[k],
                    message="; ".join([note.text for note in found["notes"] if note.warns]) if found["notes"] else "",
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
        if sum(self.solved.usable) < self.bounds[-1]:
            troubled = np.flatnonzero(self.prepared.problems > Problem.DEPRECATED)
            owners = self.objects.bounds.searchsorted(troubled, "right") - 1
            for owner, entry in zip(owners.tolist(), self.prepared.left_out(), strict=True):
                by_object.setdefault(owner, []).append(entry)
        return by_object

    def _magnitudes(self) -> Sequence[Magnitudes | None]:
        if self.center.has_observers or not self.table._has("mag"):
            return [None] * len(self.comets)
        visual, (r, delta, cosine) = (
            np.where(self.solved.used, self.prepared.rows["magnitude"], np.nan),
            self.solved.geometry,
        )
        phase_deg = np.degrees(np.arccos(np.minimum(np.maximum(cosine, -1.0), 1.0)))
        sigmas = [each["distance_sigma"] if each["distance_sigma"] < math.inf else 0.0 for each in self.solved.outcomes]
        laws = fit_asteroid_laws(visual, r, delta, phase_deg, self.prepared.rows["time"], self.bounds, sigmas)
        for k, is_comet in enumerate(self.comets):
            if is_comet:
                rows = slice(self.bounds[k], self.bounds[k + 1])
                seen = visual[rows], r[rows], delta[rows], phase_deg[rows]
                laws[k] = fit_magnitudes(*seen, comet=True, nuclear=self.table[rows].band == "N")
        return laws

    def _findings(self, k: int, first: int, count: int, facts: _notes.Facts) -> list[Note]:
        def row(sample: int) -> tuple[str, float]:
            place = self.solved.order[self.bounds[k] + sample]
            codes, sites = self.table._coded("site")
            return sites[codes[place]], self.table._column("jd1")[place] - JD_J2000 + self.table._column("jd2")[place]

        findings = self.solved.ledger[first : first + 5 * count].reshape(-1, 5).tolist()
        return [
            _notes.describe(_notes.Finding(CODES[int(code)], int(sample), size, other, bool(matters)), facts, row)
            for code, sample, size, other, matters in findings
        ]

    def _found(self, k: int, outcome: dict[str, Any], magnitudes: Magnitudes | None) -> dict[str, Any]:
        used, orbits, findings = outcome["used"], outcome["estimate_count"], outcome["finding_count"]
        first, last, notes = self.bounds[k], self.bounds[k + 1], []
        if findings or used < last - first:
            arcs = outcome["arc_days"], outcome["arc_used_days"]
            facts = _notes.Facts(self.center, self.solved.usable[k], used, *arcs, orbits - 1)
            notes = self._findings(k, outcome["findings"], findings, facts) if findings else []
            if not orbits:
                return {"status": "failed", "notes": tuple(notes)}
            if note := _notes.left_out(facts):
                notes.append(note)
        name, days, at, members = self.objects.names[k], outcome["epoch"], outcome["estimates"], outcome["family_size"]
        estimates = self.refined if outcome["is_refined"] else self.estimates
        family = estimates.family(at, outcome["family"], members) if members else None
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
            "status": "poorly_constrained" if notes and any(note.code in _notes.DOUBTS for note in notes) else "ok",
            "notes": tuple(notes),
            "orbit": orbit,
            "alternatives": tuple(alternatives),
            "n_used": used,
            "arc_used_days": outcome["arc_used_days"],
            "rms_arcsec": outcome["rms"] / ARCSEC,
            "chi2_reduced": outcome["chi2_reduced"],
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

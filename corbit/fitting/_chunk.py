"""Fits a run of objects in one compiled call, and makes a Fit of each."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from corbit._base.constants import ARCSEC, AU_KM, C_KM_S, DAY_S
from corbit._base.errors import CorbitError
from corbit.astrometry import Kind, Observations, Skipped
from corbit.astrometry._observations import Objects
from corbit.astrometry._prepare import Prepared, Problem, prepare
from corbit.dynamics._bodies import check_file, solar_system
from corbit.dynamics._centers import CENTERS
from corbit.dynamics._forces import LAWS, compile_forces, terms_about
from corbit.fitting import _messages
from corbit.fitting._inference.verdict import Verdict
from corbit.fitting._options import Plan
from corbit.fitting._result import RANGING_KEYS, Fit, Residuals, RowsOfChunk
from corbit.fitting._run.engine import Solved, solve
from corbit.frames import Time
from corbit.predict import Family, Magnitudes, Orbit
from corbit.predict._magnitudes import band_offset, fit_magnitudes
from corbit.predict._orbit import STATE_NAMES

Floats = NDArray[np.float64]

_OLDEST_SATELLITE_START_DAYS = 730
_LAW_NAMES = {constants: name for name, constants in LAWS.items()}


def fit_chunk(
    objects: Objects, plan: Plan, stop: NDArray[np.intc] | None = None, *, check_sites: bool = True
) -> list[Fit]:
    """A Fit for each of `objects`, whose table must be in the order of the objects, as a slice of an Objects is.

    An object's result does not depend on the others. Nothing is warned of: that is left to the caller.
    """
    prepared = prepare_chunk(objects, plan, check_sites=check_sites)
    owners = np.repeat(np.arange(len(objects)), np.diff(objects.bounds))
    comets = objects.is_comet
    stop = np.zeros(1, np.intc) if stop is None else stop
    starts = _starts(plan, objects, prepared.rows["time"])
    solved = solve(
        plan.center, plan.forces, plan.settings, prepared.rows, prepared.problems == 0, owners, comets, starts, stop
    )
    check_file(plan.forces.ephemeris)
    return _Summary(objects, plan, prepared, owners, comets, solved).fits()


def prepare_chunk(objects: Objects, plan: Plan, *, check_sites: bool) -> Prepared:
    options, table = plan.options, objects.observations
    return prepare(
        table,
        center=plan.center,
        objects=objects,
        site=options.site,
        sites=options.sites,
        weights=options.weights,
        debias=options.debias,
        aberration=options.aberration,
        refraction=options.refraction,
        span=_usable_span(plan),
        check_sites=check_sites,
    )


def _usable_span(plan: Plan) -> tuple[float, float]:
    """The dates that both the forces and the observer's place are known for, less a margin for the light time."""
    spans = (compile_forces(plan.forces, plan.center).span, solar_system(plan.forces.ephemeris).span)
    return max(span[0] for span in spans) + 2, min(span[1] for span in spans)


def _starts(plan: Plan, objects: Objects, days: Floats) -> Floats:
    """For each object an epoch and a state in au and days, or NaN."""
    shared, found = plan.options.initial, np.full((len(objects), 7), np.nan)
    for k, start in enumerate(plan.starts or ((shared,) * len(objects) if isinstance(shared, Orbit) else ())):
        if start is not None:
            with suppress(CorbitError):
                found[k] = _start(start, days[objects.bounds[k] : objects.bounds[k + 1]])
    return found


def _start(start: Orbit, days: Floats) -> list[float]:
    """A tracked satellite's is at the nearest observation, by its own theory of motion."""
    center = CENTERS[start.center]
    if not center.has_observers:
        return [start._days, *(start.state / center.state_scale)]
    nearest = float(days[np.abs(days - start._days).argmin()])
    if abs(nearest - start._days) >= _OLDEST_SATELLITE_START_DAYS:
        return [math.nan] * 7
    return [nearest, *(start.states(Time.from_tdb_days(nearest)) / center.state_scale)]


def _residuals(table: Observations, prepared: Prepared, solved: Solved) -> Residuals:
    raw, kind = solved.rows["residual"], table.kind
    angles = np.where((kind <= Kind.AZEL)[:, None], raw / ARCSEC, np.nan)
    value = np.full(len(table), np.nan)
    if (ranged := np.flatnonzero(kind > Kind.AZEL)).size:
        kind, path = kind[ranged], prepared.rows["legs"][ranged] / C_KM_S
        per_km = np.select(
            [kind == Kind.DELAY, kind == Kind.DOPPLER, kind == Kind.RANGE_RATE],
            [path, -path * table.frequency_mhz[ranged] * 1e6 / DAY_S, 1 / DAY_S],
            1.0,
        )
        value[ranged] = raw[ranged, 0] * AU_KM * per_km
    return Residuals(table, angles[:, 0], angles[:, 1], value, solved.rows["chi2"].copy(), solved.rows["used"] == 1)


class _Summary:
    """Works out the figures of all objects at once, since most objects have few rows."""

    def __init__(
        self,
        objects: Objects,
        plan: Plan,
        prepared: Prepared,
        owners: NDArray[np.intp],
        comets: NDArray[np.bool_],
        solved: Solved,
    ) -> None:
        self.objects, self.plan, self.prepared, self.owners, self.solved = objects, plan, prepared, owners, solved
        self.table, self.comets = objects.observations, comets.tolist()
        self.residuals = _residuals(self.table, prepared, solved)
        self.center = CENTERS[plan.center]
        has_magnitudes = not self.center.has_observers and self.table._has("mag")
        self.visual = self._visual_magnitudes(comets) if has_magnitudes else None
        self.phase_deg = np.degrees(np.arccos(solved.rows["phase_cosine"].clip(-1, 1)))

    def _count(self, rows: NDArray[np.bool_]) -> NDArray[np.intp]:
        return np.bincount(self.owners[rows], minlength=len(self.objects))

    def _rms(self, squares: Floats, rows: NDArray[np.bool_]) -> list[float]:
        with np.errstate(invalid="ignore"):
            totals = np.bincount(self.owners[rows], squares[rows], len(self.objects))
            return list(np.sqrt(totals / self._count(rows)).tolist())

    def _arcs(self, rows: NDArray[np.bool_]) -> list[float]:
        times, firsts = np.where(rows, self.prepared.rows["time"], np.nan), self.objects.bounds[:-1]
        return list((np.fmax.reduceat(times, firsts) - np.fmin.reduceat(times, firsts)).tolist())

    def _visual_magnitudes(self, comets: NDArray[np.bool_]) -> tuple[Floats, NDArray[np.bool_]]:
        codes, bands = self.table._coded("band")
        offsets = np.array([[band_offset(band, comet=comet) for band in bands] for comet in (False, True)])
        visual = self.table.mag + offsets[comets[self.owners].astype(np.intp), codes]
        return np.where(self.residuals.used, visual, np.nan), (bands == "N")[codes]

    def _magnitudes(self, k: int, rows: slice) -> Magnitudes | None:
        if self.visual is None:
            return None
        (visual, nuclear), seen = self.visual, self.solved.rows[rows]
        geometry = (seen["center_distance"], seen["distance"], self.phase_deg[rows])
        days = self.prepared.rows["time"][rows]
        return fit_magnitudes(visual[rows], *geometry, comet=self.comets[k], nuclear=nuclear[rows], days=days)

    def _orbit(
        self, k: int, at: int, days: float, magnitudes: Magnitudes | None, family: Family | None
    ) -> tuple[Orbit, int]:
        """The estimate that starts at `at` in the ledger, and where the next one does."""
        ledger, scale, forces, terms = self.solved.ledger, self.center.state_scale, self.plan.forces, []
        size = int(ledger[at])
        end = at + 6 + size * (size + 1)
        x, covariance = ledger[at + 6 : at + 6 + size], ledger[at + 6 + size : end].reshape(size, size).copy()
        if size > 6:
            rules = ledger[end : end + 3 * (size - 6) : 3].astype(int).tolist()
            terms, law = (
                [terms_about(self.plan.center)[rule] for rule in rules],
                tuple(ledger[at + 1 : at + 6].tolist()),
            )
            changes: dict[str, Any] = dict(zip(terms, x[6:].tolist(), strict=True))
            forces = replace(forces, **changes, law=_LAW_NAMES.get(law, law) if self.center.is_sun else forces.law)
        if scale[0] != 1:
            covariance[:6] *= scale[:, None]
            covariance[:, :6] *= scale
        parameters, name = (*STATE_NAMES, *terms), self.objects.names[k]
        orbit = Orbit._trusted(
            x[:6] * scale, days, self.plan.center, covariance, parameters, forces, name, magnitudes, family
        )
        return orbit, end + 3 * (size - 6)

    def _skipped(self) -> dict[int, list[Skipped]]:
        by_object: dict[int, list[Skipped]] = {}
        if (troubled := self.prepared.problems > Problem.DEPRECATED).any():
            for owner, entry in zip(self.owners[troubled].tolist(), self.prepared.left_out(), strict=True):
                by_object.setdefault(owner, []).append(entry)
        return by_object

    def fits(self) -> list[Fit]:
        residuals, kind, outcomes = self.residuals, self.table.kind, self.solved.outcomes
        usable, used = self.prepared.problems == 0, residuals.used
        all_facts = zip(
            map(Verdict, outcomes["verdict"].tolist()),
            self._count(usable).tolist(),
            self._count(used).tolist(),
            self._arcs(usable),
            self._arcs(used),
            self._rms((residuals.ra_arcsec**2 + residuals.dec_arcsec**2) / 2, used & (kind <= Kind.AZEL)),
            outcomes["chi2_reduced"].tolist(),
            (outcomes["estimate_count"] - 1).tolist(),
            strict=True,
        )
        ranging = {
            key: self._rms((residuals.value * factor) ** 2, used & (kind == which))
            for which, (key, factor) in (RANGING_KEYS.items() if (kind > Kind.AZEL).any() else ())
        }
        skipped, bounds, fixed = self._skipped(), self.objects.bounds.tolist(), dict(self.plan.options.fixed or {})
        extras = outcomes[["epoch", "estimates", "family", "family_size", "impact_body", "impact_time"]].tolist()
        fits = []
        for k, facts in enumerate(map(_messages.Facts._make, all_facts)):
            first, last = bounds[k], bounds[k + 1]
            found: dict[str, Any] = {"status": "failed", "message": _messages.explain(facts)}
            if facts.verdict < Verdict.NO_ORBIT:
                found = self._found(k, slice(first, last), facts, *extras[k])
            elif k in skipped and not facts.usable:
                found["message"] = f"no observation can be used: {skipped[k][0].reason}"
            fits.append(
                Fit(
                    name=self.objects.names[k],
                    n_obs=last - first,
                    ranging_rms={key: figures[k] for key, figures in ranging.items() if math.isfinite(figures[k])},
                    fixed=fixed,
                    comet=self.comets[k],
                    skipped=tuple(skipped.get(k, ())),
                    **found,
                )
            )
        return fits

    def _found(
        self,
        k: int,
        rows: slice,
        facts: _messages.Facts,
        days: float,
        at: int,
        first: int,
        members: int,
        body: int,
        impact_days: float,
    ) -> dict[str, Any]:
        magnitudes, family = self._magnitudes(k, rows), None
        if members:
            drawn = self.solved.ledger[first : first + 7 * members].reshape(-1, 7)
            drawn = drawn[drawn[:, 6] > 1e-9]
            family = Family(drawn[:, :6] * self.center.state_scale, drawn[:, 6])
        notes = [_messages.explain(facts), _messages.left_out(facts)]
        orbit, at = self._orbit(k, at, days, magnitudes, family)
        alternatives = []
        for _ in range(facts.alternatives):
            other, at = self._orbit(k, at, days, magnitudes, None)
            alternatives.append(other)
        if not self.center.is_sun:
            height = orbit.elements["q"] - self.center.radius_km
            notes.append(_messages.remoteness(self.center, math.hypot(*orbit.state[:3])))
            notes.append(_messages.reentry(self.center, height, impact_days if body >= 0 else None))
        elif body >= 0:
            notes.append(_messages.impact(body, impact_days))
        if days != self.plan.settings.epoch and not math.isnan(self.plan.settings.epoch):
            notes.append("the orbit does not reach the epoch asked for, so it is given at another")
        return {
            "status": "ok" if facts.verdict == Verdict.GOOD else "poorly_constrained",
            "message": "; ".join(filter(None, notes)),
            "orbit": orbit,
            "alternatives": tuple(alternatives),
            "n_used": facts.used,
            "arc_used_days": facts.arc_used_days,
            "rms_arcsec": facts.rms_arcsec,
            "chi2_reduced": facts.chi2_reduced,
            "_rows": RowsOfChunk(self.residuals, rows.start, rows.stop),
        }

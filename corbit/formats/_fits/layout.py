"""Turns fits into the text that is written. This runs on the workers, so that the parent has little left to do."""

import io
import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from corbit._base.errors import CorbitError, InputError
from corbit.astrometry import Skipped
from corbit.dynamics._centers import CENTERS
from corbit.fitting import Fit
from corbit.fitting._notes import is_routine
from corbit.fitting._report.residuals import residual_table
from corbit.fitting._report.table import table_heading, table_line
from corbit.fitting._report.whole import name_of, report
from corbit.formats._fits.residuals import CSV_HEADING, residual_csv
from corbit.formats._orbits.kinds import ORBIT_FORMATS

FORMATS = ("text", *ORBIT_FORMATS, "oem")
_FEWEST_OEM_STEPS, _MOST_OEM_STEPS = 16, 1_000_000


class Piece(NamedTuple):
    """What a run of objects comes to."""

    texts: tuple[str, ...]  # the results and then, if they go to a file of their own, the residuals
    counts: Counter[str]  # of "objects", of each status, of "warned" and "unwritten" objects, and of "skipped" rows
    skipped: list[Skipped]
    warnings: list[str]
    routine: list[str]  # warnings so common in a catalog that they would crowd out the others
    losses: set[str]


class Layout(NamedTuple):
    format: str
    center: str
    name_width: int  # of a table with a line for each object; 0 gives whole reports
    residual_table: bool
    residual_file: bool
    step_days: float | None

    def headings(self) -> tuple[str, ...]:
        text = io.StringIO()
        if self.format == "csv":
            from corbit.formats._orbits.output import orbit_writer

            orbit_writer(text, "csv")
        elif self.format == "text" and self.name_width:
            text.write(table_heading(self.name_width, self.center))
        return (text.getvalue(), CSV_HEADING) if self.residual_file else (text.getvalue(),)

    def piece_of(self, fits: list[Fit]) -> Piece:
        text, counts, losses = io.StringIO(), Counter[str](fit.status for fit in fits), set[str]()
        warnings: list[str] = []
        routine: list[str] = []
        if self.format != "text":  # a report loads no writer
            from corbit.formats._orbits.output import losses_of, orbit_writer

            write = orbit_writer(text, "opm" if self.format == "oem" else self.format, heading=False)
        for fit in fits:
            if fit.message and fit.status == "ok":
                (routine if is_routine(fit.notes) else warnings).append(f"{name_of(fit)}: {fit.message}")
                counts["warned"] += 1
            if self.format == "text":
                text.write(self._readable(fit))
            elif fit.orbit is None and self.format not in ("json", "csv"):
                warnings.append(f"{name_of(fit)} has no orbit: {fit.message}")
            else:
                try:
                    text.write(self._oem(fit)) if self.format == "oem" else write(fit)
                except CorbitError as error:
                    warnings.append(f"{name_of(fit)} is not written: {error}")
                    counts["unwritten"] += 1
                else:
                    losses.update(
                        losses_of(fit.orbit, fit, "opm" if self.format == "oem" else self.format) if fit.orbit else ()
                    )
        skipped = [entry for fit in fits for entry in fit.skipped]
        counts.update(objects=len(fits), skipped=len(skipped))
        residuals = ("".join(map(residual_csv, fits)),) if self.residual_file else ()
        return Piece((text.getvalue(), *residuals), counts, skipped, warnings, routine, losses)

    def _readable(self, fit: Fit) -> str:
        if self.name_width:
            return table_line(fit, self.name_width)
        return report(fit) + (residual_table(fit) + "\n" if self.residual_table else "")

    def _oem(self, fit: Fit) -> str:
        """The states over the observed arc."""
        from corbit.formats._orbits.odm import oem_text

        assert fit.orbit is not None and fit.residuals is not None
        times, arc = fit.residuals.observations.time[fit.residuals.used], fit.arc_used_days
        step = self.step_days or min(1.0 if CENTERS[self.center].is_sun else 1 / 1440, arc / _FEWEST_OEM_STEPS)
        if arc / step > _MOST_OEM_STEPS:
            raise InputError(f"its arc is over {_MOST_OEM_STEPS:,} steps long; use a longer step")
        offsets = np.append(step * np.arange(math.ceil(arc / step - 0.01)), arc)
        return oem_text(fit.orbit, times[int(times.jd.argmin())] + offsets)

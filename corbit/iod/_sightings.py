"""The directions that a first orbit is found from, and the choice of three of them."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from corbit._base.arrays import Floats
from corbit._base.constants import ARCSEC
from corbit._base.errors import CorbitWarning, InputError
from corbit.astrometry import Kind, Observations, Weights, summarize_skipped
from corbit.astrometry._prepare import prepare
from corbit.dynamics._bodies import solar_system, states_at_days
from corbit.dynamics._centers import CENTERS, EARTH

Indices = NDArray[np.intp]


class Sightings(NamedTuple):
    """The usable directions in order of time: from the center, and in its units."""

    name: str
    table: Observations
    numbers: Indices  # of the rows in the table, from 1
    t: Floats
    ra: Floats
    dec: Floats
    observer: Floats
    sigma: Floats
    time_sigma: Floats
    rounding: Floats  # the size of the angles' last digit, or 0
    geocenter_assumed: NDArray[np.bool_]

    @property
    def total(self) -> int:
        return len(self.table)

    def columns(self, rows: Indices) -> tuple[Floats, Floats, Floats, Floats]:
        return self.t[rows], self.ra[rows], self.dec[rows], self.observer[rows]


def sightings_of(table: Observations, center: str, single: bool, stations: dict[str, Any]) -> Sightings:
    names = table.objects().names
    if len(names) > 1 and not single:
        shown = ", ".join(names[:3]) + ", ..." * (len(names) > 3)
        raise InputError(f"there are {len(names)} objects ({shown}); give one, or --single if they are the same")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*rows name no site", CorbitWarning)  # the report itself says so
        weights = Weights(per_night=None)
        ready = prepare(table, center=center, single=True, span=solar_system().span, weights=weights, **stations)
    for message in summarize_skipped(ready.left_out()):
        warnings.warn(message, CorbitWarning, stacklevel=2)

    usable = np.flatnonzero((ready.problems == 0) & (table.kind <= Kind.AZEL))
    usable = usable[np.argsort(ready.rows["time"][usable], kind="stable")]
    rows, part = ready.rows[usable], table[usable]
    days, geocentric = rows["time"], rows["observer"]
    body, observer = CENTERS[center], geocentric
    if body is not EARTH:
        observer = geocentric + (states_at_days(EARTH.name, days) - states_at_days(center, days))[:, :3]
    x, y, z = rows["sight"].T
    return Sightings(
        name=(names[0] if names else "") or "the object",
        table=table,
        numbers=usable + 1,
        t=days * body.day,
        ra=np.arctan2(y, x),
        dec=np.arctan2(z, np.hypot(x, y)),
        observer=observer * body.state_scale[0],
        sigma=rows["sigma"].max(axis=1),
        time_sigma=rows["time_sigma"] * body.day,
        rounding=np.nan_to_num(np.fmax(part.precision_ra_arcsec, part.precision_dec_arcsec)) * ARCSEC,
        geocenter_assumed=(part.site == "") & ~geocentric.any(axis=1) & (stations["site"] is None),
    )


def chosen_triplet(seen: Sightings, numbers: Sequence[int]) -> Indices:
    """The rows with these numbers, in order of time."""
    text = ",".join(map(str, numbers))
    if len(set(numbers)) != 3 or len(numbers) != 3:
        raise InputError(f"the observations to use must be three different numbers, such as 1,4,9, not {text!r}")
    for number in numbers:
        if not 1 <= number <= seen.total:
            raise InputError(f"there is no observation {number}; they run from 1 to {seen.total}")
        if number not in seen.numbers:
            raise InputError(f"observation {number} is not a usable direction")
    three = np.flatnonzero(np.isin(seen.numbers, numbers))
    if not (np.diff(seen.t[three]) > 0).all():
        raise InputError(f"two of the observations {text} are at the same time")
    return three


def balanced_triplets(t: Floats, longest: float) -> Iterator[Indices]:
    """For ever shorter arcs, the three whose intervals have the greatest product, as the path's bend has."""
    times, rows = np.unique(t, return_index=True)
    if len(times) < 3:
        return
    longest = max(longest, 1.001 * (times[2:] - times[:-2]).min())
    tried = set()
    for span in longest / 2.0 ** np.arange(12):
        last = np.searchsorted(times, times + span, "right") - 1
        after = np.searchsorted(times, (times + times[last]) / 2)
        middle = np.stack([np.maximum(after - 1, 0), after])
        products = (times[middle] - times) * (times[last] - times[middle])
        side, first = np.unravel_index(products.argmax(), products.shape)
        three = (first, middle[side, first], last[first])
        if products[side, first] > 0 and three not in tried:
            tried.add(three)
            yield rows[list(three)]


def further_rows(t: Floats, three: Indices) -> Indices:
    """The other observations within one arc's length of the triplet, or else the nearest few.

    Those further off would measure the planets' pull more than the orbit.
    """
    others = np.flatnonzero(~np.isin(t, t[three]))
    first, last = t[three[0]], t[three[2]]
    gaps = np.maximum(first - t[others], t[others] - last)
    near = gaps <= last - first
    return others[near] if near.any() else others[np.argsort(gaps)[:3]]

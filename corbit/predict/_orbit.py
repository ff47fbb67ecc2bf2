"""An object's state at an epoch, with all that is known about it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from corbit._base.arrays import Floats
from corbit._base.errors import CorbitError, InputError
from corbit._base.pickling import pickled
from corbit._base.text import plain
from corbit.dynamics import Forces
from corbit.dynamics._centers import CENTERS, Units, checked_center
from corbit.dynamics._forces import check_terms
from corbit.frames import Site, Time
from corbit.predict import _checks, _elements
from corbit.predict._family import Family
from corbit.predict._magnitudes import Magnitudes
from corbit.predict._motion import epochs, spread
from corbit.predict._motion.orbit_base import FULL_FORCES, STATE_NAMES, Anchor, OrbitBase, single_days
from corbit.predict._motion.paths import term_values

if TYPE_CHECKING:
    from corbit._base.rows_batch import OnError
    from corbit.predict._encounters.events import Approach, Perihelion
    from corbit.predict._sky.table import Ephemeris

__all__ = ["FULL_FORCES", "STATE_NAMES", "Orbit", "Times", "single_days"]

Times: TypeAlias = Time | ArrayLike | Sequence[Time]  # what Time.parse reads

_FIELDS = ("state", "epoch", "center", "covariance", "parameters", "forces", "name", "magnitudes", "family")


@pickled("corbit.Orbit")
class Orbit(OrbitBase):
    """An orbit about the Sun or the Earth.

    Parameters
    ----------
    state : array_like, shape (6,)
        Position and velocity on ICRF axes: au and au/day about the Sun, km and km/s about any other center.
    epoch : Time
        Or anything that `Time.parse` reads; TDB unless it says otherwise.
    center : str
        "sun", a planet, "pluto" or "moon". From Mars outward the origin is the system's barycenter.
    covariance : array_like, optional
        Of the state, and then of any fitted force terms.
    parameters : sequence of str, optional
        The names of the covariance's rows: "x", "y", "z", "vx", "vy", "vz", then any force terms, such as "a2" or
        "drag_m2_kg", and their earlier pieces, such as "a2[0]". Needed only with more than six.
    forces : Forces, optional
        All of them by default.
    name : str
    magnitudes : Magnitudes, optional
    family : Family, optional
        Other orbits at the same epoch that the observations allow. Predictions take their uncertainty from it,
        in preference to the covariance.

    Examples
    --------
    >>> orbit = Orbit.from_elements("2026-01-01", a=2.5, e=0.2, i=5, node=80, peri=70, M=10)
    >>> round(orbit.elements["q"], 9)
    2.0
    """

    __slots__ = ()

    def __init__(
        self,
        state: ArrayLike,
        epoch: Time | str | float,
        *,
        center: str = "sun",
        covariance: ArrayLike | None = None,
        parameters: Sequence[str] | None = None,
        forces: Forces | None = None,
        name: str = "",
        magnitudes: Magnitudes | None = None,
        family: Family | None = None,
    ) -> None:
        self._center = checked_center(center)
        self._state = _checks.checked_state(state, self._center)
        self._days = single_days(epoch)
        for what, value, kind in (
            ("forces", forces, Forces), ("magnitudes", magnitudes, Magnitudes), ("family", family, Family),
        ):  # fmt: skip
            if value is not None and not isinstance(value, kind):
                raise InputError(f"{what} must be a {kind.__name__}, not a {type(value).__name__}")
        self._forces = forces or FULL_FORCES
        if forces is not None:
            check_terms(forces, self._center)
        self._parameters = _checks.checked_parameters(parameters, self._forces, self._center)
        self._covariance = None if covariance is None else _checks.checked_covariance(covariance, self._parameters)
        _checks.check_family(family, self._parameters)
        self._name, self._magnitudes, self._family, self._anchor = str(name), magnitudes, family, None

    @classmethod
    def from_elements(
        cls,
        epoch: Time | str | float,
        *,
        e: float,
        i: float,
        node: float,
        peri: float,
        q: float | None = None,
        a: float | None = None,
        tp_jd_tdb: float | None = None,
        M: float | None = None,
        center: str = "sun",
        forces: Forces | None = None,
        name: str = "",
        magnitudes: Magnitudes | None = None,
    ) -> Orbit:
        """An orbit from osculating elements, on the ecliptic of J2000 about the Sun and the equator about the Earth.

        Parameters
        ----------
        epoch : Time
            When the elements osculate; TDB unless it says otherwise.
        e, i, node, peri : float
            Eccentricity, inclination, longitude of the ascending node and argument of pericenter, in degrees.
        q, a : float
            One of them: the pericenter distance or the semi-major axis, in au (km about the Earth).
        tp_jd_tdb, M : float
            One of them: the time of pericenter or the mean anomaly in degrees.
        center, forces, name, magnitudes
            As for `Orbit`.
        """
        center, days = checked_center(center), single_days(epoch)
        given = {"e": e, "i": i, "node": node, "peri": peri, "q": q, "a": a, "tp_jd_tdb": tp_jd_tdb, "M": M}
        state, _ = _elements.state_from({key: value for key, value in given.items() if value is not None}, days, center)
        return Orbit(state, Time.from_tdb_days(days), center=center, forces=forces, name=name, magnitudes=magnitudes)

    @property
    def state(self) -> Floats:
        """Position and velocity at the epoch, on ICRF axes, in `units`."""
        return self._state

    @property
    def epoch(self) -> Time:
        """The time of the state, in TDB."""
        return Time.from_tdb_days(self._days)

    @property
    def center(self) -> str:
        """The central body's name, in lower case."""
        return self._center

    @property
    def units(self) -> Units:
        """The state's units of length and time: ("au", "day") or ("km", "s")."""
        return CENTERS[self._center].units

    @property
    def covariance(self) -> Floats | None:
        """The covariance of `parameters`, if there is one."""
        return self._covariance

    @property
    def uncertainty_epoch(self) -> Time:
        """Where the covariance and the family are true, which `at` does not change.

        Carried far in time, a cloud of orbits bends and no covariance describes it. So samples and predictions take
        their uncertainty from this epoch.
        """
        return Time.from_tdb_days(self._anchored().days)

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the covariance's rows."""
        return self._parameters

    @property
    def forces(self) -> Forces:
        """What moves the object, with the values of any non-gravitational terms."""
        return self._forces

    @property
    def name(self) -> str:
        """The object's name; it may be empty."""
        return self._name

    @property
    def magnitudes(self) -> Magnitudes | None:
        """The law of its brightness, if known."""
        return self._magnitudes

    @property
    def family(self) -> Family | None:
        """The other orbits that the observations allow, for a poorly constrained orbit."""
        return self._family

    @property
    def elements(self) -> dict[str, float]:
        """The osculating elements, on the ecliptic of J2000 about the Sun and the equator about the Earth.

        Always `q`, `e`, `i`, `node`, `peri`, `tp_jd_tdb` (the nearest passage) and `inverse_a`; `a` but for a
        parabola; for an ellipse `M`, with `period_days` and `aphelion`. About the Earth those two are `period_s` and
        `apogee_height_km`, and there is `perigee_height_km`. Lengths are in au or km, and angles in degrees.
        Motion straight toward or away from the center has no elements.
        """
        return _elements.describe(self._state, self._days, self._center, None)[0]

    @property
    def sigmas(self) -> dict[str, float]:
        """The standard deviations of `elements` and of the fitted force terms; empty without a covariance.

        An exactly circular or equatorial orbit has no sigmas for its elements, some of which are undefined.
        """
        return self._described()[1]

    def _described(self) -> tuple[dict[str, float], dict[str, float]]:
        elements, sigmas = _elements.describe(self._state, self._days, self._center, self._covariance)
        if self._covariance is not None:
            for row in range(6, len(self._parameters)):
                sigmas[self._parameters[row]] = math.sqrt(max(self._covariance[row, row], 0.0))
        return elements, sigmas

    @property
    def earth_moid_au(self) -> float:
        """The least distance between this orbit about the Sun and the Earth's, both osculating at the epoch."""
        from corbit.predict._encounters.figures import earth_moid

        return earth_moid(self)[0]

    @property
    def sigma_earth_moid_au(self) -> float | None:
        """Its standard deviation, from the family or the covariance; None without either."""
        from corbit.predict._encounters.figures import earth_moid

        return earth_moid(self, with_sigma=True)[1]

    @property
    def mpc_u(self) -> int | None:
        """The MPC's uncertainty parameter, from 0 to 9; None without a covariance or a period about the Sun."""
        return _elements.mpc_u(*self._described())

    def original_and_future_inverse_a(self) -> tuple[float | None, float | None]:
        """A comet's barycentric 1/a, in 1/au, before it came among the planets and after it leaves them.

        Each is taken at 250 au from the Sun, or at aphelion or the end of the ephemeris if that comes first. It is
        None if the object is then still within 50 au, or has hit something.
        """
        from corbit.predict._encounters.figures import distant_inverse_a

        return distant_inverse_a(self, -1)[0], distant_inverse_a(self, 1)[0]

    def original_and_future_sigmas(self) -> tuple[float | None, float | None]:
        """The standard deviations of `original_and_future_inverse_a`, force terms included; None where unknown."""
        from corbit.predict._encounters.figures import distant_inverse_a

        return distant_inverse_a(self, -1, with_sigma=True)[1], distant_inverse_a(self, 1, with_sigma=True)[1]

    def replace(self, **changes: Any) -> Orbit:
        """A copy with other values for some of the constructor's arguments. To change the epoch, use `at`.

        A new `center` needs a new `state`. The `uncertainty_epoch` stays while the motion and the uncertainty do.
        """
        return _replaced(self, changes)

    def at(self, epoch: Time | str | float) -> Orbit:
        """The same orbit at another epoch (TDB unless it says otherwise), with its covariance and family."""
        return epochs.moved(Orbit, [self], single_days(epoch))[0]

    def states(self, times: Times, *, on_error: OnError = "raise") -> Floats:
        """Positions and velocities from the center, in `units`, of shape ``times.shape + (6,)``.

        `times` is a Time, or anything that `Time.parse` reads; TDB unless it says otherwise. A time past an impact
        raises `corbit.predict.ImpactError`, or gives NaN with ``on_error="nan"``.
        """
        parsed = Time.parse(times, scale="tdb")
        return epochs.states_at([self], parsed.tdb_days.ravel(), 1, on_error).states.reshape(*parsed.shape, 6)

    def ephemeris(
        self,
        times: Times,
        site: Site | str | Sequence[float] | Orbit | None = None,
        *,
        refraction: bool = False,
        on_error: OnError = "raise",
    ) -> Ephemeris:
        """Where the object is in an observer's sky. See `corbit.predict.ephemeris`."""
        from corbit.predict._sky.request import ephemeris_of

        return ephemeris_of((self,), (), times, site, refraction, 1, on_error)

    def close_approaches(
        self,
        start: Time | str | float,
        stop: Time | str | float,
        *,
        bodies: Iterable[str] | None = None,
        within_au: float | None = None,
    ) -> list[Approach]:
        """The close approaches to the planets and the Moon between two times, in order; an impact ends the list.

        Parameters
        ----------
        start, stop : Time
            Or anything that `Time.parse` reads; TDB unless it says otherwise.
        bodies : sequence of str, optional
            By default the eight planets and the Moon; for an Earth satellite, the Moon.
        within_au : float, optional
            How close counts. By default 0.1 au, and 1 au for the giant planets.
        """
        from corbit.predict._encounters.approaches import close_approaches

        (found,) = close_approaches([self], start, stop, bodies, within_au)
        if isinstance(found, CorbitError):
            raise found
        return found

    def next_perihelion(self, after: Time | str | float | None = None) -> Perihelion | None:
        """The first perihelion after a time (the epoch by default), perturbed; None if the object never returns."""
        from corbit.predict._encounters.approaches import next_perihelion

        return next_perihelion(self, after)

    def samples(self, count: int, *, seed: int = 0) -> list[Orbit]:
        """Orbits drawn from the family if there is one, else from the covariance, fitted force terms included.

        They are drawn at `uncertainty_epoch` and followed to the epoch. Each has its own values for the steps that a
        piecewise force term has yet to take. The same `seed` gives the same orbits.
        """
        return epochs.samples(Orbit, self, count, seed)

    def _members(self) -> list[Orbit]:
        assert self._family is not None
        here = self._unanchored()
        return epochs.as_orbits(Orbit, here, spread.family_cloud(here).batch, self._family.states)

    def _unanchored(self) -> Orbit:
        return Orbit._from_state(Orbit._to_state(self) | {"anchor": None}, 1)

    def _key(self) -> tuple[Any, ...]:
        values = (self._center, self._parameters, self._forces, self._name, self._magnitudes)
        here = Anchor(self._state, self._days, self._covariance, self._family)
        return type(self), *values, _frozen(here), self._anchor and _frozen(self._anchor)

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Orbit) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def _to_state(self) -> dict[str, Any]:
        state = {name[1:]: getattr(self, name) for name in OrbitBase.__slots__}
        return state | {"anchor": self._anchor and self._anchor._asdict()}

    @classmethod
    def _from_state(cls, state: dict[str, Any], version: int) -> Orbit:
        if state.get("anchor"):
            state["anchor"] = Anchor(**state["anchor"])
        return cls._trusted(**state)

    def _heading(self) -> str:
        name = f" of {plain(self._name)}" if self._name else ""
        return f"Orbit{name} about {CENTERS[self._center].title} at {self.epoch.iso(0)} TDB"

    def __repr__(self) -> str:
        elements = self.elements
        if not elements:
            return f"<{self._heading()}: rectilinear>"
        shape = f"q={elements['q']:.6g} {self.units.length}, e={elements['e']:.6g}, i={elements['i']:.5g} deg"
        return f"<{self._heading()}: {shape}>"

    def __str__(self) -> str:
        elements, sigmas = self._described()
        terms = term_values(self._forces, self._center)
        values = elements | {term: value for term, value in terms.items() if value or term in sigmas}
        lines = [
            f"{self._heading()} ({CENTERS[self._center].plane.name})",
            *_elements.table(values, sigmas, self._center),
        ]
        return "\n  ".join(lines + [repr(extra) for extra in (self._magnitudes, self._family) if extra is not None])


def _frozen(anchor: Anchor) -> tuple[Any, ...]:
    covariance = None if anchor.covariance is None else tuple(anchor.covariance.ravel().tolist())
    return tuple(anchor.state.tolist()), anchor.days, covariance, anchor.family


def _replaced(old: Orbit, changes: dict[str, Any]) -> Orbit:
    if checked_center(changes.get("center", old._center)) != old._center:
        kept = [
            name for name in ("state", "covariance", "family") if name not in changes and getattr(old, name) is not None
        ]
        if kept:
            raise InputError(
                f"the orbit's {' and '.join(kept)} would still be about {CENTERS[old._center].title}, in "
                f"{old.units.length}; with a new center, give {'them' if kept[1:] else 'it'} too"
            )
    new = Orbit(**{**{field: getattr(old, field) for field in _FIELDS}, **changes})
    if old._anchor is not None and (new._covariance is not None or new._family is not None):
        # Dropping the covariance or the family leaves the other as true as it was.
        dropped = {name: None for name in ("covariance", "family") if getattr(new, name) is None}
        same = ("state", "_days", "center", "parameters", *({"covariance", "family"} - dropped.keys()))
        pairs = ((getattr(new, name), getattr(old, name)) for name in same)
        # The planets of another ephemeris move the object by far less than its uncertainty.
        same_forces = dataclasses.replace(new._forces, ephemeris=old._forces.ephemeris) == old._forces
        if same_forces and all(
            np.array_equal(one, other) if isinstance(one, np.ndarray) else one == other for one, other in pairs
        ):
            new._anchor = old._anchor._replace(**dropped)  # type: ignore[arg-type]
    return new

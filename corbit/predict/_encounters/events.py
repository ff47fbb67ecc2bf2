"""What a search for approaches finds."""

from dataclasses import dataclass

from corbit._base.constants import AU_KM
from corbit._base.pickling import pickled
from corbit.dynamics._bodies import body_title
from corbit.frames import Time


@pickled("corbit.predict.Approach")
@dataclass(frozen=True, slots=True)
class Approach:
    """A least distance from a body's center, or an impact on it.

    Attributes
    ----------
    body : str
    time : Time
        In TDB.
    distance_km, speed_km_s : float
        Relative to the body. `distance_au` gives the distance too.
    sigma_distance_km, sigma_time_s : float or None
        From the orbit's family or covariance. Where the uncertainty is not small beside the distance, they come from
        the approaches of many possible orbits, and twice the sigma about this value still holds 95 % of them.
    impact : bool
        The path ends here, on the body's surface.
    """

    body: str
    time: Time
    distance_km: float
    speed_km_s: float
    sigma_distance_km: float | None
    sigma_time_s: float | None
    impact: bool

    @property
    def distance_au(self) -> float:
        return self.distance_km / AU_KM

    def __str__(self) -> str:
        when = f"{self.time.iso(0)} TDB at {self.speed_km_s:.2f} km/s"
        if self.impact:
            return f"hits {body_title(self.body)} on {when}"
        sigma = "" if self.sigma_distance_km is None else f" +/- {self.sigma_distance_km:,.1f}"
        return f"passes {self.distance_km:,.1f}{sigma} km from {body_title(self.body)} on {when}"


@pickled("corbit.predict.Perihelion")
@dataclass(frozen=True, slots=True)
class Perihelion:
    """A passage closest to the Sun.

    Attributes
    ----------
    time : Time
        In TDB.
    distance_au : float
    sigma_distance_au, sigma_time_s : float or None
    delta_au, elongation_deg : float
        The distance from the Earth then, and the angle from the Sun.
    magnitude : float or None
        As seen from the Earth, if the orbit has a magnitude law.
    """

    time: Time
    distance_au: float
    sigma_distance_au: float | None
    sigma_time_s: float | None
    delta_au: float
    elongation_deg: float
    magnitude: float | None

    def __str__(self) -> str:
        brightness = "" if self.magnitude is None else f", magnitude {self.magnitude:.1f}"
        return (
            f"perihelion on {self.time.iso(0)} TDB at {self.distance_au:.6f} au; {self.delta_au:.3f} au from the Earth "
            f"and {self.elongation_deg:.0f} degrees from the Sun{brightness}"
        )

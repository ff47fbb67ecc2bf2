"""Why a solver gave no answer for a row."""

from enum import IntEnum

from corbit._base.pickling import pickled


@pickled("corbit.Status")
class Status(IntEnum):
    """The outcome of one row of a batch. The numbers are those of the C interface, and never change."""

    OK = 0
    NOT_FINITE = 1
    BAD_MU = 2
    ZERO_RADIUS = 3
    BAD_ECCENTRICITY = 4
    BAD_SIZE = 5
    BEYOND_ASYMPTOTE = 6
    BAD_TIME = 7
    UNDEFINED_PLANE = 8
    NO_SOLUTION = 9
    NO_CONVERGENCE = 10
    OUT_OF_RANGE = 11
    GREAT_CIRCLE = 12
    OUTSIDE_EPHEMERIS = 13
    IMPACT = 14
    TOO_MANY_STEPS = 15
    NO_MEMORY = 16

    @property
    def reason(self) -> str:
        """The cause, in words."""
        return _REASONS[self]


_REASONS = {
    Status.OK: "no error",
    Status.NOT_FINITE: "an input is NaN or infinite",
    Status.BAD_MU: "mu is not positive",
    Status.ZERO_RADIUS: "the position is at the center",
    Status.BAD_ECCENTRICITY: "the eccentricity is outside the range of this function",
    Status.BAD_SIZE: "the orbit's size (q, a or p) is impossible for its eccentricity",
    Status.BEYOND_ASYMPTOTE: "the true anomaly is beyond the asymptote",
    Status.BAD_TIME: "the time of flight is not positive, or the times are out of order",
    Status.UNDEFINED_PLANE: "the plane of the orbit is undetermined",
    Status.NO_SOLUTION: "no orbit meets these conditions",
    Status.NO_CONVERGENCE: "the iteration did not converge",
    Status.OUT_OF_RANGE: "an input or the result is out of range",
    Status.GREAT_CIRCLE: "the path is a great circle, so three observations cannot fix the orbit",
    Status.OUTSIDE_EPHEMERIS: "the date is outside the planetary ephemeris",
    Status.IMPACT: "the object hits the Sun, a planet or the Moon",
    Status.TOO_MANY_STEPS: "the integration needs too many steps",
    Status.NO_MEMORY: "memory ran out",
}

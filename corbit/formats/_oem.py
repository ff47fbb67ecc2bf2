"""An orbit's states as a CCSDS orbit ephemeris message."""

from corbit.formats._orbits.odm import oem_text
from corbit.formats._text.output import Target, open_output
from corbit.frames import Time
from corbit.predict import Orbit


def write_oem(orbit: Orbit, times: Time, target: Target) -> None:
    """Write an orbit's states at `times` as a CCSDS OEM. The target is as for `write_orbits`."""
    text = oem_text(orbit, times)
    with open_output(target) as file:
        file.write(text)

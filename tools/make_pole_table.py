"""Write corbit/data/celestial_pole.npy from ERFA's IAU 2006/2000A model.

Each row is a node: X and Y of the celestial pole less their leading precession terms, s + XY/2 (all in radians),
and TDB - TT in seconds. Taking those terms out is what lets single precision hold a microarcsecond.
The grid and the terms must match corbit/frames/_scales.pyx; tests/frames compares the result with ERFA.
"""

import sys
from pathlib import Path

import erfa
import numpy as np

FIRST_MJD, STEP_DAYS, NODES = -21520.0, 1.25, 116_910  # 1800 to 2200


def main() -> None:
    mjd = FIRST_MJD + STEP_DAYS * np.arange(NODES)
    centuries = (mjd - erfa.DJM00) / erfa.DJC
    x, y, s = erfa.xys06a(erfa.DJM0, mjd)
    columns = [
        x - 2004.191898 * erfa.DAS2R * centuries,
        y + 22.4072747 * erfa.DAS2R * centuries**2,
        s + x * y / 2,
        erfa.dtdb(erfa.DJM0, mjd, 0.0, 0.0, 0.0, 0.0),
    ]
    default = Path(__file__).parents[1] / "corbit" / "data" / "celestial_pole.npy"
    np.save(sys.argv[1] if sys.argv[1:] else default, np.stack(columns, axis=1).astype("<f4"))


if __name__ == "__main__":
    main()

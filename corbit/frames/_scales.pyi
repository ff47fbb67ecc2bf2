from corbit._base.arrays import Floats

LAST_IERS_MJD: float
LAST_LEAP_MJD: float

def convert(source: int, target: int, jd1: Floats, jd2: Floats, out1: Floats, out2: Floats) -> None: ...
def day_lengths(mjd: Floats, seconds: Floats) -> None: ...

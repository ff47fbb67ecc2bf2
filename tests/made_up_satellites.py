"""Made-up TLEs, and measurements simulated from them."""

from corbit.predict import TLE

EPOCH = "2021-03-14T12:00:00"


def tle_lines(i=51.64, e=0.0005, n=15.49, node=120.0, peri=80.0, M=280.0, drag="25000-4"):
    lines = (
        f"1 70001U 21001A   21073.50000000  .00001000  00000-0  {drag} 0  999",
        f"2 70001 {i:8.4f} {node:8.4f} {round(e * 1e7):07} {peri:8.4f} {M:8.4f} {n:11.8f}    1",
    )
    return [line + str(sum(int(c) if c.isdigit() else c == "-" for c in line) % 10) for line in lines]


def tle(**elements):
    return TLE(*tle_lines(**elements))


KINDS = {
    "low": {},
    "polar": {"i": 98.2, "n": 14.3},
    "navigation": {"i": 55.0, "n": 2.0056, "e": 0.01},
    "molniya": {"i": 63.4, "n": 2.006, "e": 0.72, "peri": 270.0},
    "transfer": {"i": 27.0, "n": 2.26, "e": 0.725},
}

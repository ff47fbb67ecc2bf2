"""A week of a satellite's passes from a TLE, against Skyfield's find_events."""

from _timing import Job, compare

from corbit import Site, Time
from corbit.predict import TLE, passes

# Made-up satellites: inclination, eccentricity and revolutions a day.
ORBITS = {
    "low, 420 km": (51.64, 0.0005, 15.49),
    "sun-synchronous, 790 km": (98.2, 0.001, 14.3),
    "navigation": (55.0, 0.01, 2.0056),
    "Molniya": (63.4, 0.72, 2.006),
}
SITE = Site(48.2, 16.4, 200.0)
START, STOP = Time.parse("2021-03-14T12:00"), Time.parse("2021-03-21T12:00")


def made_up(i: float, e: float, n: float) -> TLE:
    return TLE(
        "1 70001U 21001A   21073.50000000  .00001000  00000-0  25000-4 0  999",
        f"2 70001 {i:8.4f} 120.0000 {round(e * 1e7):07} 270.0000 280.0000 {n:11.8f}    1",
    )


def measure(name: str, tle: TLE) -> None:
    def skyfield() -> Job:
        from skyfield.api import EarthSatellite, load, wgs84

        scale = load.timescale()
        satellite = EarthSatellite(*tle.lines, ts=scale)
        place = wgs84.latlon(SITE.lat_deg, SITE.lon_deg, SITE.height_m)
        start, stop = scale.tt_jd(START.to("tt").jd), scale.tt_jd(STOP.to("tt").jd)
        times, events = satellite.find_events(place, start, stop)
        found = passes(tle, START, STOP, SITE)
        ours, theirs = found.rise[found.rises].to("tt").jd, times.tt[events == 0]
        gap = abs(ours[:, None] - theirs).min(axis=0).max() * 86400
        print(f"  {len(ours)} rises, and {len(theirs)} by Skyfield, all within {gap:.2f} s of corbit's")
        return lambda: satellite.find_events(place, start, stop)

    # corbit's time includes the azimuths and the lighting, which find_events leaves to further calls.
    compare(name, lambda: passes(tle, START, STOP, SITE), "Skyfield", skyfield)


if __name__ == "__main__":
    for name, elements in ORBITS.items():
        measure(name, made_up(*elements))

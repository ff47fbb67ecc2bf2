"""JPL's radar astrometry, as rows of ADES fields."""

from collections.abc import Mapping, Sequence

Row = tuple[tuple[str, ...], list[str]]

# JPL's numbers for the antennas, and their MPC codes.
STATIONS = {"-1": "251", "-13": "252", "-14": "253", "-2": "254", "-38": "255", "-9": "256", "-25": "257"}
STATIONS |= {"-73": "259", "-35": "263", "-36": "264", "-43": "265", "-47": "271", "-34": "272", "-74": "287"}
STATIONS |= {"-86": "308", "-70": "R46", "-63": "R47"}
_HEADINGS = ("name", "obsTime", "delay_us", "rmsDelay", "doppler", "rmsDoppler", "frq", "rcv", "trx", "com")
_IN_HERTZ = tuple("frq_hz" if heading == "frq" else heading for heading in _HEADINGS)
_BOUNCES = {"C": "1", "c": "1", "P": "0", "p": "0"}


def table_row(cells: Sequence[str]) -> Row | None:
    """A row of the tab-separated table; None if it is not one."""
    if len(cells) < 9 or any(cells[9:]) or cells[4].lower() not in ("us", "hz"):
        return None
    name, time, value, sigma, unit, frequency, receiver, transmitter, bounce = cells[:9]
    values = [value, sigma, "", ""] if unit.lower() == "us" else ["", "", value, sigma]
    stations = [STATIONS.get(receiver, receiver), STATIONS.get(transmitter, transmitter)]
    return _HEADINGS, [name, time, *values, frequency, *stations, _BOUNCES.get(bounce, bounce)]


def record_row(record: Mapping[str, object]) -> Row | None:
    """A record with JPL's keys; None if its unit is unknown."""

    def text(key: str, otherwise: str = "") -> str:
        return str(record.get(key) or record.get(otherwise) or "").strip()

    measurement = [text("value"), text("sigma"), text("units"), text("freqTx_hz", "freq")]
    row = table_row(
        [text("des"), text("epoch", "obsTime"), *measurement, text("rcvr", "stn"), text("xmit", "stn"), text("bp")]
    )
    return (_IN_HERTZ, row[1]) if row and "freqTx_hz" in record else row

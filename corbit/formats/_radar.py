"""JPL's radar astrometry, as rows of ADES fields."""

from collections.abc import Mapping, Sequence

Row = tuple[tuple[str, ...], list[str]]

# JPL's numbers for the antennas, and their MPC codes.
_STATIONS = {"-1": "251", "-13": "252", "-14": "253", "-2": "254", "-38": "255", "-9": "256", "-25": "257"}
_STATIONS |= {"-73": "259", "-35": "263", "-36": "264", "-43": "265"}
_MEASUREMENTS = {"us": ("delay_us", "rmsDelay"), "hz": ("doppler", "rmsDoppler")}
_COLUMNS = ("des", "epoch", "value", "sigma", "units", "freq", "rcvr", "xmit", "bp")


def table_row(cells: Sequence[str]) -> Row | None:
    """A row of the tab-separated table; None if it is not one."""
    cells = [cell.strip(' "') for cell in cells]
    while len(cells) > len(_COLUMNS) and not cells[-1]:
        cells.pop()
    return record_row(dict(zip(_COLUMNS, cells, strict=True))) if len(cells) == len(_COLUMNS) else None


def record_row(record: Mapping[str, str]) -> Row | None:
    """A record with JPL's keys; None if it is not one."""
    record = {key.lower(): value.strip() for key, value in record.items()}
    measurement = _MEASUREMENTS.get(record.get("units", "").lower())
    if measurement is None or "value" not in record:
        return None
    receiver = record.get("rcvr") or record.get("stn", "")
    transmitter = record.get("xmit") or receiver
    frequency = "frq_hz" if "freqtx_hz" in record else "frq"
    bounce = record.get("bp", "")
    return ("name", "obsTime", *measurement, frequency, "rcv", "trx", "com"), [
        record.get("des", ""),
        record.get("epoch") or record.get("obstime", ""),
        record["value"],
        record.get("sigma", ""),
        record.get("freqtx_hz") or record.get("freq", ""),
        _STATIONS.get(receiver, receiver),
        _STATIONS.get(transmitter, transmitter),
        {"C": "1", "P": "0"}.get(bounce.upper(), bounce),
    ]

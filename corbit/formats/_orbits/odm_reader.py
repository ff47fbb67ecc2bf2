"""Reads CCSDS Orbit Data Messages, in keywords or in XML: a state (OPM), an ephemeris (OEM) and mean elements (OMM)."""

import re
from functools import partial
from typing import Any

import numpy as np

from corbit._base.errors import InputError
from corbit.dynamics import Forces
from corbit.dynamics._centers import CENTERS
from corbit.dynamics._forces import terms_about
from corbit.formats._observations.measurements import clock, times_of
from corbit.formats._orbits.building import Entries, Reading, number, refusal, with_covariance
from corbit.formats._orbits.odm import AXES, KM_AND_KM_S
from corbit.formats._orbits.placing import centered, origin_named
from corbit.formats._orbits.tle import from_omm
from corbit.formats._text.ccsds import TAI_MINUS_GPS_S, TIME_SYSTEMS, clock_of, frame_named, keywords
from corbit.formats._text.safe_xml import BrokenXml
from corbit.formats._text.source import Content
from corbit.frames import Time, transform
from corbit.predict import Orbit

_MOST_KEYS = 1000  # of one message
_METERS = {"km": 1.0, "km/s": 1.0, "m": 1e-3, "m/s": 1e-3}


class _Message:
    """The first value of each keyword. An OEM's first state goes under the keywords of an OPM."""

    def __init__(self, kind: str, line: int) -> None:
        self.kind, self.line, self.values, self.states = kind, line, dict[str, str](), 0

    def take(self, key: str, text: str) -> None:
        if len(self.values) < _MOST_KEYS:
            self.values.setdefault(key, text)


def entries(content: Content, reading: Reading) -> Entries:
    """An orbit for each message, and in an OEM for each object."""
    messages, broken, in_covariance = [_Message("", 1)], None, False
    try:
        for line, key, text in keywords(content):
            message = messages[-1]
            if kind := re.fullmatch(r"CCSDS_(\w+)_VERS", key):
                messages.append(_Message(kind[1], line))
            elif key == "OBJECT_NAME" and text is not None and message.values.get(key, text) != text:
                messages.append(_Message(message.kind, line))
                messages[-1].take(key, text)
            elif key in ("COVARIANCE_START", "COVARIANCE_STOP"):
                in_covariance = message.kind == "OEM" and key == "COVARIANCE_START"
            elif in_covariance:
                continue
            elif text is not None:
                message.take(key, text)
                message.states += key == "X"
            elif re.match(r"\d{4}-", key):
                message.states += 1
                for name, word in zip(("EPOCH", *AXES), key.split(), strict=False) if message.states == 1 else ():
                    message.take(name, word)
    except BrokenXml as error:
        broken = error
    for message in messages[1 : len(messages) - bool(broken)]:
        yield (
            message.line,
            partial(from_omm, message.values, reading) if message.kind == "OMM" else partial(_orbit, message, reading),
        )
    if broken:
        yield broken.line, refusal(broken.reason)


def _orbit(message: _Message, reading: Reading) -> Orbit:
    given = message.values
    name = next((given[key] for key in ("OBJECT_NAME", "OBJECT_ID") if given.get(key, "UNKNOWN") != "UNKNOWN"), "")
    try:
        epoch = _time(given, "EPOCH")
        frame = frame_named(given.get("REF_FRAME", ""), "REF_FRAME")
        when = _time(given, "REF_FRAME_EPOCH") if "REF_FRAME_EPOCH" in given else epoch
    except ValueError as error:
        raise InputError(str(error)) from None
    turn = transform(np.eye(6), frame, "equatorial", time=None if frame == "equatorial" else when).T
    in_km, days = turn @ [_in_km(given, axis) for axis in AXES], float(epoch.tdb_days)
    state, center = centered(in_km / KM_AND_KM_S, days, origin_named(given.get("CENTER_NAME", "")))
    orbit = Orbit(
        state, Time.from_tdb_days(days), center=center, forces=_forces(given, center, name, reading), name=name
    )
    if message.states > 1:
        reading.caution(
            f"the orbit is that of the first of the message's {message.states:,} states, moved by corbit's forces", name
        )
    if "MAN_EPOCH_IGNITION" in given:
        reading.caution(
            "the maneuvers (MAN_EPOCH_IGNITION) are not applied, so predictions hold only until the first", name
        )
    if "CX_X" not in given or message.kind == "OEM":
        return orbit
    lower = [
        number(given.get(key := f"C{AXES[a]}_{AXES[b]}", "").partition("[")[0], key)
        for a, b in zip(*np.tril_indices(6), strict=True)
    ]
    matrix = np.zeros((6, 6))
    matrix[np.tril_indices(6)] = matrix.T[np.tril_indices(6)] = lower
    axes = _covariance_axes(given.get("COV_REF_FRAME", "").upper(), in_km, epoch) if "COV_REF_FRAME" in given else turn
    return with_covariance(orbit, (CENTERS[center].state_scale / KM_AND_KM_S)[:, None] * axes, matrix, [])


def _time(given: dict[str, str], key: str) -> Time:
    system = given.get("TIME_SYSTEM", "").upper()
    if system not in TIME_SYSTEMS:
        raise ValueError(f"TIME_SYSTEM is {system[:40] or 'missing'}; corbit reads {', '.join(TIME_SYSTEMS)}")
    if key not in given:
        raise ValueError(f"{key} is missing")
    record = clock(*clock_of(given[key]))
    record["seconds"] += TAI_MINUS_GPS_S * (system == "GPS")
    return times_of([record], TIME_SYSTEMS[system])[0]


def _in_km(given: dict[str, str], key: str) -> float:
    value, _, unit = given.get(key, "").partition("[")
    if (factor := _METERS.get(unit.strip(" ]").lower() or "km")) is None:
        raise InputError(f"{key} is in {unit[:20].strip(' ]')}, and not in km")
    return factor * number(value, key)


def _covariance_axes(name: str, state: Any, epoch: Time) -> Any:
    """The matrix that turns a state's errors on these axes to the ICRF."""
    if name not in ("RTN", "RSW", "RIC", "TNW"):
        try:
            return transform(np.eye(6), frame_named(name, "COV_REF_FRAME"), "equatorial", time=epoch).T
        except ValueError as error:
            raise InputError(str(error)) from None
    first, normal = state[3:] if name == "TNW" else state[:3], np.cross(state[:3], state[3:])
    if not normal.any():
        raise InputError(f"the axes {name} are not defined for this state")
    first, normal = first / np.linalg.norm(first), normal / np.linalg.norm(normal)
    return np.kron(np.eye(2), np.column_stack([first, np.cross(normal, first), normal]))


def _forces(given: dict[str, str], center: str, name: str, reading: Reading) -> Forces:
    keys = {term: f"USER_DEFINED_{term.upper()}" for term in terms_about(center)}
    options: dict[str, Any] = {term: number(given[key], key) for term, key in keys.items() if key in given}
    if words := given.get("USER_DEFINED_LAW", "").lower().split():
        options["law"] = words[0] if len(words) == 1 else tuple(number(word, "the law") for word in words)
    elif options and CENTERS[center].is_sun:
        reading.caution("the message does not give the law of A1 to A3, so that of water ice is taken", name)
    if unused := [key for key in ("DRAG_AREA", "SOLAR_RAD_AREA") if given.get(key, "").partition("[")[0].strip(" 0.")]:
        reading.caution(
            f"{' and '.join(unused)} of the spacecraft's parameters are not applied; set the terms of its Forces", name
        )
    return Forces(**options)

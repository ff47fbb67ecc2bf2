"""Who observed, and with what: ADES's obsContext, and the header of an 80-column file.

A table keeps it as the lines that it would be in PSV.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from corbit._base.text import plain
from corbit.formats._observations.ades.schema import valid_text

_ELEMENTS = {
    "observatory": ("mpcCode", "name"),
    "submitter": ("name", "institution"),
    "observers": ("name",),
    "measurers": ("name",),
    "telescope": ("name", "design", "aperture", "detector", "fRatio", "filter", "arraySize", "pixelScale"),
    "software": ("astrometry", "fitOrder", "photometry", "objectDetection"),
    "coinvestigators": ("name",),
    "collaborators": ("name",),
    "fundingSource": (),
    "comment": ("line",),
}
_REQUIRED = {"observatory": {"mpcCode"}, "submitter": {"name"}, "measurers": {"name"}}
_REQUIRED |= {"telescope": {"design", "aperture", "detector"}}
_LISTS = ("observers", "measurers", "coinvestigators", "collaborators")
_CHECKED = ("mpcCode", "aperture", "fRatio", "pixelScale")
_SHORT, _SHORT_TEXT, _LONGEST_TEXT = ("design", "detector", "filter", "arraySize", "fitOrder"), 25, 100
_PEOPLE = {"OBS": "observers", "MEA": "measurers"}
_AS_COMMENTS = ("NET", "BND", "ACK", "AC2", "TEL", "CON")  # where ADES has no place for them


class Element(NamedTuple):
    name: str
    text: str
    children: list[tuple[str, str]]


def elements_of(context: str) -> list[Element]:
    """The elements that ADES knows. Other comments of a table are passed over."""
    elements = []
    for line in context.split("\n"):
        name, _, text = line[2:].strip().partition(" ")
        if line.startswith("#"):
            elements.append(Element(name, text.strip(), []))
        elif elements and name in _ELEMENTS.get(elements[-1].name, ()) and text:
            elements[-1].children.append((name, text.strip()))
    return [each for each in elements if each.children or (each.name == "fundingSource" and each.text)]


def valid_context(context: str) -> tuple[list[Element], list[str]]:
    """The elements within the limits of ADES's schema; or none, and what they lack of what it requires."""
    found: dict[str, Element] = {}
    remarks = []
    for name, text, children in elements_of(context):
        element = found.setdefault(name, Element(name, plain(text)[:_LONGEST_TEXT], []))
        for child, value in children:
            value, most = plain(value), _SHORT_TEXT if child in _SHORT else _LONGEST_TEXT
            if name == "comment":
                element.children.extend((child, line) for line in _wrapped(value, most))
            elif name in _LISTS or child not in dict(element.children):
                written = valid_text(child, value) if child in _CHECKED else _wrapped(value, most)[0]
                element.children.extend([(child, written)] * bool(written))
                remarks += _wrapped(f"{name} {child}: {value}", _LONGEST_TEXT) * (len(value) > most)
    if not found:
        return [], []
    if "observers" in found:  # the MPC takes them for the measurers, unless others are named
        found.setdefault("measurers", found["observers"]._replace(name="measurers"))
    if remarks:
        found.setdefault("comment", Element("comment", "", [])).children.extend(("line", line) for line in remarks)
    lacking = [
        name
        for name, needed in _REQUIRED.items()
        if name not in found or not needed <= dict(found[name].children).keys()
    ]
    ordered = [found[name] for name in _ELEMENTS if name in found]
    return ([] if lacking else [each for each in ordered if each.children or each.text]), lacking


def _wrapped(text: str, width: int) -> list[str]:
    import textwrap

    return textwrap.wrap(text, width) or [""]


def psv_lines(elements: Iterable[Element]) -> list[str]:
    lines = []
    for name, text, children in elements:
        lines += [f"# {name}" if children else f"# {name} {text}", *(f"! {child} {value}" for child, value in children)]
    return lines


def context_of_header(header: Iterable[tuple[str, str]]) -> str:
    found: dict[str, list[tuple[str, str]]] = {name: [] for name in _ELEMENTS}
    for keyword, text in header:
        if not text or keyword == "NUM":
            continue
        if keyword == "COD":
            found["observatory"] = [("mpcCode", text[:3])]
        elif keyword == "CON" and not found["submitter"]:
            name, _, institution = text.partition(", ")
            found["submitter"] = [("name", name)] + [("institution", institution)] * bool(institution)
        elif keyword in _PEOPLE:
            found[_PEOPLE[keyword]] += [("name", name.strip()) for name in text.split(",") if name.strip()]
        elif keyword == "TEL" and not found["telescope"] and (telescope := _telescope(text)):
            found["telescope"] = telescope
        else:
            found["comment"].append(("line", text if keyword == "COM" else f"{keyword} {text}"))
    return "\n".join(psv_lines(Element(name, "", children) for name, children in found.items() if children))


def _telescope(text: str) -> list[tuple[str, str]]:
    match = re.fullmatch(r"([0-9.]+)[- ]?m,? (?:[fF]/([0-9.]+) )?([^+]+?)(?: ?\+ ?(.+))?", text[:200])
    if match is None:
        return []
    ratio = [("fRatio", match[2])] if match[2] else []
    return [("design", match[3]), ("aperture", match[1]), ("detector", match[4] or "Unknown"), *ratio]


def header_of_context(context: str) -> tuple[list[str], list[str]]:
    """The header lines, and the names of the elements that they cannot hold."""
    lines, lost = [], []
    for name, _, children in sorted(elements_of(context), key=lambda element: list(_ELEMENTS).index(element.name)):
        values, given = [value for _, value in children], dict(children)
        if name == "observatory" and "mpcCode" in given:
            lines.append(("COD", given["mpcCode"]))
        elif name in ("submitter", "observers", "measurers"):
            lines.append(({"submitter": "CON", "observers": "OBS", "measurers": "MEA"}[name], ", ".join(values)))
        elif name == "telescope" and {"aperture", "design", "detector"} <= given.keys():
            ratio = f"f/{given['fRatio']} " if "fRatio" in given else ""
            lines.append(("TEL", f"{given['aperture']}-m {ratio}{given['design']} + {given['detector']}"))
        elif name == "comment":
            lines += [(v[:3], v[4:]) if v[:3] in _AS_COMMENTS and v[3:4] == " " else ("COM", v) for v in values]
        else:
            lost.append(name)
    return [f"{keyword} {part}" for keyword, text in lines for part in _wrapped(text, 76) if part], lost

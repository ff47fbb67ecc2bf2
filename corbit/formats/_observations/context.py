"""Who observed, and with what: ADES's obsContext, and the header of an 80-column file.

A table keeps it as the lines that it would be in PSV.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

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
    match = re.fullmatch(r"([0-9.]+)-m (?:f/([0-9.]+) )?([^+]+?)(?: \+ (.+))?", text[:200])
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
    import textwrap

    return [f"{keyword} {part}" for keyword, text in lines for part in textwrap.wrap(text, 76)], lost

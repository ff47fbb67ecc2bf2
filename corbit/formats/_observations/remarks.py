"""What a title or a comment above the rows says about them."""

import re

# A statement of the frame or the clock, as against a word in passing.
_SUSPECT = (
    r"(?i:\b(?:b?1950(?:\.0)?\W+(?:coord|pos|place|equinox)|(?:equinox|epoch|coord\w*|positions?)\W+(?:\w+ ){0,2}b?1950"
    r"|b1950|fk4|jnow|(?:equinox|equator|epoch|true|mean) of (?:the )?date|apparent (?:place|position|coord|ra\b)"
    r"|(?:positions|places|coordinates) are apparent|local (?:civil |standard )?times?|times?(?: are| is|"
    r":) (?:in )?local"
    r"|(?:utc?|gmt) ?[+-] ?\d\d?(?::\d\d)?(?![\d.])|(?:start|beginning|end) of (?:the |each )?exposure"
    r"|exposure (?:start|end)|shutter[ -]open|[hb]jd|(?:helio|bary)centric (?:julian|jd|time)|"
    r"ra (?:is )?in (?:hours|radians)"
    r"|clock (?:was|is|ran) .{0,20}(?:fast|slow|off|ahead|behind)))"
    r"|(?i:\b(?:times?|scale|dates?|jd|epochs?)\b)\W+(?:\w+ ){0,3}(?:TT|TDT|TDB|TAI|GPS time|[ECMP][SD]T|CES?T|"
    r"BST|JST)\b"
)
_SETTINGS = {
    "scale": r"time[ _-]?(?:sys(?:tem)?|scale)|scale",
    "equinox": r"equinox|radesys|radecsys|(?:ref(?:erence)?[ _-]?)?frame|coord(?:inate)?[ _-]?sys(?:tem)?",
    "zone": r"time[ _-]?zone|tz|utc[ _-]?offset",
    "origin": r"timeorigin|m?jdref",
}


def setting_in(text: str) -> tuple[str, str] | None:
    """The name and value in a remark such as "TIMESYS = 'TAI'"."""
    for name, pattern in _SETTINGS.items():
        if match := re.fullmatch(
            rf"(?i)(?:{pattern}) *[:=][ \t,;]*['\"]?([^'\",;\t]+?) *['\"]?(?: +/ .*)?[,;\t]*", text[:200]
        ):
            return name, match[1]
    return None


def doubt_in(text: str) -> str:
    """A warning, if the remark may change what the rows mean."""
    found = re.search(_SUSPECT, text[:500])
    if found is None:
        return ""
    return (
        f"a remark says {found[0]!r}, which is not applied: times are read as the middle of the exposure in UTC, "
        "and places as J2000"
    )

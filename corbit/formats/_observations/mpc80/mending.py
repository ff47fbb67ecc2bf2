"""The lines of an 80-column file that are not plain records: headers, comments, web pages, and records out of shape."""

import re

from corbit.formats._observations.assembly import Reading
from corbit.formats._observations.mpc80.codes import COLLAPSED, DATE, KEYWORDS, catalog_named
from corbit.formats._observations.mpc80.parser import Mpc80Parser

_LONGEST_HEADER = 200  # lines of it that are kept for conversion
_END = r"(?i)[-=* ]*(?:end[-=* ]*)?"  # as measuring programs close a report
_PACKED_NUMBER = r"[A-Za-z\d]\d{4}|~\w{4}|\d{4}[PDI]"


class OddLines:
    def __init__(self, reading: Reading, parser: Mpc80Parser) -> None:
        self.reading, self.parser = reading, parser
        self.header: list[tuple[str, str]] = []
        self.rows_before_header = 0
        self.defaults = {"BND": "", "NET": ""}
        self.in_page = self.in_pre = False
        self.comments: list[tuple[int, str]] = []

    def skip(self, reason: str) -> None:
        self.reading.skip(self.parser.line, reason, self.parser.count)

    def take(self, raw: bytes, reason: str) -> None:
        line = raw.decode(errors="replace")
        is_prose = self.in_page and not self.in_pre
        if ("<" in line or "&" in line) and re.search(r"</?[A-Za-z!]|&#?\w+;", line):
            line = self.without_markup(line)
            is_prose = self.in_page and (is_prose or not self.in_pre)
        words = line.strip()
        if words.startswith("#"):
            self.comments.append((self.parser.line, words[1:].strip()))
        elif words[:3].upper() in KEYWORDS and words[3:4] in ("", " ", "\t") and not re.match(f".{{15}}{DATE}", line):
            self.take_header(words[:3].upper(), words[4:].strip())
        elif words.startswith("```") or (len(words) < 100 and re.fullmatch(_END, words)):
            return
        elif len(words) < 80 and "  " not in words and (parts := re.fullmatch(COLLAPSED, words)):
            if (still := self.parser.retry(_spread_out(*parts.groups("")).encode("latin-1", "replace"))) is not None:
                self.skip(still)
        elif date := re.search(DATE, line := line.expandtabs()):
            # Mail and editors add or take away the blanks at the start of a line.
            start = line[: date.start()]
            start = start.rjust(15) if len(start) < 15 else start[-15:] if start[:-15].isspace() else start
            mended = (start + line[date.start() :]).encode("latin-1", "replace")
            if (still := reason if mended == raw else self.parser.retry(mended)) is not None:
                self.skip(still)
        elif sum(map(str.isdigit, words)) >= 20:
            self.skip(reason)
        elif not is_prose and (self.parser.count or sum(map(str.isdigit, words)) > 14):
            self.skip("the line is neither a record nor a header")
        elif not is_prose:  # a title
            self.comments.append((self.parser.line, words))

    def without_markup(self, line: str) -> str:
        import html

        for closing, tag in re.findall(r"(?i)<(/?)(html|body|pre)\b", line):
            self.in_page = True
            self.in_pre = not closing if tag.lower() == "pre" else self.in_pre
        return html.unescape(re.sub(r"</?[A-Za-z!][^<>]*>", "", line)).replace("\xa0", " ")

    def take_header(self, keyword: str, text: str) -> None:
        if keyword == "COD":
            self.header, self.defaults = [], {"BND": "", "NET": ""}
        elif self.parser.count > self.rows_before_header:
            self.header = [entry for entry in self.header if entry[0] != keyword]
        self.rows_before_header = self.parser.count
        if keyword in self.defaults:
            self.defaults[keyword] = catalog_named(text) if keyword == "NET" else text[:1]
        if keyword == "COM":
            self.comments.append((self.parser.line, text))
        context = ""
        if self.reading.extras:
            from corbit.formats._observations.context import context_of_header

            self.header = [*self.header, (keyword, text)][:_LONGEST_HEADER]
            context = context_of_header(self.header)
        self.parser.set_header(self.defaults["BND"].encode(), self.defaults["NET"].encode(), context.encode())


def _spread_out(start: str, date: str, ra: str, dec: str, mag: str, letters: str, site: str) -> str:
    """A record of which a web page or a mail has left one blank of each run."""
    # Columns 13 to 15 are marks if they are set apart, or if the name cannot be longer.
    name, gap, marks = start.rpartition(" ")
    if not gap or len(marks) > 3:
        cut = next((n for n in (12, 8, 7) if 0 < len(marks) - n <= 3), len(marks)) if len(marks) > 7 else len(marks)
        name, marks = f"{name} {marks[:cut]}".strip(), marks[cut:]
    name, star, note = name.partition("*")
    star, marks = star or "*" * marks.startswith("*"), (note.strip() + marks).lstrip("*")
    number, _, rest = name.partition(" ") if re.match(rf"(?:{_PACKED_NUMBER})(?: |$)", name) else ("", "", name)
    rest = rest.rjust(7) if re.fullmatch(r"\d{4}[PD] [a-z]{1,2}", name) else rest  # a fragment of a comet
    field = f"{number:5}{rest:7}" if len(rest) <= 7 else rest.rjust(12)
    # A letter alone is the band after a magnitude, and otherwise the star catalog.
    band, catalog = (letters[:1], letters[1:2]) if mag and " " not in letters[:1] else ("", letters.strip()[:1])
    catalog = catalog if len(letters.replace(" ", "")) - len(band) in (1, 6) else ""
    return f"{field:12.12}{star:1}{marks:>2.2}{date:17}{ra:12}{dec:12}{'':9}{mag:5}{band:1}{catalog:1}{'':5}{site}"

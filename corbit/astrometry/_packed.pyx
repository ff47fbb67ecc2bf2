"""Unpacks the MPC's packed designations. A catalog has millions, so this direction is compiled."""

cdef str ORDER_LETTERS = "ABCDEFGHJKLMNOPQRSTUVWXYZ"
cdef dict PLANETS = {"M": "Mars", "J": "Jupiter", "S": "Saturn", "U": "Uranus", "N": "Neptune", "P": "Pluto"}
cdef dict SURVEYS = {b"PLS": "P-L", b"T1S": "T-1", b"T2S": "T-2", b"T3S": "T-3"}


cdef int number_in(const char* text, int count, int base) noexcept nogil:
    """The value of `count` digits in base 10 or 62, or -1."""
    cdef int total = 0, digit, k
    cdef char c
    for k in range(count):
        c = text[k]
        digit = c - 48 if c'0' <= c <= c'9' else c - 55 if c'A' <= c <= c'Z' else c - 61 if c'a' <= c <= c'z' else 62
        if digit >= base:
            return -1
        total = total * base + digit
    return total


cdef int mixed_number(const char* text, int count) noexcept nogil:
    """The value of one digit in base 62 and then `count` decimal ones, or -1."""
    cdef int high = number_in(text, 1, 62), low = number_in(text + 1, count, 10), _
    for _ in range(count):
        high *= 10
    return high + low if high >= 0 and low >= 0 else -1


cdef inline bint is_order_letter(char c) noexcept nogil:
    return c'A' <= c <= c'Z' and c != c'I'


cdef inline bint is_half_month(char c) noexcept nogil:
    return is_order_letter(c) and c != c'Z'


cdef inline bint is_comet_type(char c) noexcept nogil:
    return c == c'C' or c == c'P' or c == c'D' or c == c'X' or c == c'I' or c == c'A'


cdef inline str letter(char c):
    return chr(<unsigned char> c)


cdef str permanent(const char* text):
    cdef int number = mixed_number(text, 4)
    if number > 0:
        return str(number)
    number = number_in(text + 1, 4, 62)
    if text[0] == c'~' and number >= 0:
        return str(620000 + number)
    number = number_in(text, 4, 10)
    if number > 0 and is_comet_type(text[4]):
        return f"{number}{letter(text[4])}"
    number = number_in(text + 1, 3, 10)
    if number > 0 and text[4] == c'S' and letter(text[0]) in PLANETS:
        return f"{PLANETS[letter(text[0])]} {number}"
    return ""


cdef str provisional(const char* text, char kind):
    """`kind` is the letter in column 5 of a comet or a natural satellite, else 0."""
    cdef int year = mixed_number(text, 2), cycle = mixed_number(text + 4, 1), number
    cdef str prefix = f"{letter(kind)}/" if kind else ""
    if text[0] == c'_':
        year, number = number_in(text + 1, 1, 62), number_in(text + 3, 4, 62)
        if year < 0 or number < 0 or not is_half_month(text[2]):
            return ""
        return f"{prefix}{2000 + year} {letter(text[2])}{ORDER_LETTERS[number % 25]}{620 + number // 25}"
    if text[2] == c'S' and text[:3] in SURVEYS and number_in(text + 3, 4, 10) >= 0:
        return f"{text[3:7].decode('ascii')} {SURVEYS[text[:3]]}"
    if year < 0 or year >= 2100 or cycle < 0:
        return ""
    if kind == c'S':
        return f"S/{year} {letter(text[3])} {cycle}" if letter(text[3]) in PLANETS and text[6] == c'0' else ""
    # Observers' own tags can look packed; the century tells most of them apart.
    if not is_half_month(text[3]) or not (kind or year >= 1800):
        return ""
    if is_order_letter(text[6]):
        if year < 1925 and not kind:
            return f"A{year - 1000} {letter(text[3])}{letter(text[6])}{cycle or ''}"
        return f"{prefix}{year} {letter(text[3])}{letter(text[6])}{cycle or ''}"
    if cycle == 0 or not (text[6] == c'0' or c'a' <= text[6] <= c'z'):
        return ""
    if not kind:  # a comet that was numbered as an asteroid, or a tag
        return f"{year} {letter(text[3])}{cycle}" if text[6] == c'0' else ""
    return f"{prefix}{year} {letter(text[3])}{cycle}{'' if text[6] == c'0' else '-' + letter(text[6] - 32)}"


def split_packed(bytes field not None):
    """Columns 1-12 of an 80-column record as (number, provisional designation, observer's tag), "" where absent."""
    if len(field) != 12:
        raise ValueError("a packed designation has 12 columns")
    cdef const char* text = field
    cdef char kind = text[4] if is_comet_type(text[4]) or text[4] == c'S' else 0
    cdef str number = "", name, rest
    if field.startswith(b"    ") and (kind or text[4] == c' '):
        name = provisional(text + 5, kind)
        return "", name, "" if name else field.decode("latin-1").strip()
    number = permanent(text)
    if not number:
        return "", "", field.decode("latin-1").strip()
    if text[0] == c'~':
        kind = 0
    if field.endswith(b"       "):
        return number, "", ""
    name = provisional(text + 5, kind)
    if name:
        fragment = name[len(name) - 2:] if kind and c'a' <= text[11] <= c'z' and text[5] != c'_' else ""
        return number + fragment, name, ""
    rest = field[5:].decode("latin-1").strip()
    if kind and kind != c'S' and len(rest) <= 2 and field[5:].strip().isalpha() and text[11] >= c'a':
        return f"{number}-{rest.upper()}", "", ""
    return number, "", rest

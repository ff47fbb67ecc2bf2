"""The shapes of 80-column records, their one-character codes, and the names of those in ADES."""

from corbit.astrometry._designations import base_62

KEYWORDS = ("COD", "CON", "OBS", "MEA", "TEL", "NET", "BND", "COM", "NUM", "ACK", "AC2")
DATE = r"\d{4}[ a-z][ \d]\d [ \d]\d[. ][ \d]{6}"
# A record without its runs of blanks: all before the date, the date, RA, Dec, magnitude, what follows it, and the site.
COLLAPSED = (
    r" ?([^\s,;|]{1,15}(?: [^\s,;|]{1,10}){0,2}? ?)(\d{4} \d\d \d\d\.\d{1,6}) ?(\d\d \d\d \d\d(?:\.\d{1,3})?) ?"
    r"([+-]\d\d \d\d \d\d(?:\.\d\d?)?) (?:(\d\d?\.\d\d?) ?)?(\S{0,7}?(?: \S{1,6}?)??) ?([A-Z\d]\d\d)"
)
MODES = {"P": "PHO", "A": "PHO", "Z": "PHO", "C": "CCD", "c": "CCD", "D": "CCD", "S": "CCD", "B": "CMO", "e": "ENC"}
MODES |= {"T": "MER", "M": "MIC", "E": "OCC", "H": "PMT", "N": "NOR", "n": "VID"}

_CATALOGS = """
    a USNOA1   b USNOSA1  c USNOA2   d USNOSA2  e UCAC1    f Tyc1     g Tyc2     h GSC1.0   i GSC1.1
    j GSC1.2   k GSC2.2   l ACT      m GSCACT   n SDSS8    o USNOB1   p PPM      q UCAC4    r UCAC2
    s USNOB2   t PPMXL    u UCAC3    v NOMAD    w CMC14    x Hip2     y Hip1     z GSC
    A AC       B SAO1984  C SAO      D AGK3     E FK4      F ACRS     G LickGas  H Ida93    I Perth70
    J COSMOS   K Yale     L 2MASS    M GSC2.3   N SDSS7    O SSTRC1   P MPOSC3   Q CMC15    R SSTRC4
    S URAT1    T URAT2    U Gaia1    V Gaia2    W Gaia3    X Gaia3E   Y UCAC5    Z ATLAS2
    0 IHW      1 PS1_DR1  2 PS1_DR2  3 Gaia_Int 4 GZ       5 UBSC     6 Gaia_2016
    7 ZZCAT    8 APASS    ! AKARI    @ AG       # WISE     $ LSST2502 ^ IRASPSC
""".split()  # noqa: SIM905
CATALOGS = dict(zip(_CATALOGS[::2], _CATALOGS[1::2], strict=True))
_CATALOG_OF = {name.upper().replace(".", "").replace("_", ""): name for name in CATALOGS.values()}
_CATALOG_OF |= {"GAIADR1": "Gaia1", "GAIADR2": "Gaia2", "GAIADR3": "Gaia3", "GAIAEDR3": "Gaia3E", "UNK": "UNK"}
_CATALOG_OF |= {"USNOA10": "USNOA1", "USNOA20": "USNOA2", "USNOSA10": "USNOSA1", "USNOSA20": "USNOSA2"}
_CATALOG_OF |= {"USNOB10": "USNOB1", "TYCHO1": "Tyc1", "TYCHO2": "Tyc2"}

# ADES numbers a site's programs in base 62, in this order of their symbols. Letters in column 14 are notes.
_SYMBOLS = "0123456789" + "!\"#$%&'()*+,-./[\\]^_`{|}~:;<=>?@"
PROGRAMS = {symbol: base_62(number, 2) for number, symbol in enumerate(_SYMBOLS)}


def catalog_named(text: str) -> str:
    """The ADES name of a star catalog, however it is spelled; "" if it is not known."""
    return _CATALOG_OF.get("".join(filter(str.isalnum, text)).upper(), "")

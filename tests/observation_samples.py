"""Simulated observations, the same in every format, and what the tests of readers and writers share."""

import io
import json
import random
import warnings

import numpy as np

import corbit
from corbit.astrometry._table import ABSENT

RECORD = "     K26A01B  C2026 01 05.25000 12 30 45.60 -00 30 45.0          18.2 GV     024"
SPACECRAFT = (
    "     K26A01B  S2026 01 06.50000 12 31 45.60 -00 20 45.0                      C51\n"
    "     K26A01B  s2026 01 06.50000 1 - 1234.5678 +  234.5000 +123456.789        C51\n"
)
ROVING = (
    "     K26A01B  V2026 01 07.50000 12 32 45.60 -00 10 45.0                      247\n"
    "     K26A01B  v2026 01 07.50000 1 237.25000  -38.12500    1250               247\n"
)
RADAR = (
    "     K26A01B  R2026 01 08.298611   1234567891  -     1234567   8560 253      251\n"
    "     K26A01B  r2026 01 08.298611S         1880           036   25   253      251\n"
)
MPC80 = (
    "COD 024\nCON An observer\nMEA An observer\nTEL 0.5-m f/4 reflector + CCD\nCOM "
    f"simulated\n{RECORD}\n{SPACECRAFT}{ROVING}{RADAR}"
)
CSV = (
    "provID,obsTime,ra,dec,stn,rmsRA,rmsDec,mag,band\n"
    "2026 AB1,2026-01-05T06:00:00.25Z,187.69123,-0.51251,024,0.25,0.125,18.2,G\n"
    "2026 AB1,2026-01-15T23:10:20Z,188.19456,2.51252,G96,,,,\n"
    "2026 AB1,2026-02-25T03:20:30Z,189.09789,12.51253,568,1.5,1.5,18.4,V\n"
)


def read(content, **options):
    return corbit.read_observations(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def written(observations, format):
    """The text, and the warnings."""
    file = io.StringIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        corbit.write_observations(observations, file, format=format)
    return file.getvalue(), [str(warning.message) for warning in caught]


def assert_same(found, expected, *, but=(), seconds=1e-6, tolerance=1e-9):
    assert len(found) == len(expected)
    apart = (found.time.jd1 - expected.time.jd1) + (found.time.jd2 - expected.time.jd2)
    assert np.abs(apart).max() * 86400 <= seconds
    for name in ABSENT.keys() - {"file", "line", *but}:
        ours, theirs = getattr(found, name), getattr(expected, name)
        if ours.dtype == float:
            np.testing.assert_allclose(ours, theirs, rtol=1e-12, atol=tolerance, err_msg=name)
        else:
            np.testing.assert_array_equal(ours, theirs, err_msg=name)


def fuzz_seeds():
    table = read(MPC80, extras=True)
    header, *rows = (line.split(",") for line in CSV.splitlines())
    texts = [MPC80, CSV, *(written(table, format)[0] for format in ("psv", "xml", "csv"))]
    texts += [
        json.dumps([dict(zip(header, row, strict=True)) for row in rows]),
        f"<html><pre>{RECORD}\n{SPACECRAFT.replace(chr(10), '', 1)}</pre>",
        "0073P      c" + RECORD[12:] + "\n~AZaz_QC0aEM" + RECORD[12:] + "\nJ013SK20J010" + RECORD[12:],
        'Object;Date;Time;RA;Dec;Site\n"a\n""b""";25/01/2026;3:04:05 PM;12h30m45,6s;-0°30\'45";24\n',
        "2026 01 05.25 12 30 45.6 -00 30 45 568\n2461045.75, 187.5, -0.5\n",
        "mjd az el range_km range_rate\n61045.25 10.5 20.5 1e3 -1.5\n",
        "1 A (2026 AB1)\t2026-01-05 09:00:00\t135.5\t5.0\tHz\t8560\t253\t253\tC\n",
        "obsTime|raStar|decStar|dist|pa|sys|pos1|pos2|pos3\n2026-01-05T06:00:00+01:00|1.5|89.9|1|2|ITRF|1|6e3|2\n",
    ]
    return [text.encode() for text in texts]


_PIECES = [
    *(bytes([byte]) for byte in b'\0\t\n\r "#&+,-.09:;<>STVRXsvrte|\xff'),
    b"1e999",
    b"nan",
    b"9" * 30,
    b"\xc3\xa9",
]


def mutated(generator, seeds):
    text = bytearray(generator.choice(seeds))
    for _ in range(generator.choice([1, 1, 2, 4, 12])):
        at, length, piece = generator.randrange(len(text) + 1), generator.randrange(90), generator.choice(_PIECES)
        match generator.randrange(7):
            case 0:
                text[at:at] = piece
            case 1:
                del text[at : at + length]
            case 2:
                del text[at:]
            case 3:
                text[at:at] = generator.choice(seeds)[at : at + length]
            case 4:
                text[at : at + 1] = bytes([generator.randrange(256)])
            case _:
                text[at : at + len(piece)] = piece
    return bytes(text)


def fuzz(seed, rounds, write_every=20):
    """Reads damaged files, each of which must give a sound table or a clear error. Returns how many gave a table."""
    generator, seeds, tables = random.Random(seed), fuzz_seeds(), 0
    for round in range(rounds):
        content = mutated(generator, seeds)
        try:
            with warnings.catch_warnings(action="ignore", category=corbit.CorbitWarning):
                table = read(content, extras=bool(round % 2))
            tables += 1
        except corbit.InputError:
            continue
        except Exception as error:
            raise AssertionError(f"reading {content!r}") from error
        try:
            # The constructor checks every value that the readers let through.
            corbit.Observations(table.time, **{name: getattr(table, name) for name in ABSENT if table._has(name)})
            assert len(table.objects().rows) == len(table)
            if round % write_every == 1:
                _check_writing(table, generator.choice(["mpc80", "psv", "xml", "csv"]))
        except Exception as error:
            raise AssertionError(f"after reading {content!r}") from error
    return tables


def _check_writing(table, format):
    try:
        text, messages = written(table, format)
    except corbit.InputError:
        return
    with warnings.catch_warnings(action="ignore", category=corbit.CorbitWarning):
        again = read(text, strict=True, ra_unit="deg")
    assert len(again) == len(table) or any(" row" in message for message in messages)

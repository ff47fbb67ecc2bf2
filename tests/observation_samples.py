"""Simulated observations, the same in every format, and what the tests of readers and writers share."""

import io
import json
import random
import re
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
_RWO_PLACE = (
    "2026 02 14.26250       1.000E-05 08 01 15.600  1.500E-01    0.660 F   -0.023    0.642 -00 30 36.00  1.000E-01"
    "    0.600 F   -0.019   -0.894 19.3 R  0.70  -0.03   q"
)
RWO = f"""version =   2
errmod  = 'vfcc17'
END_OF_HEADER
! Design   K T N YYYY MM DD.dddddddddd   Accuracy HH MM SS.sss  Accuracy      RMS  F     Bias    Resid
 2026AB1   O C K {_RWO_PLACE} G96      1.79 0 1
 2026AB1   S S   {_RWO_PLACE} C51      1.79 1 1
 2026AB1   S s   2026 02 14.26250 1   5432.8000  -3919.2500   1679.3700 C51
 2026AB1   O V   {_RWO_PLACE} 247      1.79 1 1
 2026AB1   O v   2026 02 14.26250 237.250000 -38.125000   1250.0 247
 2026AB1   R c   2026 02 15 07:10:00   2997924.58000   0.14990   0.149896229 F     0.00000     0.06586  -14  -1  0.24 1
 2026AB1   V c   2026 02 15 07:10:00    864000.00000   0.54787   0.54787 F     0.00000     0.00535 253 253      0.01 1
"""
TDM = """CCSDS_TDM_VERS = 2.0
META_START
TIME_SYSTEM = UTC
PARTICIPANT_1 = Dish
PARTICIPANT_2 = SAT
PATH = 1,2,1
ANGLE_TYPE = RADEC
INTEGRATION_INTERVAL = 1.0
INTEGRATION_REF = END
RANGE_MODULUS = 1e7
TRANSMIT_DELAY_2 = 1e-6
RECEIVE_DELAY_1 = 3e-6
CORRECTION_MAG = 0.5
CORRECTIONS_APPLIED = NO
META_STOP
DATA_START
ANGLE_1 = 2026-03-14T21:30:00 10.5
ANGLE_2 = 2026-03-14T21:30:00 340.0
MAG = 2026-03-14T21:30:00 9.0
RANGE = 2026-073T21:30:00 1500.0
DOPPLER_INTEGRATED = 2026-03-14T21:30:00.5 -2.5
DATA_STOP
"""


def as_xml(message):
    """A CCSDS message of keywords, in the other notation."""
    kind, *lines = message.splitlines()
    marks = {"META_START": "<segment><metadata>", "META_STOP": "</metadata>", "DATA_START": "<data>"}
    marks["DATA_STOP"] = "</data></segment>"

    def element(line):
        key, _, text = line.partition(" = ")
        if "DATA_START" in message and re.fullmatch(r"\d{4}-\S+ \S+", text):
            return f"<observation><EPOCH>{text.split()[0]}</EPOCH><{key}>{text.split()[1]}</{key}></observation>"
        value, _, unit = text.partition(" [")
        return marks.get(line, f"<{key}{f' units={unit[:-1]!r}' * bool(unit)}>{value}</{key}>" if text else "")

    root = kind[6:9].lower()
    return f'<?xml version="1.0"?>\n<{root} id="{kind[:14]}">\n' + "\n".join(map(element, lines)) + f"\n</{root}>\n"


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
        RWO,
        TDM,
        as_xml(TDM),
        "70001 21 001A   1234 G 20210314213015250 17 15 1230456-051530 28 S+045 05\n",
        f"COD XXX\nCOM Long. 258 45 00 E, Lat. 35 30 00 N, Alt. 1100m\n#Posn sigma 0.3\n#toffset 5\n#coord epoch 1950\n"
        f"#Sigmas 1x2,0.5 t:3\n{RECORD[:77]}XXX\n{' '.join(RECORD.split())}\n",
        "# timesys: TT\nDate,Start,End,Time,TZ,RA h,m,s,Dec d,m,s,Equinox,Lat,Lon,Height,Used,Obs,raErr\n"
        "2026-01-05,06:00,06:02,6:01,-07:00,12,30,45.6,-0,30,45,apparent,35 30 N,-101.25,1100,no,1,0.1\n",
        "DATE-OBS,EXPTIME,timesys,ra_deg,dec,range_km,uncTime,sys,pos1,pos2,pos3,posCov11,vel1\n"
        "2026-01-05T06:00,30,GPS,1,2,3e7,5,ICRF_AU,1e-3,0,0,1e-16,0.01\n",
        "obsTime|raStar|decStar|dist|pa|rmsDist|rmsPA|rmsCorr\n2026-01-05T06:00:00Z|1.5|9.9|1|2|0.1|3|0.5\n",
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

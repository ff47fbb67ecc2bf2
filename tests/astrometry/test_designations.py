import random

import pytest

from corbit import InputError
from corbit.astrometry import pack_designation, unpack_designation
from corbit.astrometry._designations import is_comet, parse_name
from corbit.astrometry._packed import split_packed

# Examples from the MPC's description of packed designations, and the edges of each form.
PAIRS = {
    "00001": "1", "03202": "3202", "99999": "99999", "A0000": "100000", "A0345": "100345", "a0017": "360017",
    "z9999": "619999", "~0000": "620000", "~000z": "620061", "~AZaz": "3140113", "~zzzz": "15396335",
    "~000P": "620025", "J95X00A": "1995 XA", "J95X01L": "1995 XL1", "J98SA8Q": "1998 SQ108",
    "K07Tf8A": "2007 TA418", "K25Dz9Z": "2025 DZ619", "I99C00A": "A899 CA", "J24Y00A": "A924 YA",
    "J25A00A": "1925 AA", "_PD0000": "2025 DA620", "_QC0000": "2026 CA620", "_QD000N": "2026 DY620",
    "_QC0aEM": "2026 CZ6190", "_SEZZZZ": "2028 EA339749", "_TFzzzz": "2029 FL591673", "PLS2040": "2040 P-L",
    "T1S3138": "3138 T-1", "T3S4101": "4101 T-3", "CJ95A010": "C/1995 A1", "PJ94P01b": "P/1994 P1-B",
    "CK88AA30": "C/2088 A103", "PK23B00A": "P/2023 BA", "P_PD0000": "P/2025 DA620", "C417B13A": "C/417 BA13",
    "AK17U010": "A/2017 U1", "0001P": "1P", "0003D": "3D", "0001I": "1I", "0073P      c": "73P-C",
    "0073P     ac": "73P-AC", "J013S": "Jupiter 13", "N002S": "Neptune 2", "SK20J010": "S/2020 J 1",
}  # fmt: skip


@pytest.mark.parametrize(("packed", "name"), PAIRS.items())
def test_both_ways(packed, name):
    assert unpack_designation(packed) == name
    assert pack_designation(name) == packed


def test_random_designations_round_trip():
    generator = random.Random(1)
    for _ in range(2000):
        half, order = generator.choice("ABCDEFGHJKLMNOPQRSTUVWXY"), generator.choice("ABCDEFGHJKLMNOPQRSTUVWXYZ")
        names = [
            str(int(15396335 ** generator.random())),
            f"{generator.randint(1925, 2099)} {half}{order}{generator.randrange(620) or ''}",
            f"{generator.randint(2000, 2061)} {half}{order}{generator.randint(620, 591672)}",
            f"{generator.choice('CPDXA')}/{generator.randint(1, 2099)} {half}{generator.randint(1, 619)}",
            f"{generator.randint(1, 9999)}P-{order}",
        ]
        assert [unpack_designation(pack_designation(name)) for name in names] == names


@pytest.mark.parametrize(
    "name", ["", "0", "15396336", "Ceres", "2024 IA", "2029 FM591673", "1999 AA620", "(45) 1", "٤٣٣"]
)
def test_no_packed_form(name):
    with pytest.raises(InputError, match="no packed"):
        pack_designation(name)


@pytest.mark.parametrize("text", ["", "00000", "433", "A11Ey4K", "P12Rb3K", "K24I00A", "K24Y04é", " " * 12])
def test_not_packed(text):
    with pytest.raises(InputError, match="not a packed"):
        unpack_designation(text)


@pytest.mark.parametrize(
    ("field", "parts"),
    [
        (b"A0345K00S01G", ("100345", "2000 SG1", "")),
        (b"0001IK17U010", ("1I", "I/2017 U1", "")),
        (b"0900PJ94P01b", ("900P-B", "P/1994 P1-B", "")),
        (b"00433mytag  ", ("433", "", "mytag")),
        (b"     A11Ey4K", ("", "", "A11Ey4K")),
        (b"    Sample12", ("", "", "Sample12")),
        (b"my comet    ", ("", "", "my comet")),
    ],
)
def test_columns_of_a_record(field, parts):
    assert split_packed(field) == parts


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("(433) Eros", ("433", "")),
        ("433 Eros", ("433", "")),
        ("00433", ("433", "")),
        ("433.0", ("433", "")),
        ("101955 Bennu (1999 RQ36)", ("101955", "1999 RQ36")),
        ("(523599) 2003 RM", ("523599", "2003 RM")),
        ("(2024 YR4)", ("2024 YR4", "")),
        ("2024yr4", ("2024 YR4", "")),
        ("K24Y04R", ("2024 YR4", "")),
        ("1902 UG", ("A902 UG", "")),
        ("C/1995 O1 (Hale-Bopp)", ("C/1995 O1", "")),
        ("1P/Halley", ("1P", "")),
        ("73P/Schwassmann-Wachmann 3-C", ("73P-C", "")),
        ("Jupiter XIV", ("Jupiter 14", "")),
        ("(45) 1", ("(45) 1", "")),
        ("1979 HP again", ("1979 HP again", "")),
        ("1 alpha", ("1 alpha", "")),
        ("1998-067A", ("1998-067A", "")),
    ],
)
def test_names_as_people_write_them(text, parts):
    assert parse_name(text) == parts


def test_comets_are_recognized():
    assert all(map(is_comet, ["1P", "73P-C", "3D", "2I", "C/1995 O1", "P/2023 BA"]))
    assert not any(map(is_comet, ["433", "2024 PD", "A/2017 U1", "2040 P-L", "1Pabc", "S/2020 J 1", ""]))

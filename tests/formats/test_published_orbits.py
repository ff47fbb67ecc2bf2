"""Orbits as JPL, the MPC, OrbFit, the CCSDS and people's own tables give them."""

import json
import pickle

import numpy as np
import pytest
from orbit_samples import (
    ELEMENTS,
    EPOCH,
    KM,
    OMM,
    OMMS,
    ORBIT,
    PAGE,
    SAME_ORBIT,
    TLE,
    TO_ECLIPTIC,
    fuzz,
    heard,
    horizons_vectors,
    listed,
    message,
    opm,
    read,
    written,
)

import corbit
from corbit import CorbitWarning, Forces, InputError, Orbit, twobody
from corbit.dynamics import body_states
from corbit.predict import Magnitudes

KEPLERIAN = "epoch,a,e,i,node,peri,M{}\n2461000.5," + listed(list(ELEMENTS.values())) + "{}"
SATELLITE = Orbit([7000, 100, -200, 0.5, 7.2, 2.0], "2026-03-14T12:00:00Z", center="earth", name="Madeup")


def km_apart(orbit, other=ORBIT):
    return np.linalg.norm((orbit.states(other.epoch + 10) - other.states(other.epoch + 10))[:3]) * KM[0]


@pytest.mark.parametrize("form", SAME_ORBIT)
def test_every_form_gives_the_same_orbit(form, tmp_path):
    (orbit,), said = heard(SAME_ORBIT[form])
    assert km_apart(orbit) < 0.1 and said == ""
    (tmp_path / "a").write_text(SAME_ORBIT[form], "utf-8")
    corbit.formats.convert(tmp_path / "a", tmp_path / "b.json")
    assert km_apart(corbit.read_orbits(tmp_path / "b.json")[0]) < 0.1


def test_other_origins():
    barycentric = ORBIT.state + body_states("sun", EPOCH)
    # DE440's masses of the Sun and the planets, and 1.3e-9 of the Sun's for the sixteen asteroids.
    mu = 2.9591220828411956e-4 * (1.0013418393 + 0.9e-9)
    a, e, *angles = twobody.to_elements(TO_ECLIPTIC @ barycentric, mu, form="keplerian")
    texts = [
        f"FORMAT,x,y,z,xdot,ydot,zdot,epochMJD_TDB\nBCART_EQ,{listed(barycentric)},61000",
        f"FORMAT,a,e,inc,node,argPeri,ma,epochMJD_TDB\nBKEP,{listed([a, e, *np.degrees(angles)])},61000",
        f"origin,epoch,x,y,z,vx,vy,vz\nSolar System Barycenter,2461000.5,{listed(barycentric)}",
        horizons_vectors(barycentric, "Solar System Barycenter (0)"),
        horizons_vectors(barycentric - body_states("earth", EPOCH), "Earth (399)"),
        opm(barycentric * KM, center="SOLAR SYSTEM BARYCENTER"),
    ]
    for text in texts:
        (orbit,) = read(text)
        assert orbit.center == "sun" and km_apart(orbit) < 0.1
    (near,) = read(horizons_vectors(SATELLITE.state, "Earth (399)", "KM-S"))
    assert near.center == "earth" and near.state == pytest.approx(SATELLITE.state)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (KEPLERIAN.format(",Yarkovsky", ",1e-14"), "'Yarkovsky' may bear"),
        (KEPLERIAN.format(",cov_00", ",1e-14"), "'cov_00' may bear"),
        (KEPLERIAN.format(",S0", ",500"), "no force for S0"),
        (KEPLERIAN.format("", "").replace(",a,", ",a (Mm),"), "'a (Mm)' may bear"),
        (KEPLERIAN.format(",H,G", ",9,4"), "slope of a comet"),
        ("# barycentric elements\n" + KEPLERIAN.format("", ""), "remark says 'barycentric'"),
        ("epoch,a,e,i,node,peri,M\n2461000.5,2,0.1,0.1234,1.2345,2.3456,3.4567", "radians"),
        ("full_name,epoch,e,a,i,om,w,ma\nx,2461000.5,.2227,1.458,10.83,304.3,178.9,310.6", "full-prec"),
        (opm(ORBIT.state * KM, "MAN_EPOCH_IGNITION = 2026-01-01T00:00:00"), "maneuvers"),
        (opm(ORBIT.state * KM, "MASS = 10\nSOLAR_RAD_AREA = 2"), "SOLAR_RAD_AREA"),
        (
            message("OEM", f"2025-11-21T00:00:00 {listed(ORBIT.state * KM, ' ')}\n" * 3),
            "first of the message's 3 states",
        ),
        (SAME_ORBIT["oef, one line"][:-1] + "1", "does not list"),
        (SAME_ORBIT["oef, ecliptic state"] + "\n LSP 2 4 6\n NGR 2.4 0.3 0 0", "model 2"),
        (SAME_ORBIT["mpc_orb"][:-1] + ', "non_grav_booleans": {"non_grav_model": {"yabushita": true}}}', "yabushita"),
        (TLE.replace(" 0  999", " 4  999"), "SGP4-XP"),
    ],
)
def test_what_is_not_applied_is_named(text, words):
    orbits, said = heard(text)
    assert len(orbits) == 1 and words in said


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (KEPLERIAN.format(",frame", ",galactic"), "not 'galactic'"),
        (KEPLERIAN.format(",equinox", ",B1950"), "not 'B1950'"),
        (KEPLERIAN.format(",origin", ",Vesta"), "not 'Vesta'"),
        (KEPLERIAN.format(",FORMAT", ",EQN"), "FORMAT is 'EQN'"),
        (f"epoch,x,y,z,vx,vy,vz\n2461000.5,{listed(ORBIT.state * KM)}", "unlikely in au"),
        (horizons_vectors(ORBIT.state, frame="FK4/B1950"), "frame is"),
        (horizons_vectors(ORBIT.state).replace("GEOMETRIC", "LT CORRECTED"), "geometric ones"),
        (horizons_vectors(ORBIT.state).replace("BODY CENTER", "Mauna Kea"), "not from a site"),
        (opm(ORBIT.state * KM, frame="RTN"), "REF_FRAME is RTN"),
        (opm(ORBIT.state * KM).replace("[km]", "[ft]"), "X is in ft"),
        (json.dumps(OMM | {"EPHEMERIS_TYPE": 4}), "SGP4-XP"),
        (json.dumps(OMM | {"MEAN_ELEMENT_THEORY": "DSST"}), "DSST"),
        ("[" * 40, "nests deeper"),
        ("[" + "{}," * 1_000_001, "more lists and records"),
        ("<opm>" + "<a>" * 40, "nest deeper"),
        ('<!DOCTYPE opm [<!ENTITY a "b">]><opm>&a;</opm>', "declares an entity"),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_understood_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_force_terms():
    sunlight = 1370 / 299792458 * 86400**2 / 149597870700  # au/day^2 at 1 au, for 1 m^2/kg
    state = SAME_ORBIT["oef, ecliptic state"]
    model = "   AMRAT=  0.     DT=  -48.5\n   A1= 2.4E-8     A2= 3.1E-9     A3= 0.\n"
    comet = Forces(a1=2.4e-8, a2=3.1e-9, dt_days=-48.5)
    for text in (
        PAGE + model,
        KEPLERIAN.format(",A1,A2,DT", ",2.4e-8,3.1e-9,-48.5"),
        f"{state}\n LSP 2 4 6\n NGR 2.4e-8 3.1e-9 0 -48.5",
    ):
        (orbit,), said = heard(text)
        assert (orbit.forces, said) == (comet, "")
    for text in (PAGE + " AMRAT= .0004", f"{state}\n LSP 1 2 6\n NGR 0.4 0"):
        (orbit,) = read(text)
        assert orbit.forces.a1 == pytest.approx(4e-4 * sunlight) and orbit.forces.law == "inverse_square"


def sbdb(**more):
    names = {"e": "e", "q": "q", "tp": "tp_jd_tdb", "om": "node", "w": "peri", "i": "i"}
    elements = [{"name": name, "value": repr(ORBIT.elements[key])} for name, key in names.items()]
    return {"object": {"fullname": "x"}, "orbit": {"epoch": "2461000.5", "elements": elements} | more}


def test_the_three_forms_of_jpls_covariance():
    root = np.triu(np.random.default_rng(1).normal(size=(6, 6))) * 1e-7
    in_degrees = root * np.degrees([0, 0, 0, 1, 1, 1]).clip(1)[:, None]
    matrix = in_degrees @ in_degrees.T
    for data in (matrix, matrix[np.tril_indices(6)], root.T[np.tril_indices(6)]):
        spread = {
            "epoch": "2461000.5",
            "labels": ["e", "q", "tp", "node", "peri", "i"],
            "data": data.astype(str).tolist(),
        }
        (orbit,) = read(json.dumps(sbdb(covariance=spread)))
        sigmas = [orbit.sigmas[key] for key in ("e", "q", "tp_jd_tdb", "node", "peri", "i")]
        assert sigmas == pytest.approx(np.sqrt(matrix.diagonal()), rel=1e-6)


def test_jpls_limits_of_validity_are_told():
    assert "not valid after 2026-01-10" in heard(json.dumps(sbdb(not_valid_after="2461050.5")))[1]


@pytest.mark.parametrize("form", OMMS)
def test_an_omm_is_its_tle(form):
    (ours,), (theirs,) = read(OMMS[form], names=["800070001"]), read(TLE)
    times = theirs.epoch + np.array([0, 3])
    assert pickle.loads(pickle.dumps(ours)) == ours and (ours.name, ours.number) == ("Madeup", "800070001")
    assert ours.states(times) == pytest.approx(theirs.states(times), abs=1e-6)
    assert [line[7:63] for line in ours.lines] == [line[7:63] for line in theirs.lines]
    assert heard("\n".join(ours.lines))[1] == ""


@pytest.mark.parametrize(
    "orbit",
    [SATELLITE.replace(forces=Forces(drag_m2_kg=0.01)), ORBIT.replace(forces=Forces(a2=1e-13, law="inverse_square"))],
)
def test_an_opm_is_read_back(orbit):
    root = np.random.default_rng(1).normal(size=(6, 6)) * 1e-6 * abs(orbit.state)[:, None]
    orbit = orbit.replace(covariance=root @ root.T)
    (again,) = read(written(orbit, "opm")[0])
    assert again.state == pytest.approx(orbit.state, rel=1e-8) and again.forces == orbit.forces
    assert again.covariance == pytest.approx(orbit.covariance, rel=1e-6, abs=0)


def test_the_frames_of_an_opm():
    from astropy import coordinates, time, units

    when = time.Time("2026-03-14T12:00:00")
    place = coordinates.CartesianRepresentation(SATELLITE.state[:3] * units.km)
    place = place.with_differentials(coordinates.CartesianDifferential(SATELLITE.state[3:] * units.km / units.s))
    with pytest.importorskip("astropy.utils.iers").conf.set_temp("auto_download", False):
        for name, frame in (("TEME", coordinates.TEME), ("ITRF2000", coordinates.ITRS)):
            turned = coordinates.GCRS(place, obstime=when).transform_to(frame(obstime=when))
            state = np.array([*turned.cartesian.xyz.to_value("km"), *turned.velocity.d_xyz.to_value("km/s")])
            (orbit,) = read(opm(state, epoch="2026-03-14T12:00:18", center="EARTH", frame=name, system="GPS"))
            assert (
                orbit.state == pytest.approx(SATELLITE.state, abs=1e-3) and abs(orbit.epoch - SATELLITE.epoch) < 1e-10
            )
    axes = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
    radial = "".join(f"C{axes[a]}_{axes[b]} = {4 * (a == b == 0)}\n" for a, b in zip(*np.tril_indices(6), strict=True))
    (orbit,) = read(opm(SATELLITE.state, f"COV_REF_FRAME = RTN\n{radial}", center="EARTH"))
    outward = SATELLITE.state[:3] / np.linalg.norm(SATELLITE.state[:3])
    assert orbit.covariance[:3, :3] == pytest.approx(4 * np.outer(outward, outward))


def test_a_comets_h_and_g():
    (orbit,), said = heard(KEPLERIAN.format(",name,H,G", ",C/2026 A99,9.5,4"))
    assert (orbit.magnitudes, said) == (Magnitudes(m1=9.5, k1=10), "")


def test_a_row_with_no_epoch_is_unperturbed():
    row = written(ORBIT, "cometels")[0]
    assert read(row)[0].forces == Forces() and read(row[:81] + " " * 8 + row[89:])[0].forces == Forces.two_body()
    assert written(ORBIT.replace(forces=Forces.two_body()), "cometels")[0][81:89] == " " * 8


@pytest.mark.parametrize(
    ("a", "e", "i", "h", "flags"),
    [
        (1.93, 0.07, 22, 15, 6),
        (3.97, 0.14, 8, 12, 8),
        (5.2, 0.1, 20, 12, 9),
        (2.7, 0.1, 9, 12, 0),
        (1.5, 0.5, 0.1, 20, 0x8803),
    ],
)
def test_the_perturbers_and_classes_of_an_mpcorb_row(a, e, i, h, flags):
    row = written(Orbit.from_elements(EPOCH, a=a, e=e, i=i, node=1, peri=2, M=3, magnitudes=Magnitudes(h=h)), "mpcorb")[
        0
    ]
    assert (row[142:149], int(row[161:165], 16)) == ("M-v 7Fl", flags)


def test_a_catalog_on_one_line():
    assert len(read("[" + ",".join([written(ORBIT, "json")[0].strip()] * 1500) + "]")) == 1500
    with pytest.warns(CorbitWarning, match="not closed"):
        read("[" + written(ORBIT, "json")[0])


def test_a_table_in_memory():
    import pandas
    from astropy import table, time, units

    columns = {key: [value] * 2 for key, value in ELEMENTS.items()} | {"epoch": [2461000.5] * 2}
    with_units = table.QTable(columns | {"a": np.multiply(columns["a"], KM[0]) * units.km})
    with_units["epoch"] = time.Time(columns["epoch"], format="jd", scale="tdb")
    for given in (columns, pandas.DataFrame(columns), with_units):
        assert [km_apart(orbit) < 1e-3 for orbit in corbit.read_orbits(given)] == [True, True]


def test_damaged_files():
    assert 100 < fuzz(seed=1, rounds=1000) < 1000


def test_horizons_tables_agree_with_their_own_solutions(data):
    for path in sorted((data / "horizons/raw").iterdir()):
        text = path.read_text()
        if "Mars (499)" in text:
            with pytest.raises(InputError, match="no orbit of Mars"):
                read(text)
            continue
        (orbit,), _ = heard(text)
        (solution,), _ = heard(text.partition("$$SOE")[0])
        # Pages of 2020 come from an older ephemeris, and these orbits are followed for up to 13 years.
        miss_km = np.linalg.norm(solution.states(orbit.epoch)[:3] - orbit.state[:3]) * KM[0]
        assert miss_km < (2000 if "DE431" in text else 1) and orbit.magnitudes, path.name

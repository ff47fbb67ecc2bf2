"""One made-up orbit as other programs write it, and what the tests of orbit files share."""

import io
import json
import random
import warnings

import numpy as np
from observation_samples import as_xml, mutated

import corbit
from corbit import Orbit, Time
from corbit.predict import Magnitudes

EPOCH = Time(2461000.5, scale="tdb")
ELEMENTS = {"a": 2.6481937, "e": 0.1472836, "i": 7.39182, "node": 118.27463, "peri": 261.83947, "M": 43.91827}
ORBIT = Orbit.from_elements(EPOCH, **ELEMENTS, magnitudes=Magnitudes(h=15.37))
Q, TP = ORBIT.elements["q"], ORBIT.elements["tp_jd_tdb"]
A, E, INCLINATION, NODE, PERI, M = ELEMENTS.values()
_TILT = np.radians(84381.448 / 3600)
TO_ECLIPTIC = np.kron(np.eye(2), [[1, 0, 0], [0, np.cos(_TILT), np.sin(_TILT)], [0, -np.sin(_TILT), np.cos(_TILT)]])
KM = np.repeat([149597870.7, 149597870.7 / 86400], 3)


def listed(numbers, between=","):
    return between.join(map(repr, np.asarray(numbers, float).tolist()))


OEF = "format  = 'OEF2.0'\nrectype = '{}'\nelem = 'KEP'\nrefsys  = {} J2000\nEND_OF_HEADER\n"
PAGE = f"""JPL/HORIZONS                    999001 Madeup               2026-Jan-05 10:14:21
IAU76/J2000 helio. ecliptic osc. elements (au, days, deg., period=Julian yrs):
  EPOCH=  2461000.5 ! 2025-Nov-21.0000000 (TDB)    RMSW= n.a.
   EC= .1472836      QR= {Q!r}      TP= {TP!r}
   OM= {NODE}      W= {PERI}       IN= {INCLINATION}
   B= -2.3395454           MOID= n.a.              TP= 2025-May-12.97
   H= 15.37                G= .150                 B-V= n.a.
"""
VECTORS = """Target body name: Madeup (-999)     {{source: made_up}}
Center body name: {}                        {{source: DE441}}
Center-site name: BODY CENTER
Output units    : {}
Output type     : GEOMETRIC {}
Reference frame : {}
{}
*******
$$SOE
{}
$$EOE
"""
_DATE = "2461000.500000000 = A.D. 2025-Nov-21 00:00:00.0000 TDB\n"


def horizons_vectors(state, center="Sun (10)", units="AU-D", frame="ICRF"):
    row = " X ={!r} Y ={!r} Z ={!r}\n VX={!r} VY={!r} VZ={!r}".format(*state.tolist())
    return VECTORS.format(center, units, "cartesian states", frame, "JDTDB\n   X  Y  Z\n   VX  VY  VZ", _DATE + row)


def message(kind, rest, center="SUN", frame="ICRF", system="TDB"):
    head = f"CCSDS_{kind}_VERS = 3.0\nMETA_START\nOBJECT_NAME = Madeup\nCENTER_NAME = {center}\nREF_FRAME = {frame}\n"
    return f"{head}TIME_SYSTEM = {system}\nMETA_STOP\nDATA_START\n{rest}\nDATA_STOP\n"


def opm(state, rest="", epoch="2025-325T00:00:00", **metadata):
    axes = zip(("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"), state.tolist(), ["km"] * 3 + ["km/s"] * 3, strict=True)
    return message(
        "OPM", f"EPOCH = {epoch}\n" + "".join(f"{k} = {x!r} [{unit}]\n" for k, x, unit in axes) + rest, **metadata
    )


TLE = (
    "1 70001U 21001A   21073.50000000  .00001000  00000-0  25000-4 0  999\n"
    "2 70001  51.6400 120.0000 0005000  80.0000 280.0000 15.49000000    1\n"
)
OMM = {
    "OBJECT_NAME": "Madeup", "OBJECT_ID": "2021-001A", "EPOCH": "2021-03-14T12:00:00.000000", "MEAN_MOTION": 15.49,
    "ECCENTRICITY": 0.0005, "INCLINATION": 51.64, "RA_OF_ASC_NODE": 120, "ARG_OF_PERICENTER": 80, "MEAN_ANOMALY": 280,
    "EPHEMERIS_TYPE": 0, "NORAD_CAT_ID": 800_070_001, "BSTAR": 2.5e-5, "MEAN_MOTION_DOT": 1e-5, "MEAN_MOTION_DDOT": 0,
}  # fmt: skip
_OMM_KEYWORDS = message("OMM", "\n".join(f"{k} = {v}" for k, v in OMM.items()), "EARTH", "TEME", "UTC")
OMMS = {
    "keywords": _OMM_KEYWORDS,
    "xml": as_xml(_OMM_KEYWORDS),
    "ndm": as_xml(_OMM_KEYWORDS).replace("<omm", "<ndm><omm").replace("</omm>", "</omm></ndm>"),
    "json": json.dumps([OMM]),
    "csv": ",".join(OMM) + "\n" + ",".join(map(str, OMM.values())),
}
_ANGLES, _STATE = f"{INCLINATION},{NODE},{PERI}", "x,y,z,vx,vy,vz"
SAME_ORBIT = {
    "query": json.dumps(
        {
            "fields": ["full_name", "epoch", "e", "q", "i", "om", "w", "tp"],
            "data": [["x", 2461000.5, E, Q, INCLINATION, NODE, PERI, TP]],
        }
    ),
    "mpcorb json": json.dumps(
        [
            {
                "Principal_desig": "x",
                "Epoch": 2461000.5,
                "M": M,
                "Peri": PERI,
                "Node": NODE,
                "i": INCLINATION,
                "e": E,
                "a": A,
            }
        ]
    ),
    "comet json": json.dumps(
        {
            "Year_of_perihelion": 2025,
            "Month_of_perihelion": 5,
            "Day_of_perihelion": TP - 2460795.5,
            "Perihelion_dist": Q,
            "e": E,
            "Peri": PERI,
            "Node": NODE,
            "i": INCLINATION,
        }
        | {"Epoch_year": 2025, "Epoch_month": 11, "Epoch_day": 21}
    ),
    "records": json.dumps([ELEMENTS | {"epoch": "2025-11-21"}]),
    "mpc_orb": json.dumps(
        {
            "CAR": {"coefficient_names": _STATE.split(","), "coefficient_values": ORBIT.state.tolist()},
            "epoch_data": {"epoch": 61000},
        }
        | {"system_data": {"refplane": "Equatorial"}}
    ),
    "numbered": " Num   Name  Epoch\n------ -----\n"
    f"999001 Madeup            61000  {A} {E}   {INCLINATION} {PERI} {NODE}  {M} 15.37  0.15 JPL 14",
    "unnumbered": f"2025 XY99   61000   {A} {E}   {INCLINATION} {PERI} {NODE}  {M} 15.37 0.15 JPL 1",
    "oef, one line": OEF.format("1L", "ECLM") + f"'999001' 61000.0 {listed(list(ELEMENTS.values()), ' ')} 15.37 0.15 0",
    "oef, ecliptic state": OEF.format("ML", "ECLM")
    + f"x\n CAR {listed(TO_ECLIPTIC @ ORBIT.state, ' ')}\n MJD 61000 TDB",
    "oef, equatorial state": OEF.format("ML", "EQUM") + f"x\n CAR {listed(ORBIT.state, ' ')}\n MJD 61000 TDB",
    "horizons page": PAGE,
    "horizons service": json.dumps({"result": PAGE}),
    "horizons vectors": horizons_vectors(TO_ECLIPTIC @ ORBIT.state * KM, units="KM-S", frame="Ecliptic of J2000.0"),
    "horizons elements": VECTORS.format(
        "Sun (10)",
        "AU-D, deg, Julian Day Number (Tp)",
        "osculating elements",
        "Ecliptic of J2000.0",
        " JDTDB, Calendar Date (TDB), EC, QR, IN, OM, W, Tp,",
        f"2461000.5, A.D. 2025-Nov-21, {E}, {Q!r}, {_ANGLES}, {TP!r},",
    ),
    "opm": opm(ORBIT.state * KM),
    "opm in xml": as_xml(opm(ORBIT.state * KM)),
    "oem": message("OEM", f"2025-11-21T00:00:00 {listed(ORBIT.state * KM, ' ')}"),
    "frame": f"mjd_tdb,{_STATE},origin,frame\n61000,{listed(TO_ECLIPTIC @ ORBIT.state)},SUN,ecliptic",
    "frame in a remark": f"# Frame: ECLIPJ2000\nepoch,{_STATE}\n2461000.5,{listed(TO_ECLIPTIC @ ORBIT.state)}",
    "frame in headings": f"jd,x_ecl,y_ecl,z_ecl,vx_ecl,vy_ecl,vz_ecl\n2461000.5,{listed(TO_ECLIPTIC @ ORBIT.state)}",
    "km": f"epoch,x (km),y (km),z (km),vx (km/s),vy (km/s),vz (km/s)\n2461000.5,{listed(ORBIT.state * KM)}",
    "meters": f"epoch,x_m,y_m,z_m,vx_m_s,vy_m_s,vz_m_s\n2461000.5,{listed(ORBIT.state * KM * 1000)}",
    "row of units": f"epoch,{_STATE}\n,km,km,km,km/s,km/s,km/s\n2461000.5,{listed(ORBIT.state * KM)}",
    "radians": "epoch,a [km],e,i [rad],node [rad],peri [rad],M [rad]\n"
    f"2461000.5,{A * KM[0]},{E},{listed(np.radians([INCLINATION, NODE, PERI, M]))}",
    "utc": f"Epoch (UTC),a,e,i,node,peri,M\n2025-11-20 23:58:50.817,{A},{E},{_ANGLES},{M}",
    "column of scales": f"epoch_mjd,timescale,a,e,i,node,peri,M\n{61000 - 32.183 / 86400!r},TAI,{A},{E},{_ANGLES},{M}",
    "textbook": f"epoch,q,e,i,Omega,omega,T\n2461000.5,{Q!r},{E},{_ANGLES},{TP!r}",
    "greek": f"epoch a e i Ω ω M\n2461000.5 {listed(list(ELEMENTS.values()), ' ')}",
    "astroquery": "targetname,datetime_jd,e,q,incl,Omega,w,Tp_jd,M,a,Q\n"
    f"x,2461000.5,{E},{Q!r},{_ANGLES},{TP!r},{M},{A},3",
    "sorcha": "ObjID,FORMAT,q,e,inc,node,argPeri,t_p_MJD_TDB,epochMJD_TDB\n"
    f"x,COM,{Q!r},{E},{_ANGLES},{TP - 2400000.5!r},61000",
}


def read(content, **options):
    return corbit.read_orbits(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def heard(content, **options):
    """The orbits, and the text of the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        orbits = read(content, **options)
    return orbits, " ".join(str(warning.message) for warning in caught)


def written(orbits, format):
    file = io.StringIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        corbit.write_orbits(orbits, file, format=format)
    return file.getvalue(), " ".join(str(warning.message) for warning in caught)


def orbit_for(format, name="", **changes):
    """An orbit that the format can hold."""
    if format in ("tle", "omm"):
        return corbit.predict.TLE(*read(TLE)[0].lines, name=name)
    return ORBIT.replace(name=name, **changes)


def fuzz(seed, rounds):
    """Reads damaged files, each of which must give finite orbits or a clear error. Returns how many gave orbits."""
    texts = [
        *SAME_ORBIT.values(),
        *OMMS.values(),
        TLE,
        *(written(orbit_for(f, covariance=1e-12 * np.eye(6)), f)[0] for f in corbit.formats.ORBIT_FORMATS),
    ]
    generator, seeds, count = random.Random(seed), [text.encode() for text in texts], 0
    for _ in range(rounds):
        content = mutated(generator, seeds)
        try:
            with warnings.catch_warnings(action="error"):
                warnings.simplefilter("ignore", corbit.CorbitWarning)
                assert all(np.isfinite(orbit.state).all() for orbit in read(content))
            count += 1
        except corbit.CorbitError:
            continue
        except Exception as error:
            raise AssertionError(f"reading {content!r}") from error
    return count

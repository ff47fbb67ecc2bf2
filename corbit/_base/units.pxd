# The constants of constants.py, for compiled code.
cdef extern from *:
    const double AU_KM "149597870.7"
    const double DAY_S "86400.0"
    const double C_AU_PER_DAY "(299792.458 * 86400.0 / 149597870.7)"
    const double GM_SUN "2.9591220828411956e-04"
    const double EARTH_RADIUS_KM "6378.1366"
    const double PI "3.141592653589793"
    const double ARCSEC "(3.141592653589793 / 648000)"
    const double OBLIQUITY_J2000 "(84381.448 * (3.141592653589793 / 648000))"
    const double EARTH_SPIN_RAD_S "(6.283185307179586 * 1.00273781191135448 / 86400.0)"
    const double WGS84_RADIUS_KM "6378.137"
    const double WGS84_FLATTENING "(1 / 298.257223563)"

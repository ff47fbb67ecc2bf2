"""Physical constants, as DE440 has them unless named otherwise. Compiled code reads the same values from units.pxd."""

import math

AU_KM = 149597870.7
DAY_S = 86400.0
C_KM_S = 299792.458
C_AU_PER_DAY = C_KM_S * DAY_S / AU_KM
GM_SUN = 2.9591220828411956e-04  # au^3 / day^2
GM_EARTH_KM3_S2 = 398600.435507
EARTH_RADIUS_KM = 6378.1366
EARTH_SPIN_RAD_S = 2 * math.pi * 1.00273781191135448 / DAY_S  # the IERS's rate of the rotation angle
WGS84_RADIUS_KM = 6378.137
WGS84_FLATTENING = 1 / 298.257223563
JD_J2000 = 2451545.0
MJD_ZERO = 2400000.5
ARCSEC = math.pi / 648000
OBLIQUITY_J2000 = 84381.448 * ARCSEC  # defines the ecliptic frame of the MPC and JPL

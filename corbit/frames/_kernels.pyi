from corbit._base.rows import Kernel

STATION_AT: Kernel
FRAME_PAIR: Kernel
SIDEREAL_TIME: Kernel
REFRACT: Kernel
UNREFRACT: Kernel

# By the length of the vectors, 3 or 6.
TRANSFORM: dict[int, Kernel]
CARRY: dict[int, Kernel]
TO_ORBITAL: dict[int, Kernel]
TO_SPHERICAL: dict[int, Kernel]
TO_GEODETIC: dict[int, Kernel]
FROM_ORBITAL: dict[int, Kernel]
FROM_SPHERICAL: dict[int, Kernel]
FROM_GEODETIC: dict[int, Kernel]

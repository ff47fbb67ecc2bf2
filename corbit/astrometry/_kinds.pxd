# The values of _table.Kind and _prepare.Problem that compiled code needs.

cdef enum:
    RADEC = 0
    AZEL = 1
    OFFSET = 6
    KINDS = 7

cdef enum:
    USABLE = 0
    DEPRECATED = 1
    NO_COORDINATES = 2
    OUTSIDE_EPHEMERIS = 7
    IS_OFFSET = 8

"""The per-row work of turning a table of observations into Row structs."""

from libc.math cimport cos, sin
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport calloc, free

import numpy as np


cdef object layout():
    cdef Row row
    return np.asarray(<Row[:1]> &row).dtype


ROW = layout()
MEASURES = {"angles": ANGLES, "range": RANGE, "range_rate": RANGE_RATE}
ORIGINS = {"assumed": ASSUMED, "stated": STATED, "imposed": IMPOSED}
STARS = {"no": NO_STARS, "modern": MODERN_STARS, "old": OLD_STARS}
DEFLECTIONS = {"no": NO_DEFLECTION, "relative": RELATIVE_DEFLECTION, "full": FULL_DEFLECTION}


cdef struct Slot:
    int64_t group, instant
    int number  # from 1; 0 marks a free slot

cdef struct Numbering:
    # Gives each distinct (group, instant) the next number. It has more slots than there are rows.
    Slot* slots
    uint64_t mask
    int count


cdef int number_of(Numbering* numbering, int64_t group, int64_t instant) noexcept nogil:
    cdef uint64_t place = (<uint64_t>group * 0x9E3779B97F4A7C15ULL + <uint64_t>instant) * 0xD6E8FEB86659FD93ULL
    cdef Slot* slot = NULL
    place >>= 32
    for _ in range(numbering.mask + 1):
        slot = &numbering.slots[place & numbering.mask]
        if slot.number == 0:
            numbering.count += 1
            slot.group, slot.instant, slot.number = group, instant, numbering.count
        if slot.group == group and slot.instant == instant:
            break
        place += 1
    return slot.number - 1


def number_pairs(const int64_t[::1] groups, const int64_t[::1] instants, int[::1] numbers):
    """Numbers the distinct pairs in order of first appearance."""
    cdef Py_ssize_t i, count = groups.shape[0]
    cdef Numbering numbering
    numbering.mask, numbering.count = 1, 0
    while numbering.mask < <uint64_t>(count + count // 2):
        numbering.mask = 2 * numbering.mask + 1
    numbering.slots = <Slot*>calloc(numbering.mask + 1, sizeof(Slot))
    if numbering.slots == NULL:
        raise MemoryError
    with nogil:
        for i in range(count):
            if i and groups[i] == groups[i - 1] and instants[i] == instants[i - 1]:
                numbers[i] = numbers[i - 1]
            else:
                numbers[i] = number_of(&numbering, groups[i], instants[i])
        free(numbering.slots)


def set_directions(unsigned char[::1] memory, const double[:] longitude, const double[:] latitude):
    """Fills `sight`, `first` and `second` from two angles in radians, in the axes that the angles refer to."""
    cdef Row* row
    cdef Py_ssize_t i
    cdef double sin_lon, cos_lon, sin_lat, cos_lat
    with nogil:
        for i in range(longitude.shape[0]):
            row = <Row*>&memory[0] + i
            sin_lon, cos_lon = sin(longitude[i]), cos(longitude[i])
            sin_lat, cos_lat = sin(latitude[i]), cos(latitude[i])
            row.sight[0], row.sight[1], row.sight[2] = cos_lat * cos_lon, cos_lat * sin_lon, sin_lat
            row.first[0], row.first[1], row.first[2] = -sin_lon, cos_lon, 0.0
            row.second[0], row.second[1], row.second[2] = -sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat

"""Numbers in fixed columns of text. Every process reads 70,000 of the IERS's as it starts."""

cdef enum:
    MOST_FIELDS = 4


def fill_numbers(const unsigned char[:, ::1] lines, const Py_ssize_t[:, ::1] columns, double[:, ::1] numbers):
    """`columns` has the start and stop of each field, whose decimal points must be aligned.

    False if they are not, or if a line does not end where the first does.
    """
    cdef Py_ssize_t row, field, k, width = lines.shape[1], count = columns.shape[0]
    cdef Py_ssize_t[MOST_FIELDS] point
    cdef double[MOST_FIELDS] scale
    cdef const unsigned char* line
    cdef long long digits
    cdef bint negative
    if count > MOST_FIELDS or lines.shape[0] == 0:
        return False
    for field in range(count):
        point[field] = columns[field, 0]
        if not 0 <= point[field] < columns[field, 1] <= width:
            return False
        while point[field] < columns[field, 1] - 1 and lines[0, point[field]] != c".":
            point[field] += 1
        scale[field] = 10.0 ** (columns[field, 1] - 1 - point[field])
    for row in range(lines.shape[0]):
        line = &lines[row, 0]
        for field in range(count):
            digits, negative = 0, False
            if line[width - 1] != c"\n" or line[point[field]] != c".":
                return False
            for k in range(columns[field, 0], point[field]):
                digits = 10 * digits + max(line[k] - c"0", 0)
                negative |= line[k] == c"-"
            for k in range(point[field] + 1, columns[field, 1]):
                digits = 10 * digits + max(line[k] - c"0", 0)
            numbers[row, field] = (-digits if negative else digits) / scale[field]
    return True

"""Numbers in fixed columns of text. Every process reads 70,000 of the IERS's as it starts."""


def fill_numbers(const unsigned char[:, ::1] lines, const Py_ssize_t[:, ::1] columns, double[:, ::1] numbers):
    """`columns` has the start and stop of each field. False if a line does not end where the first does."""
    cdef Py_ssize_t row, field, k, width = lines.shape[1]
    cdef long long digits
    cdef double scale
    cdef unsigned char character
    cdef bint negative, past_point
    for row in range(lines.shape[0]):
        if lines[row, width - 1] != c"\n":
            return False
        for field in range(columns.shape[0]):
            digits, scale, negative, past_point = 0, 1, False, False
            for k in range(columns[field, 0], min(columns[field, 1], width)):
                character = lines[row, k]
                if character >= c"0":
                    digits = 10 * digits + (character - c"0")
                    scale *= 10 if past_point else 1
                negative |= character == c"-"
                past_point |= character == c"."
            numbers[row, field] = (-digits if negative else digits) / scale
    return True

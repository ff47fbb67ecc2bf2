# Cuts a row of delimited text into cells.

from libc.string cimport memchr

from corbit.formats._text.scan cimport Span, span

cdef enum:
    MOST_LINES_IN_CELL = 20
    UNCLOSED = -1    # a quotation mark is never closed
    UNFINISHED = -2  # it may be closed in text that is yet to come

cdef struct Cursor:
    const char* at
    const char* line_end
    const char* end
    int more_lines  # that quoted cells have taken in

cdef inline const char* end_of_line(const char* start, const char* end) noexcept nogil:
    cdef const char* found = <const char*> memchr(start, c'\n', end - start)
    return found if found else end

cdef inline int take_quoted(Cursor* cursor, char delimiter, Span* cell) noexcept nogil:
    """The cursor is on an opening quotation mark. Doubled marks stay doubled in `cell`."""
    cdef const char* at = cursor.at + 1
    while True:
        if at >= cursor.end:
            return UNFINISHED
        if at[0] == c'\n':
            cursor.more_lines += 1
            if cursor.more_lines > MOST_LINES_IN_CELL:
                return UNCLOSED
            cursor.line_end = end_of_line(at + 1, cursor.end)
        elif at[0] == c'"':
            if at + 1 == cursor.end or at[1] != c'"':
                break
            at += 1
        at += 1
    cell[0] = span(cursor.at + 1, at)
    at += 1
    while at < cursor.line_end and at[0] == c' ' and delimiter != c' ':
        at += 1
    cursor.at = at
    return 0 if at == cursor.line_end or at[0] == delimiter else UNCLOSED

cdef inline Py_ssize_t split_row(Cursor* cursor, char delimiter, Span* cells, Py_ssize_t width) noexcept nogil:
    """Fills up to `width` cells, and gives how many there are, not counting empty ones past `width`.

    A blank as the delimiter stands for any run of blanks. "|" goes without quoting, as in ADES.
    """
    cdef Py_ssize_t count = 0, seen = 0
    cdef const char* at = cursor.at
    cdef const char* start
    cdef Span cell
    cdef int status
    while True:
        while at < cursor.line_end and at[0] == c' ':
            at += 1
        if at < cursor.line_end and at[0] == c'"' and delimiter != c'|':
            cursor.at = at
            status = take_quoted(cursor, delimiter, &cell)
            if status:
                return status
            at = cursor.at
        else:
            start = at
            while at < cursor.line_end and at[0] != delimiter:
                at += 1
            cell = span(start, at)
            if at - start >= 2 and cell.end - cell.start >= 2 and cell.start[0] == c'"' and (cell.end - 1)[0] == c'"':
                cell = span(cell.start + 1, cell.end - 1)
        seen += 1
        if seen <= width:
            cells[seen - 1] = cell
        if seen <= width or cell.start < cell.end:
            count = seen
        if at == cursor.line_end:
            return count
        at += 1

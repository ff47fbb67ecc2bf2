"""Follows expat through ADES XML. It is called twice for every field, which is why it is compiled."""

cimport cython

from corbit.formats._observations.tables.headings import MOST_COLUMNS
from corbit.formats._text.safe_xml import DEEPEST_NESTING

cdef extern from "Python.h":
    int PyList_SetSlice(object items, Py_ssize_t low, Py_ssize_t high, void* replacement) except -1

cdef enum:
    OUTSIDE = -100  # the depth of an element that is not open

cdef frozenset RECORDS = frozenset(["optical", "offset", "occultation", "radar"])


cdef inline int clear(list items) except -1:
    return PyList_SetSlice(items, 0, len(items), NULL)  # `del items[:]` would make a slice object each time


cdef inline str local_name(str tag):
    return tag.rpartition(":")[2] if ":" in tag else tag


@cython.final
cdef class Walker:
    """Calls `add(line, names, texts)` for each record, and `set_context`, if given, with each obsContext as PSV."""

    cdef readonly list text
    cdef public Py_ssize_t lines_before
    cdef object parser, add, set_context, refuse, line
    cdef list names, texts, context
    cdef Py_ssize_t depth, record_depth, context_depth, most_fields

    def __cinit__(self, parser, add, set_context, refuse):
        self.parser, self.add, self.set_context, self.refuse = parser, add, set_context, refuse
        self.text, self.names, self.texts, self.context = [], [], [], []
        self.record_depth = self.context_depth = OUTSIDE
        self.most_fields = MOST_COLUMNS

    def start(self, str tag not None, attributes, /):
        self.depth += 1
        clear(self.text)
        if self.depth == self.record_depth + 1:
            return
        if self.depth > DEEPEST_NESTING:
            self.refuse(f"elements nest deeper than the limit of {DEEPEST_NESTING}")
        tag = local_name(tag)
        if self.record_depth == OUTSIDE and tag.lower() in RECORDS:
            self.record_depth, self.names, self.texts = self.depth, [], []
            self.line = self.parser.CurrentLineNumber + self.lines_before
        elif tag == "obsContext" and self.set_context is not None:
            self.context_depth, self.context = self.depth, []
        elif self.depth == self.context_depth + 1:
            self.context.append(f"# {tag}")

    def end(self, str tag not None, /):
        self.depth -= 1
        if self.depth == self.record_depth:
            self.names.append(local_name(tag))
            self.texts.append(self.text[0] if len(self.text) == 1 else "".join(self.text))
            if len(self.names) > self.most_fields:
                self.refuse(f"a record has more fields than the limit of {self.most_fields}")
        elif self.depth == self.record_depth - 1:
            self.record_depth = OUTSIDE
            self.add(self.line, tuple(self.names), self.texts)
        elif self.set_context is not None:
            self.end_in_context(local_name(tag), self.depth + 1 - self.context_depth)
        clear(self.text)

    cdef int end_in_context(self, str tag, Py_ssize_t level) except -1:
        text = " ".join("".join(self.text).split())
        if level == 2:
            self.context.append(f"! {tag} {text}")
        elif level == 1 and text and self.context:
            self.context.append(f"{self.context.pop()} {text}")
        elif level == 0 or tag == "obsBlock":
            self.set_context("\n".join(self.context).encode())
            self.context_depth, self.context = OUTSIDE, []
        return 0

# How a time and a body reach a row function.
from libc.string cimport memcpy

from corbit.frames._frames cimport Body, Term
from corbit.frames._scales cimport Date, to_tt


# A time is three inputs: the two parts of the Julian date, and the scale.
cdef enum:
    TIME = 3
    STATION = 12
    MODEL = 10  # numbers before the terms of a body


cdef inline Date time_in(const double* given) noexcept nogil:
    return to_tt(<int> given[2], given[0], given[1])


cdef inline Body body_in(const double* model) noexcept nogil:
    # `model` comes from body_model in _body.py.
    cdef Body body
    memcpy(&body, model, (MODEL - 1) * sizeof(double))
    body.term_count, body.terms = <int> model[MODEL - 1], <const Term*> (model + MODEL)
    return body

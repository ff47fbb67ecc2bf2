# Which of two models of the forces a satellite's fit ends on.
from corbit.dynamics._model cimport Model
from corbit.fitting._search.pool cimport Pool
from corbit.fitting._solver.problem cimport Problem
from corbit.fitting._solver.solution cimport Scratch


# Makes `model` the problem's. Both must have the same coefficients.
cdef void use_model(Problem* problem, const Model* model) noexcept nogil

# Moves the problem and its best minimum to the `fine` model, if the rows can tell it from the search's and bear it out.
cdef bint refine_forces(Problem* problem, const Model* fine, Pool* found, Scratch scratch) noexcept nogil

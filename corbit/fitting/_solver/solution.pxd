# A trial orbit, and the memory that trial orbits live in. The number of parameters is known only at run time.
from libc.string cimport memcpy

from corbit.fitting._model.forces cimport BodyKind, FreeTerm
from corbit.fitting._model.held cimport Held
from corbit.fitting._model.prior cimport Shape
from corbit.fitting._solver.linear cimport Triangle

# What a correction minimizes. A copy of a solution goes on under the same one.
cdef struct Objective:
    bint robust                  # large residuals are given less weight
    bint with_prior              # on the velocity
    Shape shape
    # If set, the rows have the errors of problem.noise and are all active; else they are independent, in the
    # search's sigmas.
    bint shared
    int known_first, known_last  # while a remote visit is being linked, the samples already fitted; else equal
    const Held* held             # or NULL

cdef struct Solution:
    double* x                 # the state from the central body, then the free force terms
    FreeTerm* terms           # which those are
    Triangle normal           # of the last correction
    int size
    double epoch
    double law[5]
    BodyKind kind             # whose priors the terms have
    double knots[2]           # the first and last, if terms change by steps; else equal
    Objective objective
    double distance           # from the observer near the epoch
    double noise              # the typical chi-square, over what it should be; at least 1
    int first, last           # it has been fitted to the samples first <= i < last
    double score              # of the rows it was last set against; lower is better
    double prior              # the part of the score that is not the rows'
    double outlying           # the share of those rows that it does not fit
    int lost_visits
    int times_found
    bint grown                # the search has tried to extend it to the whole arc

# The unused part of a stack of solutions. It is passed by value, so what a function takes is free when it returns.
cdef struct Scratch:
    Solution* next
    Solution* last
    bint* overflowed


cdef inline Solution* new_solution(Scratch* scratch) noexcept nogil:
    # No function calls itself, so the depth has a bound. Should it be wrong, the fit fails rather than the process.
    if scratch.next == scratch.last:
        scratch.overflowed[0] = True
        return scratch.last
    scratch.next += 1
    return scratch.next - 1


cdef inline void copy_solution(const Solution* source, Solution* target) noexcept nogil:
    cdef Solution copied = source[0]
    if source == target:
        return
    copied.x, copied.terms, copied.normal.r = target.x, target.terms, target.normal.r
    memcpy(copied.x, source.x, source.size * sizeof(double))
    memcpy(copied.terms, source.terms, (source.size - 6) * sizeof(FreeTerm))
    memcpy(copied.normal.r, source.normal.r, source.normal.size * (source.normal.size + 1) * sizeof(double))
    target[0] = copied


cdef inline Solution* copy_of(const Solution* source, Scratch* scratch) noexcept nogil:
    cdef Solution* solution = new_solution(scratch)
    copy_solution(source, solution)
    return solution


cdef inline int held_count(const Solution* solution) noexcept nogil:
    return solution.objective.held.count if solution.objective.held != NULL else 0

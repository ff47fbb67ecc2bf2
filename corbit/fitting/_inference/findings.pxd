# What a fit has to say of itself. _notes.py has the words for each code, and what it does to the status.

cdef enum Code:
    WIDE
    AMBIGUOUS
    UNCHECKED
    NOISY            # size: the residuals over their sigmas
    UNSETTLED
    PARTIAL
    SMALL_SIGMAS     # size: the same
    NIGHTS_DISAGREE  # size: their offsets over what is usual
    BAD_NIGHT        # size: its offset, in radians
    BAD_CLOCK        # size: its error, in days
    HANGS            # size: by how much the night's prediction from the others is less sure than the night
    LOST_SEASON      # size: its rows
    IMPACT_AHEAD     # size: the chance; other: the time; `sample` is the body
    EARTH_BOUND
    FAST
    NO_ORBIT         # this and the later ones are failures
    NO_FIT
    NOT_HELD
    TOO_FEW
    A_PLANET         # `sample` is the body

cdef enum:
    MAX_FINDINGS = 32

cdef struct Finding:
    double code
    double sample   # the first that it concerns, or -1
    double size, other
    double matters  # 0 if it is only for the record

cdef struct Findings:
    int count
    bint doubtful, failed
    Finding found[MAX_FINDINGS]


cdef inline void note(Findings* findings, Code code, int sample, double size, double other,
                      bint matters) noexcept nogil:
    findings.doubtful |= code <= PARTIAL
    findings.failed |= code >= NO_ORBIT
    if findings.count < (MAX_FINDINGS if matters else MAX_FINDINGS // 2):
        findings.found[findings.count] = Finding(<int> code, sample, size, other, matters)
        findings.count += 1


cdef inline void conclude_that(Findings* findings, Code code) noexcept nogil:
    note(findings, code, -1, 0, 0, True)

# The circumstances of a fit, each apart from the others. _run/engine.py fills them from the tables.

# The body that the orbit is about, in au and days.
cdef struct Center:
    double mu, radius
    double tilt             # of the plane that elements refer to
    double reach            # its Hill radius
    double shortest_period
    double steps_a_day
    bint is_sun

# How the object is observed.
cdef struct Regime:
    double visit_gap         # days between one visit and the next
    double nearest, farthest  # au from the observer
    double force_error       # the factor on the slack for forces that are not modeled; 0 for none
    bint is_tracked          # from the ground below it, by stations with biases of their own

cdef enum Search:
    BY_APPARITIONS  # a first orbit from part of a revolution, grown to the rest
    BY_PASSES       # one pass, linked to others by counting revolutions

# The errors of the rows: each one's own, and those that it shares with others. docs/weights.md states the model.
#
# Shared errors form a tree. A row sees the sum of the offsets of its night, of its site in that season, of the season
# and of its kind of star catalog. They are eliminated in closed form, so they add no unknowns to the least squares.
from corbit.astrometry._model cimport Misfit, Sample

# An offset has these parts. A range has only the first.
cdef enum:
    EAST = 0
    NORTH = 1
    CLOCK = 2
    COMA = 3   # away from the Sun
    PARTS = 4

cdef enum Level:
    CATALOG
    SEASON
    SITE
    NIGHT

# The priors of one observing regime. Arrays are by the kind of stars in _row.pxd, or by Level. Angles are in radians.
cdef struct Usual:
    double night_share       # a night's offset, over a row's own sigma
    double site_share[3]
    double site_clock_share  # of a night's clock error
    double season_share[3]
    double declination_sigma[3]
    double coma_share[4]
    double coma_slope, coma_magnitude  # a brighter comet has larger ones
    double sharpest_coma     # a row whose assumed sigma is less has the offsets of one with this
    double comet_factor      # on the sigmas that are assumed for an asteroid
    double season_days
    double caution           # the search takes assumed sigmas to be this much larger
    double site_freedom      # how many measurements the prior of a site's variance is worth
    double object_freedom    # and that of the factor common to all sites
    double least_variance    # the factor below which residuals never take a variance

# What the last review has seen of a row, a group or a source, in the residuals that the fit would leave.
cdef struct RowSeen:
    double surprise          # its chi-square against what the others predict
    double leverage          # on the orbit

cdef struct GroupSeen:
    int kept                 # rows of a night
    double surprise          # of a night's offset, against what the other nights predict
    double offset[2]
    double hang              # the sigma of that prediction, over what it would be for a known orbit
    double worst_row
    double squares, freedom  # its share of the source's

cdef struct SourceSeen:
    int nights
    double squares, freedom  # of the rows' own errors, in their given sigmas, and what they should come to
    double shared_squares, shared_freedom
    double clock_pull, clock_weight  # the error of its clock is the first over the second

# The rows of one site that are alike in kind, stars and the origin of their sigmas.
cdef struct Source:
    int key
    int first                # a sample of it
    int site, night          # its latest groups
    int rows
    double clock             # the error for which its clock was freed, or 0
    SourceSeen seen
    double own, shared       # the factors on its prior variances; the second is on top of the first

cdef struct Group:
    Level level
    int parent, source       # or -1
    int first                # its first sample
    int rows
    double usual[PARTS]      # the prior sigmas of its own step, before the source's factors
    double loosened[PARTS]   # variance added where it has proved a blunder
    double blunder           # a night's offset, if so
    GroupSeen seen
    double sigma[PARTS]
    double info[PARTS][PARTS]       # what the rows below say of its offset
    double gain[PARTS][PARTS]       # from the pull left over by its parent's offset to its own step, in sigmas
    double cover[PARTS][PARTS]      # the covariance of its offset, for a given orbit
    double step_cover[PARTS][PARTS]  # and that of its step, in sigmas

cdef struct NoisyRow:
    int night
    double doubt             # a factor on its variance, where a neighbor may have been the good one
    RowSeen seen
    double weight            # on its misfit
    double loading[2][PARTS]  # how an offset moves its weighted residuals

cdef struct Noise:
    Usual usual
    bint comet
    double coma              # the factor on the variances of its coma's offsets
    double coma_squares, coma_freedom  # what the last review has seen of those
    int count, group_count, source_count
    NoisyRow* rows
    Group* groups
    Source* sources
    int width                # of an equation: its partials, its residual, and padding
    double* row_equations    # [count][2][width], with what the shared errors explain taken out
    double* steps            # [group_count][PARTS][width]: each step as the orbit changes; its equation is step = 0
    double* offsets          # the same for the sum of the steps down to a group
    void* memory
    size_t room

# Groups the samples, and sets each one's `trust` for the search. False if memory is short.
cdef bint plant_noise(Noise* noise, Sample* samples, const int* visits, int count, int parameters,
                      bint comet) noexcept nogil
cdef void free_noise(Noise* noise) noexcept nogil

# Takes up new variances, exclusions or rates of motion.
cdef void weigh_rows(Noise* noise, const Sample* samples, const Misfit* misfits, const char* excluded) noexcept nogil

# Fills `cover` and `step_cover`, after `weigh_rows`.
cdef void find_covers(Noise* noise) noexcept nogil

# Fills the equations for `size` partials, which may be 0. The rows that are not excluded, and the steps whose sigma is
# not 0, make a least-squares problem for the orbit alone. Returns its sum of squares.
cdef double eliminate(Noise* noise, const Misfit* misfits, const char* excluded, int size) noexcept nogil

# The prior sigma of one coordinate of a row: that of a round error with the same information.
cdef double round_sigma(const Sample* sample) noexcept nogil

"""The usual errors of astrometry, in arcseconds, as tools/set_priors.py has measured them."""

from math import nan

# A row's own sigma before and from 2018, the magnitude at which it holds, and the factors on offsets.
SITES = {
    "291": (0.255, 0.255, 20.5, 1.31, 1.43),
    "568": (0.0988, 0.0988, 24.3, 0.591, 0.647),
    "608": (0.273, 0.273, 18.8, 3.12, 3.41),
    "644": (0.273, 0.273, 19.6, 1.62, 1.77),
    "691": (0.257, 0.256, 20.5, 1.37, 1.48),
    "699": (0.518, 0.518, 17.9, 0.882, 0.966),
    "703": (0.542, 0.447, 18.4, 0.818, 0.808),
    "704": (0.53, 0.53, 18.4, 1.18, 1.29),
    "C51": (1.05, 0.909, 18.0, 0.351, 0.384),
    "D29": (0.347, 0.355, 17.5, 0.828, 0.62),
    "E12": (0.43, 0.43, 18.6, 0.535, 0.586),
    "F51": (0.0763, 0.0789, 19.9, 1.71, 0.646),
    "F52": (0.0846, 0.0846, 18.4, 0.515, 0.557),
    "G45": (0.301, 0.301, 17.3, 0.657, 0.719),
    "G96": (0.248, 0.234, 20.1, 0.721, 0.452),
    "H21": (0.144, 0.143, 17.7, 1.2, 1.32),
    "I41": (0.171, 0.148, 20.2, 0.596, 1.45),
    "J43": (0.215, 0.22, 17.5, 1.41, 1.54),
    "M22": (0.271, 0.271, 17.0, 0.351, 0.384),
    "O18": (0.0913, 0.0913, nan, 0.66, 0.723),
    "P07": (0.338, 0.338, 17.0, 0.501, 0.548),
    "T05": (0.352, 0.282, 17.1, 0.373, 0.384),
    "T08": (0.42, 0.299, 17.2, 0.477, 0.384),
    "V00": (0.134, 0.134, 18.1, 0.536, 0.587),
    "W68": (0.264, 0.264, 16.8, 0.475, 0.52),
    "W84": (0.0999, 0.0996, 23.4, 1.06, 0.384),
    "X05": (0.0975, 0.0975, nan, 0.453, 0.495),
}
# Before 2005, before 2018, and since.
OTHER_SITES = (0.363, 0.335, 0.339)
OTHER_SHARING = (1.06, 1.08)
# Of the sigmas of Veres et al. (2017), which also stand for shared errors.
PUBLISHED_SHARE = 0.502
# Of log10 sigma, a magnitude.
BRIGHTNESS_SLOPE = 0.139
COMET_FACTOR = 1.48
SEASON_DAYS = 94.8
# Offsets over a row's own sigma, at a factor of 1: with modern stars, then with older ones.
SEASON_SHARE = (0.206, 0.359)
SITE_SHARE = (0.621, 0.658)
OLD_DECLINATION_ARCSEC = 0.0611
# Of a season, a site and a night.
COMA_SHARE = (2.0, 1.51, 1.2)
# Of log10 of those, for each magnitude brighter than the second figure.
COMA_SLOPE = (0.0371, 17.4)
SITE_FREEDOM = 5.4
OBJECT_FREEDOM = 6.87

"""The usual errors of astrometry, in arcseconds. tools/set_priors.py writes this file from real residuals."""

from math import nan

# A row's own sigma before and from 2018, the magnitude at which it holds, and the factors on shared errors.
SITES = {
    "291": (0.246, 0.247, 20.5, 1.19, 1.31),
    "568": (0.0979, 0.0979, 24.3, 0.519, 0.571),
    "608": (0.309, 0.309, 18.7, 2.86, 3.14),
    "644": (0.271, 0.271, 19.6, 1.5, 1.65),
    "691": (0.244, 0.243, 20.5, 1.32, 1.43),
    "699": (0.492, 0.492, 17.9, 0.896, 0.985),
    "703": (0.535, 0.436, 18.4, 0.821, 0.786),
    "704": (0.527, 0.527, 18.4, 1.16, 1.27),
    "C51": (1.05, 0.904, 18.0, 0.345, 0.38),
    "D29": (0.336, 0.344, 17.5, 0.815, 0.61),
    "E12": (0.417, 0.417, 18.6, 0.52, 0.571),
    "F51": (0.0753, 0.0777, 19.9, 1.69, 0.604),
    "F52": (0.0834, 0.0834, 18.4, 0.513, 0.557),
    "G45": (0.298, 0.298, 17.3, 0.659, 0.725),
    "G96": (0.246, 0.23, 20.1, 0.7, 0.471),
    "H21": (0.144, 0.141, 17.7, 1.12, 1.23),
    "I41": (0.171, 0.147, 20.2, 0.624, 1.43),
    "J43": (0.211, 0.225, 17.5, 1.88, 2.07),
    "M22": (0.269, 0.269, 17.0, 0.345, 0.38),
    "O18": (0.128, 0.128, nan, 0.345, 0.38),
    "P07": (0.336, 0.336, 17.0, 0.483, 0.531),
    "T05": (0.346, 0.279, 17.1, 0.347, 0.38),
    "T08": (0.417, 0.29, 17.2, 0.48, 0.38),
    "V00": (0.134, 0.134, 18.1, 0.532, 0.585),
    "W68": (0.259, 0.259, 16.8, 0.508, 0.559),
    "W84": (0.1, 0.0981, 23.4, 0.815, 0.38),
    "X05": (0.0975, 0.0975, nan, 0.345, 0.38),
}
# Before 2005, before 2018, and since.
OTHER_SITES = (0.362, 0.327, 0.323)
OTHER_SHARING = (1.04, 1.07)
# Of the sigmas of Veres et al. (2017), which also stand for shared errors.
PUBLISHED_SHARE = 0.496
# Of log10 sigma, a magnitude.
BRIGHTNESS_SLOPE = 0.139
COMET_FACTOR = 1.47
SEASON_DAYS = 98.4
# Offsets over a row's own sigma, at a factor of 1: with modern stars, then with those from before Gaia.
SEASON_SHARE = (0.212, 0.357)
SITE_SHARE = (0.631, 0.678)
OLD_DECLINATION_ARCSEC = 0.0614
# Of a season, a site and a night.
COMA_SHARE = (0.755, 1.06, 1.22)
SITE_FREEDOM = 5.41
OBJECT_FREEDOM = 6.27

"""The usual errors of astrometry, in arcseconds. tools/set_priors.py writes this file from real residuals."""

# A row's own sigma, before and from 2018, and the magnitude at which it holds.
SITES = {
    "568": (0.1, 0.1, 24.0), "644": (0.22, 0.22, 19.5), "691": (0.25, 0.25, 20.5), "699": (0.53, 0.53, 18.0),
    "703": (0.6, 0.44, 18.7), "704": (0.54, 0.54, 18.3), "D29": (0.39, 0.37, 17.4), "E12": (0.45, 0.45, 18.4),
    "F51": (0.09, 0.08, 20.0), "F52": (0.09, 0.09, 20.0), "G45": (0.31, 0.31, 17.2), "G96": (0.26, 0.25, 20.0),
    "I41": (0.19, 0.15, 20.0), "T05": (0.37, 0.28, 17.3), "T08": (0.44, 0.3, 17.3), "W84": (0.11, 0.1, 23.4),
    "X05": (0.1, 0.1, 23.0), "M22": (0.28, 0.28, 17.3), "W68": (0.28, 0.28, 17.3),
}  # fmt: skip
OTHER_SITES = (0.42, 0.3, 0.25)  # before 2005, before 2018, and since
PUBLISHED_SHARE = 0.48  # of the sigmas of Veres et al. (2017), which also stand for shared errors
BRIGHTNESS_SLOPE = 0.09  # of log10 sigma, a magnitude
COMET_FACTOR = 1.5

# With modern stars, then with those from before Gaia.
SITE_SHARE = (0.25, 0.55)
SEASON_ARCSEC = (0.02, 0.08)
OLD_DECLINATION_ARCSEC = 0.08
COMA_ARCSEC = (0.3, 0.3, 0.15)  # of a season, a site and a night

SITE_FREEDOM = 8.0
OBJECT_FREEDOM = 6.0

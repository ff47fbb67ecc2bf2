"""Measures the usual errors of astrometry, and writes corbit/astrometry/_error_figures.py. docs/weights.md uses them.

    python tools/set_priors.py FILE ... [--write]

The files hold real observations of many objects. Each figure is a moment of their residuals: the mean product of two
rows that share a night, a site or a season is the variance of what they share. The priors of the force terms, which
stand in corbit/dynamics/_terms.pyx, are printed too. It needs pandas.
"""

import argparse
import textwrap
import warnings
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

import corbit
from corbit.astrometry._prepare import prepare
from corbit.astrometry._row import STARS

TARGET = Path(__file__).parents[1] / "corbit" / "astrometry" / "_error_figures.py"
FIRST_MJD, ERAS_MJD = 49000, [53371, 58119]  # when CCDs took over; 2005 and 2018
MOST_A_NIGHT, FEWEST_ROWS, FEWEST_OBJECTS = 6, 300, 15
LEAST_SHARED = 0.1  # a variance, in the rows' own, that an orbit could have absorbed unseen
LAGS = np.array([0.5, 4, 8, 16, 32, 64, 128, 256])
VERES = {"703": 0.9, "691": 0.55, "644": 0.5, "704": 1.0, "G96": 0.5, "F51": 0.2, "G45": 0.6, "699": 0.8, "D29": 0.75}

# JPL's Small-Body Database: A1 and A2 of periodic comets that come near the Earth, in 1e-9 au/day^2, and some A3.
PERIODIC = np.array([
    (0.27, 0.155), (0.158, -0.005), (3.9, -0.254), (12.7, 1.34), (0.079, -0.012), (0.689, 0.137), (-1.02, -0.271),
    (9.45, 0.649), (4.08, 0.067), (3.35, -0.429), (2.25, -0.533), (1.1, -0.586), (0.113, -0.011), (-36.5, -1.71),
    (13.5, 3.31), (3.88, 0.433), (2.82, -1.36), (1.58, 0.092), (-0.377, -0.11), (1.09, 0.107), (6.87, 0.49),
    (-0.049, -0.033), (0.107, -0.001), (22.6, -5.48),
])  # fmt: skip
PERIODIC_A3 = np.array([-0.153, -0.459, -0.957, 2.08, 0.665, 0.196, 1.33])
DRIFTS = [(-2.9e-14, 19.09), (-4.6e-14, 20.21)]  # A2 and H of Apophis and Bennu


def rms(values) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def residual_table(fits: list[corbit.Fit]) -> pd.DataFrame:
    """The kept CCD positions of well observed objects. `z` is the residual, east + i north."""
    parts = []
    for number, fit in enumerate(fits):
        if fit.residuals is not None and fit.n_used >= 12:
            found, seen = fit.residuals, fit.residuals.observations
            columns = {"object": number, "comet": fit.comet, "mjd": seen.time.mjd, "site": seen.site, "mag": seen.mag}
            columns["z"] = found.ra_arcsec + 1j * found.dec_arcsec
            columns["old"] = prepare(seen, single=True).rows["stars"] == STARS["old"]
            parts.append(pd.DataFrame(columns)[found.used & np.isfinite(columns["z"]) & (seen.time.mjd > FIRST_MJD)])
    rows = pd.concat(parts).drop_duplicates(["site", "mjd", "mag", "z"]).sort_values(["object", "site", "mjd"])
    rows["night"] = ((rows.mjd.diff() > 0.4) | (rows.site != rows.site.shift()) | (rows.object.diff() != 0)).cumsum()
    rows["era"] = np.searchsorted(ERAS_MJD, rows.mjd)
    return rows[rows.groupby("night").cumcount() < MOST_A_NIGHT].reset_index(drop=True)


def night_table(rows: pd.DataFrame) -> pd.DataFrame:
    """A night's mean residual, and the scatter about it, which no orbit can have absorbed."""
    rows = rows.assign(scatter=np.abs(rows.z - rows.groupby("night").z.transform("mean")) ** 2)
    firsts = {name: (name, "first") for name in ("object", "comet", "mjd", "site", "old", "era")}
    nights = rows.groupby("night").agg(
        **firsts, z=("z", "mean"), mag=("mag", "mean"), squares=("scatter", "sum"), rows=("z", "size")
    )
    # An orbit's six unknowns absorb the errors of three nights.
    unabsorbed = 1 - 3 / nights.groupby("object").mjd.transform("size")
    return nights.assign(freedom=2 * (nights.rows - 1), unabsorbed=unabsorbed)


def scatter(nights: pd.DataFrame) -> float:
    return float(np.sqrt(nights.squares.sum() / nights.freedom.sum()))


def brightness_slope(nights: pd.DataFrame) -> float:
    nights = nights[(nights.freedom >= 4) & (nights.squares > 0) & nights.mag.notna()]
    pairs = pd.DataFrame({"x": nights.mag, "y": 0.5 * np.log10(nights.squares / nights.freedom)})
    pairs -= pairs.groupby([nights.site, nights.era]).transform("mean")
    pairs = pairs[pairs.x.abs() < 2]
    return float(pairs.x @ pairs.y / (pairs.x @ pairs.x))


def own_errors(nights: pd.DataFrame) -> tuple[dict, tuple, float, pd.Series]:
    """The sigmas of the busy sites and of the others, their slope with brightness, and each night's by those."""
    asteroids = nights[~nights.comet]
    sizes = asteroids.groupby("site").agg(freedom=("freedom", "sum"), objects=("object", "nunique"))
    busy = sizes.index[(sizes.freedom >= FEWEST_ROWS) & (sizes.objects >= FEWEST_OBJECTS)]
    slope = brightness_slope(asteroids[asteroids.site.isin(busy)])
    rest = asteroids[~asteroids.site.isin(busy)]
    others = tuple(scatter(rest[rest.era == era]) for era in range(3))
    sigma, sites = pd.Series(np.take(others, nights.era), nights.index), {}
    for site in busy:
        own = nights[nights.site == site]
        usual = own.mag.median() if own.mag.notna().any() else np.nan
        factor = 10 ** (slope * (own.mag - usual).clip(-2, 2).fillna(0))
        own = own.assign(squares=own.squares / factor**2)[~own.comet]
        eras = [part if part.freedom.sum() >= FEWEST_ROWS else own for part in (own[own.era < 2], own[own.era == 2])]
        sites[site] = (*map(scatter, eras), usual)
        sigma[factor.index] = factor * np.where(nights.era[factor.index] < 2, *sites[site][:2])
    return sites, others, slope, sigma


def pair_table(nights: pd.DataFrame) -> pd.DataFrame:
    """Products of the means of two nights of an object, in their rows' sigmas, and the mean of their own squares."""
    parts = []
    for _, own in nights.groupby("object"):
        mjd, site, old = own.mjd.to_numpy(), own.site.to_numpy(), own.old.to_numpy()
        # An orbit absorbs the errors that change slowly, unless it has many years to fit.
        if len(np.unique(mjd // 365)) >= 8 or own.comet.iloc[0]:
            z, lags = (own.z / own.sigma).to_numpy(), mjd - mjd[:, None]
            square = np.abs(z) ** 2 / 2 - 1 / own.rows.to_numpy()
            a, b = np.nonzero((lags > 0) & (lags < LAGS[-1]) & (old == old[:, None]))
            columns = {"lag": lags[a, b], "same": site[a] == site[b], "old": old[a], "comet": own.comet.iloc[0]}
            columns |= {"product": (z[a] * z[b].conj()).real / 2, "square": (square[a] + square[b]) / 2}
            parts.append(pd.DataFrame(columns | {"weight": 1 / np.sqrt(np.bincount(a)[a] * np.bincount(b)[b])}))
    return pd.concat(parts)


def shared(pairs: pd.DataFrame, column: str = "product") -> float:
    return float(np.average(pairs[column], weights=pairs.weight))


def season_days(pairs: pd.DataFrame) -> float:
    """Twice the lag at which the correlation has halved, as it does in blocks of that length."""
    levels = np.array([shared(pairs[pairs.lag.between(*span)]) for span in pairwise(LAGS)])
    return 2 * float(np.interp(-levels[:2].mean() / 2, -np.minimum.accumulate(levels), np.sqrt(LAGS[1:] * LAGS[:-1])))


def night_variance(nights: pd.DataFrame) -> float:
    """Of all that a night's rows share, in their sigmas."""
    own = nights.squares.sum() / (nights.freedom * nights.sigma**2).sum()
    return float(np.mean(np.abs(nights.z / nights.sigma) ** 2 / 2 / nights.unabsorbed - own / nights.rows))


def levels(pairs: pd.DataFrame) -> np.ndarray:
    """The variances of a season's, a site's and a night's offset."""
    near = pairs[pairs.lag < LAGS[2]]
    return np.diff([0, shared(near[~near.same]), shared(near[near.same]), shared(near[near.same], "square")]).clip(0)


def coma_slope(comets: pd.DataFrame) -> tuple[float, float]:
    """How log10 of a night's offset grows with a magnitude of brightness, and the mean magnitude."""
    comets = comets[comets.mag.notna()]
    sizes = np.log10(np.abs(comets.z / comets.sigma).clip(0.05))
    return -float(np.polyfit(comets.mag, sizes, 1)[0]), float(comets.mag.mean())


def freedoms(nights: pd.DataFrame) -> tuple[float, float]:
    """The logarithm of a variance with n degrees of freedom has a variance of about 2 / (n - 1)."""
    sums = nights.assign(squares=nights.squares / nights.sigma**2).groupby(["object", "site"])[["squares", "freedom"]]
    sums = sums.sum().query("freedom >= 12 and squares > 0")
    logs = np.log(sums.squares / sums.freedom)
    within = logs.groupby("object").var().mean()
    return 1 + 2 / (within - (2 / sums.freedom).mean()), 1 + 2 / max(logs.var() - within, 0.02)


def measure(nights: pd.DataFrame) -> dict[str, object]:
    sites, others, slope, sigma = own_errors(nights)
    nights = nights.assign(sigma=sigma)
    pairs, asteroids, comets = pair_table(nights), nights[~nights.comet], nights[nights.comet]
    long = asteroids[asteroids.groupby("object").mjd.transform("size") >= 12]
    modern, old = (levels(pairs[~pairs.comet & (pairs.old == kind)]) for kind in (False, True))
    # A site's figure is for all that its rows share. A night's part of that, at the default per_night, counts as 1.
    night_part = np.sqrt([kind[2] / kind.sum() for kind in (old, modern)]) / 0.5

    def sharing(part: pd.DataFrame) -> tuple[float, ...]:
        eras = (own if len(own) >= FEWEST_ROWS / 3 else part for own in (part[part.era < 2], part[part.era == 2]))
        return tuple(
            np.sqrt(max(night_variance(own), LEAST_SHARED)) * scale for own, scale in zip(eras, night_part, strict=True)
        )

    comet_factor = float(np.sqrt(comets.squares.sum() / (comets.freedom * comets.sigma**2).sum()))
    coma = levels(pairs[pairs.comet]) / comet_factor**2 - (modern + old) / 2
    # An orbit absorbs what all sites share. Offsets of one sign, like a half-Gaussian, have a mean above their scatter.
    coma[0] = max(coma[0], coma[1] * 2 / (np.pi - 2))
    site_freedom, object_freedom = freedoms(asteroids)
    return {
        "SITES": {site: (*sites[site], *sharing(long[long.site == site])) for site in sites},
        "OTHER_SITES": others,
        "OTHER_SHARING": sharing(long[~long.site.isin(list(sites))]),
        "PUBLISHED_SHARE": np.median([sites[site][0] / VERES[site] for site in VERES if site in sites]),
        "BRIGHTNESS_SLOPE": slope,
        "COMET_FACTOR": comet_factor,
        "SEASON_DAYS": season_days(pairs[~pairs.comet & pairs.same]),
        "SEASON_SHARE": tuple(0.5 * np.sqrt([modern[0] / modern[2], old[0] / old[2]])),
        "SITE_SHARE": tuple(0.5 * np.sqrt([modern[1] / modern[2], old[1] / old[2]])),
        "OLD_DECLINATION_ARCSEC": abs(np.mean(long.z[long.old].to_numpy().imag)),
        "COMA_SHARE": tuple(np.sqrt(2 * coma.clip(0))),  # it is all on one axis
        "COMA_SLOPE": coma_slope(comets),
        "SITE_FREEDOM": site_freedom,
        "OBJECT_FREEDOM": object_freedom,
    }


def print_force_priors(fits: list[corbit.Fit]) -> None:
    a1, a2 = PERIODIC.T * 1e-9
    print(f"periodic comets: A1 {a1.mean():.1g} +- {a1.std():.1g}, A2 {rms(a2):.2g}, A3 {rms(PERIODIC_A3) * 1e-9:.1g}")
    new = [fit.orbit for fit in fits if fit.comet and fit.orbit and fit.orbit.elements["e"] > 0.95]
    seen = [orbit.forces.a1 for orbit in new if orbit.forces.a1 > 3 * orbit.sigmas["a1"] and orbit.elements["q"] < 2.5]
    # Only the strongest pushes are detected, so their geometric mean stands for the sigma of all.
    print(f"other comets: A1 +- {np.exp(np.log(seen).mean()):.2g}; A2 and A3 {rms(a2 / a1):.2f} of that")
    print(f"asteroids of 1 km: A2 +- {rms([a * 1329 / 0.15**0.5 * 10 ** (-0.2 * h) for a, h in DRIFTS]):.2g}")


def written(value: object) -> str:
    if isinstance(value, dict):
        lines = "".join(f'"{site}": {written(figures)},\n' for site, figures in value.items())
        return "{\n" + textwrap.indent(lines, "    ") + "}"
    if isinstance(value, tuple):
        return f"({', '.join(map(written, value))})"
    return "nan" if np.isnan(value) else str(float(f"{value:.3g}"))


REMARKS = {
    "SITES": "A row's own sigma before and from 2018, the magnitude at which it holds, and the factors on offsets.",
    "OTHER_SITES": "Before 2005, before 2018, and since.",
    "PUBLISHED_SHARE": "Of the sigmas of Veres et al. (2017), which also stand for shared errors.",
    "BRIGHTNESS_SLOPE": "Of log10 sigma, a magnitude.",
    "SEASON_SHARE": "Offsets over a row's own sigma, at a factor of 1: with modern stars, then with older ones.",
    "COMA_SLOPE": "Of log10 of those, for each magnitude brighter than the second figure.",
    "COMA_SHARE": "Of a season, a site and a night.",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="+")
    parser.add_argument("--write", action="store_true")
    args = parser.parse_args()
    warnings.simplefilter("ignore", corbit.CorbitWarning)
    fits = [fit for file in args.files for fit in corbit.fit_many(corbit.read_observations(file), reject_chi2=25)]
    text = '"""The usual errors of astrometry, in arcseconds, as tools/set_priors.py has measured them."""\n'
    text += "\nfrom math import nan\n\n"
    for name, value in measure(night_table(residual_table(fits))).items():
        text += (f"# {REMARKS[name]}\n" if name in REMARKS else "") + f"{name} = {written(value)}\n"
    print(text)
    print_force_priors(fits)
    if args.write:
        TARGET.write_text(text)


if __name__ == "__main__":
    main()

"""Options that say where an observer is, and what corrections their measurements hold."""

import argparse
import re
from typing import Any

from corbit import InputError, Site
from corbit.cli._options.values import blamed_on, numbers


def add_site_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--site",
        metavar="CODE|LAT,LON,HEIGHT_M",
        help="an observatory code, or latitude, east longitude and height (default: the center of the Earth)",
    )


def parse_site(text: str) -> Site:
    with blamed_on("--site"):
        if not re.search(r"[, ]", text.strip()):
            return Site.from_code(text)
        place = numbers(text)
        if len(place) not in (2, 3):
            raise InputError("give an observatory code, or LAT,LON,HEIGHT_M")
        return Site(*place)


def site_from(args: argparse.Namespace) -> Site:
    return parse_site("500" if args.site is None else args.site)


def add_station_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("stations")
    group.add_argument(
        "--site",
        metavar="CODE|LAT,LON,HEIGHT_M",
        help="of rows whose site has no coordinates: an observatory code, or latitude, east longitude and height",
    )
    group.add_argument(
        "--sites", metavar="FILE", help="a list of stations: code, latitude, east longitude, height in m"
    )
    group.add_argument(
        "--no-aberration",
        dest="aberration",
        action="store_false",
        help="RA and Dec already hold the annual aberration (default: they are astrometric, as the stars are)",
    )
    group.add_argument(
        "--refraction",
        action="store_true",
        help="elevations and ranges are as measured through the air, so correct them (default: they are airless)",
    )


def station_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords `site`, `sites`, `aberration` and `refraction` of `corbit.fit`."""
    options = {"site": None, "sites": None, "aberration": args.aberration, "refraction": args.refraction}
    if args.site is not None:
        options["site"] = parse_site(args.site)
    if args.sites is not None:
        from corbit.formats import read_sites

        options["sites"] = read_sites(args.sites)
    return options

"""Options that say where measurements were made, and what corrections they hold."""

import argparse
from typing import Any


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
        help="elevations are as seen through the air, so remove the refraction (default: they are airless)",
    )


def station_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords `site`, `sites`, `aberration` and `refraction` of `corbit.fit`."""
    options = {"site": None, "sites": None, "aberration": args.aberration, "refraction": args.refraction}
    if args.site is not None:
        from corbit.cli._orbit_options import parse_site

        options["site"] = parse_site(args.site)
    if args.sites is not None:
        from corbit.formats._site_list import read_sites

        options["sites"] = read_sites(args.sites)
    return options

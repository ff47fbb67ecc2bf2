"""corbit info: what is installed, what runs, and what the data cover."""

import argparse

from corbit import info
from corbit.formats import safe_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--ephemeris", metavar="FILE", help="describe this SPK file, in place of DE440")


def run(args: argparse.Namespace) -> int:
    for title, text in info(ephemeris=args.ephemeris).items():
        print(f"{title:<19}{safe_text(text)}")
    return 0

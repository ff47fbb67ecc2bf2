"""Options that give a span or a list of times."""

import argparse
import bisect
import math
import re

import numpy as np

from corbit import InputError, Time
from corbit.cli._options.values import DURATION, blamed_on, duration_days
from corbit.formats import read_times

MAX_TIMES = 5_000_000
_FEWEST_DAYS_IN_A_DATE = 1000
_ROUNDING_DAYS = 1e-5 / 86400


def add_span_arguments(parser: argparse.ArgumentParser, scale: str = "UTC") -> None:
    parser.add_argument("--start", metavar="DATE", help=f"{scale}, unless it says otherwise (default: now)")
    parser.add_argument("--stop", metavar="DATE", help="a date, or a length of time after the start, such as 30d")


def span_from(args: argparse.Namespace, default_days: float, scale: str = "utc") -> tuple[Time, Time]:
    with blamed_on("--start"):
        start = Time.parse(Time.parse("now").iso(0)[:16] if args.start is None else args.start, scale=scale)
    with blamed_on("--stop"):
        length = re.fullmatch(DURATION, (args.stop or "").strip())
        if args.stop is None or (length and length[2]):
            return start, start + (default_days if args.stop is None else duration_days(args.stop))
        if length and abs(float(length[1])) < _FEWEST_DAYS_IN_A_DATE:
            raise InputError(f"give a date, or a length of time with its unit, such as {length[1]}d")
        stop = Time.parse(args.stop, scale=scale).to(start.scale)
        if stop < start:
            raise InputError(f"{stop} is before the start, {start}")
    return start, stop


def add_times_arguments(parser: argparse.ArgumentParser) -> None:
    add_span_arguments(parser)
    parser.add_argument("--step", help="such as 30s, 10m, 2h or 5d (default: 1d; for an Earth satellite, 1m)")
    parser.add_argument("--at", action="append", metavar="DATE", help="one time, in place of a range; may be repeated")
    parser.add_argument("--times", metavar="FILE", help="a list of times, one a line, in place of a range")


def times_from(args: argparse.Namespace, default_step: str) -> Time:
    """A list of times, or a range that ends at or before its stop; ten steps long by default."""
    if args.at or args.times:
        if any(option is not None for option in (args.start, args.stop, args.step)):
            raise InputError("--at and --times take the place of --start, --stop and --step")
        with blamed_on("--at"):
            listed = [Time.parse(text) for text in args.at or ()]
        filed = read_times(args.times, encoding=args.encoding) if args.times else None
        return filed if filed is not None and not listed else Time.parse([*listed, *(() if filed is None else filed)])
    with blamed_on("--step"):
        step = duration_days(default_step if args.step is None else args.step)
    start, stop = span_from(args, 10 * step)

    def days_past_stop(steps: int) -> float:
        time = start + step * steps
        return float((time.jd1 - stop.jd1) + (time.jd2 - stop.jd2))

    # Steps go by the clock, and a day with a leap second is longer, so a second's worth too many are tried.
    count = math.floor((1 / 86400 + _ROUNDING_DAYS - days_past_stop(0)) / step) + 1
    count = bisect.bisect(range(count), _ROUNDING_DAYS, key=days_past_stop)
    if count > MAX_TIMES:
        raise InputError(f"that is {count:,} times, over the limit of {MAX_TIMES:,}; use a longer --step")
    return start + step * np.arange(count)

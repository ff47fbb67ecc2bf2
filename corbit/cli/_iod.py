"""corbit iod: a first orbit from three observations."""

import argparse

from corbit import InputError, Status, Time
from corbit.cli._options.observations import add_input_arguments, observations_from
from corbit.cli._options.sites import add_station_arguments, station_options
from corbit.cli._options.values import blamed_on
from corbit.cli._terminal import tell
from corbit.dynamics import centers
from corbit.iod import first_orbit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--method",
        type=str.lower,
        choices=("gauss", "olbers"),
        default="gauss",
        help="any conic (the default), or a parabola",
    )
    parser.add_argument(
        "--use",
        metavar="I,J,K",
        help="the three observations, counted from 1 in the file (default: a well-spaced three)",
    )
    parser.add_argument(
        "--epoch", metavar="DATE", help="of the mean anomaly: a JD or a date, TDB unless it ends in Z "
        "(default: the first of the three observations)",
    )  # fmt: skip
    parser.add_argument("--explain", action="store_true", help="print every step of the working")
    parser.add_argument("--plot", metavar="FILE", help="draw the distance equation and its roots (.png, .pdf or .svg)")
    parser.add_argument(
        "--center",
        type=str.lower,
        choices=tuple(centers()),
        help="default: the Earth for IOD, TDM or azimuths; else the Sun",
    )
    parser.add_argument("--no-light-time", dest="light_time", action="store_false", help="as if light took no time")
    parser.add_argument("--single", action="store_true", help="take all rows to be of one object, whatever their names")
    add_input_arguments(parser)
    add_station_arguments(parser)


def run(args: argparse.Namespace) -> int:
    observations = observations_from(args)
    with blamed_on("--epoch"):
        epoch = None if args.epoch is None else Time.parse(args.epoch, scale="tdb")
    if args.plot:
        from corbit import plot

        plot.check_plot(args.plot)
    found = first_orbit(
        observations,
        method=args.method,
        use=None if args.use is None else _row_numbers(args.use),
        epoch=epoch,
        center=args.center,
        light_time=args.light_time,
        single=args.single,
        **station_options(args),
    )
    if found.working is not None:
        print(found.explanation if args.explain else found.report)
        if args.plot and found.working.candidates.status is Status.GREAT_CIRCLE:
            tell("warning: a great circle has no distance equation, so nothing was drawn")
        elif args.plot:
            plot.distance_equation(found.working, args.plot, unit=centers()[found.center].units[0], title=found.name)
    if found.failure:
        tell(f"no orbit for {found.name}: {found.failure}")
    return 1 if found.failure else 0


def _row_numbers(text: str) -> list[int]:
    try:
        return [int(word) for word in text.split(",")]
    except ValueError:
        raise InputError(f"--use takes three different numbers, such as 1,4,9, not {text!r}") from None

"""`--initial FILE -o FILE`: starting orbits are replaced only by corrections of them all that know no less."""

import argparse
import itertools
import os
import stat
import warnings
from collections.abc import Callable
from typing import Any

from corbit import CorbitWarning, InputError, Observations
from corbit.cli._options.overwriting import identity
from corbit.formats import Tally


def correcting(args: argparse.Namespace, observations: Observations, fit_to: Callable[[str], Tally]) -> Tally:
    """Runs `fit_to` on the output or, if that holds the starting orbits, on a file beside it."""
    if args.initial is None or args.output == "-" or identity(args.initial) != identity(args.output):
        return fit_to(args.output)
    earlier = _entries(args.output)
    if earlier is None:
        raise InputError(f"{args.output} has an entry that cannot be read, and writing to it would destroy that")
    if len(earlier) > (count := 1 if args.single else len(observations.objects())):
        raise InputError(
            f"{args.output} holds {len(earlier):,} orbits, which {count:,} would replace; name another output"
        )
    folder, name = os.path.split(args.output)
    names = (os.path.join(folder, f"new{'' if number == 1 else number}-{name}") for number in itertools.count(1))
    beside = next(path for path in names if not os.path.lexists(path))
    tally = fit_to(beside)
    if tally.failure and os.path.exists(beside):
        os.unlink(beside)
    elif not tally.failure:
        if loss := _loss(earlier, _entries(beside) or [], all_ok=tally.ok == tally.objects):
            raise InputError(f"{args.output} is left as it was, since {loss}; the new results are in {beside}")
        os.chmod(beside, stat.S_IMODE(os.stat(args.output).st_mode))
        os.replace(beside, os.path.realpath(args.output))
    return tally


def _entries(path: str) -> list[Any] | None:
    from corbit import read_orbits

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CorbitWarning)
        try:
            return list(read_orbits(path, strict=True, fits=True))
        except InputError:
            return None


def _loss(earlier: list[Any], later: list[Any], all_ok: bool) -> str:
    """What would be lost, if anything. An entry is an Orbit, or a Fit if its format keeps that much."""
    by_name = {entry.name: entry for entry in later}
    for old in earlier:
        new, name = (
            later[0] if len(earlier) == len(later) == 1 else by_name.pop(old.name, None),
            old.name or "the object",
        )
        old_orbit, new_orbit = getattr(old, "orbit", old), getattr(new, "orbit", new)
        if old_orbit is None:
            continue
        if new_orbit is None:
            return f"{name} would lose its orbit"
        if getattr(old, "status", "ok") == "ok" and not (new.status == "ok" if hasattr(new, "status") else all_ok):
            return f"the new orbit of {name} may be poorly constrained"
        if getattr(new, "n_obs", None) is not None and new.n_obs < getattr(old, "n_used", 0):
            return f"the new orbit of {name} rests on {new.n_obs:,} observations, and the old one on {old.n_used:,}"
        if old_orbit.covariance is not None and new_orbit.covariance is None:
            return f"{name} would lose its covariance"
    return ""

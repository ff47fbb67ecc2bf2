"""The orbit of one object."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any, ParamSpec, Protocol, cast

import numpy as np

from corbit._base.errors import CorbitWarning, InputError
from corbit._base.signal_flag import interruptible
from corbit._base.text import plain
from corbit.astrometry import Objects, Observations, Weights
from corbit.astrometry._default_center import default_center
from corbit.fitting._chunk import fit_chunk
from corbit.fitting._options import Options, Plan, plan_for
from corbit.fitting._result import Fit
from corbit.fitting._starts import plan_with_starts

Keywords = ParamSpec("Keywords")

# Checking the options takes a good part of a small fit, so those that always mean the same are checked once.
_PLAIN = frozenset({bool, int, float, str, type(None), Weights})
_CHANGEABLE = frozenset({"epoch", "ephemeris"})  # "now", and a file


class Fitter(Protocol[Keywords]):
    def __call__(self, observations: Observations, *args: Keywords.args, **kwargs: Keywords.kwargs) -> Fit: ...


def _with_keywords_of(options: Callable[Keywords, object]) -> Callable[[Callable[..., Fit]], Fitter[Keywords]]:
    """Spells out a function's `**options` for `help`, editors and type checkers."""

    def spell_out(function: Any) -> Fitter[Keywords]:
        own = inspect.signature(function)
        keywords = inspect.signature(options).parameters.values()
        function.__signature__ = own.replace(parameters=[own.parameters["observations"], *keywords])
        entries = inspect.cleandoc(options.__doc__ or "").partition("----------\n")[2]
        function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("**options", entries)
        return cast("Fitter[Keywords]", function)

    return spell_out


@_with_keywords_of(Options)
def fit(observations: Observations, **options: Any) -> Fit:
    """Find the orbit of one object. It needs no starting orbit and no settings.

    Parameters
    ----------
    observations : Observations
    **options

    Returns
    -------
    Fit
        Finding no orbit is not an error: look at its `status`.
    """
    is_plain = _PLAIN.issuperset(map(type, options.values())) and not options.keys() & _CHANGEABLE
    chosen, groups = _plain_options(**options) if is_plain else Options(**options), _grouped(observations)
    if not chosen.single and len(names := groups.names) > 1:
        raise InputError(
            f"these are observations of {len(names)} objects ({plain(names[0])}, {plain(names[1])}"
            f"{', ...' * (len(names) > 2)}); use fit_many, or single=True if they are all of one"
        )
    objects = _merged(groups)
    if is_plain:
        plan = _plain_plan(chosen.center or default_center(observations), **options)
    else:
        plan = plan_with_starts(chosen, objects)
    (result,) = interruptible(lambda stop: fit_chunk(objects, plan, stop))
    if result.skipped:
        more = f" (and {len(result.skipped) - 1} more; see the fit's `skipped`)" * (len(result.skipped) > 1)
        warnings.warn(f"skipped {result.skipped[0]}{more}", CorbitWarning, stacklevel=2)
    if result.status == "ok" and result.message:
        warnings.warn(plain(f"{result.name}: {result.message}".lstrip(": ")), CorbitWarning, stacklevel=2)
    return result


_plain_options = lru_cache(maxsize=64, typed=True)(Options)


@lru_cache(maxsize=64, typed=True)
def _plain_plan(center: str, /, **options: Any) -> Plan:
    return plan_for(replace(Options(**options), center=center))


def as_one_object(observations: Observations) -> Objects:
    """All rows as one object, under the name that most of them have."""
    return _merged(_grouped(observations))


def _grouped(observations: Observations) -> Objects:
    if not isinstance(observations, Observations):
        raise InputError(f"expected Observations, not a {type(observations).__name__}; see corbit.read_observations")
    if not len(observations):
        raise InputError("there are no observations to fit")
    return observations.objects()


def _merged(groups: Objects) -> Objects:
    if len(groups.names) == 1:
        return groups
    observations = groups.observations
    name = groups.names[np.diff(groups.bounds).argmax()]
    return Objects((name,), observations, np.arange(len(observations)), np.array([0, len(observations)]))

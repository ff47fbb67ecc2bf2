"""What is added to the library shows in the commands, with no edit there."""

import inspect
import json
import re

import erfa
import numpy as np
import pytest

import corbit
from corbit.cli._ephem.text import STYLES
from corbit.cli._fit import options
from corbit.cli._options import observations
from corbit.dynamics import centers, force_terms


@pytest.mark.parametrize("command", ["fit", "iod", "ephem", "approaches", "passes"])
def test_a_new_center_is_among_the_choices(run_cli, command):
    assert centers()["mars"].units == ("km", "s")
    assert re.search(r"--center \{sun,[\w,]*mars", run_cli(command, "--help")[1])


def test_every_non_gravitational_term_can_be_asked_for_and_is_reported(run_cli):
    for name, term in force_terms().items():
        if term.option == "nongrav" and "sun" in term.centers:
            assert term.label in run_cli("fit", "--help")[1]
            report = run_cli("fit", "--example", "--nongrav", f"A1,{term.label}")[1]
            assert re.search(rf"^  {term.label} .* {re.escape(term.unit)}", report, re.MULTILINE), name


def test_a_new_keyword_of_fit_gets_a_flag_with_its_help(run_cli, monkeypatch):
    def fit(observations, *, reject_chi2: "float" = 8, patience: "float | None" = None, hurry: "bool" = True): ...

    fit.__doc__ = "patience : float\n    How long to\n    wait.\nhurry : bool\n    Whether to.\n"
    given = {}
    monkeypatch.setattr(options, "fit", fit)
    monkeypatch.setattr("corbit.cli._fit.fit_to_file", lambda *_, **all: given.update(all) or corbit.formats.Tally())
    assert re.search(r"--patience X +how long to wait\n", run_cli("fit", "--help")[1])
    run_cli("fit", "--example", "--patience", 2.5, "--no-hurry")
    assert (given["patience"], given["hurry"]) == (2.5, False) and "reject_chi2" not in given


def test_every_keyword_of_fit_has_a_flag(run_cli):
    keywords = set(inspect.signature(corbit.fit).parameters) - {"observations"}
    usage = run_cli("fit", "--help")[1]
    assert keywords >= options._SPELLED_OUT
    assert [name for name in keywords - options._SPELLED_OUT if f"--{name.replace('_', '-')}" not in usage] == []


def test_the_choices_for_reading_are_the_readers():
    for keyword, choices in [
        ("date_order", observations.DATE_ORDERS), ("ra_unit", observations.RA_UNITS),
        ("time_scale", observations.TIME_SCALES),
    ]:  # fmt: skip
        with pytest.raises(corbit.InputError, match=f"one of {', '.join(choices)}, not"):
            corbit.read_observations(observations.EXAMPLE, **{keyword: "?"})


def test_python_prints_what_the_commands_print(run_cli):
    table = corbit.read_observations(observations.EXAMPLE)
    assert f"{corbit.fit(table)}\n" == run_cli("fit", "--example")[1]
    assert f"{corbit.iod.first_orbit(table)}\n" == run_cli("iod", "--example")[1]
    assert corbit.fit(table, seed=3).as_dict() == json.loads(run_cli("fit", "--example", "--seed", 3, "--json")[1])


def test_a_saved_fit_and_a_failed_one_print_too():
    table = corbit.read_observations(observations.EXAMPLE)
    fit = corbit.fit(table)
    whole, saved = (str(each).splitlines() for each in (fit, corbit.Fit.from_dict(fit.as_dict())))
    assert (
        saved[2:4] == [f"Observations  {fit.n_used} of 48 kept", "Arc           106 days"]
        and saved[4:14] == whole[4:14]
    )
    assert str(corbit.fit(table[:1])).startswith("C/2026 A99: failed\n")


def test_angles_are_split_as_erfa_splits_them():
    for degrees in [*np.random.default_rng(0).uniform(0, 360, 300), 14.9999999, 29.99999999]:
        assert STYLES["ra_deg"].text(degrees) == "{:02} {:02} {:02}.{:02}".format(*erfa.a2tf(2, np.radians(degrees))[1])
        sign, parts = erfa.a2af(1, np.radians(degrees / 2 - 90))
        assert STYLES["dec_deg"].text(degrees / 2 - 90) == sign.decode() + "{:02} {:02} {:02}.{}".format(*parts)
    assert STYLES["ra_deg"].text(359.9999999) == "00 00 00.00"

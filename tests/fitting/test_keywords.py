"""The options of a fit stand in one place, and mean the same in Python and on the command line."""

import dataclasses
import inspect
import json
import re

import numpy as np
import pytest
from small_catalog import ROWS, catalog

import corbit
from corbit.fitting._options import Options, plan_for


def test_the_signature_and_the_documentation_have_every_option():
    names = [field.name for field in dataclasses.fields(Options)]
    assert list(inspect.signature(corbit.fit).parameters) == ["observations", *names]
    entries = re.findall(r"^([\w, ]+) : ", corbit.fit.__doc__, re.MULTILINE)
    assert {name for entry in entries for name in entry.split(", ")} == {"observations", *names}


@pytest.mark.parametrize(("given", "restore"), [({}, 10.5), ({"reject_chi2": 20}, 17.5), ({"restore_chi2": 3}, 3)])
def test_rows_are_restored_at_seven_eighths_of_the_rejection(given, restore):
    assert plan_for(Options(**given)).settings.restore == restore


@pytest.mark.filterwarnings("ignore::corbit.CorbitWarning")
def test_the_command_and_python_reject_alike(run_cli, tmp_path):
    plain, path = catalog(40), tmp_path / "noisy.psv"
    blunders = np.random.default_rng(0).standard_t(2, 40 * ROWS) / 3600
    corbit.write_observations(catalog(40, dec_deg=plain.dec_deg + blunders), path)
    out = run_cli("fit", path, "--reject", 20, "--json")[1]
    fits = corbit.fit_many(corbit.read_observations(path), reject_chi2=20)
    assert list(map(json.loads, out.splitlines())) == [fit.as_dict() for fit in fits]
    assert any(fit.n_used < ROWS for fit in fits)

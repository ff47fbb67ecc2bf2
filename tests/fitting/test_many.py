import copy
import dataclasses
import multiprocessing
import os
import pickle
import signal
import threading
import warnings
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import simulated
from small_catalog import ROWS, catalog

import corbit
from corbit._base.jobs.batches import in_order
from corbit.fitting import _batches, iter_fits
from corbit.fitting._options import Options

needs_fork = pytest.mark.skipif(
    multiprocessing.get_all_start_methods()[0] != "fork", reason="the workers must inherit a patched function"
)


def records(fits):
    return [fit.as_dict() for fit in fits]


@pytest.fixture(scope="module")
def table():
    """Ordinary objects, then some of every kind and one with too few rows."""
    varied = [simulated.random_case(seed, arc_days=(2, 300)).observations for seed in range(100, 110)]
    return corbit.Observations.concatenate([catalog(40), *varied, catalog(1, name="short")[:1]])


@pytest.fixture(scope="module")
def expected(table):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", corbit.CorbitWarning)
        return records(corbit.fit(rows) for rows in table.objects())


@pytest.mark.parametrize("workers", [1, 2, 5, -1])
def test_any_number_of_threads_gives_the_fits_of_single_objects(table, expected, workers):
    assert records(corbit.fit_many(table, workers=workers)) == expected
    assert {record["status"] for record in expected} == {"ok", "poorly_constrained", "failed"}


def test_interleaved_rows_are_gathered():
    plain = catalog(5)
    mixed = plain[np.arange(len(plain)).reshape(5, ROWS).T.ravel()]
    assert records(corbit.fit_many(mixed)) == records(corbit.fit_many(plain))


def test_a_process_pool_gives_the_same_fits_and_residuals_and_stays_open(table, expected):
    with ProcessPoolExecutor(2) as pool:
        fits = corbit.fit_many(table, executor=pool)
        assert pool.submit(abs, -1).result() == 1
    assert records(fits) == expected
    alone = corbit.fit(table.objects()[17]).residuals
    np.testing.assert_array_equal(fits[17].residuals.ra_arcsec, alone.ra_arcsec)
    np.testing.assert_array_equal(fits[17].residuals.observations.ra_deg, alone.observations.ra_deg)


def test_fits_from_another_process_are_whole_however_they_are_first_used(table, expected):
    uses = [
        lambda fit: fit,
        copy.copy,
        copy.deepcopy,
        dataclasses.replace,
        lambda fit: pickle.loads(pickle.dumps(fit)),
        lambda fit: (fit.residuals, fit)[1],
    ]
    with ProcessPoolExecutor(1) as pool:
        fits = corbit.fit_many(table, executor=pool)
    assert [fit.status for fit in fits] == [record["status"] for record in expected]
    with pytest.raises(AttributeError):
        fits[0].name = "other"
    used = [uses[k % len(uses)](fit) for k, fit in enumerate(fits)]
    assert records(used) == expected and set(map(type, used + fits)) == {corbit.Fit}


@pytest.mark.parametrize("workers", [1, 3])
def test_progress_runs_from_nothing_to_all(table, monkeypatch, workers):
    monkeypatch.setattr(_batches, "_LARGEST_RUN", 300)
    calls = []
    count = len(corbit.fit_many(table, workers=workers, progress=lambda *figures: calls.append(figures)))
    assert calls == sorted(set(calls)) and len(calls) > 4 and (calls[0], calls[-1]) == ((0, count), (count, count))


def test_options_reach_every_object():
    fits = corbit.fit_many(catalog(3), epoch=2455000.5, forces=corbit.Forces.two_body())
    assert [(fit.orbit.epoch.jd, fit.orbit.forces.planets) for fit in fits] == [(2455000.5, False)] * 3


def test_bad_arguments_are_refused_before_any_work(tmp_path):
    for error, options in [
        (TypeError, {"single": True}),
        (TypeError, {"epok": 1}),
        (corbit.InputError, {"workers": 0}),
        (corbit.InputError, {"fixed": {"x": 1}}),
        (corbit.InputError, {"site": "no such site"}),
        ((corbit.InputError, OSError), {"debias": tmp_path / "missing.dat"}),
    ]:
        with pytest.raises(error):
            iter_fits(catalog(2), **options)
    with pytest.raises(corbit.InputError, match="expected Observations"):
        corbit.fit_many("a file name")


def test_an_empty_table_has_no_fits():
    assert corbit.fit_many(catalog(1)[:0]) == []


def test_each_kind_of_trouble_is_warned_of_once():
    sites = catalog(60).site.copy()
    sites[::ROWS], sites[1 :: 6 * ROWS] = "ZZ9", ""
    with pytest.warns(corbit.CorbitWarning) as caught:
        fits = corbit.fit_many(catalog(60, site=sites), workers=2)
    messages = [str(warning.message) for warning in caught]
    assert sum("name no site" in message for message in messages) == 1
    assert sum("ZZ9" in message and "59 more" in message for message in messages) == 1
    assert all(len(fit.skipped) == 1 for fit in fits)


def test_a_fit_pickles_without_its_neighbors():
    fit = corbit.fit_many(catalog(200))[7]
    saved = pickle.dumps(fit)
    assert len(saved) < 1.2 * len(pickle.dumps(corbit.fit(catalog(200).objects()[7]))) < 8000
    back = pickle.loads(saved)
    assert back.as_dict() == fit.as_dict()
    np.testing.assert_array_equal(back.residuals.chi2, fit.residuals.chi2)
    assert not back.residuals.chi2.flags.writeable


class Idle(Executor):
    """Does only the first task, and only once the caller waits for it."""

    def __init__(self):
        self.futures = []

    def submit(self, function, *arguments):
        future = Future()
        if not self.futures:
            future.exception = lambda timeout: None if future.done() else future.set_result(function(*arguments))
        self.futures.append(future)
        return future


def test_work_runs_only_a_little_ahead_and_ends_with_the_generator(monkeypatch):
    monkeypatch.setattr(_batches, "_LARGEST_RUN", 1)
    executor = Idle()
    fits = iter_fits(catalog(600), executor=executor)
    assert next(fits).name == "S00000"
    fits.close()
    assert 16 <= len(executor.futures) <= 128
    assert all(future.cancelled() for future in executor.futures[1:])


def sabotage(monkeypatch, name, action):
    real = _batches.fit_chunk

    def fit_chunk(objects, *arguments, **options):
        if name in objects.names:
            action()
        return real(objects, *arguments, **options)

    monkeypatch.setattr(_batches, "fit_chunk", fit_chunk)


def assert_only_one_failed(fits, expected, words):
    found = records(fits)
    assert found[:13] + found[14:] == expected[:13] + expected[14:]
    assert (fits[13].name, fits[13].status, fits[13].n_obs) == ("S00013", "failed", ROWS)
    assert words in fits[13].message


@pytest.mark.parametrize("workers", [1, 3])
def test_an_exception_costs_only_its_own_object(table, expected, monkeypatch, workers):
    sabotage(monkeypatch, "S00013", lambda: 1 / 0)
    assert_only_one_failed(corbit.fit_many(table, workers=workers), expected, "ZeroDivisionError")


@needs_fork
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_an_object_that_kills_its_process_costs_only_itself(table, expected, monkeypatch):
    sabotage(monkeypatch, "S00013", lambda: os._exit(9))
    with ProcessPoolExecutor(2) as pool, pytest.warns(corbit.CorbitWarning, match="executor is broken"):
        assert_only_one_failed(corbit.fit_many(table, executor=pool), expected, "died")
    assert not multiprocessing.active_children()


def test_workers_that_can_do_nothing_are_an_error_and_not_a_list_of_failures():
    class Unequipped(ThreadPoolExecutor):
        def submit(self, *_):
            return super().submit(__import__, "a_missing_package")

    with Unequipped() as pool, pytest.raises(corbit.CorbitError, match=r"cannot run corbit.*a_missing_package"):
        corbit.fit_many(catalog(30), executor=pool)


@pytest.mark.skipif(os.name == "nt", reason="sends a signal")
def test_ctrl_c_stops_the_threads_that_are_fitting(monkeypatch):
    stopped = []

    def endless(objects, plan, stop, **options):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        stopped.append(any(stop[0] or threading.Event().wait(0.01) for _ in range(3000)))
        return []

    monkeypatch.setattr(_batches, "fit_chunk", endless)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            corbit.fit_many(catalog(1), workers=2)
    finally:
        signal.signal(signal.SIGINT, previous)
    for thread in threading.enumerate():
        if thread.name.startswith("corbit"):
            thread.join()
    assert stopped == [True]


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster) as client,
    ):  # fmt: skip
        yield client


def test_a_dask_cluster_gives_the_same_fits(table, expected, client):
    assert records(corbit.fit_many(table, executor=client.get_executor())) == expected


def test_a_dask_worker_that_is_killed_loses_nothing(client):
    large = catalog(600)
    before = client.run(os.getpid)
    fits = iter_fits(large, executor=client.get_executor(pure=False))
    found = [next(fits)]
    os.kill(min(before.values()), getattr(signal, "SIGKILL", signal.SIGTERM))
    found += fits
    assert records(found) == records(corbit.fit_many(large))
    assert min(before.values()) not in client.run(os.getpid, on_error="ignore").values()


@pytest.mark.parametrize("name", ["sixty-day-arcs.obs", "ossos.obs"])
def test_real_surveys_get_orbits_whatever_the_workers(data, name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", corbit.CorbitWarning)
        table = corbit.read_observations(data / "bulk" / name).objects()[:300].observations
        fits = corbit.fit_many(table)
        assert records(corbit.fit_many(table, workers=3)) == records(fits)
    assert np.mean([fit.n_used >= 0.8 * (fit.n_obs - len(fit.skipped)) for fit in fits]) >= 0.99


def die_while_sending(fits):
    """Leaves half a message in the pool's pipe, in the place of the result that holds one object."""
    if multiprocessing.parent_process() and any(fit.name == "S00013" for fit in fits):
        multiprocessing.connection.Connection._send_bytes = lambda pipe, data: (
            os.write(pipe.fileno(), b"\0\1\0\0half"),
            os._exit(9),
        )
    return fits


@needs_fork
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_process_that_dies_in_the_middle_of_a_result_hangs_nothing(table, expected):
    runs = in_order(_batches.FitJob(*_batches.planned(table, Options()), die_while_sending), 2, processes=True)
    assert_only_one_failed([fit for run in runs for fit in run], expected, "died")

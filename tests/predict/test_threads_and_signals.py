"""Predictions among a host program's threads, forks and signals."""

import os
import pickle
import signal
import threading
import time
import warnings

import numpy as np
import pytest

from corbit import InputError, Orbit, Time, predict
from corbit.predict._sky import table

EPOCH = Time(2461000.5, scale="tdb")
ORBIT = Orbit.from_elements(EPOCH, a=1.3, e=0.3, i=5, node=80, peri=70, M=10)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system has no fork")
def test_a_thread_that_reads_a_column_holds_up_neither_another_nor_a_forked_child(monkeypatch):
    inside, leave, fill = threading.Event(), threading.Event(), table.fill_columns

    def held_up(*arguments):
        if threading.current_thread() is reader:
            inside.set()
            leave.wait(30)
        fill(*arguments)

    monkeypatch.setattr(table, "fill_columns", held_up)
    sky = ORBIT.ephemeris([EPOCH], "568")
    reader = threading.Thread(target=lambda: sky.el_deg)
    reader.start()
    assert inside.wait(30)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        child = os.fork()
    if not child:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(10)
        os._exit(0 if sky.el_deg <= 90 else 1)
    assert ORBIT.ephemeris([EPOCH], "568").el_deg == sky.el_deg and reader.is_alive()
    leave.set()
    reader.join()
    assert os.waitpid(child, 0)[1] == 0


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="this system has no timer signal")
def test_a_long_path_answers_signals_on_the_way_and_starts_no_thread():
    satellite, heard = Orbit([7000, 0, 0, 0, 4.7, 5.9], EPOCH, center="earth"), []

    def handler(*_):
        heard.append(threading.active_count())
        if len(heard) == 3:  # signals that wait for the end of a call count as one
            raise KeyboardInterrupt

    threads, before = threading.active_count(), signal.signal(signal.SIGVTALRM, handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.05, 0.05)
    started = time.process_time()
    try:
        with pytest.raises(KeyboardInterrupt):
            predict.states([satellite] * 1000, EPOCH + 3000)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    assert heard == [threads] * 3 and time.process_time() - started < 20  # the whole would take many minutes


def test_many_orbits_have_the_approaches_that_each_has_alone():
    orbits = ORBIT.replace(covariance=np.diag([1e-6] * 3 + [1e-10] * 3)).samples(40)
    orbits += [ORBIT.replace(covariance=1e-18 * np.eye(6)), Orbit([9e4, 0, 0, 0, 2, 0], EPOCH, center="earth")]
    span = {"start": EPOCH + 10, "stop": EPOCH + 1500, "within_au": 0.7}
    alone = [orbit.close_approaches(**span) for orbit in orbits]
    assert all(alone) and predict.close_approaches(orbits, **span, workers=3) == alone
    falling = Orbit([7000, 0, 0, 0, 1, 0], EPOCH, center="earth")
    assert predict.close_approaches([falling, orbits[0]], **span, on_error="nan") == [None, alone[0]]
    with pytest.raises(predict.ImpactError, match="1 of 2 orbits failed"):
        predict.close_approaches([falling, orbits[0]], **span)
    with pytest.raises(InputError, match="on_error"):
        predict.close_approaches(orbits, **span, on_error="skip")


def test_a_large_table_is_the_same_in_parts(monkeypatch):
    orbits, times = [ORBIT, ORBIT.at(EPOCH + 50)] * 4, EPOCH + np.arange(70.0)
    whole = predict.ephemeris(orbits, times, "568").as_dict()
    monkeypatch.setattr(table, "ROWS_AT_ONCE", 100)
    np.testing.assert_equal(predict.ephemeris(orbits, times, "568", workers=2).as_dict(), whole)


@pytest.mark.parametrize("site", [None, "568"])
@pytest.mark.parametrize(
    "orbit", [ORBIT, Orbit([7000, 0, 0, 0, 4.7, 5.9], EPOCH, center="earth")], ids=["sun", "earth"]
)
def test_one_row_by_the_short_way_has_the_bits_of_the_general_one(orbit, site):
    sigmas = 1e-6 * np.linalg.norm(orbit.state.reshape(2, 3), axis=1).repeat(3)
    orbit = orbit.replace(covariance=np.diag(sigmas**2), magnitudes=predict.Magnitudes(h=20)).at(EPOCH + 0.1)
    short, general = (orbit.ephemeris(times, site, refraction=True) for times in (EPOCH + 0.3, [EPOCH + 0.3]))
    assert "_pointing" in vars(short) and short.status == 0 and short.el_deg.shape == ()
    np.testing.assert_equal(short.as_dict(), general.as_dict())
    np.testing.assert_equal(pickle.loads(pickle.dumps(short)).as_dict(), general.as_dict())

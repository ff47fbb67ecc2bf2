"""Compiled work hears a signal at once, and the program's own handlers stay what they were."""

import os
import signal
import threading

import pytest

from corbit._base.signal_flag import interruptible

pytestmark = pytest.mark.skipif(os.name == "nt", reason="sends signals")


@pytest.fixture(params=[signal.SIGINT, signal.SIGTERM], ids=lambda number: number.name)
def number(request):
    earlier = signal.getsignal(request.param)
    yield request.param
    signal.signal(request.param, earlier)


def test_the_flag_is_set_before_pythons_handler_raises(number):
    flags = []
    signal.signal(number, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        interruptible(lambda stop: (flags.append(stop), signal.raise_signal(number)))
    assert flags[0][0] == 1
    flags[0][0] = 0
    with pytest.raises(KeyboardInterrupt):
        signal.raise_signal(number)
    assert flags[0][0] == 0


@pytest.mark.parametrize("ignored", [False, True])
def test_work_that_a_harmless_signal_cut_short_is_done_again(number, ignored):
    signal.signal(number, signal.SIG_IGN if ignored else lambda *_: None)
    calls = []

    def work(stop):
        calls.append(None)
        if len(calls) == 1:
            signal.raise_signal(number)
        return "cut short" if stop[0] else "whole"

    assert (interruptible(work), len(calls)) == ("whole", 1 if ignored else 2)


def test_another_thread_just_does_the_work():
    results = []
    thread = threading.Thread(target=lambda: results.append(interruptible(lambda stop: int(stop[0]))))
    thread.start()
    thread.join()
    assert results == [0]

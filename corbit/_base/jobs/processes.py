"""A pool of processes that can be ended at once, and that outlives the death of any of them.

The standard library's pool shares one pipe among its workers. It waits for ever for the rest of a result whose sender
has died, and before Python 3.14 it has no public way to end work that is under way. Here each worker has its own pipe,
so that a death is an end of file for one task alone. loky has all this too, but would be a dependency, with a second
pickler, for these few lines.
"""

import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from typing import Any

from corbit._base.errors import CorbitWarning


class ProcessPool(Executor):
    """A thread waits on each worker. `shutdown` kills the workers, whatever they are doing."""

    def __init__(self, workers: int) -> None:
        self._starting, self._is_open = threading.Lock(), True
        self._everyone: list[multiprocessing.Process] = []
        self._idle: SimpleQueue[Any] = SimpleQueue()  # the pipes; None for a worker that is to be replaced
        for _ in range(workers):  # before there are threads, with which a fork is less safe
            self._idle.put(self._new_worker())
        self._threads = ThreadPoolExecutor(workers, "corbit")

    def _new_worker(self) -> Any:
        with self._starting:  # or another new worker might inherit the far end, and keep it open
            if not self._is_open:
                raise BrokenExecutor("the pool is shut down")
            near, far = multiprocessing.Pipe()
            process = multiprocessing.Process(target=_serve, args=(far,), daemon=True)
            process.start()
            far.close()
            self._everyone.append(process)
            return near

    def submit(self, function: Callable[..., Any], /, *args: Any, **keywords: Any) -> Future[Any]:
        return self._threads.submit(self._delegate, partial(function, *args, **keywords))

    def _delegate(self, call: Callable[[], Any]) -> Any:
        pipe = self._idle.get()
        try:
            pipe = pipe or self._new_worker()
            pipe.send(call)
            result, error = pipe.recv()
        except (EOFError, OSError):
            pipe = pipe and pipe.close()
            raise BrokenExecutor("a worker died") from None
        finally:
            self._idle.put(pipe)
        if error is not None:
            raise error
        return result

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._starting:
            self._is_open = False
        for process in self._everyone:
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._everyone:
            process.join()
        while not self._idle.empty():
            if pipe := self._idle.get():
                pipe.close()


def _serve(pipe: Any) -> None:
    """Ctrl-C and warnings are the parent's affair, and a worker does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    warnings.simplefilter("ignore", CorbitWarning)
    threading.Thread(target=_follow_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            call = pipe.recv()
            try:
                outcome: tuple[Any, Exception | None] = call(), None
            except Exception as error:
                outcome = None, error
            pipe.send(outcome)


def _follow_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)

"""Messages and progress, on standard error."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_PATIENCE_S = 0.4  # a bar takes longer to set up than short work takes to do


def tell(message: str) -> None:
    if not message.isprintable():  # the message may be that the library cannot be imported
        from corbit.formats import safe_text

        message = safe_text(message)
    print(f"corbit: {message}", file=sys.stderr)


@contextmanager
def progress(label: str, *, wanted: bool = True, forks: bool = False) -> Iterator[Callable[[int, int], None]]:
    """Yields a function to call with the work done and the whole. The bar shows on a terminal only, once the work has
    proved long, and leaves no trace.

    Work that `forks` is safer with no other thread, so its bar waits for such a call and not for a timer.
    """
    if not (wanted and sys.stderr.isatty()):
        yield lambda done, total: None
        return
    bar = _Bar(label)
    timer = threading.Timer(_PATIENCE_S, bar.show)
    if not forks:
        timer.start()
    try:
        yield bar.update
    finally:
        timer.cancel()
        bar.close()


class _Bar:
    def __init__(self, label: str) -> None:
        self._label, self._due, self._lock = label, time.monotonic() + _PATIENCE_S, threading.Lock()
        self._figures: dict[str, Any] = {"total": None}
        self._display: Any = None
        self._is_open = True

    def update(self, done: int, total: int) -> None:
        is_first, self._figures = self._figures["total"] is None, {"completed": done, "total": total}
        if not is_first and done < total and time.monotonic() > self._due:
            self.show()

    def show(self) -> None:
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        with self._lock:
            if self._display is not None:
                self._display.update(self._display.task_ids[0], **self._figures)
            elif self._is_open:
                # Results on the same terminal must print above the bar; those going to a file must not be touched.
                self._display = Progress(
                    *Progress.get_default_columns(),
                    MofNCompleteColumn(),
                    console=Console(stderr=True, soft_wrap=True),
                    transient=True,
                    redirect_stdout=sys.stdout.isatty(),
                )
                self._display.add_task(self._label, **self._figures)
                self._display.start()

    def close(self) -> None:
        with self._lock:
            self._is_open = False
            if self._display is not None:
                self._display.stop()

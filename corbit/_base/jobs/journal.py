"""Output that survives an interruption.

Results grow in NAME.partial, which becomes NAME when the last object is done. NAME.journal begins with a digest of the
input and the options, and has a line for each piece written, with its length and checksum. To resume, the files
are cut back to the last piece that is whole in all of them, so it does not matter how or where a run stopped.
"""

import errno
import json
import os
import stat
import sys
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from io import FileIO

from corbit._base.errors import InputError


@contextmanager
def _named(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        error.filename = path
        raise


def _append(file: FileIO, data: bytes) -> None:
    rest = memoryview(data)
    while rest:
        rest = rest[file.write(rest) :]


class Journal:
    """Writes each piece of a job's results to all of `paths`. `counts` sums those of the pieces written so far."""

    def __init__(self, paths: Sequence[str], digest: str, resume: bool) -> None:
        self.paths, self.counts, self.pieces = list(paths), Counter[str](), 0
        self._targets = [os.path.realpath(path) for path in paths]
        self._drafts = [f"{target}.partial" for target in self._targets]
        self._log_path = f"{self._targets[0]}.journal"
        with ExitStack() as stack:
            self._files = []
            for path, target, draft in zip(paths, self._targets, self._drafts, strict=True):
                with _named(path):
                    if os.path.exists(target):
                        open(target, "ab").close()  # a file that may not be written may not be replaced either
                    self._files.append(stack.enter_context(FileIO(draft, "a+")))
            self._log = stack.enter_context(FileIO(self._log_path, "a+"))
            self._lock()
            self._cut_back(f"corbit job {digest}\n".encode(), resume)
            self._stack = stack.pop_all()

    def _lock(self) -> None:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.lockf(self._log, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:  # some network file systems have no locks
                if error.errno in (errno.EACCES, errno.EAGAIN):
                    raise InputError(f"another run is writing {self.paths[0]}") from None

    def _cut_back(self, head: bytes, resume: bool) -> None:
        files = [*self._files, self._log]
        for file in files:
            file.seek(0)
        lines = self._log.readall().splitlines(keepends=True) if resume else []
        if len(lines) > 1 and lines[0] != head:
            raise InputError(
                f"{self.paths[0]}.partial was begun with other observations or options, or by another version of "
                "corbit; start again, without resuming"
            )
        ends = [0] * len(files)
        for line in lines[1:]:
            if not self._is_whole(line):
                break
            ends = [*(file.tell() for file in self._files), (ends[-1] or len(head)) + len(line)]
        for file, end in zip(files, ends, strict=True):
            file.truncate(end)
        if not self.pieces:
            with _named(self.paths[0]):
                _append(self._log, head)

    def _is_whole(self, line: bytes) -> bool:
        """Reads past the piece that a line of the journal describes, and counts it if it is sound."""
        try:
            counts, marks = json.loads(line)
            for file, (size, checksum) in zip(self._files, marks, strict=True):
                if zlib.crc32(file.read(size)) != checksum or not line.endswith(b"\n"):
                    return False
            self.counts += Counter(counts)
        except (ValueError, TypeError):
            return False
        self.pieces += 1
        return True

    def write(self, texts: Sequence[str], counts: Counter[str]) -> None:
        marks = []
        for path, file, text in zip(self.paths, self._files, texts, strict=True):
            data = text.encode()
            if path.lower().endswith(".gz"):  # one gzip member after another is a valid file
                data = zlib.compress(data, 3, wbits=31)
            with _named(path):
                _append(file, data)
            marks.append((len(data), zlib.crc32(data)))
        with _named(self.paths[0]):
            _append(self._log, json.dumps([counts, marks]).encode() + b"\n")
        self.counts += counts
        self.pieces += 1

    def finish(self) -> None:
        for path, file in zip(self.paths, self._files, strict=True):
            with _named(path):
                os.fsync(file.fileno())
            file.close()
        for target, draft in zip(self._targets, self._drafts, strict=True):
            with suppress(OSError):
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
            os.replace(draft, target)
        self.discard()

    def close(self) -> None:
        self._stack.close()

    def discard(self) -> None:
        self.close()
        for path in (*self._drafts, self._log_path):
            with suppress(OSError):
                os.unlink(path)

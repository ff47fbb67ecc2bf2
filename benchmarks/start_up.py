"""`corbit fit --example` as a whole process, beside its limit: a Python that only imports NumPy. CPU time.

    python benchmarks/start_up.py

Python must be able to keep its compiled bytecode, as it does for an installed package.
"""

import resource
import subprocess
import sys
import tempfile

from _timing import duration

ROUNDS = 10
PROCESSES = {
    "import numpy": ("-c", "import numpy"),
    "import corbit.twobody and solve": ("-c", "from corbit.twobody import eccentric_anomaly as f; f(1.0, 0.5)"),
    "corbit fit --example": ("-m", "corbit", "fit", "--example"),
}


def children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cpu_of(words, folder):
    before = children_seconds()
    subprocess.run([sys.executable, *words], cwd=folder, stdout=subprocess.DEVNULL, check=True)
    return children_seconds() - before


def main():
    with tempfile.TemporaryDirectory() as folder:
        rounds = [[cpu_of(words, folder) for words in PROCESSES.values()] for _ in range(ROUNDS)]
    least = list(map(min, zip(*rounds, strict=True)))
    for name, seconds in zip(PROCESSES, least, strict=True):
        print(f"{name:<34}{duration(seconds):>10}{seconds / least[0]:8.2f}x")


if __name__ == "__main__":
    main()

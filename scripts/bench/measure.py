"""Times whole processes."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

Command = Sequence[str | Path]
RUNS = 5

# A forked child starts with the memory of its parent, so a small process does the forking.
LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
open(sys.argv[1], "w").write(f"{time.perf_counter() - start} {usage.ru_maxrss}")
sys.exit(status != 0)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.megabytes:.0f} MB"


def once(command: Command, folder: Path, output: Path) -> Cost:
    with output.open("wb") as out, tempfile.NamedTemporaryFile("r") as figures:
        launch = [sys.executable, "-S", "-c", LAUNCHER, figures.name, *command]
        if subprocess.run(launch, cwd=folder, stdout=out, check=False).returncode != 0:
            sys.exit(f"failed in {folder}: {' '.join(map(str, command))}")
        seconds, size = map(float, figures.read().split())
    return Cost(seconds, size / (2**20 if sys.platform == "darwin" else 2**10))


def median(run: Callable[[int], Cost]) -> Cost:
    """The median time and the peak memory of several runs, each of which gets its number."""
    costs = [run(number) for number in range(RUNS)]
    return Cost(statistics.median(it.seconds for it in costs), max(it.megabytes for it in costs))


def settle() -> None:
    """Keeps the writing of one measurement out of the next."""
    os.sync()
    time.sleep(0.1)

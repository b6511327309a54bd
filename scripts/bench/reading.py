"""What it costs to ask a large store, and to keep its catalogue."""

from __future__ import annotations

import sqlite3
import statistics
import sys
import time
from contextlib import closing
from pathlib import Path

from measure import RUNS, Cost, median, settle
from nights import changing
from runner import Workload

HEADINGS = [
    *["`find --where`", "the view `properties`", "`export`", "`export --type`", "`check`"],
    *["new catalogue", "one change", "with `--catalogue`"],
]
# For each workload: a property, a value that few records exceed, and a small type.
QUESTIONS = {"csv": ("depth", 990, None), "linked": ("depth", 99, "Project")}
VIEW = """SELECT records.id, records.name, value, origin
          FROM properties JOIN records ON records.id = record
          WHERE properties.name = ? AND value > ?"""


def ask_view(store: Path, name: str, least: int) -> tuple[float, int]:
    with closing(sqlite3.connect(store)) as connection:
        start = time.perf_counter()
        count = len(connection.execute(VIEW, (name, least)).fetchall())
        return time.perf_counter() - start, count


def nights_in_turn(work: Workload, name: str, catalogue: Path) -> list[float]:
    """The median of a night with one change, without and with a catalogue."""
    plain, kept = [], []
    with changing(work, name) as change:
        for _ in range(RUNS):
            change()
            plain.append(work.crawl().seconds)
            work.crawl("--catalogue", catalogue)
            change()
            kept.append(work.crawl("--catalogue", catalogue).seconds)
    return [statistics.median(plain), statistics.median(kept)]


def reading(work: Workload, name: str) -> list[object]:
    def timed(*arguments: str | Path) -> Cost:
        settle()
        return median(lambda _: work.run(work.binary, *arguments, "-q", "--store", work.store))

    work.first_crawl()
    column, least, small_type = QUESTIONS[name]
    find = timed("find", "--where", f"{column}>{least}").seconds
    found = work.output.read_bytes().count(b"\n") - 1
    view, expected = sorted(ask_view(work.store, column, least) for _ in range(RUNS))[RUNS // 2]
    if found != expected:
        sys.exit(f"{work.folder}: find gives {found} records, but the view gives {expected}")
    export, check, of_type = timed("export").seconds, timed("check").seconds, ""
    if small_type:
        seconds = timed("export", "--type", small_type).seconds
        of_type = f"{seconds:.3g} s, {seconds / export:.1%}"
    catalogue = work.scratch / "catalogue.db"
    new = work.run(work.binary, "export", "--store", work.store, "-o", catalogue)
    plain, kept = nights_in_turn(work, name, catalogue)
    return [
        *[f"{find:.3g} s, {view / find:.0f}x", f"{view:.3g} s", f"{export:.3g} s", of_type],
        *[f"{check:.3g} s", new, f"{plain:.3g} s", f"{kept:.3g} s, {kept / plain:.2f}x"],
    ]

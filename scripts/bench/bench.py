"""Times caoscrawler beside the Python crawler and beside `find`, and prints Markdown tables."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import checks
import checksums
import headers
import joins
import large_server
import nights
import reading
from measure import RUNS, Cost, median
from runner import SOURCE, Workload
from workloads import provide

SHARDS = 4
ORIGINAL = """
import sys
sys.path.append(".")
from caoscrawler.scanner import scan_directory
print(len(scan_directory("data", "cfood.yml")))
"""


def side_by_side(work: Workload) -> list[object]:
    walk = work.find()
    original = work.run(sys.executable, "-B", "-c", ORIGINAL)
    expected = int(work.output.read_text())
    scan, records = work.scan()
    if records != expected:
        sys.exit(f"{work.folder}: {records} records, but the Python crawler finds {expected}")
    first, again = median(lambda _: work.first_crawl()), median(lambda _: work.crawl())
    ours = [f"{cost}, {original.seconds / cost.seconds:.0f}x" for cost in (scan, first)]
    return [records, original, *ours, f"{again.seconds:.3g} s", f"{walk.seconds:.3g} s"]


def growth(small: Workload, large: Workload) -> list[object]:
    """The two sizes take turns, since the speed of a shared machine drifts."""
    pairs = [(small.first_crawl(), large.first_crawl()) for _ in range(RUNS)]
    before, after = median(lambda run: pairs[run][0]), median(lambda run: pairs[run][1])
    return [before, after, f"{after.seconds / before.seconds:.1f}x"]


def sharded(work: Workload) -> list[object]:
    """One shard after the other, each with one thread, as if each had a core of its own."""
    parts = [work.scratch / f"{number}.part" for number in range(SHARDS)]
    scan: list[str | Path] = [work.binary, "scan", "-q", "--full", "--threads", "1"]
    shards = [
        work.run(*scan, "--shard", f"{number}/{SHARDS}", "-o", part, *SOURCE).seconds
        for number, part in enumerate(parts)
    ]
    join: list[str | Path] = [work.binary, "crawl", *SOURCE[:-1], *work.rules]

    def first_join(_: int) -> Cost:
        work.empty_store()
        return work.run(*join, "--store", work.store, "--from-shards", *parts)

    joined, export = median(first_join), work.export()
    work.first_crawl()
    if work.export() != export:
        sys.exit(f"{work.folder}: the sharded crawl differs from the single one")
    files, records, total = work.file_count(), export.count(b"\n"), sum(shards)
    costs = [f"{total / files * 1e6:.0f} µs", f"{joined.seconds / records * 1e6:.1f} µs"]
    share = f"{joined.seconds / (joined.seconds + total):.0%}"
    return [files, records, f"{total:.3g} s", f"{max(shards):.3g} s", joined, *costs, share]


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


TABLES = {
    "original": ["records", "Python crawler's scan", "scan", "first crawl", "unchanged", "find"],
    "nights": nights.HEADINGS,
    "slow": large_server.SLOW_HEADINGS,
    "estimate": large_server.ESTIMATE_HEADINGS,
    "reading": reading.HEADINGS,
    "headers": headers.HEADINGS,
    "checksums": checksums.HEADINGS,
    "joins": joins.HEADINGS,
    "findings": checks.HEADINGS,
    "questions": checks.QUESTION_HEADINGS,
    "growth": ["first crawl", "ten times as large", "growth"],
    "shards": [
        *["files", "records", "all shards", "slowest shard", "join"],
        *["scan a file", "join a record", "join's share"],
    ],
}
SCRIPTS = {
    "linkahead": ("linkahead/benchmark.py", "linkahead-crawler"),
    "workbooks": ("workbook/time_reading.py", "caoscrawler"),
}
# The workloads of each table, and their scale. Scale 1 has about 100,000 records.
DEFAULTS = {
    "original": (["tree", "sidecars", "csv", "xlsx", "hdf5", "plugins", "stateless"], 1),
    "nights": (list(nights.CHANGES), 10),
    "slow": (["sidecars"], 1),
    "estimate": (["tree", "sidecars"], 10),
    "reading": (list(reading.QUESTIONS), 10),
    "headers": (["tiff", "dicom"], 1),
    "checksums": (list(checksums.SIZES), 1),
    "joins": (["recordings", "table"], 1),
    "findings": (list(checks.CHECKS), 10),
    "questions": (list(checks.QUESTIONS), 10),
    "growth": (["csv", "identity"], 10),
    "shards": (["tree", "sidecars"], 1),
}


def measure(table: str, name: str, binary: Path, folder: Path, scale: float) -> list[object]:
    if table == "headers":
        return headers.headers(binary, folder, name)
    if table == "joins":
        return joins.joins(binary, folder, name, scale)
    if table == "checksums":
        return checksums.checksums(binary, folder, name)
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        os.environ["CAOSCRAWLER_STATE_DIR"] = other
        work = Workload(binary, provide(folder, name, scale), Path(one))
        if table == "growth":
            return growth(work, Workload(binary, provide(folder, name, 10 * scale), Path(other)))
        if table == "findings":
            return checks.findings(work, name)
        if table == "questions":
            *first, last = checks.questions(work, name)
            for cells in first:
                row(name, *cells)
            return last
        if table in ("nights", "reading"):
            return (nights.nights if table == "nights" else reading.reading)(work, name)
        others = {"slow": large_server.slow, "estimate": large_server.estimate, "shards": sharded}
        return others.get(table, side_by_side)(work)


def run_script(table: str, binary: Path) -> None:
    """These print their tables themselves."""
    path, program = SCRIPTS[table]
    script = Path(__file__).parent.parent / path
    subprocess.run([sys.executable, "-B", script, binary.with_name(program)], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("work", type=Path, help="where the workloads are kept")
    tables = [*TABLES, *SCRIPTS]
    parser.add_argument("--tables", nargs="+", choices=tables, default=tables)
    parser.add_argument("--only", nargs="+", help="measure these workloads")
    parser.add_argument("--scale", type=float, help="1 is about 100,000 records")
    options = parser.parse_args()
    for table in options.tables:
        print(f"\n{table}:\n", flush=True)
        if table in SCRIPTS:
            run_script(table, options.binary.absolute())
            continue
        names, scale = DEFAULTS[table]
        row("workload", *TABLES[table])
        row(*["---"] * (len(TABLES[table]) + 1))
        for name in options.only or names:
            binary = options.binary.absolute()
            row(name, *measure(table, name, binary, options.work, options.scale or scale))


if __name__ == "__main__":
    main()

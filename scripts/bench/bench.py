"""Times caoscrawler beside the Python crawler and beside `find`, and prints Markdown tables."""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path

from measure import Cost, median, once, settle
from workloads import WORKLOADS, provide

SOURCE = ["--add-cwd-to-path", "--cfood", "cfood.yml", "data"]
SHARDS = 4
ORIGINAL = """
import sys
sys.path.append(".")
from caoscrawler.scanner import scan_directory
print(len(scan_directory("data", "cfood.yml")))
"""


class Workload:
    def __init__(self, binary: Path, folder: Path, scratch: Path) -> None:
        self.binary, self.folder, self.scratch = binary, folder, scratch
        self.output = scratch / "output"
        path = folder / "identifiables.yml"
        self.identifiables: list[str | Path] = ["-i", path.name] if path.exists() else []

    def run(self, *command: str | Path) -> Cost:
        return once(command, self.folder, self.output)

    def scan(self) -> tuple[Cost, int]:
        cost = median(lambda _: self.run(self.binary, "scan", "-q", *SOURCE))
        with self.output.open("rb") as lines:
            return cost, sum(1 for _ in lines)

    def crawl(self, store: int) -> Cost:
        path = self.scratch / f"{store}.db"
        return self.run(self.binary, "crawl", "--store", path, *self.identifiables, *SOURCE)


def side_by_side(work: Workload) -> list[object]:
    walk = median(lambda _: work.run("find", "data", "-size", "+9G"))
    original = work.run(sys.executable, "-B", "-c", ORIGINAL)
    expected = int(work.output.read_text())
    scan, records = work.scan()
    if records != expected:
        sys.exit(f"{work.folder}: {records} records, but the Python crawler finds {expected}")
    settle()
    first, again = median(work.crawl), median(work.crawl)
    ours = [f"{cost}, {original.seconds / cost.seconds:.0f}x" for cost in (scan, first)]
    return [records, original, *ours, f"{again.seconds:.3g} s", f"{walk.seconds:.3g} s"]


def growth(small: Workload, large: Workload) -> list[object]:
    cells: list[object] = []
    for measure in (lambda it: it.scan()[0], lambda it: median(it.crawl)):
        settle()
        before, after = measure(small), measure(large)
        time, memory = after.seconds / before.seconds, after.megabytes / before.megabytes
        cells += [after, f"{time:.1f}x, {memory:.1f}x"]
    return cells


def sharded(work: Workload) -> list[object]:
    """One shard after the other, each with one thread, as if each had a core of its own."""
    parts = [work.scratch / f"{number}.part" for number in range(SHARDS)]
    scan: list[str | Path] = [work.binary, "scan", "-q", "--threads", "1"]
    shards = [
        work.run(*scan, "--shard", f"{number}/{SHARDS}", "-o", part, *SOURCE).seconds
        for number, part in enumerate(parts)
    ]
    source = [*SOURCE[:-1], *work.identifiables]
    join: list[str | Path] = [work.binary, "crawl", *source, "--from-shards", *parts]
    joined = median(lambda number: work.run(*join, "--store", work.scratch / f"j{number}.db"))
    work.crawl(0)
    exports = []
    for store in ("0.db", "j0.db"):
        work.run(work.binary, "export", "--store", work.scratch / store)
        exports.append(work.output.read_bytes())
    if exports[0] != exports[1]:
        sys.exit(f"{work.folder}: the sharded crawl differs from the single one")
    files = sum(path.is_file() for path in (work.folder / "data").rglob("*"))
    records, total = exports[0].count(b"\n"), sum(shards)
    costs = [f"{total / files * 1e6:.0f} µs", f"{joined.seconds / records * 1e6:.1f} µs"]
    share = f"{joined.seconds / (joined.seconds + total):.0%}"
    return [files, records, f"{total:.3g} s", f"{max(shards):.3g} s", joined, *costs, share]


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("work", type=Path, help="where the workloads are kept")
    parser.add_argument("--growth", action="store_true", help="compare scale 10 with scale 1")
    parser.add_argument("--shards", action="store_true", help=f"crawl in {SHARDS} shards")
    parser.add_argument("--only", nargs="+", choices=WORKLOADS, default=list(WORKLOADS))
    options = parser.parse_args()
    if options.growth:
        headings = ["scan at scale 10", "growth", "first crawl at scale 10", "growth"]
    elif options.shards:
        headings = ["files", "records", "all shards", "slowest shard", "join"]
        headings += ["scan a file", "join a record", "join's share"]
    else:
        headings = ["records", "Python crawler's scan", "scan", "first crawl"]
        headings += ["unchanged crawl", "find with stat"]
    row("workload", *headings)
    row(*["---"] * (len(headings) + 1))
    for name in options.only:
        with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
            binary = options.binary.absolute()
            small = Workload(binary, provide(options.work, name, 1), Path(one))
            if options.growth:
                large = Workload(binary, provide(options.work, name, 10), Path(other))
                row(name, *growth(small, large))
            elif options.shards:
                row(name, *sharded(small))
            elif name != "identity":
                row(name, *side_by_side(small))


if __name__ == "__main__":
    main()

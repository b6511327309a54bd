"""Times caoscrawler beside the Python crawler and beside `find`, and prints Markdown tables."""

import argparse
import sys
import tempfile
from pathlib import Path

from measure import Cost, median, once, settle
from workloads import WORKLOADS, provide

SOURCE = ["--add-cwd-to-path", "--cfood", "cfood.yml", "data"]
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

    def run(self, *command: str | Path) -> Cost:
        return once(command, self.folder, self.output)

    def scan(self) -> tuple[Cost, int]:
        cost = median(lambda _: self.run(self.binary, "scan", "-q", *SOURCE))
        with self.output.open("rb") as lines:
            return cost, sum(1 for _ in lines)

    def crawl(self, store: int) -> Cost:
        more = ["-i", "identifiables.yml"] if (self.folder / "identifiables.yml").exists() else []
        return self.run(
            self.binary, "crawl", "--store", self.scratch / f"{store}.db", *more, *SOURCE
        )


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


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("work", type=Path, help="where the workloads are kept")
    parser.add_argument("--growth", action="store_true", help="compare scale 10 with scale 1")
    parser.add_argument("--only", nargs="+", choices=WORKLOADS, default=list(WORKLOADS))
    options = parser.parse_args()
    if options.growth:
        headings = ["scan at scale 10", "growth", "first crawl at scale 10", "growth"]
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
            elif name != "identity":
                row(name, *side_by_side(small))


if __name__ == "__main__":
    main()

"""What a slow file server costs, and an estimate for a very large one."""

from __future__ import annotations

import subprocess
from pathlib import Path

from measure import Cost, median, settle
from runner import SOURCE, Workload

SLOW_HEADINGS = ["files", "local disk", "slow server", "`--threads 64`", "`--threads 2` (one run)"]
ESTIMATE_HEADINGS = ["measured files", "records", "first crawl", "unchanged", "store and cache"]
ESTIMATED_FILES = 100_000_000


def slow(work: Workload) -> list[object]:
    """An unchanged night, where each call to the file system takes a millisecond more."""
    library = work.scratch / "latency.so"
    source = Path(__file__).with_name("latency.c")
    subprocess.run(["cc", "-O2", "-shared", "-fPIC", source, "-o", library, "-ldl"], check=True)

    def delayed(*options: str) -> Cost:
        crawl: list[str | Path] = [work.binary, "crawl", "--store", work.store, *options, *SOURCE]
        return work.run("env", f"LD_PRELOAD={library}", *crawl)

    work.first_crawl()
    settle()
    costs = [
        median(lambda _: work.crawl()),
        median(lambda _: delayed()),
        median(lambda _: delayed("--threads", "64")),
        delayed("--threads", "2"),
    ]
    return [work.file_count(), *(f"{it.seconds:.3g} s" for it in costs)]


def estimate(work: Workload) -> list[object]:
    """One first crawl and the unchanged nights after it, multiplied up."""
    files = work.file_count()
    factor = ESTIMATED_FILES / files
    first = work.first_crawl()
    settle()
    unchanged = median(lambda _: work.crawl())
    size = sum(it.stat().st_size for it in work.store.parent.rglob("*") if it.is_file())
    records = work.export().count(b"\n")
    minutes = [f"{it.seconds * factor / 60:.1f} min" for it in (first, unchanged)]
    return [
        files,
        f"{records * factor / 1e6:.0f} million",
        *minutes,
        f"{size * factor / 1e9:.0f} GB",
    ]

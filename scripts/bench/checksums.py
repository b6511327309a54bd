"""What a checksum of every file costs, beside `sha256sum` on every core."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import median, once

HEADINGS = ["size", "`sha256sum` on every core", "scan"]
# For each workload: how many files, and the bytes of each.
SIZES = {"large-files": (32, 64 << 20), "small-files": (20_000, 16 << 10)}
CFOOD = """
root: {type: Directory, match: data, subtree: {
  file: {type: SimpleFile, match: .*, records: {Raw: {sum: '${file.sha256}'}}}}}
"""


def checksums(binary: Path, work: Path, name: str) -> list[object]:
    count, size = SIZES[name]
    cores = os.cpu_count() or 1
    work.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=work) as scratch:
        folder = Path(scratch).absolute()
        (folder / "data").mkdir()
        (folder / "cfood.yml").write_text(CFOOD)
        for number in range(count):
            (folder / "data" / str(number)).write_bytes(os.urandom(size))
        os.sync()
        # Each process prints to a file of its own, since their lines would run into each other.
        each = "sh -c 'sha256sum \"$@\" > sums.$$' -"
        script = f"rm -f sums.*; find data -type f | xargs -P {cores} -n {count // cores} {each}"
        output = folder / "output"
        theirs = median(lambda _: once(["sh", "-c", script], folder, output))
        lines = [line for it in folder.glob("sums.*") for line in it.read_text().splitlines()]
        scan: list[str | Path] = [binary, "scan", "-q", "--cfood", "cfood.yml", "data"]
        ours = median(lambda _: once(scan, folder, output))
        found = {it.split('"value":"')[1][:64] for it in output.read_text().splitlines()}
        if found != {line[:64] for line in lines}:
            sys.exit(f"{name}: the checksums differ")
    ratio = theirs.seconds / ours.seconds
    return [f"{count * size >> 20} MiB", f"{theirs.seconds:.3g} s", f"{ours}, {ratio:.1f}x"]

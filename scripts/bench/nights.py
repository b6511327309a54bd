"""The kinds of night that a store sees: the first, an unchanged one, and one with one change."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from measure import Cost, median, settle
from runner import Workload

RUN = "data/2015_project0/2021-01-01_run0"
HEADINGS = ["records", "scan", "find with stat", "first crawl", "unchanged", "one change"]


def add_or_remove(path: Path) -> None:
    if path.exists():
        path.unlink()
    else:
        path.touch()


def change_lens(path: Path) -> None:
    path.write_text(path.read_text().replace('"lens": "', '"lens": "x'))


def repeat_row(path: Path) -> None:
    with path.open("a") as file:
        print("S,site 1,2021-03-01,1.5,7,6.5,True,Bo Li", file=file)


CHANGES: dict[str, tuple[str, Callable[[Path], None]]] = {
    "tree": (f"{RUN}/frame_001.tif", add_or_remove),
    "sidecars": (f"{RUN}/settings.json", change_lens),
    "linked": (f"{RUN}/settings.json", change_lens),
    "csv": ("data/samples.csv", repeat_row),
}


@contextmanager
def changing(work: Workload, name: str) -> Iterator[Callable[[], None]]:
    """Gives a function that changes one file. Afterwards the file is as it was."""
    file, change = CHANGES[name]
    path, kept = work.folder / file, work.scratch / "kept"

    def change_once() -> None:
        change(path)
        settle()

    shutil.copyfile(path, kept)
    try:
        yield change_once
    finally:
        shutil.copyfile(kept, path)


def nights(work: Workload, name: str) -> list[object]:
    walk = work.find()
    scan, records = work.scan()
    first = median(lambda _: work.first_crawl())
    settle()
    unchanged = median(lambda _: work.crawl())
    with changing(work, name) as change:

        def changed_night(_: int) -> Cost:
            change()
            return work.crawl()

        changed = median(changed_night)
    return [records, f"{scan.seconds:.3g} s", f"{walk.seconds:.3g} s", first, unchanged, changed]

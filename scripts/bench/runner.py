"""Runs caoscrawler on one workload."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

from measure import Cost, median, once, settle

SOURCE = ["--add-cwd-to-path", "--cfood", "cfood.yml", "data"]


class Workload:
    def __init__(self, binary: Path, folder: Path, scratch: Path) -> None:
        self.binary, self.folder, self.scratch = binary, folder, scratch
        self.output = scratch / "output"
        self.store = scratch / "store" / "store.db"
        self.rules: list[str | Path] = []
        for option, name in (("-i", "identifiables.yml"), ("--datamodel", "model.yml")):
            if (folder / name).exists():
                self.rules += [option, name]

    def run(self, *command: str | Path) -> Cost:
        return once(command, self.folder, self.output)

    def file_count(self) -> int:
        return sum(len(names) for _, _, names in os.walk(self.folder / "data"))

    def find(self) -> Cost:
        return median(lambda _: self.run("find", "data", "-size", "+9G"))

    def scan(self) -> tuple[Cost, int]:
        cost = median(lambda _: self.run(self.binary, "scan", "-q", *SOURCE))
        with self.output.open("rb") as lines:
            return cost, sum(1 for _ in lines)

    def empty_store(self) -> None:
        shutil.rmtree(self.store.parent, ignore_errors=True)
        self.store.parent.mkdir()
        settle()

    def crawl(self, *more: str | Path) -> Cost:
        return self.run(self.binary, "crawl", "--store", self.store, *self.rules, *more, *SOURCE)

    def first_crawl(self) -> Cost:
        self.empty_store()
        return self.crawl()

    def export(self) -> bytes:
        self.run(self.binary, "export", "--store", self.store)
        return self.output.read_bytes()

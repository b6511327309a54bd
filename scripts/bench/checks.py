"""What standing findings cost in a night, and the questions of `find` beside `export`."""

from __future__ import annotations

import json
import sys
from pathlib import Path

from measure import RUNS, Cost, median, settle
from runner import Workload

HEADINGS = ["findings", "first crawl", "unchanged night", "the same without checks"]
QUESTION_HEADINGS = ["question", "lines", "time", "`export`"]
NIGHTS = 15

# The key that is added behind each line with some text. No element passes its check.
CHECKS = {
    "csv": [("type: DictElement", "expect: {ph: {that: this.ph > 14, says: The pH is wrong}}")],
    "tree": [
        ("(?P<title>", "report_to: $title"),
        ("match: frame_", "expect: {late: {that: number | int > 99, says: Frame $number}}"),
    ],
}
QUESTIONS = {
    "csv": [
        "--lacks depth",
        "--any --where depth>995 --where ph<4.1",
        "--under data/none",
        "--sort depth --reverse --limit 100",
        "--sort depth",
        "--group-by site --sum depth",
        "--group-by name --min-count 2",
        "--group-by name",
    ],
    "linked": [
        "--lacks code",
        "--referenced-by Sample",
        "--type Experiment --not-referenced-by Sample",
        "--under data/2015_project0",
        "--type Sample --group-by experiment.project --sum depth",
    ],
}


def with_checks(cfood: str, name: str) -> str:
    lines = []
    for line in cfood.splitlines():
        indent = line[: len(line) - len(line.lstrip())]
        lines.append(line)
        lines += [indent + key for start, key in CHECKS[name] if start in line]
    return "\n".join(lines) + "\n"


def findings(work: Workload, name: str) -> list[object]:
    """The two cfoods take turns, each with a store of its own."""
    checked = work.scratch / "checked.yml"
    checked.write_text(with_checks((work.folder / "cfood.yml").read_text(), name))
    cfoods = [checked, work.folder / "cfood.yml"]

    def crawl(cfood: Path) -> Cost:
        store = work.scratch / f"{cfood.stem}.db"
        return work.run(
            work.binary, "crawl", "-q", "--json", "--store", store, "--cfood", cfood, "data"
        )

    first = [crawl(it) for it in cfoods]
    settle()
    crawl(checked)
    result = json.loads(work.output.read_text())
    if result["new_findings"] or not result["findings"]:
        sys.exit(f"{work.folder}: no finding stands, or some are new")
    pairs = [[crawl(it) for it in cfoods] for _ in range(NIGHTS)]
    night, without = (sorted(it)[NIGHTS // 2] for it in zip(*pairs))
    return [
        result["findings"],
        f"{first[0]}, {first[0].seconds / first[1].seconds:.1f}x",
        f"{night}, {night.seconds / without.seconds:.2f}x",
        without,
    ]


def questions(work: Workload, name: str) -> list[list[object]]:
    """Each question takes turns with `export`."""
    work.first_crawl()
    settle()

    def ask(*arguments: str) -> Cost:
        return work.run(work.binary, *arguments, "-q", "--store", work.store, "--format", "jsonl")

    def compare(question: str) -> list[object]:
        pairs = [(ask("export"), ask("find", *question.split())) for _ in range(RUNS)]
        export, find = median(lambda run: pairs[run][0]), median(lambda run: pairs[run][1])
        lines = work.output.read_bytes().count(b"\n")
        return [f"`{question}`", lines, f"{find}, {find.seconds / export.seconds:.2f}x", export]

    return [compare(it) for it in QUESTIONS[name]]

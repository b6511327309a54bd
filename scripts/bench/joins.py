"""What `read` costs: inherited sidecars beside pybids and bids2table, and a join with a table."""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import RUNS, Cost, median, settle
from runner import Workload

HEADINGS = ["files", "scan", "beside it", "unchanged night", "the same without `read`"]
PROJECT = Path(__file__).absolute().parents[2]
RUNS_OF_A_TASK, TASKS = 5, ("rest", "move", "listen", "look")
SETTINGS = {
    "EchoTime": 0.03,
    "FlipAngle": 77,
    "Manufacturer": "Siemens",
    "MagneticFieldStrength": 3,
}

PYBIDS = """
from bids import BIDSLayout
files = BIDSLayout("data/study", validate=False).get(extension=".nii.gz")
print(sum(it.get_metadata()["RepetitionTime"] for it in files))
"""
BIDS2TABLE = """
import bids2table
paths = bids2table.index_dataset("data/study").column("path").to_pylist()
each = (bids2table.load_bids_metadata("data/study/" + it) for it in paths if it.endswith(".nii.gz"))
print(sum(it["RepetitionTime"] for it in each))
"""
JOIN = r"""
root:
  type: Directory
  match: data
  read:
    sheet: {file: sheet.csv, key: id}
  recursive: true
  subtree:
    file:
      type: SimpleFile
      match: (?P<id>.+)\.dat
      compute:
        depth: sheet[id].depth * 100
      records:
        Sample: {name: $id, depth: $depth}
"""


def write_recordings(folder: Path, count: int) -> None:
    """Each task has a sidecar at the top, and each fifth recording one of its own."""
    study = folder / "data/study"
    study.mkdir(parents=True)
    (study / "dataset_description.json").write_text('{"Name": "study", "BIDSVersion": "1.9.0"}')
    for task in TASKS:
        settings = {"TaskName": task, "RepetitionTime": 2, "SliceTiming": [0, 0.5, 1], **SETTINGS}
        (study / f"task-{task}_bold.json").write_text(json.dumps(settings))
    subjects = [f"sub-{it:05}" for it in range(count // RUNS_OF_A_TASK // len(TASKS))]
    rows = "".join(f"{it}\t{20 + number % 50}\n" for number, it in enumerate(subjects))
    (study / "participants.tsv").write_text("participant_id\tage\n" + rows)
    for subject in subjects:
        func = study / subject / "func"
        func.mkdir(parents=True)
        for task in TASKS:
            for run in range(1, RUNS_OF_A_TASK + 1):
                (func / f"{subject}_task-{task}_run-{run}_bold.nii.gz").touch()
            (func / f"{subject}_task-{task}_run-1_bold.json").write_text('{"RepetitionTime": 3}')
    (folder / "cfood.yml").write_text((PROJECT / "cfoods/bids/cfood.yml").read_text())


def write_join(folder: Path, count: int) -> None:
    for number in range(count):
        box = folder / "data" / f"box{number // 1000}"
        if number % 1000 == 0:
            box.mkdir(parents=True)
        (box / f"S{number:07}.dat").touch()
    rows = (f"S{it:07},{it % 97},site {it % 13},2024-05-14,Bo Li\n" for it in range(count))
    (folder / "data/sheet.csv").write_text("id,depth,site,day,who\n" + "".join(rows))
    (folder / "cfood.yml").write_text(JOIN)


def provide(work: Path, name: str, count: int) -> Path:
    folder = (work / f"{name}-{count}").absolute()
    if not (folder / "cfood.yml").exists():
        (write_recordings if name == "recordings" else write_join)(folder, count)
    return folder


def total(work: Workload, name: str) -> float:
    return sum(
        map(float, re.findall(f'"name":"{name}","value":([0-9.]+)', work.output.read_text()))
    )


def peer(work: Workload, script: str) -> Cost:
    """One run, which must find the same settings."""
    work.run(work.binary, "scan", "-q", "--cfood", "cfood.yml", "data")
    expected = total(work, "RepetitionTime")
    python = os.environ.get("PEERS_PYTHON")
    if python is None:
        make = [str(PROJECT / "scripts/python-environment"), "peers", "bids2table", "pybids"]
        python = subprocess.check_output(make, text=True).strip() + "/python"
    cost = work.run(python, "-W", "ignore", "-c", script)
    if float(work.output.read_text()) != expected:
        sys.exit(f"{work.folder}: the settings differ")
    return cost


def nights(work: Workload) -> list[object]:
    """Without `read`, what rests on it is a constant. The two cfoods take turns."""
    text = (work.folder / "cfood.yml").read_text()
    plain = re.sub(
        r" +read:\n.*\n", "", re.sub(r"\bof: (settings|participants.*)", "of: null", text)
    )
    (work.scratch / "plain.yml").write_text(plain.replace("sheet[id].depth * 100", "100"))

    def crawl(cfood: Path) -> Cost:
        store = work.scratch / f"{cfood.stem}.db"
        return work.run(work.binary, "crawl", "-q", "--store", store, "--cfood", cfood, "data")

    cfoods = [work.folder / "cfood.yml", work.scratch / "plain.yml"]
    for cfood in cfoods:
        crawl(cfood)
    settle()
    pairs = [[crawl(it) for it in cfoods] for _ in range(RUNS)]
    reading, without = median(lambda run: pairs[run][0]), median(lambda run: pairs[run][1])
    return [f"{reading}, {reading.seconds / without.seconds:.2f}x", without]


def joins(binary: Path, folder: Path, name: str, scale: float) -> list[object]:
    count = int(scale * (100_000 if name == "recordings" else 1_000_000))
    with TemporaryDirectory() as scratch:
        work, tenth = (
            Workload(binary, provide(folder, name, it), Path(scratch))
            for it in (count, count // 10)
        )
        settle()
        small, (scan, _) = tenth.scan()[0], work.scan()
        if name == "recordings":
            others = [
                ("pybids on a tenth", peer(tenth, PYBIDS), small),
                ("bids2table", peer(work, BIDS2TABLE), scan),
            ]
            beside = "; ".join(
                f"{who}: {theirs}, {theirs.seconds / ours.seconds:.1f}x"
                for who, theirs, ours in others
            )
        elif total(work, "depth") != 100 * sum(it % 97 for it in range(count)):
            sys.exit(f"{work.folder}: the joined values are wrong")
        else:
            beside = f"a tenth: {small}; growth {scan.seconds / small.seconds:.1f}x"
        return [count, scan, beside, *nights(work)]

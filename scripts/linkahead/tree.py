"""Writes the tree that cfood.yml reads, and changes it as a lab would."""

import json
import shutil
from pathlib import Path

PROJECTS = ["Tides", "Dünen & Watt", "Ann's <pilot>"]
PEOPLE = ["Ann Lee", "Ann O'Neil", "Zoë Müller", "Bob Back\\slash", 'Eve "Star" *']
# An experiment brings a Titration, a Note and a File. Projects and people are shared.
PER_EXPERIMENT = 3
SHARED = len(PROJECTS) + len(PEOPLE)


def experiments_for(records: int) -> int:
    """How many experiments give at least this many records, and enough for `change`."""
    return max(6, -((SHARED - records) // PER_EXPERIMENT))


def folder_of(tree: Path, number: int) -> Path:
    return tree / PROJECTS[number % len(PROJECTS)] / f"2024-05-{number % 28 + 1:02}_{number}"


def write_experiment(tree: Path, number: int, **changes: object) -> None:
    sheet = {
        "label": f"run {number}",
        "temperature": f"{number % 40}.5 °C",
        "finished": number % 2 == 0,
        "tags": ["acid", f"batch <{number % 7}>"],
        "readings": [number + 0.25, 1e-07, 3.0],
        "people": [PEOPLE[(number + step) % len(PEOPLE)] for step in range(1 + number % 2)],
        # All Notes have one title, so only their referrer tells them apart.
        "note": f"Setup: burette {number % 4} & flask",
    }
    folder = folder_of(tree, number)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "sheet.json").write_text(json.dumps(sheet | changes))
    (folder / "curve.dat").write_text("7.0\n")


def write(tree: Path, experiments: int) -> None:
    for number in range(experiments):
        write_experiment(tree, number)


def change(tree: Path, experiments: int) -> None:
    write_experiment(tree, 0, label="renamed", temperature="300.25 K", finished=False)
    write_experiment(tree, 1, tags=["base"], readings=[2.5], people=["New Comer", PEOPLE[0]])
    write_experiment(tree, 2, note="Setup: another text")
    write_experiment(tree, 3, note="Result: another title", tags=None)
    (folder_of(tree, 4) / "curve.dat").rename(folder_of(tree, 4) / "moved.dat")
    shutil.rmtree(folder_of(tree, 5))
    write_experiment(tree, experiments)

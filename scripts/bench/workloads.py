"""Writes the folders that the benchmarks crawl. Each gets a cfood.yml and a data/."""

import json
import random
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

import h5py
import openpyxl

CFOODS = Path(__file__).parent / "cfoods"
PEOPLE = ["Ida Berg", "Bo Li", "Cy Ra", "Zoë Åkesson", "Omar Haddad"]
COLUMNS = ["sample", "site", "day", "depth", "count", "ph", "ok", "remark"]
IDENTIFIABLES = "{Person: [name], Visit: [day, person], Note: [title, is_referenced_by: [Visit]]}"


def run_folders(data: Path, count: float) -> Iterator[Path]:
    for n in range(int(count)):
        project = f"{2015 + n // 100 % 10}_project{n // 100}"
        folder = data / project / f"2021-{n % 12 + 1:02}-{n % 28 + 1:02}_run{n}"
        folder.mkdir(parents=True)
        yield folder


def rows(count: float, first: int = 0) -> Iterator[list[object]]:
    yield list(COLUMNS)
    for n in range(first, first + int(count)):
        labels = [f"S{n:07}", f"site {n % 97}", f"2021-03-{n % 28 + 1:02}"]
        depth, ph = random.randrange(10**5) / 100, random.randrange(40, 100) / 10
        yield [*labels, depth, random.randrange(1000), ph, n % 3 == 0, random.choice(PEOPLE)]


def tree(data: Path, scale: float) -> None:
    for folder in run_folders(data, 5_000 * scale):
        for n in range(40):
            (folder / f"frame_{n:03}.{'tif' if n % 2 else 'tmp'}").touch()


def sidecars(data: Path, scale: float) -> None:
    for folder in run_folders(data, 10_000 * scale):
        numbers = {f"setting_{n}": random.randrange(10**4) / 10 for n in range(12)}
        device = {"name": f"scope {random.randrange(9)}", "lens": "40x"}
        (folder / "settings.json").write_text(json.dumps({**numbers, "device": device}, indent=1))
        people = "".join(f"- {name}\n" for name in random.sample(PEOPLE, 2))
        header = f"---\ndescription: Notes on {folder.name}\nresponsible:\n{people}---\n"
        (folder / "README.md").write_text(header + "Lab notes.\n" * 40, "utf-8")


def plugins(data: Path, scale: float) -> None:
    sidecars(data, scale)
    shutil.copy(CFOODS / "lab_plugins.py", data.parent)


def stateless(data: Path, scale: float) -> None:
    plugins(data, scale)
    with (data.parent / "lab_plugins.py").open("a") as file:
        file.write("\n\nPeople.stateless = shorten.stateless = True\n")


def csv(data: Path, scale: float) -> None:
    with (data / "samples.csv").open("w", encoding="utf-8") as file:
        for row in rows(100_000 * scale):
            print(*row, sep=",", file=file)


def xlsx(data: Path, scale: float) -> None:
    for book in range(int(50 * scale)):
        workbook = openpyxl.Workbook(write_only=True)
        sheet = workbook.create_sheet()
        for row in rows(1_000, book * 1_000):
            sheet.append(row)
        workbook.save(data / f"samples_{book}.xlsx")


def hdf5(data: Path, scale: float) -> None:
    for n in range(int(1_000 * scale)):
        with h5py.File(data / f"run_{n}.h5", "w") as file:
            file.attrs["operator"] = random.choice(PEOPLE)
            for channel in range(10):
                dataset = file.create_dataset(f"channel_{channel}", data=[[0.0] * 32] * 32)
                dataset.attrs.update(unit="mV", gain=random.randrange(100) / 10)


def identity(data: Path, scale: float) -> None:
    """Each row gives three records, and ten rows share a person."""
    (data.parent / "identifiables.yml").write_text(IDENTIFIABLES)
    lines = (f"p{n // 10},d{n % 10}\n" for n in range(int(100_000 * scale / 3) + 1))
    (data / "visits.csv").write_text("who,day\n" + "".join(lines))


def linked(data: Path, scale: float) -> None:
    """Each folder gives ten records, which identifiables and a data model tie together."""
    for name in ("identifiables.yml", "model.yml"):
        shutil.copy(CFOODS / f"linked-{name}", data.parent / name)
    for folder in run_folders(data, 10_000 * scale):
        samples = [{"code": f"S{n}", "depth": str(random.randrange(999) / 10)} for n in range(6)]
        content = {"operator": random.choice(PEOPLE), "lens": "40x", "samples": samples}
        (folder / "settings.json").write_text(json.dumps(content))


SHARED_CFOODS = {"xlsx": "csv", "stateless": "plugins"}
WORKLOADS: dict[str, Callable[[Path, float], None]] = {
    write.__name__: write
    for write in (tree, sidecars, csv, xlsx, hdf5, plugins, stateless, identity, linked)
}


def provide(work: Path, name: str, scale: float) -> Path:
    """The folder of a workload, which is written unless an earlier call has finished it."""
    folder = work / f"{name}-{scale:g}"
    if not (folder / "cfood.yml").exists():
        shutil.rmtree(folder, ignore_errors=True)
        (folder / "data").mkdir(parents=True)
        random.seed(1)
        WORKLOADS[name](folder / "data", scale)
        cfood = (CFOODS / f"{SHARED_CFOODS.get(name, name)}.yml").read_text()
        reader = "XLSXTable" if name == "xlsx" else "CSVTable"
        (folder / "cfood.yml").write_text(cfood.replace("CSVTable", reader))
    return folder

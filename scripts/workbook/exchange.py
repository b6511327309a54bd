"""Checks that templates have the same marks, and pass between the original, us and LibreOffice."""

import subprocess
import tempfile
from itertools import product
from pathlib import Path

import openpyxl
from cases import CASES
from tools import Case, Original, Ours, command_line, expect

Tool = Original | Ours


def marks(path: Path) -> list[str]:
    """For each sheet, its `COL_TYPE` and `PATH` rows with their numbers and whether they hide."""
    sheets = []
    for sheet in openpyxl.load_workbook(path):
        rows = [
            (
                sheet.row_dimensions[row[0].row].hidden,
                [(c.coordinate, c.value) for c in row if c.value],
            )
            for row in sheet.iter_rows()
            if row[0].value in ("COL_TYPE", "PATH")
        ]
        sheets.append(repr((sheet.column_dimensions["A"].hidden, rows)))
    return sorted(sheets)


def exchange(case: Case, tools: list[Tool], folder: Path) -> list[Path]:
    """Has each tool fill each template and read each result. Returns the filled workbooks."""
    templates = [folder / f"{case.name} template of {tool.name}.xlsx" for tool in tools]
    for tool, template in zip(tools, templates, strict=True):
        tool.template(case, template)
    found = [marks(template) for template in templates]
    expect(found[0] == found[1], f"{case.name}: the same marks, types and paths", found)
    workbooks = []
    for template, filler in product(templates, tools):
        filled = template.with_stem(f"{template.stem}, filled by {filler.name}")
        filler.fill(case, template, filled)
        workbooks.append(filled)
        for reader in tools:
            if case.original_reads or isinstance(reader, Ours):
                data = reader.read(case, filled)
                expect(data == case.data, f"{filled.stem}, read by {reader.name}", data)
    return workbooks


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("--soffice", default="soffice", help="LibreOffice (default: %(default)s)")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        ours = Ours(options.ours, folder)
        filled = {
            path: case for case in CASES for path in exchange(case, [Original(), ours], folder)
        }

        profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
        save = ["--headless", "--convert-to", "xlsx", "--outdir", str(folder / "saved")]
        subprocess.run([options.soffice, profile, *save, *filled], check=True, capture_output=True)
        for path, case in filled.items():
            data = ours.read(case, folder / "saved" / path.name)
            expect(data == case.data, f"{path.stem}, saved by LibreOffice", data)


if __name__ == "__main__":
    main()

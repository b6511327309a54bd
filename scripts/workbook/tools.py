"""Our commands and the original's functions behind one interface.

The scripts here run in a Python that has caosadvancedtools.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from caosadvancedtools.table_json_conversion import convert, fill_xlsx, table_generator

Json = dict[str, Any]

TEXT: Json = {"type": "string"}
INTEGER: Json = {"type": "integer"}
NUMBER: Json = {"type": "number"}
BOOLEAN: Json = {"type": "boolean"}


def record(**properties: Json) -> Json:
    return {"type": "object", "properties": properties}


def many(items: Json, **keywords: object) -> Json:
    return {"type": "array", "items": items, **keywords}


@dataclass
class Case:
    name: str
    schema: Json
    keys: Json = field(default_factory=dict)
    # As it is read back, with its nulls.
    data: Json = field(default_factory=dict)
    ids: bool = False
    # False where the original cannot read back its own workbook.
    original_reads: bool = True


def command_line(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("ours", type=Path, help="our caoscrawler")
    return parser


def expect(holds: bool, claim: str, details: object = "") -> None:
    if not holds:
        sys.exit(f"FAILED: {claim}\n{details}")
    print(f"ok: {claim}", flush=True)


class Original:
    name = "the original"

    def __init__(self) -> None:
        warnings.simplefilter("ignore")

    def template(self, case: Case, path: Path) -> None:
        table_generator.XLSXTemplateGenerator().generate(
            schema=case.schema, foreign_keys=case.keys, filepath=path, use_ids_as_foreign=case.ids
        )

    def fill(self, case: Case, template: Path, path: Path) -> None:
        fill_xlsx.fill_template(data=case.data, template=str(template), result=str(path))

    def read(self, case: Case, path: Path) -> Any:
        return convert.to_dict(str(path), case.schema)


class Ours:
    name = "ours"

    def __init__(self, program: Path, folder: Path) -> None:
        self.program, self.folder = program.absolute(), folder

    def file(self, name: str, content: Json) -> Path:
        path = self.folder / f"{name}.json"
        path.write_text(json.dumps(content))
        return path

    def run(self, command: str, case: Case, *arguments: str | Path) -> bytes:
        schema = self.file("schema", case.schema)
        return subprocess.check_output(
            [self.program, "xlsx", command, "--schema", schema, *arguments]
        )

    def template(self, case: Case, path: Path) -> None:
        ids = ["--ids-as-foreign-keys"] if case.ids else []
        self.run("template", case, "--foreign-keys", self.file("keys", case.keys), *ids, "-o", path)

    def fill(self, case: Case, template: Path, path: Path) -> None:
        self.run("fill", case, "--template", template, self.file("data", case.data), "-o", path)

    def read(self, case: Case, path: Path) -> Any:
        return json.loads(self.run("to-json", case, path))

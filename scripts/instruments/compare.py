"""Reads files with caoscrawler and with the Python packages that wrote them, and compares.

Usage: compare.py BINARY [dicom | tiff | hdf5 | netcdf]...
"""

from __future__ import annotations

import ast
import json
import math
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import array_files
import dicom_files
import tiff_files

HEADER_RULES = """
header:
  type: DictElement
  match_value: (?s)(?P<text>.*)
  records: {Content: {text: $text}}
"""
ARRAY_RULES = """
dataset:
  type: H5Dataset
  match: (?P<key>.*)
  records:
    Content:
      text: "{'$key': [${dataset.shape}, '${dataset.dtype}']}"
    Value:
      key: $key
      value: ${dataset.value}
list:
  type: ListElement
  match_name: (?P<key>.*)
  subtree:
    item:
      type: TextElement
      match_name: (?P<index>.*)
      match_value: (?s)(?P<text>.*)
      records: {Value: {key: "@$key.$index", value: "=$text"}}
scalar:
  type: TextElement
  match_name: (?P<key>.*)
  match_value: (?s)(?P<text>.*)
  records: {Value: {key: "@$key", value: "=$text"}}
"""
KINDS = {
    "dicom": ("DICOMFile", HEADER_RULES, dicom_files.write, dicom_files.read),
    "tiff": ("TIFFFile", HEADER_RULES, tiff_files.write, tiff_files.read),
    "hdf5": ("H5File", ARRAY_RULES, array_files.write_hdf5, array_files.read_hdf5),
    "netcdf": ("H5File", ARRAY_RULES, array_files.write_netcdf, array_files.read_netcdf),
}


def scan(binary: Path, folder: Path, converter: str, rules: str) -> dict[str, dict[str, Any]]:
    """What caoscrawler reads in each file of `folder`/data."""
    start = "root:\n type: Directory\n match: data\n subtree:\n  file:\n   match: .*\n"
    subtree = rules.replace("\n", "\n    ")
    (folder / "cfood.yml").write_text(f"{start}   type: {converter}\n   subtree:{subtree}")
    command = [str(binary), "scan", "--quiet", "--cfood", "cfood.yml", "data"]
    run = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=False)
    found: dict[str, dict[str, Any]] = {}
    for line in run.stdout.splitlines():
        record = json.loads(line)
        values = {it["name"]: it["value"] for it in record["properties"]}
        content = found.setdefault(Path(record["origin"]).name, {})
        if "text" in values:
            content.update(ast.literal_eval(values["text"]))
        else:
            content[f"value of {values['key']}"] = values["value"]
    return found


def differences(expected: Any, found: Any, place: str) -> Iterator[str]:
    if isinstance(expected, dict) and isinstance(found, dict):
        for key in {**expected, **found}:
            yield from differences(expected.get(key, ...), found.get(key, ...), f"{place} {key}")
    elif isinstance(expected, list) and isinstance(found, list) and len(expected) == len(found):
        for index, pair in enumerate(zip(expected, found)):
            yield from differences(pair[0], pair[1], f"{place} {index}")
    elif isinstance(expected, float) and math.isnan(expected):
        yield from differences(None, found, place)
    elif expected != found or isinstance(expected, bool) != isinstance(found, bool):
        yield f"{place}: {expected!r:.100} in Python, {found!r:.100} here"


def is_alike(binary: Path, kind: str) -> bool:
    converter, rules, write, read = KINDS[kind]
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "data")
        data.mkdir()
        write(data)
        found = scan(binary, Path(folder), converter, rules)
        files = sorted(data.iterdir())
        lists = [list(differences(read(it), found.get(it.name), it.name)) for it in files]
    for line in (line for lines in lists for line in lines[:5]):
        print(line)
    print(f"{kind}: {lists.count([])} of {len(files)} files are read alike")
    return bool(files) and not any(lists)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    results = [is_alike(Path(sys.argv[1]).resolve(), kind) for kind in sys.argv[2:] or KINDS]
    sys.exit(not all(results))

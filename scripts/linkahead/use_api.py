"""Uses every function of the Python interface, and writes the results to results.json.

compare_api.py runs it with the original and with our wheel. The argument is a tree of tree.py.
"""

from __future__ import annotations

import datetime
import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import linkahead as db
from caoscrawler import scanner, validator
from caoscrawler.crawl import Crawler, SecurityMode, crawler_main
from caoscrawler.identifiable_adapters import CaosDBIdentifiableAdapter
from caoscrawler.structure_elements import DictElement, Directory

HERE = Path(__file__).resolve().parent
CFOOD, IDS, MODEL = (str(HERE / name) for name in ("cfood.yml", "ids.yml", "model.yml"))
TREE = sys.argv[1]
NOTES = {
    "book": {
        "type": "DictElement",
        "match": ".*",
        "records": {"Project": {"name": "$book"}},
        "subtree": {
            "page": {
                "type": "TextElement",
                "match_name": "(?P<heading>.+)",
                "match_value": "(?P<text>.+)",
                "records": {
                    "Note": {
                        "title": "$heading",
                        "remark": "$text",
                        "date": datetime.date(2024, 5, 6),
                        "Project": "$Project",
                    }
                },
            }
        },
    }
}


def shown(value: Any) -> Any:
    if isinstance(value, list):
        return [shown(item) for item in value]
    if not isinstance(value, db.Entity):
        return repr(value)
    parents = [parent.name for parent in value.parents]
    properties = [[it.name, shown(it.value), it.unit] for it in value.properties]
    return [value.role, parents, value.name, value.description, value.path, properties]


def written(lists: tuple[list[Any], list[Any]]) -> Any:
    """Ids and order depend on the requests, so they are left out."""

    def outline(entity: Any) -> str:
        values = [(it.name, it.value) for it in entity.properties if it.name == "temperature"]
        has_id = entity.id is not None and entity.id > 0
        return f"{entity.parents[0].name} {entity.name} {values} {has_id}"

    return [sorted(map(outline, entities)) for entities in lists]


def failure(call: Callable[[], Any]) -> str | None:
    try:
        call()
    except Exception as error:  # noqa: BLE001 (its class is the result)
        return "RuntimeError" if isinstance(error, RuntimeError) else type(error).__name__
    return None


def record(parent: str, name: str | None = None, **values: Any) -> Any:
    entity = db.Record(name=name).add_parent(name=parent)
    for key, value in values.items():
        entity.add_property(name=key, value=value)
    return entity


def by_hand(temperature: float) -> list[Any]:
    note = record("Note", title="Plan")
    people = [record("Person", "Kim", family_name="Ek"), record("Person", "Kim", family_name="Ek")]
    return [
        record(
            "Titration",
            date="2025-01-02",
            number=1,
            Project=record("Project", "By hand"),
            temperature=temperature,
            responsible=people[:1],
            Note=note,
        ),
        people[1],
    ]


def scanning() -> dict[str, Any]:
    definition = scanner.load_definition(CFOOD)
    registry = scanner.create_converter_registry(definition)
    root, first = Path(TREE).name, min(it.name for it in Path(TREE).iterdir())
    book = DictElement("Log", {"Monday": "rain", "Tuesday": "sun", "pages": 2})
    scans = {
        "folder": scanner.scan_directory(TREE, CFOOD),
        "restricted": scanner.scan_directory([TREE], CFOOD, restricted_path=[root, first]),
        "element": scanner.scan_structure_elements(Directory(root, TREE), definition, registry),
        "dictionary": scanner.scan_structure_elements([book], NOTES),
    }
    return {"definition": definition} | {name: shown(found) for name, found in scans.items()}


def crawling() -> list[Any]:
    return [
        crawler_main(TREE, CFOOD, IDS, dry_run=True),
        Path("dry.yml").exists(),
        crawler_main(TREE, CFOOD, IDS, securityMode=SecurityMode.RETRIEVE),
        len(db.execute_query("FIND RECORD")),
        crawler_main([TREE], CFOOD, IDS, unique_names=False, add_prefix="/lab"),
        len(db.execute_query("FIND RECORD")),
        crawler_main(TREE, "absent.yml"),
    ]


def synchronizing() -> list[Any]:
    adapter = CaosDBIdentifiableAdapter()
    adapter.load_from_yaml_definition(IDS)
    people = db.RecordType().add_parent(name="Person").add_property(name="name")
    adapter.register_identifiable("Person", people)
    crawler = Crawler(identifiableAdapter=adapter)
    reader = Crawler(identifiableAdapter=adapter, securityMode=SecurityMode.RETRIEVE)
    stranger = [record("Person", "Lou")]
    return [
        written(crawler.synchronize(commit_changes=False, crawled_data=by_hand(1.5))),
        written(crawler.synchronize(crawled_data=by_hand(1.5))),
        written(crawler.synchronize(crawled_data=by_hand(1.5))),
        written(crawler.synchronize(crawled_data=by_hand(2.5), unique_names=False)),
        written(reader.synchronize(crawled_data=stranger)),
        failure(lambda: crawler.synchronize(crawled_data=stranger, no_insert_RTs=["Person"])),
        failure(lambda: crawler.synchronize(crawled_data=by_hand(3), no_update_RTs=["Titration"])),
        failure(lambda: crawler.synchronize(crawled_data=[record("RawData")])),
    ]


def validating() -> list[Any]:
    schemas = validator.load_json_schema_from_datamodel_yaml(MODEL)
    records = [
        record("Experiment", number=1, tags=["a", None], Project=record("Project", "New")),
        record("Experiment", number=1, Project="Tides"),
        record("Experiment", number=1, Project="Unknown"),
        record("Experiment", number="1"),
        record("Experiment", temperature=1.5),
        record("Titration", remark="fine", more=True),
    ]
    results = validator.validate(records, schemas)
    schemas["Experiment"]["properties"]["Project"]["oneOf"][0]["enum"].sort()
    return [
        schemas,
        [[passed, error and error.validator] for passed, error in results],
        failure(lambda: validator.validate([record("Note")], schemas)),
    ]


outcome = {step.__name__: step() for step in (scanning, crawling, synchronizing, validating)}
Path("results.json").write_text(json.dumps(outcome, indent=1, sort_keys=True))

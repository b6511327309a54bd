"""Exercises the official client on a server that holds the model. Run by check.py."""

from collections.abc import Callable

import linkahead as db


def refused(action: Callable[[], object], cause: type[Exception]) -> bool:
    try:
        action()
    except db.TransactionError as error:
        return any(isinstance(found, cause) for found in (error, *error.all_errors))
    return False


def find(query: str) -> list[int]:
    return [entity.id for entity in db.execute_query(query)]


assert db.Info().user_info.name

zoe = db.Record(name="Zoë").add_parent("Person")
run = db.Record(description="a\nb").add_parent("Titration")
run.add_property("temperature", 1e-7, unit="K").add_property("finished", True)
run.add_property("remark").add_property("title", "it's <a> \\ *")
run.add_property("tags", ["a", "", None]).add_property("responsible", [zoe])
db.Container().extend([run, zoe]).insert()

stored = db.Record(id=run.id).retrieve()
assert stored.description == "a\nb"
assert stored.get_property("temperature").unit == "K"
assert {field.name: field.value for field in stored.properties} == {
    "temperature": 1e-7,
    "finished": True,
    "remark": None,
    "title": "it's <a> \\ *",
    "tags": ["a", "", None],
    "responsible": [zoe.id],
}
assert db.Record(name="Zoë").retrieve().id == zoe.id

assert find("FIND RECORD 'Person' WITH name='ZOE '") == [zoe.id]
assert find("FIND RECORD 'Experiment' WITH 'remark' IS NULL AND 'tags'='a'") == [run.id]
assert find("FIND RECORD 'Experiment' WITH 'temperature'='0.0000001'") == [run.id]
assert find("FIND RECORD 'Experiment' WITH 'title' LIKE 'it*'") == [run.id]
assert find(f"FIND RECORD 'Person' WHICH IS REFERENCED BY {run.id}") == [zoe.id]
assert find("FIND RECORD 'Person' WITH name='Bob'") == []
assert db.execute_query("COUNT RECORDTYPE 'Experiment'") == 2
pages = db.execute_query("FIND RECORDTYPE", page_length=4)
assert [len(page) for page in pages] == [4, 2]

version = stored.version.id
stored.get_property("remark").value = "changed"
stored.update()
assert stored.version.predecessors[0].id == version
assert find("FIND RECORD 'Experiment' WITH 'remark'='changed'") == [run.id]

faulty = db.Record().add_parent("Person").add_property("number", "many")
batch = db.Container().extend([db.Record(name="Bob").add_parent("Person"), faulty])
assert refused(batch.insert, db.UnqualifiedPropertiesError)
assert find("FIND RECORD 'Person'") == [zoe.id]
assert refused(db.Record().add_parent("Robot").insert, db.UnqualifiedParentsError)
assert refused(db.Record(name="Zoë").add_parent("Person").insert, db.UniqueNamesError)
assert refused(db.Record(id=99999).retrieve, db.EntityDoesNotExistError)
assert refused(lambda: find("SELECT name FROM RECORD"), db.TransactionError)

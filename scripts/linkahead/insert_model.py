"""Inserts the data model of cfood.yml with the official client. Run by the other scripts."""

import linkahead as db

PARENTS = {
    "Project": None,
    "Person": None,
    "Experiment": None,
    "Titration": "Experiment",
    "Note": None,
    "RawData": None,
}
DATATYPES = {
    "family_name": db.TEXT,
    "title": db.TEXT,
    "remark": db.TEXT,
    "number": db.INTEGER,
    "temperature": db.DOUBLE,
    "finished": db.BOOLEAN,
    "date": db.DATETIME,
    "tags": db.LIST(db.TEXT),
    "readings": db.LIST(db.DOUBLE),
    "responsible": db.LIST("Person"),
    "raw": db.LIST(db.FILE),
}

model = db.Container()
for name, parent in PARENTS.items():
    record_type = db.RecordType(name=name)
    model.append(record_type.add_parent(name=parent) if parent else record_type)
model.extend([db.Property(name=name, datatype=datatype) for name, datatype in DATATYPES.items()])
model.insert()

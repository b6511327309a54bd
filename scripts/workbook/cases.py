"""Schemas of every form that the original takes, each with data."""

from tools import BOOLEAN, INTEGER, NUMBER, TEXT, Case, Json, many, record

DATE: Json = {"anyOf": [{**TEXT, "format": "date"}, {**TEXT, "format": "date-time"}]}
FILE: Json = {**TEXT, "format": "data-url"}
GEAR: Json = {"enum": ["Net", "Sonar", "Corer"]}
PERSON = record(given=TEXT, family=TEXT)
REFERENCE: Json = {"oneOf": [{"enum": ["101", "102"]}, PERSON]}
IDA: Json = {"given": "Ida", "family": "Berg"}
SAMPLES = many(record(tube=TEXT, ml=NUMBER))
TUBES = [{"tube": "t1", "ml": 2.5}, {"tube": "t2", "ml": None}]


def one(name: str, original_reads: bool = True, **columns: tuple[Json, object]) -> Case:
    """A cruise with these properties, each given as its schema and its value."""
    schema = record(
        Cruise=record(code=TEXT, year=INTEGER, **{key: it[0] for key, it in columns.items()})
    )
    data = {"Cruise": [{"code": "A1", "year": 2024, **{key: it[1] for key, it in columns.items()}}]}
    return Case(name, schema, {"Cruise": ["code"]}, data, original_reads=original_reads)


CASES = [
    one(
        "scalars",
        text=(TEXT, " Malmö <&>\n007 "),
        digits=(TEXT, "007"),
        days=(INTEGER, -3),
        miles=(NUMBER, 120.5),
        funded=(BOOLEAN, False),
        gear=(GEAR, "Net"),
        start=(DATE, "2024-02-27T13:30:00"),
        day=({**TEXT, "format": "date"}, "2024-02-27"),
        nothing=(TEXT, None),
    ),
    one(
        "lists",
        ports=(many(TEXT), ["Kiel", " Oslo"]),
        counts=(many(INTEGER), [4]),
        depths=(many(NUMBER), [1.5, 20.0]),
        ticked=(many(GEAR, uniqueItems=True), ["Net", "Corer"]),
        typed=(many({**TEXT, **GEAR}, uniqueItems=True), ["Sonar"]),
    ),
    one(
        "long drop-down", port=({"enum": [f"Port {n}, north" for n in range(40)]}, "Port 7, north")
    ),
    one("objects", ship=(record(name=TEXT, lead=PERSON), {"name": None, "lead": IDA})),
    one("records", sample=(SAMPLES, TUBES)),
    one(
        "records in an object",
        lab=(record(room=TEXT, sample=SAMPLES), {"room": "4", "sample": TUBES}),
    ),
    one(
        "long sheet names",
        first_measurements_of_the_water_column=(SAMPLES, TUBES),
        later_measurements_of_the_water_column=(SAMPLES, TUBES),
    ),
    one("reference", original_reads=False, lead=(REFERENCE, IDA)),
    Case(
        "one column",
        record(Cruise=record(code=TEXT)),
        data={"Cruise": [{"code": "A1"}]},
        original_reads=False,
    ),
    one("list of an enum", original_reads=False, used=(many(GEAR), ["Net", "Net"])),
    Case(
        "files",
        record(Cruise=record(code=TEXT, days=INTEGER, log=FILE, photos=many(FILE))),
        data={"Cruise": [{"code": "A1", "days": 1}]},
    ),
    Case(
        "three levels, two keys",
        record(
            Cruise=record(
                code=TEXT, year=INTEGER, station=many(record(label=TEXT, sample=SAMPLES, kind=TEXT))
            )
        ),
        {"Cruise": {"__this__": ["code", "year"], "station": ["label"]}},
        {
            "Cruise": [
                {
                    "code": "A",
                    "year": year,
                    "station": [{"label": "s", "kind": None, "sample": TUBES}],
                }
                for year in (2023, 2024)
            ]
        },
    ),
    Case(
        "a path as key",
        record(Cruise=record(lead=PERSON, days=INTEGER, sample=SAMPLES)),
        {"Cruise": [["lead", "family"]]},
        {"Cruise": [{"lead": IDA, "days": 1, "sample": TUBES}]},
    ),
    Case(
        "ids as keys",
        record(Cruise=record(id=TEXT, code=TEXT, sample=SAMPLES)),
        data={"Cruise": [{"id": "7", "code": "A1", "sample": TUBES}]},
        ids=True,
    ),
    Case(
        "data array schema, two types",
        record(Person=many(PERSON), Sample=SAMPLES),
        data={"Person": [IDA], "Sample": TUBES},
    ),
]

-- The tables of format 1, which format 2 keeps. The columns without a type keep text, integers and
-- floats apart.

CREATE TABLE sources (
    id               INTEGER PRIMARY KEY,
    cfood            TEXT NOT NULL,
    root             TEXT NOT NULL,
    cfood_from_store TEXT NOT NULL,
    root_from_store  TEXT NOT NULL,
    precedence       BLOB NOT NULL,
    identity_rules   INTEGER NOT NULL,
    is_empty         INTEGER NOT NULL,
    harvest          BLOB,
    found            TEXT
);

CREATE TABLE records (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    missing    INTEGER NOT NULL DEFAULT 0,
    missing_since INTEGER,
    source     INTEGER REFERENCES sources,
    identity   BLOB NOT NULL,
    digest     BLOB NOT NULL,
    place      BLOB NOT NULL,
    origin     TEXT NOT NULL,
    role       TEXT NOT NULL,
    parents    TEXT NOT NULL,
    name,
    description,
    linkahead_id,
    path,
    file,
    checksum,
    size,
    properties TEXT NOT NULL
);

CREATE TABLE claims (
    record     INTEGER NOT NULL REFERENCES records,
    source     INTEGER NOT NULL REFERENCES sources,
    place      BLOB NOT NULL,
    origin     TEXT NOT NULL,
    role       TEXT NOT NULL,
    parents    TEXT NOT NULL,
    name,
    description,
    linkahead_id,
    path,
    file,
    checksum,
    size,
    properties TEXT NOT NULL,
    PRIMARY KEY (record, source)
);

CREATE VIEW parents AS
SELECT records.id AS record, parent.value AS name
FROM records, json_each(records.parents) AS parent
WHERE NOT records.missing;

CREATE VIEW properties AS
SELECT record, position, name, item, type, unit,
       CASE WHEN NOT is_reference THEN value END AS value,
       CASE WHEN is_reference THEN json_extract(value, '$.ref') END AS ref
FROM (
    SELECT *, type = 'object' AND value GLOB '{"ref":*' AS is_reference
    FROM (
        SELECT records.id AS record,
               property.key AS position,
               json_extract(property.value, '$.name') AS name,
               item.key AS item,
               coalesce(item.type, json_type(property.value, '$.value')) AS type,
               json_extract(property.value, '$.unit') AS unit,
               CASE WHEN item.key IS NULL THEN json_extract(property.value, '$.value')
                    ELSE item.value END AS value
        FROM records, json_each(records.properties) AS property
        LEFT JOIN json_each(property.value, '$.value') AS item
               ON json_type(property.value, '$.value') = 'array'
        WHERE NOT records.missing
    )
);

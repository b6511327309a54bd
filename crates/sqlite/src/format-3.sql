-- What format 3 adds to format 2.

-- A batch has about 512 remarks of rules, or all findings of one check of the store. `digest` is
-- that of the scan's bytes, or of the check's definition. `generation` is that of the store when
-- the check last ran. `version` is drawn again whenever a remark changes, for the catalogue.
CREATE TABLE remark_batches (
    id          INTEGER PRIMARY KEY,
    source      INTEGER NOT NULL,
    store_check TEXT,
    digest      BLOB,
    generation  INTEGER,
    version     INTEGER NOT NULL,
    findings    INTEGER NOT NULL,
    errors      INTEGER NOT NULL
);

-- A remark without a check only says whose all at and below its origin is. For a check of the
-- store, `position` is the id of the record.
CREATE TABLE remarks (
    batch      INTEGER NOT NULL,
    position   INTEGER NOT NULL,
    place      BLOB NOT NULL,
    key        BLOB NOT NULL,
    origin     TEXT NOT NULL,
    addressee  TEXT,
    since      INTEGER NOT NULL,
    check_name TEXT,
    severity   TEXT,
    message    TEXT,
    cause      TEXT,
    element    TEXT,
    PRIMARY KEY (batch, position)
) WITHOUT ROWID;
CREATE INDEX addressees_by_origin ON remarks (origin) WHERE check_name IS NULL;

CREATE VIEW findings AS
SELECT check_name, severity, message, cause, origin, element, addressee, since, source,
       CASE WHEN store_check NOT NULL THEN position END AS record
FROM remarks JOIN remark_batches ON id = batch
WHERE check_name NOT NULL;

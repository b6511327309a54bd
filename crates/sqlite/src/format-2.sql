-- What format 2 adds to format 1.

-- The only row. Every write raises `generation`, by which a plan knows that it is out of date.
-- `token` is a random number that is drawn again whenever a record changes. A catalogue keeps it,
-- and so is never mistaken for that of another store, or of a later state of a restored one.
CREATE TABLE store_state (
    generation    INTEGER NOT NULL,
    history_start INTEGER NOT NULL,
    token         INTEGER NOT NULL
);

CREATE TABLE source_states (
    source       INTEGER PRIMARY KEY,
    settings     INTEGER NOT NULL,
    has_places   INTEGER NOT NULL,
    is_moved     INTEGER NOT NULL,
    is_forgotten INTEGER NOT NULL,
    mount_points BLOB,
    last_change  INTEGER
);

-- A batch holds the claims of about 64 matches. It is split over three tables, because every crawl
-- reads the first, a crawl with a change reads the second, and only changed batches are read whole.
CREATE TABLE batches (
    source     INTEGER NOT NULL,
    id         INTEGER NOT NULL,
    digest     BLOB NOT NULL,
    has_doubts INTEGER NOT NULL,
    PRIMARY KEY (source, id)
) WITHOUT ROWID;

CREATE TABLE batch_signatures (
    id         INTEGER PRIMARY KEY,
    source     INTEGER NOT NULL,
    keys       BLOB NOT NULL,
    targets    BLOB NOT NULL,
    identities BLOB NOT NULL
);

CREATE TABLE batch_contents (
    id     INTEGER PRIMARY KEY,
    facts  BLOB NOT NULL,
    claims BLOB NOT NULL
);

-- The records that hold more than their claims say, for as long as `place` is incomplete.
CREATE TABLE kept_records (
    source   INTEGER NOT NULL,
    identity BLOB NOT NULL,
    place    BLOB NOT NULL,
    record   INTEGER NOT NULL,
    PRIMARY KEY (source, identity, place)
) WITHOUT ROWID;

CREATE TABLE missing_records (
    identity BLOB PRIMARY KEY,
    record   INTEGER NOT NULL
) WITHOUT ROWID;

-- How many live records of each type each set of sources finds.
CREATE TABLE totals (
    sources TEXT NOT NULL,
    type    TEXT NOT NULL,
    records INTEGER NOT NULL
);

-- One bit for each of the 1,024 ids of a block, set if that record ever had the type.
CREATE TABLE type_members (
    type  TEXT NOT NULL,
    block INTEGER NOT NULL,
    bits  BLOB NOT NULL,
    PRIMARY KEY (type, block)
) WITHOUT ROWID;

-- The runs that changed a record. Those that a run inserted have the ids after `last_old_id`.
CREATE TABLE runs (
    number       INTEGER PRIMARY KEY,
    time         INTEGER NOT NULL,
    last_old_id  INTEGER NOT NULL,
    last_id      INTEGER NOT NULL,
    token_before INTEGER NOT NULL
);

-- A record as it was before a run. `change` is `updated` or `revived` with all columns, `moved`
-- with the origin alone, or `missing` with none, since the row of a missing record stays as it is.
-- When that row is deleted, `missing` becomes `pruned` and gets all columns.
CREATE TABLE history (
    run        INTEGER NOT NULL,
    record     INTEGER NOT NULL,
    change     TEXT NOT NULL,
    origin     TEXT,
    role       TEXT,
    parents    TEXT,
    properties TEXT,
    name,
    description,
    linkahead_id,
    path,
    file,
    checksum,
    size
);
CREATE INDEX history_by_run ON history (run);
CREATE INDEX history_by_record ON history (record, run);

INSERT INTO store_state VALUES (0, 0, random());
INSERT INTO source_states SELECT id, 0, 0, 0, 0, NULL, NULL FROM sources;
INSERT OR REPLACE INTO missing_records
    SELECT identity, id FROM records WHERE missing ORDER BY identity, id;

-- No place is known for the records of format 1, so the empty place keeps them all.
INSERT OR REPLACE INTO kept_records
    SELECT source, identity, x'', id FROM records WHERE NOT missing AND source NOT NULL
    UNION ALL
    SELECT claims.source, identity, x'', id FROM claims JOIN records ON id = record WHERE NOT missing
    ORDER BY 1, 2;

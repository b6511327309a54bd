-- A store of format 1, as users have it. Never regenerate it: it must keep opening.
PRAGMA application_id = 0x63616f73;
PRAGMA user_version = 1;
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE sources (
    id               INTEGER PRIMARY KEY,
    cfood            TEXT NOT NULL,
    root             TEXT NOT NULL,
    cfood_from_store TEXT NOT NULL,
    root_from_store  TEXT NOT NULL,
    precedence       BLOB NOT NULL
);
INSERT INTO sources VALUES(1,'/lab/cfood.yml','/lab/data','cfood.yml','data',X'2f6c61622f63666f6f642e796d6c002f6c61622f64617461');
INSERT INTO sources VALUES(2,'/lab/files.yml','/lab/data','files.yml','data',X'2f6c61622f66696c65732e796d6c002f6c61622f64617461');
CREATE TABLE records (
    id         INTEGER PRIMARY KEY AUTOINCREMENT,
    missing    INTEGER NOT NULL DEFAULT 0,
    source     INTEGER REFERENCES sources,
    identity   BLOB NOT NULL,
    digest     BLOB NOT NULL,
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
INSERT INTO records VALUES(1,0,1,X'3fa6168af0886856acb9b71158daaddc',X'cd1b60afb0b2c1d011a25d9991ccfaa2','data/north','Record','["Run"]','north',NULL,NULL,NULL,NULL,NULL,NULL,'[{"name":"depth","value":2.5,"unit":"m"},{"name":"data","value":[{"ref":3}]}]');
INSERT INTO records VALUES(2,0,1,X'7c4c544cf0855d03ccf06a7bb27cae30',X'2a0dcaa06423669c1a91eac207c7a57c','data/south','Record','["Run"]','south',NULL,77,NULL,NULL,NULL,NULL,'[{"name":"depth","value":1}]');
INSERT INTO records VALUES(3,0,NULL,X'90310636e8c0cec6a92462dc7945fa62',X'a88ebe66f71a4ec8056d0d9f92e29e18','data/f','File','["Table"]',NULL,NULL,NULL,'/north.csv',NULL,NULL,120,'[]');
INSERT INTO records VALUES(4,1,1,X'd3c3dd7a48592c8349a3575bfce32c6e',X'7331fd56efdddc6c9084d30e1f9652e7','data/west','Record','["Run"]','west',NULL,NULL,NULL,NULL,NULL,NULL,'[]');
CREATE TABLE claims (
    record     INTEGER NOT NULL REFERENCES records,
    source     INTEGER NOT NULL REFERENCES sources,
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
INSERT INTO claims VALUES(3,1,'data/f','File','[]',NULL,NULL,NULL,'/north.csv',NULL,NULL,120,'[]');
INSERT INTO claims VALUES(3,2,'data/f','File','["Table"]',NULL,NULL,NULL,'/north.csv',NULL,NULL,NULL,'[]');
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('records',4);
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
COMMIT;

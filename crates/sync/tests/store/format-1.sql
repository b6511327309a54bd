-- A store of format 1, as users have it. Never regenerate it: it must keep opening.
PRAGMA application_id = 0x63616f73;
PRAGMA user_version = 1;
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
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
INSERT INTO "claims" VALUES(3,1,X'66000000000000000000000000000000','data/f','File','[]',NULL,NULL,NULL,'/north.csv',NULL,NULL,120,'[]');
INSERT INTO "claims" VALUES(3,2,X'66000000000000000000000000000000','data/f','File','["Table"]',NULL,NULL,NULL,'/north.csv',NULL,NULL,NULL,'[]');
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
INSERT INTO "records" VALUES(1,0,NULL,1,X'3FA6168AF0886856ACB9B71158DAADDC',X'CD1B60AFB0B2C1D011A25D9991CCFAA2',X'6E6F7274680000000000000000000000','data/north','Record','["Run"]','north',NULL,NULL,NULL,NULL,NULL,NULL,'[{"name":"depth","value":2.5,"unit":"m"},{"name":"data","value":[{"ref":3}]}]');
INSERT INTO "records" VALUES(2,0,NULL,1,X'7C4C544CF0855D03CCF06A7BB27CAE30',X'2A0DCAA06423669C1A91EAC207C7A57C',X'736F7574680000000000000000000000','data/south','Record','["Run"]','south',NULL,77,NULL,NULL,NULL,NULL,'[{"name":"depth","value":1}]');
INSERT INTO "records" VALUES(3,0,NULL,NULL,X'90310636E8C0CEC6A92462DC7945FA62',X'A88EBE66F71A4EC8056D0D9F92E29E18',X'66000000000000000000000000000000','data/f','File','["Table"]',NULL,NULL,NULL,'/north.csv',NULL,NULL,120,'[]');
INSERT INTO "records" VALUES(4,1,1797724800,1,X'D3C3DD7A48592C8349A3575BFCE32C6E',X'7331FD56EFDDDC6C9084D30E1F9652E7',X'77657374000000000000000000000000','data/west','Record','["Run"]','west',NULL,NULL,NULL,NULL,NULL,NULL,'[]');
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
INSERT INTO "sources" VALUES(1,'/lab/cfood.yml','/lab/data','cfood.yml','data',X'2F6C61622F63666F6F642E796D6C002F6C61622F64617461',0,0,NULL,NULL);
INSERT INTO "sources" VALUES(2,'/lab/files.yml','/lab/data','files.yml','data',X'2F6C61622F66696C65732E796D6C002F6C61622F64617461',0,0,NULL,NULL);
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

//! All that a reader can see of a catalogue.

use std::path::Path;

use rusqlite::Connection;
use rusqlite::types::Value;

fn rows(connection: &Connection, sql: &str) -> Vec<Vec<Value>> {
    let mut select = connection.prepare(sql).unwrap();
    let columns = 0..select.column_count();
    let rows = select.query_map([], |row| columns.clone().map(|it| row.get(it)).collect());
    rows.unwrap().map(Result::unwrap).collect()
}

/// It panics on a broken foreign key, and on a search index that differs from its table.
pub fn dump(path: &Path) -> Vec<Vec<Value>> {
    let connection = Connection::open(path).unwrap();
    assert_eq!(rows(&connection, "PRAGMA foreign_key_check"), [[]; 0]);
    let mut all = rows(
        &connection,
        "SELECT name, sql FROM sqlite_schema WHERE type != 'view' ORDER BY name",
    );
    let tables = "SELECT name, type FROM pragma_table_list \
                  WHERE type IN ('table', 'virtual') AND name NOT GLOB 'sqlite_*' ORDER BY name";
    for table in rows(&connection, tables) {
        let [Value::Text(name), Value::Text(kind)] = &table[..] else {
            panic!("{table:?}")
        };
        let name = format!("\"{}\"", name.replace('"', "\"\""));
        if kind == "virtual" {
            let check = format!("INSERT INTO {name} ({name}, rank) VALUES ('integrity-check', 1)");
            connection.execute_batch(&check).unwrap();
        }
        all.extend(rows(&connection, &format!("SELECT * FROM {name}")));
    }
    all
}

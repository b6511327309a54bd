//! One table of the catalogue with its indexes, and the SQL for it.

use caoscrawler_sqlite::Result;
use rusqlite::types::Value;
use rusqlite::{Connection, params_from_iter};

use super::names::{Names, quoted};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Affinity {
    Integer,
    Real,
    Boolean,
    Text,
    /// Each value keeps its own type.
    Mixed,
}

#[derive(Clone, PartialEq)]
pub(super) struct Column {
    pub name: String,
    pub affinity: Affinity,
    /// The table whose keys it holds.
    pub target: Option<String>,
    pub is_indexed: bool,
    pub is_searched: bool,
}

/// The first column of every table is `key`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum PrimaryKey {
    Key,
    KeyAndPosition,
    None,
}

#[derive(PartialEq)]
pub(super) struct Table {
    pub name: String,
    pub columns: Vec<Column>,
    create: String,
    insert: String,
    indexes: Vec<String>,
    search: Option<Search>,
}

/// A search index, which takes its texts from the table.
#[derive(PartialEq)]
struct Search {
    name: String,
    create: String,
    add: String,
    remove: String,
}

impl Column {
    pub fn new(name: impl Into<String>, affinity: Affinity) -> Column {
        Column {
            name: name.into(),
            affinity,
            target: None,
            is_indexed: false,
            is_searched: false,
        }
    }

    pub fn reference(name: impl Into<String>, target: &str) -> Column {
        Column {
            target: Some(target.to_owned()),
            ..Column::new(name, Affinity::Integer)
        }
    }

    pub fn indexed(self) -> Column {
        Column {
            is_indexed: true,
            ..self
        }
    }

    /// The digits of a float would be no words that anybody looks for.
    pub fn searched(self) -> Column {
        Column {
            is_searched: !matches!(self.affinity, Affinity::Real | Affinity::Boolean),
            ..self
        }
    }

    fn declaration(&self) -> String {
        let affinity = match self.affinity {
            Affinity::Integer => " INTEGER",
            Affinity::Real => " REAL",
            Affinity::Boolean => " BOOLEAN",
            Affinity::Text => " TEXT",
            Affinity::Mixed => "",
        };
        let declaration = quoted(&self.name) + affinity;
        match &self.target {
            Some(target) => format!("{declaration} REFERENCES {} (\"key\")", quoted(target)),
            None => declaration,
        }
    }
}

impl Table {
    /// The indexes get their names from `names`.
    pub fn new(
        name: String,
        columns: Vec<Column>,
        primary_key: PrimaryKey,
        names: &mut Names,
    ) -> Table {
        let table = quoted(&name);
        let mut lines: Vec<_> = columns.iter().map(Column::declaration).collect();
        let is_searched = columns.iter().any(|it| it.is_searched);
        let search = is_searched.then(|| Search::new(&name, &columns, &mut lines, names));
        let mut ending = "";
        match primary_key {
            PrimaryKey::Key => lines[0] += " PRIMARY KEY",
            PrimaryKey::KeyAndPosition => {
                lines.push("PRIMARY KEY (\"key\", \"position\")".to_owned());
                ending = " WITHOUT ROWID";
            }
            PrimaryKey::None => {}
        }
        let index = |column: &Column| {
            let index = quoted(&names.take(&format!("{name} by {}", column.name)));
            format!("CREATE INDEX {index} ON {table} ({})", quoted(&column.name))
        };
        let (lines, values) = (lines.join(",\n  "), vec!["?"; columns.len()].join(", "));
        let indexed = columns.iter().filter(|it| it.is_indexed);
        Table {
            create: format!("CREATE TABLE {table} (\n  {lines}\n){ending}"),
            insert: format!("INSERT OR IGNORE INTO {table} VALUES ({values})"),
            indexes: indexed.map(index).collect(),
            search,
            name,
            columns,
        }
    }

    pub fn create(&self, connection: &Connection) -> Result<()> {
        Ok(connection.execute_batch(&self.create)?)
    }

    /// Makes the indexes, which is fastest when all rows are there.
    pub fn finish(&self, connection: &Connection) -> Result<()> {
        let search = self.search.as_ref().map(|it| &it.create);
        let mut statements = self.indexes.iter().chain(search);
        Ok(statements.try_for_each(|it| connection.execute_batch(it))?)
    }

    pub fn remove(&self, connection: &Connection) -> Result<()> {
        let mut names = self.search.iter().map(|it| &it.name).chain([&self.name]);
        Ok(names
            .try_for_each(|it| connection.execute_batch(&format!("DROP TABLE {}", quoted(it))))?)
    }

    pub fn insert(&self, connection: &Connection, row: &[Value]) -> Result<()> {
        connection
            .prepare_cached(&self.insert)?
            .execute(params_from_iter(row))?;
        Ok(())
    }

    /// Lets the search of a finished table find the rows of a record.
    pub fn add_to_search(&self, connection: &Connection, key: i64) -> Result<()> {
        if let Some(search) = &self.search {
            connection.prepare_cached(&search.add)?.execute([key])?;
        }
        Ok(())
    }

    /// Takes the rows of a record out of a finished table.
    pub fn delete(&self, connection: &Connection, key: i64) -> Result<()> {
        let delete = format!("DELETE FROM {} WHERE \"key\" = ?", quoted(&self.name));
        for sql in self.search.iter().map(|it| &it.remove).chain([&delete]) {
            connection.prepare_cached(sql)?.execute([key])?;
        }
        Ok(())
    }
}

impl Search {
    /// FTS5 refuses a column that is called `rank` or as the index is. For each of those, the
    /// declaration of a copy under another name is added to `lines`.
    fn new(table: &str, columns: &[Column], lines: &mut Vec<String>, names: &mut Names) -> Search {
        let (name, mut column_names) = (names.take_for_search(table), Names::default());
        columns
            .iter()
            .for_each(|it| drop(column_names.take(&it.name)));
        let mut searched = Vec::new();
        for column in columns.iter().filter(|it| it.is_searched) {
            let mut sql = quoted(&column.name);
            let is_called = |name: &str| name.eq_ignore_ascii_case(&column.name);
            if is_called("rank") || is_called(&name) {
                let copy = quoted(&column_names.take(&format!("{} (searched)", column.name)));
                lines.push(format!("{copy} AS ({sql})"));
                sql = copy;
            }
            searched.push(sql);
        }
        let (index, table, searched) = (quoted(&name), quoted(table), searched.join(", "));
        let rows = format!("rowid, {searched} FROM {table} WHERE \"key\" = ?");
        Search {
            create: format!(
                "CREATE VIRTUAL TABLE {index} USING fts5 ({searched}, content={table}, columnsize=0, \
                 tokenize='unicode61 remove_diacritics 2');
                 INSERT INTO {index} ({index}) VALUES ('rebuild')"
            ),
            add: format!("INSERT INTO {index} (rowid, {searched}) SELECT {rows}"),
            remove: format!("INSERT INTO {index} ({index}, rowid, {searched}) SELECT 'delete', {rows}"),
            name,
        }
    }
}

//! Whose an origin is, from what `report_to` has said in the crawls.

use caoscrawler_core::Text;
use caoscrawler_sqlite::{Result, StoreFile};
use rustc_hash::FxHashMap;

const REMEMBERED: usize = 10_000;

pub(super) struct Addressees<'a> {
    store: &'a StoreFile,
    has_any: bool,
    of_paths: FxHashMap<(String, Option<i64>), Option<Text>>,
}

impl<'a> Addressees<'a> {
    pub fn new(store: &'a StoreFile) -> Result<Addressees<'a>> {
        let sql = "SELECT EXISTS (SELECT 1 FROM remarks INDEXED BY addressees_by_origin WHERE check_name IS NULL)";
        Ok(Addressees {
            has_any: store.number(sql, [])? == 1,
            of_paths: FxHashMap::default(),
            store,
        })
    }

    /// With a `record`, only its own source counts, since two crawled folders may have one name.
    pub fn of(&mut self, origin: &str, record: Option<i64>) -> Result<Option<Text>> {
        if !self.has_any {
            return Ok(None);
        }
        let source = self
            .store
            .value::<Option<i64>>("SELECT source FROM records WHERE id = ?", [record])?;
        self.nearest(origin, source.flatten())
    }

    fn nearest(&mut self, path: &str, source: Option<i64>) -> Result<Option<Text>> {
        let sql = "SELECT DISTINCT addressee FROM remarks JOIN remark_batches ON id = batch \
                   WHERE check_name IS NULL AND origin = ? AND source = coalesce(?, source) LIMIT 2";
        let names = self.store.rows(sql, (path, source), |row| {
            Ok(Text::from(row.get_ref(0)?.as_str()?))
        })?;
        // The elements of a JSON file share its origin, and may be of several addressees.
        if let [only] = &names[..] {
            return Ok(Some(only.clone()));
        }
        let Some(end) = path.rfind(['/', ':']) else {
            return Ok(None);
        };
        let above = (path[..end].to_owned(), source);
        if let Some(known) = self.of_paths.get(&above) {
            return Ok(known.clone());
        }
        let found = self.nearest(&above.0, source)?;
        if self.of_paths.len() >= REMEMBERED {
            self.of_paths.clear();
        }
        Ok(self.of_paths.entry(above).or_insert(found).clone())
    }
}

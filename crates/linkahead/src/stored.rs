//! The entities that the server has shown, so that none is fetched twice.

use std::path::Path;

use caoscrawler_core::internal::places::{decode, encoded};
use caoscrawler_reconcile::{Frame, Frames};
use caoscrawler_sqlite::Result;
use rustc_hash::FxHashMap;

use crate::xml::Element;

pub(super) struct StoredEntities {
    frames: Frames,
    by_id: FxHashMap<i64, Frame>,
}

impl StoredEntities {
    pub fn new(folder: Option<&Path>) -> StoredEntities {
        StoredEntities {
            frames: Frames::new(folder),
            by_id: FxHashMap::default(),
        }
    }

    pub fn add(&mut self, entity: &Element) -> Result<()> {
        let frame = self.frames.add(&encoded(entity))?;
        self.by_id.extend(entity.id().map(|id| (id, frame)));
        Ok(())
    }

    pub fn has(&self, id: i64) -> bool {
        self.by_id.contains_key(&id)
    }

    pub fn get(&self, id: i64) -> Result<Option<Element>> {
        let read = |frame: &Frame| decode(&self.frames.get(*frame)?);
        Ok(self.by_id.get(&id).map(read).transpose()?)
    }
}

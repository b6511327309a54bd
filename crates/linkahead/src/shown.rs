//! The entities that a plan writes, as XML for the Python interface.

use caoscrawler_reconcile::{Changes, SyncError};
use rustc_hash::FxHashMap;

use crate::xml::Element;
use crate::{LinkAhead, Plan, SecurityMode};

/// The XML of each inserted and each updated entity. One that is not stored has a negative id.
#[doc(hidden)]
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct ShownEntities {
    pub inserts: Vec<String>,
    pub updates: Vec<String>,
}

struct Preview {
    index: usize,
    is_new: bool,
    entity: Element,
}

impl FromIterator<Preview> for ShownEntities {
    fn from_iter<I: IntoIterator<Item = Preview>>(previews: I) -> ShownEntities {
        let mut shown = ShownEntities::default();
        for Preview { is_new, entity, .. } in previews {
            match is_new {
                true => shown.inserts.push(entity.to_xml()),
                false => shown.updates.push(entity.to_xml()),
            }
        }
        shown
    }
}

impl Plan {
    /// The entities as they would be written.
    #[doc(hidden)]
    pub fn entities(&self) -> Result<ShownEntities, SyncError> {
        Ok(self.previews()?.into_iter().collect())
    }

    fn previews(&self) -> Result<Vec<Preview>, SyncError> {
        let mut previews = Vec::new();
        for writes in self.windows.iter() {
            previews.extend(writes?.into_iter().filter_map(|(index, pending)| {
                Some(Preview {
                    index,
                    is_new: pending.stored.is_none(),
                    entity: pending.preview(index, &self.ids)?,
                })
            }));
        }
        Ok(previews)
    }
}

impl LinkAhead {
    /// As [`apply`](Self::apply), and reads back the entities that were written.
    #[doc(hidden)]
    pub fn apply_and_show(
        &self,
        plan: Plan,
        mode: SecurityMode,
    ) -> Result<(Changes, ShownEntities), SyncError> {
        let mut previews = plan.previews()?;
        let (changes, ids) = self.write(plan, mode)?;
        let id_if_written =
            |it: &Preview| ids[it.index].filter(|_| it.is_new || mode == SecurityMode::Update);
        let written: Vec<_> = previews.iter().filter_map(id_if_written).collect();
        let stored = self.api.retrieve(&written)?.into_iter();
        let mut stored: FxHashMap<_, _> = stored.filter_map(|it| Some((it.id()?, it))).collect();
        for preview in &mut previews {
            if let Some(entity) = id_if_written(preview).and_then(|id| stored.remove(&id)) {
                preview.entity = entity;
            }
        }
        Ok((changes, previews.into_iter().collect()))
    }
}

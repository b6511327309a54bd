//! Brings a catalogue up to date from the history of the store, in one transaction.

use std::collections::BTreeSet;
use std::path::Path;

use caoscrawler_sqlite::{Result, StoreFile};
use rusqlite::Connection;

use super::file::STATE;
use super::layout::{Layout, TypeLayout};
use super::rows::{Rows, types_of};
use super::shapes::{Shapes, Targets};
use super::table::Table;
use super::{file, findings};
use crate::find::{ExportOptions, Moment, Selection, Version};

/// A new catalogue is faster if more than one record in this many has changed.
const CHANGED_SHARE: i64 = 5;
/// So few changes are quick in any case.
const FEW_CHANGES: i64 = 10_000;

struct Update<'a> {
    connection: &'a Connection,
    then: &'a Selection<'a>,
    now: &'a Selection<'a>,
    /// The ids of the records that have changed in between.
    changed: Vec<i64>,
}

/// What names the present records of a store.
pub(super) fn token_of(store: &StoreFile) -> Result<i64> {
    store.number("SELECT token FROM store_state", [])
}

/// Gives whether that worked. If not, the catalogue is as it was, and must be made anew.
pub(super) fn update(path: &Path, now: &Selection<'_>) -> Result<bool> {
    let (connection, store) = (file::open(path)?, now.moment.store);
    connection.execute_batch("BEGIN")?;
    let own_token: Option<i64> =
        connection.query_row(&format!("SELECT token FROM {STATE}"), [], |row| row.get(0))?;
    let (Some(own_token), token) = (own_token, token_of(store)?) else {
        return Ok(false);
    };
    if own_token == token {
        if !findings::are_current(&connection, store)? {
            findings::update(
                &connection,
                store,
                &Layout::of(&Shapes::load(&connection)?).findings,
            )?;
            connection.execute_batch("COMMIT")?;
        }
        return Ok(true);
    }
    let sql = "SELECT number - 1 FROM runs WHERE token_before = ?";
    let Some(run) = store.value(sql, [own_token])? else {
        return Ok(false);
    };
    let (moment, last_id) = (Moment::after(store, run)?, store.last_id()?);
    let count = last_id
        .saturating_sub(moment.last_id)
        .saturating_add(moment.changed.len() as i64);
    let live = store.number("SELECT coalesce(sum(records), 0) FROM totals", [])?;
    if count > FEW_CHANGES.max(live / CHANGED_SHARE) {
        return Ok(false);
    }
    let new_ids = moment.last_id.saturating_add(1)..=last_id;
    let update = Update {
        connection: &connection,
        then: &Selection::new(&moment, now.options),
        now,
        changed: moment.changed.iter().copied().chain(new_ids).collect(),
    };
    let saved = Shapes::load(&connection)?;
    let shapes = update.shapes(saved.clone())?;
    if !saved.are_plausible() || !shapes.are_plausible() {
        return Ok(false);
    }
    let [old, new] = [&saved, &shapes].map(Layout::of);
    if old.findings != new.findings {
        return Ok(false);
    }
    update.write(&old, &new)?;
    findings::update(&connection, store, &new.findings)?;
    shapes.save(&connection, &saved)?;
    connection.execute(&format!("UPDATE {STATE} SET token = ?"), [token])?;
    connection.execute_batch("COMMIT")?;
    tracing::debug!(target: "catalogue", "updated the catalogue from {count} changed records");
    Ok(true)
}

impl Update<'_> {
    /// The live record as it was and as it is.
    fn versions(&self, id: i64) -> Result<[Option<Version>; 2]> {
        let versions = [self.then.moment.get(id)?, self.now.moment.get(id)?];
        Ok(versions.map(|it| it.filter(|it| !it.is_missing)))
    }

    fn shapes(&self, mut shapes: Shapes) -> Result<Shapes> {
        let (old_targets, new_targets) = (Targets::new(self.then), Targets::new(self.now));
        for id in &self.changed {
            let [old, new] = self.versions(*id)?;
            // Another type changes the shapes of the records that refer to it, and those are not known.
            if let (Some(old), Some(new)) = (&old, &new)
                && old.description.content.type_code() != new.description.content.type_code()
            {
                return Shapes::count(self.now);
            }
            old.iter()
                .try_for_each(|it| shapes.add(it, &old_targets, -1))?;
            new.iter()
                .try_for_each(|it| shapes.add(it, &new_targets, 1))?;
        }
        Ok(shapes)
    }

    /// The types whose tables keep their form get the changed rows. The others are made anew.
    fn write(&self, old: &Layout, new: &Layout) -> Result<()> {
        let connection = self.connection;
        let all = new.types.iter();
        let kept = all.filter(|(key, it)| old.types.get(*key) == Some(it));
        let kept: BTreeSet<_> = kept.map(|it| it.0.as_str()).collect();
        let others = |layout| tables_of(layout, |key| !kept.contains(key));
        others(old).try_for_each(|it| it.remove(connection))?;
        others(new).try_for_each(|it| it.create(connection))?;
        let rows = Rows::new(connection, new);
        let kept_tables = |version: &Version| {
            let types = types_of(&version.description.content)
                .into_iter()
                .filter(|it| kept.contains(it.as_str()));
            types
                .filter_map(|it| new.types.get(&it))
                .flat_map(TypeLayout::tables)
                .chain([&new.all_records])
        };
        for &id in &self.changed {
            let [before, after] = self.versions(id)?;
            for table in before.iter().flat_map(kept_tables) {
                table.delete(connection, id)?;
            }
            if let Some(after) = after {
                rows.insert(id, &after, |it| kept.contains(it))?;
                kept_tables(&after).try_for_each(|it| it.add_to_search(connection, id))?;
            }
        }
        let renewed = || new.types.iter().filter(|it| !kept.contains(it.0.as_str()));
        let options = ExportOptions {
            types: renewed().map(|it| it.0.clone()).collect(),
            ..ExportOptions::default()
        };
        if !options.types.is_empty() {
            let members = Selection::new(self.now.moment, &options);
            members
                .each(|id, version| rows.insert_in_types(id, version, |it| !kept.contains(it)))?;
        }
        renewed().for_each(|it| it.1.warn_if_too_wide());
        others(new).try_for_each(|it| it.finish(connection))
    }
}

fn tables_of(layout: &Layout, is_wanted: impl Fn(&str) -> bool) -> impl Iterator<Item = &Table> {
    let wanted = layout.types.iter().filter(move |it| is_wanted(it.0));
    wanted.flat_map(|it| it.1.tables())
}

//! Which ids ever had which type, so that the records of one type can be read alone.
//!
//! An index of SQLite would slow down every insert. These bits cost next to nothing, and since none
//! is ever cleared, they serve for the past as well.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use caoscrawler_reconcile::{TypeCode, type_code};
use rustc_hash::FxHashMap;

use crate::{Result, StoreFile};

const BLOCK_IDS: i64 = 1024;
const BLOCKS_IN_MEMORY: usize = 20_000;
/// Reading past this many other records is faster than a new look-up.
const BRIDGED_GAP: i64 = 3;

type Bits = [u8; BLOCK_IDS as usize / 8];
const NO_BITS: Bits = [0; _];

/// The bits that are still to be saved.
#[derive(Default)]
pub struct TypeIndex(FxHashMap<(TypeCode, i64), Bits>);

/// Some ids, in the blocks of the index.
#[derive(Default)]
pub struct Members(BTreeMap<i64, Bits>);

impl TypeIndex {
    pub fn add_all(store: &StoreFile) -> Result<()> {
        let mut index = TypeIndex::default();
        store.each_row("SELECT role, parents, id FROM records", [], |row| {
            let (role, parents) = (row.get_ref(0)?.as_bytes()?, row.get_ref(1)?.as_bytes()?);
            index.add(store, type_code(role, parents), row.get(2)?)
        })?;
        index.save(store)
    }

    pub fn add(&mut self, store: &StoreFile, type_code: &[u8], id: i64) -> Result<()> {
        let (block, byte, mask) = locate(id);
        self.0
            .entry((TypeCode::from(type_code), block))
            .or_insert(NO_BITS)[byte] |= mask;
        match self.0.len() < BLOCKS_IN_MEMORY {
            true => Ok(()),
            false => self.save(store),
        }
    }

    pub fn save(&mut self, store: &StoreFile) -> Result<()> {
        for ((type_code, block), mut bits) in self.0.drain() {
            let type_code = String::from_utf8_lossy(&type_code);
            let known = store.bits_of(&type_code, block)?;
            unite(&mut bits, &known);
            if bits != known {
                let sql = "INSERT OR REPLACE INTO type_members VALUES (?, ?, ?)";
                store.execute(sql, (type_code, block, bits))?;
            }
        }
        Ok(())
    }
}

impl StoreFile {
    fn bits_of(&self, type_code: &str, block: i64) -> Result<Bits> {
        let sql = "SELECT bits FROM type_members WHERE type = ? AND block = ?";
        Ok(self.value(sql, (type_code, block))?.unwrap_or(NO_BITS))
    }

    pub fn is_indexed(&self, type_code: &[u8], id: i64) -> Result<bool> {
        let (block, byte, mask) = locate(id);
        Ok(self.bits_of(&String::from_utf8_lossy(type_code), block)?[byte] & mask != 0)
    }

    /// The ids that ever had a type that `is_wanted`.
    pub fn members_of(&self, is_wanted: impl Fn(&[u8]) -> bool) -> Result<Members> {
        let mut members = Members::default();
        self.each_row("SELECT type, block, bits FROM type_members", [], |row| {
            if is_wanted(row.get_ref(0)?.as_bytes()?) {
                let bits = members.0.entry(row.get(1)?).or_insert(NO_BITS);
                unite(bits, &row.get(2)?);
            }
            Ok(())
        })?;
        Ok(members)
    }
}

impl Members {
    /// Ascending ranges that hold all these ids, and a few others.
    pub fn ranges(&self) -> impl Iterator<Item = RangeInclusive<i64>> {
        let ids = self.0.iter().flat_map(|(block, bits)| {
            let set = (0..BLOCK_IDS).filter(|it| bits[*it as usize / 8] & (1 << (it % 8)) != 0);
            set.map(|it| block.saturating_mul(BLOCK_IDS).saturating_add(it))
        });
        let mut ids = ids.peekable();
        std::iter::from_fn(move || {
            let first = ids.next()?;
            let mut last = first;
            while let Some(next) = ids.next_if(|it| it.saturating_sub(last) <= BRIDGED_GAP + 1) {
                last = next;
            }
            Some(first..=last)
        })
    }
}

/// The block of an id, its byte in that, and its bit.
fn locate(id: i64) -> (i64, usize, u8) {
    let within = id.rem_euclid(BLOCK_IDS) as usize;
    (id.div_euclid(BLOCK_IDS), within / 8, 1 << (within % 8))
}

fn unite(bits: &mut Bits, more: &Bits) {
    bits.iter_mut()
        .zip(more)
        .for_each(|(own, more)| *own |= more);
}

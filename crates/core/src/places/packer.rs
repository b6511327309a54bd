//! Cuts the claims and the remarks of a scan into batches.
//!
//! A batch ends after a record whose key has a certain form. So the cuts do not depend on how
//! threads shared the work, and a change moves none but those next to it.

use std::io;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::batch::{LENGTH_BYTES, length_prefix};
use super::{Batch, BatchFiles, BatchHeader, Claim, KnownBatches, Remark, Spool};
use crate::Key;
use crate::base::encoding::encode;

/// How many matches with records a batch has on average.
const USUAL_MATCHES: u16 = 64;
/// The records of one row should stay together, so a cut inside a row is much rarer.
const MATCHES_INSIDE_A_ROW: u16 = 4096;
/// Remarks are small, and every night pays for each batch.
const USUAL_REMARKS: u16 = 512;

/// The claims and the remarks of one part of a scan.
#[derive(Clone, Debug, Default)]
pub(crate) struct Packer {
    shelf: Shelf,
    claims: Stream<Batch>,
    remarks: Stream<Batch>,
    /// The number of claims.
    count: u64,
}

/// Where whole batches go.
#[derive(Clone, Debug, Default)]
struct Shelf {
    spool: Arc<Spool>,
    known: Option<KnownBatches>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Stream<B> {
    /// The bytes before the first cut, if there was one. They end a batch of an earlier part.
    head: Option<ByteBuf>,
    batches: Vec<B>,
    /// The bytes after the last cut.
    open: ByteBuf,
}

/// A [`Packer`] without the bytes of its whole batches.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedPacker {
    claims: Stream<BatchHeader>,
    remarks: Stream<BatchHeader>,
    count: u64,
}

fn is_cut(key: Key, period: u16) -> bool {
    let [.., high, low] = key.to_bytes();
    u16::from_be_bytes([high, low]) % period == 1
}

impl Packer {
    pub fn new(spool: Arc<Spool>, known: Option<KnownBatches>) -> Packer {
        Packer {
            shelf: Shelf { spool, known },
            claims: Stream::default(),
            remarks: Stream::default(),
            count: 0,
        }
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    /// The whole batches of both kinds.
    pub fn batches(&self) -> impl Iterator<Item = &Batch> {
        self.claims.batches.iter().chain(&self.remarks.batches)
    }

    #[inline]
    pub fn add(&mut self, claim: &Claim) -> io::Result<()> {
        self.count += 1;
        self.claims.add(claim)
    }

    pub fn add_remark(&mut self, remark: &Remark) -> io::Result<()> {
        self.remarks.add(remark)?;
        match is_cut(remark.key, USUAL_REMARKS) {
            true => self.remarks.cut(&self.shelf),
            false => Ok(()),
        }
    }

    /// Follows the records of one match, the last of which has this key.
    #[inline]
    pub fn end_match(&mut self, key: Key, is_inside_row: bool) -> io::Result<()> {
        let period = match is_inside_row {
            true => MATCHES_INSIDE_A_ROW,
            false => USUAL_MATCHES,
        };
        match is_cut(key, period) {
            true => self.claims.cut(&self.shelf),
            false => Ok(()),
        }
    }

    pub fn append(&mut self, later: Packer) -> io::Result<()> {
        self.count += later.count;
        self.claims.append(later.claims, |it| it, &self.shelf)?;
        self.remarks.append(later.remarks, |it| it, &self.shelf)
    }

    #[cfg(test)]
    pub fn extend(&mut self, batches: Vec<Batch>) -> io::Result<()> {
        self.claims.cut(&self.shelf)?;
        self.count += batches.iter().map(|it| u64::from(it.count())).sum::<u64>();
        self.claims.batches.extend(batches);
        Ok(())
    }

    /// The batches of claims, and those of remarks.
    pub fn finish(self) -> io::Result<[Vec<Batch>; 2]> {
        Ok([
            self.claims.finish(&self.shelf)?,
            self.remarks.finish(&self.shelf)?,
        ])
    }

    pub fn save(&self) -> SavedPacker {
        SavedPacker {
            claims: self.claims.save(),
            remarks: self.remarks.save(),
            count: self.count,
        }
    }

    /// Appends the packer that was saved, whose batches are in `files` now.
    pub fn append_saved(
        &mut self,
        saved: SavedPacker,
        files: &Arc<dyn BatchFiles>,
    ) -> io::Result<()> {
        let batch = |header| Batch {
            header,
            files: Some(files.clone()),
        };
        self.count += saved.count;
        self.claims.append(saved.claims, batch, &self.shelf)?;
        self.remarks.append(saved.remarks, batch, &self.shelf)
    }
}

impl SavedPacker {
    pub fn count(&self) -> u64 {
        self.count
    }

    /// In the order of [`Packer::batches`].
    pub fn headers_mut(&mut self) -> impl Iterator<Item = &mut BatchHeader> {
        self.claims
            .batches
            .iter_mut()
            .chain(&mut self.remarks.batches)
    }
}

impl Shelf {
    fn batch_of(&self, bytes: &[u8]) -> io::Result<Batch> {
        Batch::write(bytes, &self.spool, self.known.as_ref())
    }
}

impl Default for Stream<Batch> {
    fn default() -> Self {
        let (head, batches, open) = Default::default();
        Stream {
            head,
            batches,
            open,
        }
    }
}

impl Stream<Batch> {
    #[inline]
    fn add(&mut self, item: &impl Serialize) -> io::Result<()> {
        let start = self.open.len() + LENGTH_BYTES;
        self.open.extend_from_slice(&[0; LENGTH_BYTES]);
        encode(item, &mut self.open);
        let prefix = length_prefix(self.open.len() - start)?;
        self.open[start - LENGTH_BYTES..start].copy_from_slice(&prefix);
        Ok(())
    }

    fn cut(&mut self, shelf: &Shelf) -> io::Result<()> {
        if self.head.is_none() {
            self.head = Some(std::mem::take(&mut self.open));
        } else if !self.open.is_empty() {
            self.batches.push(shelf.batch_of(&self.open)?);
            self.open.clear();
        }
        Ok(())
    }

    #[inline]
    fn append<B>(
        &mut self,
        later: Stream<B>,
        batch: impl Fn(B) -> Batch,
        shelf: &Shelf,
    ) -> io::Result<()> {
        if let Some(head) = later.head {
            self.open.extend_from_slice(&head);
            self.cut(shelf)?;
            self.batches.extend(later.batches.into_iter().map(batch));
        }
        self.open.extend_from_slice(&later.open);
        Ok(())
    }

    fn finish(mut self, shelf: &Shelf) -> io::Result<Vec<Batch>> {
        self.cut(shelf)?;
        if let Some(head) = self.head.filter(|head| !head.is_empty()) {
            self.batches.insert(0, shelf.batch_of(&head)?);
        }
        Ok(self.batches)
    }

    fn save(&self) -> Stream<BatchHeader> {
        Stream {
            head: self.head.clone(),
            batches: self.batches.iter().map(|it| it.header).collect(),
            open: self.open.clone(),
        }
    }
}

//! Cuts the claims of a scan into batches.
//!
//! A batch ends after a record whose key has a certain form. So the cuts do not depend on how
//! threads shared the work, and a change moves none but those next to it.

use std::io;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::batch::{LENGTH_BYTES, length_prefix};
use super::{Batch, BatchFiles, BatchHeader, Claim, KnownBatches, Spool};
use crate::Key;
use crate::base::encoding::encode;

/// How many matches with records a batch has on average.
const USUAL_MATCHES: u16 = 64;
/// The records of one row should stay together, so a cut inside a row is much rarer.
const MATCHES_INSIDE_A_ROW: u16 = 4096;

/// The claims of one part of a scan.
#[derive(Clone, Debug, Default)]
pub(crate) struct Packer {
    spool: Arc<Spool>,
    known: Option<KnownBatches>,
    /// The claims before the first cut, if there was one. They end a batch of an earlier part.
    head: Option<Vec<u8>>,
    batches: Vec<Batch>,
    /// The claims after the last cut.
    open: Vec<u8>,
    count: u64,
}

/// A [`Packer`] without the bytes of its whole batches.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedPacker {
    head: Option<ByteBuf>,
    pub headers: Vec<BatchHeader>,
    open: ByteBuf,
    count: u64,
}

impl Packer {
    pub fn new(spool: Arc<Spool>, known: Option<KnownBatches>) -> Packer {
        let (head, batches, open, count) = Default::default();
        Packer {
            spool,
            known,
            head,
            batches,
            open,
            count,
        }
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn batches(&self) -> &[Batch] {
        &self.batches
    }

    #[inline]
    pub fn add(&mut self, claim: &Claim) -> io::Result<()> {
        let start = self.open.len() + LENGTH_BYTES;
        self.open.extend_from_slice(&[0; LENGTH_BYTES]);
        encode(claim, &mut self.open);
        let prefix = length_prefix(self.open.len() - start)?;
        self.open[start - LENGTH_BYTES..start].copy_from_slice(&prefix);
        self.count += 1;
        Ok(())
    }

    /// Follows the records of one match, the last of which has this key.
    #[inline]
    pub fn end_match(&mut self, key: Key, is_inside_row: bool) -> io::Result<()> {
        let [.., high, low] = key.to_bytes();
        let period = match is_inside_row {
            true => MATCHES_INSIDE_A_ROW,
            false => USUAL_MATCHES,
        };
        match u16::from_be_bytes([high, low]) % period == 1 {
            true => self.cut(),
            false => Ok(()),
        }
    }

    fn cut(&mut self) -> io::Result<()> {
        if self.head.is_none() {
            self.head = Some(std::mem::take(&mut self.open));
        } else if !self.open.is_empty() {
            self.batches
                .push(Batch::write(&self.open, &self.spool, self.known.as_ref())?);
            self.open.clear();
        }
        Ok(())
    }

    pub fn append(&mut self, later: Packer) -> io::Result<()> {
        self.count += later.count;
        self.append_pieces(later.head.as_deref(), later.batches, &later.open)
    }

    fn append_pieces(
        &mut self,
        head: Option<&[u8]>,
        batches: impl IntoIterator<Item = Batch>,
        open: &[u8],
    ) -> io::Result<()> {
        if let Some(head) = head {
            self.open.extend_from_slice(head);
            self.cut()?;
            self.batches.extend(batches);
        }
        self.open.extend_from_slice(open);
        Ok(())
    }

    #[cfg(test)]
    pub fn extend(&mut self, batches: Vec<Batch>) -> io::Result<()> {
        self.cut()?;
        self.count += batches.iter().map(|it| u64::from(it.count())).sum::<u64>();
        self.batches.extend(batches);
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<Vec<Batch>> {
        self.cut()?;
        if let Some(head) = self.head.filter(|head| !head.is_empty()) {
            self.batches
                .insert(0, Batch::write(&head, &self.spool, self.known.as_ref())?);
        }
        Ok(self.batches)
    }

    pub fn save(&self) -> SavedPacker {
        SavedPacker {
            head: self.head.clone().map(ByteBuf::from),
            headers: self.batches.iter().map(|it| it.header).collect(),
            open: ByteBuf::from(self.open.clone()),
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
        let head = saved.head.as_ref().map(|it| &it[..]);
        self.append_pieces(head, saved.headers.into_iter().map(batch), &saved.open)
    }
}

impl SavedPacker {
    pub fn count(&self) -> u64 {
        self.count
    }
}

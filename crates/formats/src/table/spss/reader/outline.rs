//! A first walk over a file's records. It finds the formats of the numbers, and refuses what ambers
//! would misread or allocate blindly.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;

use caoscrawler_core::{Problem, open_file};

use super::time::Clock;
use super::{cut_off, damaged, explain_io};

/// The most that one block of a .zsav file may unpack to. SPSS writes 4 MiB.
const MAX_BLOCK_BYTES: u64 = 64 << 20;

const HEADER_BYTES: usize = 176;
const UNCOMPRESSED: i32 = 0;
const ZLIB: i32 = 2;

#[derive(Default)]
pub(super) struct Outline {
    /// How many cases the header promises.
    pub(super) cases: Option<u64>,
    pub(super) case_bytes: u64,
    pub(super) ends_within_a_case: bool,
    /// For each numeric variable, the kind of time that it holds.
    pub(super) clocks: Vec<Option<Clock>>,
    /// For each numeric variable, where the type of its print format stands.
    pub(super) format_offsets: Arc<[u64]>,
}

struct Records {
    file: BufReader<File>,
    offset: u64,
    length: u64,
}

impl Outline {
    pub(super) fn read(path: &Path) -> Result<Outline, Problem> {
        let (file, length) = open_file(path)?;
        let mut records = Records {
            file: BufReader::new(file),
            offset: 0,
            length,
        };
        let (compression, cases) = records.header()?;
        let mut outline = records.dictionary()?;
        if outline.case_bytes == 0 {
            return Err(damaged("it has no variables"));
        }
        // Writers that cannot go back to the header leave -1 or 0 there.
        outline.cases = u64::try_from(cases).ok().filter(|&cases| cases > 0);
        let surplus = length.saturating_sub(records.offset) % outline.case_bytes;
        outline.ends_within_a_case = compression == UNCOMPRESSED && surplus > 0;
        if compression == ZLIB {
            records.check_blocks()?;
        }
        Ok(outline)
    }
}

impl Records {
    fn bytes<const N: usize>(&mut self) -> Result<[u8; N], Problem> {
        let mut bytes = [0; N];
        self.file.read_exact(&mut bytes).map_err(explain_io)?;
        self.offset += N as u64;
        Ok(bytes)
    }

    fn integer(&mut self) -> Result<i32, Problem> {
        self.bytes().map(i32::from_le_bytes)
    }

    fn count(&mut self) -> Result<u64, Problem> {
        u64::try_from(self.integer()?).map_err(|_| damaged("it states a negative size"))
    }

    fn skip(&mut self, bytes: u64) -> Result<(), Problem> {
        if bytes > self.length.saturating_sub(self.offset) {
            return Err(cut_off());
        }
        self.offset += bytes;
        self.file.seek_relative(bytes as i64).map_err(explain_io)
    }

    /// The kind of compression and the number of cases.
    fn header(&mut self) -> Result<(i32, i32), Problem> {
        let start: [u8; 20] = self.bytes().unwrap_or_default();
        if start.ends_with(b"ENCRYPTEDSAV") {
            return Err(
                Problem::new("the file is encrypted").with_help("save it without a password")
            );
        }
        if !start.starts_with(b"$FL2") && !start.starts_with(b"$FL3") {
            return Err(Problem::new("this is not an SPSS .sav or .zsav file"));
        }
        self.skip(44)?;
        if matches!(self.bytes()?, [0, 0, 0, 2 | 3]) {
            return Err(
                Problem::new("the file is big-endian, which is not supported")
                    .with_help("open it in SPSS or PSPP and save it again"),
            );
        }
        let [_, compression, _, cases] = [(); 4].map(|()| self.integer());
        self.skip(HEADER_BYTES as u64 - self.offset)?;
        Ok((compression?, cases?))
    }

    fn dictionary(&mut self) -> Result<Outline, Problem> {
        const VARIABLE: i32 = 2;
        const LABELS: i32 = 3;
        const LABELLED_VARIABLES: i32 = 4;
        const DOCUMENT: i32 = 6;
        const EXTENSION: i32 = 7;
        const END: i32 = 999;
        let (mut outline, mut format_offsets) = (Outline::default(), Vec::new());
        loop {
            let rest = match self.integer()? {
                VARIABLE => {
                    let (width, has_label) = (self.integer()?, self.integer()?);
                    let missing_values = self.integer()?.unsigned_abs();
                    let [_, _, format, _] = self.bytes()?;
                    if width == 0 {
                        format_offsets.push(self.offset - 2);
                        outline.clocks.push(Clock::of_format(format));
                    }
                    outline.case_bytes += 8;
                    self.skip(12)?;
                    let label = if has_label == 1 { self.count()? } else { 0 };
                    label.next_multiple_of(4) + 8 * u64::from(missing_values)
                }
                LABELS => {
                    for _ in 0..self.count()? {
                        let [.., length] = self.bytes::<9>()?;
                        self.skip((u64::from(length) + 1).next_multiple_of(8) - 1)?;
                    }
                    0
                }
                LABELLED_VARIABLES => 4 * self.count()?,
                DOCUMENT => 80 * self.count()?,
                EXTENSION => {
                    self.skip(4)?;
                    self.count()? * self.count()?
                }
                END => break,
                other => {
                    let at = self.offset - 4;
                    return Err(damaged(format!("unknown record type {other} at byte {at}")));
                }
            };
            self.skip(rest)?;
        }
        self.skip(4)?;
        outline.format_offsets = format_offsets.into();
        Ok(outline)
    }

    fn check_blocks(&mut self) -> Result<(), Problem> {
        self.skip(8)?;
        self.offset = u64::from_le_bytes(self.bytes()?).min(self.length);
        let trailer = SeekFrom::Start(self.offset);
        self.file.seek(trailer).map_err(explain_io)?;
        self.skip(20)?;
        for _ in 0..self.count()? {
            self.skip(16)?;
            if self.count()? > MAX_BLOCK_BYTES {
                let limit = MAX_BLOCK_BYTES >> 20;
                let cause = format!("a block unpacks to more than the limit of {limit} MiB");
                return Err(damaged(cause));
            }
            self.count()?;
        }
        Ok(())
    }
}

//! Files that end in a checksum of all before it.

use std::io::{self, BufWriter, Write};

use xxhash_rust::xxh3::{Xxh3Default, xxh3_128};

pub(super) struct Sealing<'a> {
    out: &'a mut dyn Write,
    checksum: Xxh3Default,
}

impl Write for Sealing<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.out.write(bytes)?;
        self.checksum.update(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

pub(super) fn write(
    out: &mut dyn Write,
    content: impl FnOnce(&mut BufWriter<Sealing<'_>>) -> io::Result<()>,
) -> io::Result<()> {
    let checksum = Xxh3Default::new();
    let mut buffered = BufWriter::with_capacity(1 << 17, Sealing { out, checksum });
    content(&mut buffered)?;
    let Sealing { out, checksum } = buffered.into_inner()?;
    out.write_all(&checksum.digest128().to_le_bytes())
}

/// The content, if it is whole.
pub(super) fn open(file: &[u8]) -> Option<&[u8]> {
    let (content, checksum) = file.split_last_chunk()?;
    (xxh3_128(content) == u128::from_le_bytes(*checksum)).then_some(content)
}

//! The size, time and checksums of a file, for the rules that name them.

use std::fmt::Write;
use std::io::{self, ErrorKind, Read};
use std::path::Path;
use std::time::SystemTime;

use sha2::{Digest, Sha256, Sha512};

use super::Context;
use super::plan::Fact;
use crate::{Problem, Text, Value, files, open_file};

const BUFFER_BYTES: u64 = 128 << 10;

impl Context<'_> {
    pub(super) fn set_facts(&mut self, facts: &[(Fact, Text)]) -> Result<(), Problem> {
        // A plugin may match anything, and have variables of these names.
        if self.place.element.disk_path().is_none() {
            return Ok(());
        }
        let wants = |wanted| facts.iter().any(|(fact, _)| *fact == wanted);
        let path = self.place.element.file();
        let known = match path.map(files::facts).transpose() {
            // A crate may name a file that it does not hold.
            Err(error) if error.kind() == ErrorKind::NotFound && !self.place.is_place => None,
            known => known?,
        };
        let wanted = [Fact::Sha256, Fact::Sha512].map(wants);
        let [sha256, sha512] = match path.filter(|_| known.is_some() && wanted != [false; 2]) {
            Some(path) => checksums(path, wanted)?,
            None => Default::default(),
        };
        for (fact, name) in facts {
            let value = match (fact, &known) {
                (_, None) => Value::Null,
                (Fact::Size, Some(it)) => Value::Integer(it.size.cast_signed()),
                (Fact::Modified, Some(it)) => it.modified.map_or(Value::Null, in_seconds),
                (Fact::Sha256, _) => sha256.clone(),
                (Fact::Sha512, _) => sha512.clone(),
            };
            self.set_variable(name, value);
        }
        Ok(())
    }
}

/// Null for a time outside the years 1 to 9999, which a wrong clock can leave.
fn in_seconds(time: SystemTime) -> Value {
    let text = jiff::Timestamp::try_from(time).map(|it| format!("{it:.0}"));
    text.ok()
        .filter(|it| !it.starts_with(['-', '+']))
        .map_or(Value::Null, Value::from)
}

/// SHA-256 and SHA-512, as far as they are `wanted`, from one reading.
fn checksums(path: &Path, wanted: [bool; 2]) -> Result<[Value; 2], Problem> {
    let (mut file, length) = open_file(path)?;
    let (mut short, mut long) = (wanted[0].then(Sha256::new), wanted[1].then(Sha512::new));
    let mut buffer = vec![0; length.clamp(512, BUFFER_BYTES) as usize];
    loop {
        let bytes = match file.read(&mut buffer) {
            Ok(0) => break,
            Ok(count) => &buffer[..count],
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Err(error) => return Err(error.into()),
        };
        short.iter_mut().for_each(|it| it.update(bytes));
        long.iter_mut().for_each(|it| it.update(bytes));
    }
    Ok([
        short.map_or(Value::Null, |it| in_hex(&it.finalize())),
        long.map_or(Value::Null, |it| in_hex(&it.finalize())),
    ])
}

fn in_hex(bytes: &[u8]) -> Value {
    let mut text = String::with_capacity(2 * bytes.len());
    bytes.iter().for_each(|byte| _ = write!(text, "{byte:02x}"));
    text.into()
}

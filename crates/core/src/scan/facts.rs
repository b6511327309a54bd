//! The size, time, owner and checksums of a file, for the rules that name them.

use std::fmt::Write;
use std::io::{self, ErrorKind, Read};
use std::path::Path;
use std::sync::{PoisonError, RwLock};
use std::time::SystemTime;

use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256, Sha512};

use super::Context;
use super::plan::Fact;
use crate::base::platform;
use crate::{Problem, Text, Value, files, open_file};

const BUFFER_BYTES: u64 = 128 << 10;

/// The names of users and groups. The system's name service may be a server, so it is asked once.
#[derive(Default)]
pub(crate) struct Accounts(RwLock<FxHashMap<(bool, u32), Text>>);

impl Accounts {
    fn name(&self, is_group: bool, id: u32) -> Result<Value, Problem> {
        if let Some(known) =
            (self.0.read().unwrap_or_else(PoisonError::into_inner)).get(&(is_group, id))
        {
            return Ok(known.clone().into());
        }
        // A number in place of the name would change every record for one night.
        let failed = |error| {
            Problem::new(format!(
                "the name of the account {id} cannot be looked up: {error}"
            ))
        };
        let name = platform::account_name(is_group, id).map_err(failed)?;
        let name = name.unwrap_or_else(|| id.to_string());
        let mut all = self.0.write().unwrap_or_else(PoisonError::into_inner);
        Ok(all
            .entry((is_group, id))
            .or_insert(name.into())
            .clone()
            .into())
    }
}

impl Context<'_> {
    pub(super) fn set_facts(&mut self, facts: &[(Fact, Text)]) -> Result<(), Problem> {
        // A plugin may match anything, and have variables of these names.
        let Some(path) = self.place.element.disk_path() else {
            return Ok(());
        };
        let wants = |wanted| facts.iter().any(|(fact, _)| *fact == wanted);
        let is_file = self.place.element.file().is_some();
        let known = match files::facts(path).map(Some) {
            // A crate may name a file that it does not hold.
            Err(error) if error.kind() == ErrorKind::NotFound && !self.place.is_place => None,
            known => known?,
        };
        let wanted = [Fact::Sha256, Fact::Sha512].map(wants);
        let [sha256, sha512] = match is_file && known.is_some() && wanted != [false; 2] {
            true => checksums(path, wanted)?,
            false => Default::default(),
        };
        // A copy from an archive belongs to whoever crawls.
        let access = known
            .and_then(|it| it.access)
            .filter(|_| self.place.is_place || !self.place.is_scratch_copy());
        let name_of = |is_group, id: Option<u32>| {
            id.map_or(Ok(Value::Null), |it| {
                self.shared.accounts.name(is_group, it)
            })
        };
        let [owner, group] = [
            (Fact::Owner, access.map(|it| it.owner)),
            (Fact::Group, access.map(|it| it.group)),
        ]
        .map(|(fact, id)| name_of(fact == Fact::Group, id.filter(|_| wants(fact))));
        let (owner, group) = (owner?, group?);
        for (fact, name) in facts {
            let value = match (fact, &known) {
                (_, None) => Value::Null,
                (Fact::Size, _) if !is_file => Value::Null,
                (Fact::Size, Some(it)) => Value::Integer(it.size.cast_signed()),
                (Fact::Modified, Some(it)) => it.modified.map_or(Value::Null, in_seconds),
                (Fact::Sha256, _) => sha256.clone(),
                (Fact::Sha512, _) => sha512.clone(),
                (Fact::Owner, _) => owner.clone(),
                (Fact::Group, _) => group.clone(),
                (Fact::Mode, _) => access.map_or(Value::Null, |it| in_letters(it.mode).into()),
            };
            self.set_variable(name, value);
        }
        Ok(())
    }
}

/// As `ls -l` shows it, without the letter for the kind.
fn in_letters(mode: u32) -> Text {
    let mut text = Text::default();
    for (shift, special, letters) in [
        (6, 0o4000, "-xSs"),
        (3, 0o2000, "-xSs"),
        (0, 0o1000, "-xTt"),
    ] {
        let bits = mode >> shift;
        let last = (bits & 1) as usize + 2 * usize::from(mode & special != 0);
        text.push_str(if bits & 4 == 0 { "-" } else { "r" });
        text.push_str(if bits & 2 == 0 { "-" } else { "w" });
        text.push_str(&letters[last..=last]);
    }
    text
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

#[cfg(test)]
mod tests {
    #[test]
    fn a_mode_is_spelled_as_ls_does_it() {
        for (mode, letters) in [
            (0o100640, "rw-r-----"),
            (0o2775, "rwxrwsr-x"),
            (0o5666, "rwSrw-rwT"),
        ] {
            assert_eq!(super::in_letters(mode), letters);
        }
    }
}

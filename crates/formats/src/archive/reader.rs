//! Reading a zip file: its list of entries at once, their content on request.
//!
//! Only plain files and folders are ever made, with default permissions. So no entry can redirect
//! another through a link, or keep the scratch folder from being removed.

use std::fs::{self, File};
use std::io::{self, BufReader, Read, Write};
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use caoscrawler_core::internal::{decode_name, encoding_of_zip_names};
use caoscrawler_core::{Context, Problem, TextEncoding, open_file};
use jiff::civil::DateTime;
use jiff::tz::Offset;
use zip::read::{Config, OwnedZipFileEntry, ZipFile};
use zip::result::ZipError;
use zip::unstable::read::ZipIterable;
use zip::{ExtraField, ZipReadOptions};

use super::budget::{Budget, refusal};
use super::message::{Tally, quoted};
use super::tree::{EntryPath, NodeId, Tree};
use super::unpacked::budget_around;

/// The list of entries, with their names and comments, is held in memory.
const MAX_LIST_BYTES: u64 = 256 << 20;

pub(super) struct Archive {
    pub(super) tree: Tree,
    pub(super) budget: Budget,
    entries: Vec<OwnedZipFileEntry>,
    file: Mutex<BufReader<File>>,
}

impl Archive {
    /// Reads the list of entries, and unpacks nothing.
    pub(super) fn open(
        path: &Path,
        encoding: Option<TextEncoding>,
        cx: &mut Context<'_>,
    ) -> Result<Archive, Problem> {
        let (file, length) = open_file(path)?;
        let budget = match budget_around(path) {
            Some(outer) => outer.nested()?,
            None => Budget::new(length),
        };
        let mut file = BufReader::new(file);
        let entries = list(&mut file, &budget)?;
        Ok(Archive {
            tree: arrange(&entries, encoding, &budget, cx)?,
            budget,
            entries,
            file: file.into(),
        })
    }

    /// The size that the archive states for `node`. No more than that is ever written.
    pub(super) fn size(&self, node: NodeId) -> u64 {
        self.tree
            .entry(node)
            .map_or(0, |e| self.entries[e].as_ref().size())
    }

    /// Makes the file `target` from an entry, and gives the time that the archive states for it.
    pub(super) fn write(&self, entry: usize, target: &Path) -> Result<SystemTime, Problem> {
        let mut archive = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let entry = self.entries[entry].as_ref();
        let size = entry.size();
        let content = entry.with_reader(&mut *archive, ZipReadOptions::new());
        let content = content.map_err(damaged)?;
        let (time, file) = (modified(&content), File::create_new(target));
        copy(content, &file.map_err(unwritable)?, size).inspect_err(|_| {
            // No converter may see a part of a file. If this fails, it goes with its folder.
            let _ = fs::remove_file(target);
        })?;
        Ok(time)
    }
}

/// The format's own time has no zone. It is taken for UTC, so that it is the same on every machine.
fn modified(entry: &ZipFile<'_, impl Read>) -> SystemTime {
    let exact = entry.extra_data_fields().find_map(|field| match field {
        ExtraField::ExtendedTimestamp(times) => times.mod_time(),
        _ => None,
    });
    let local = || {
        let it = entry.last_modified()?;
        let [month, day, hour, minute, second] =
            [it.month(), it.day(), it.hour(), it.minute(), it.second()].map(u8::cast_signed);
        let moment =
            DateTime::new(it.year().cast_signed(), month, day, hour, minute, second, 0).ok()?;
        Offset::UTC.to_timestamp(moment).ok()?.try_into().ok()
    };
    let exact = exact.map(|seconds| UNIX_EPOCH + Duration::from_secs(seconds.into()));
    exact.or_else(local).unwrap_or(UNIX_EPOCH)
}

/// `ZipArchive` would load a list of any length before we could count it.
fn list(file: &mut BufReader<File>, budget: &Budget) -> Result<Vec<OwnedZipFileEntry>, Problem> {
    let unreadable = |error| match error {
        ZipError::UnsupportedArchive(why) => {
            Problem::new(format!("this kind of zip archive is not supported: {why}"))
        }
        error => Problem::new(format!(
            "not a zip archive, or one that is truncated or damaged: {error}"
        )),
    };
    let mut archive = ZipIterable::try_new(file, Config::default()).map_err(unreadable)?;
    budget.take_entries(archive.len())?;
    let (mut entries, mut first_header) = (Vec::new(), None);
    for entry in archive.files().map_err(unreadable)? {
        let entry = entry.map_err(unreadable)?;
        let start = *first_header.get_or_insert(entry.central_header_start());
        if entry.central_header_start().saturating_sub(start) > MAX_LIST_BYTES {
            let limit = MAX_LIST_BYTES >> 20;
            return Err(refusal(format!(
                "the list of entries is larger than the limit of {limit} MiB"
            )));
        }
        entries.push(entry.into());
    }
    Ok(entries)
}

/// Windows writes names in its local code page, and the archive does not say which that is.
fn guess_encoding(entries: &[OwnedZipFileEntry], cx: &mut Context<'_>) -> Option<TextEncoding> {
    let mut names = Vec::new();
    for entry in entries.iter().map(OwnedZipFileEntry::as_ref) {
        if str::from_utf8(entry.name_raw()).is_err() {
            names.extend([entry.name_raw(), b"\n"].concat());
        }
    }
    (!names.is_empty()).then(|| {
        let (encoding, doubt) = encoding_of_zip_names(&names);
        doubt.into_iter().for_each(|doubt| cx.report(doubt));
        encoding
    })
}

fn arrange(
    entries: &[OwnedZipFileEntry],
    encoding: Option<TextEncoding>,
    budget: &Budget,
    cx: &mut Context<'_>,
) -> Result<Tree, Problem> {
    let encoding = encoding.or_else(|| guess_encoding(entries, cx));
    let decode = |raw: &[u8]| match (str::from_utf8(raw), encoding) {
        (Err(_), Some(encoding)) => decode_name(encoding, raw),
        _ => String::from_utf8_lossy(raw).into_owned(),
    };
    let mut tree = Tree::new();
    let (mut confined, mut repeated) = (Tally::default(), Tally::default());
    let mut from_macos = false;
    for (index, entry) in entries.iter().map(OwnedZipFileEntry::as_ref).enumerate() {
        let name = decode(entry.name_raw());
        let path = EntryPath::new(&name);
        from_macos |= path.is_macos_metadata();
        if path.is_top() || path.is_macos_metadata() {
            continue;
        }
        if entry.encrypted() {
            return Err(Problem::new(format!("{} is encrypted", quoted(&name)))
                .with_help("pack the archive again without a password"));
        }
        if path.was_confined {
            confined.add(|| {
                let (name, safe) = (quoted(&name), quoted(&path.to_text()));
                format!("{name} points outside the archive and is read as {safe}")
            });
        }
        let content = (!name.ends_with(['/', '\\'])).then_some(index);
        let displaced = tree
            .insert(&path, content, budget)?
            .map(|e| entries[e].as_ref());
        // Some programs write a folder as an empty file.
        if let Some(lost) = displaced.filter(|lost| lost.size() > 0) {
            let name = decode(lost.name_raw());
            repeated.add(|| {
                format!(
                    "{} is left out for another entry of that name",
                    quoted(&name)
                )
            });
        }
    }
    confined.warn(cx);
    repeated.warn(cx);
    if from_macos {
        cx.report(Problem::note("skipped the metadata that macOS wrote"));
    }
    Ok(tree)
}

/// Copies exactly `size` bytes. Reading on to the end is what checks the CRC.
fn copy(mut content: impl Read, mut file: &File, size: u64) -> Result<(), Problem> {
    const BUFFER_BYTES: u64 = 1 << 16;
    let mut buffer = vec![0; size.clamp(1, BUFFER_BYTES) as usize];
    let mut left = size;
    loop {
        let count = match content.read(&mut buffer) {
            Ok(0) if left == 0 => return Ok(()),
            Ok(0) => return Err(damaged("it is shorter than the archive states")),
            Ok(count) => count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Err(error) if error.kind() == io::ErrorKind::Unsupported => {
                let help = "pack the archive again with Deflate, the usual method";
                return Err(Problem::new(error.to_string()).with_help(help));
            }
            Err(error) => return Err(damaged(error)),
        };
        let rest = left.checked_sub(count as u64);
        left = rest.ok_or_else(|| damaged("it is longer than the archive states"))?;
        file.write_all(&buffer[..count]).map_err(unwritable)?;
    }
}

fn damaged(cause: impl std::fmt::Display) -> Problem {
    Problem::new(format!("the entry is damaged: {cause}"))
}

pub(super) fn unwritable(error: io::Error) -> Problem {
    let problem = Problem::new(format!("the entry cannot be unpacked: {error}"));
    match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
            problem.with_help("set `TMPDIR` to a folder with more room")
        }
        _ => problem,
    }
}

//! The ZIP archive that a workbook is, and the parts in it.

use std::fs::File;
use std::io::{BufReader, Cursor, Read, Seek, Write};
use std::path::Path;

use caoscrawler_core::{Problem, decode_text, open_file};
use rustc_hash::FxHashMap;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::cells::Shared;
use super::xml::{Xml, attribute};
use super::{Sheet, damaged};

/// A workbook may always unpack to this size, and beyond it to `MAX_RATIO` times its own.
const FREE_BYTES: u64 = 256 << 20;
const MAX_RATIO: u64 = 200;
const MAX_BYTES: u64 = 4 << 30;

/// How many bytes may still be unpacked. A shared text counts each time that it is used.
pub(super) struct UnpackBudget(u64);

impl UnpackBudget {
    pub(super) fn take(&mut self, bytes: u64) -> Result<(), Problem> {
        self.0 = self.0.checked_sub(bytes).ok_or_else(|| {
            Problem::new(format!(
                "the workbook unpacks to more than the limit of {} GiB, or of {MAX_RATIO} times its size",
                MAX_BYTES >> 30
            ))
        })?;
        Ok(())
    }
}

pub(crate) struct Package {
    archive: ZipArchive<BufReader<File>>,
    /// Parts are named without letter case.
    indices: FxHashMap<String, usize>,
    budget: UnpackBudget,
}

/// The last word of a link's type, and the part to which it leads.
type Link = (String, String);

impl Package {
    pub(crate) fn open(path: &Path) -> Result<Package, Problem> {
        let (mut file, size) = open_file(path)?;
        let mut start = Vec::new();
        (&mut file).take(2).read_to_end(&mut start)?;
        file.rewind()?;
        match start.as_slice() {
            b"PK" => {}
            [] => return Err(Problem::new("the file is empty")),
            [0xd0, 0xcf] => {
                return Err(Problem::new("this is an .xls or an encrypted workbook")
                    .with_help("save it as .xlsx, without a password"));
            }
            _ => return Err(no_workbook()),
        }
        let mut archive = ZipArchive::new(BufReader::new(file)).map_err(damaged)?;
        let mut indices = FxHashMap::default();
        for index in 0..archive.len() {
            let part = archive.by_index_raw(index).map_err(damaged)?;
            indices.insert(key(&String::from_utf8_lossy(part.name_raw())), index);
        }
        let budget = UnpackBudget(size.saturating_mul(MAX_RATIO).clamp(FREE_BYTES, MAX_BYTES));
        Ok(Package {
            archive,
            indices,
            budget,
        })
    }

    pub(crate) fn part(&mut self, name: &str) -> Result<String, Problem> {
        let index = self.indices.get(&key(name));
        let index = index.ok_or_else(|| damaged(format_args!("it has no {name}")))?;
        let part = self.archive.by_index(*index).map_err(damaged)?;
        let mut bytes = Vec::new();
        let read = part.take(self.budget.0 + 1).read_to_end(&mut bytes);
        self.budget.take(read.map_err(damaged)? as u64)?;
        Ok(decode_text(bytes).map_err(damaged)?.text)
    }

    /// The links of a part, by their ids.
    fn links(&mut self, part: &str) -> Result<FxHashMap<String, Link>, Problem> {
        let (folder, name) = part.rsplit_once('/').unwrap_or(("", part));
        let text = self.part(&format!("{folder}/_rels/{name}.rels"))?;
        let (mut xml, mut links) = (Xml::new(&text), FxHashMap::default());
        while let Some(tag) = xml.inside(0)? {
            if let [Some(id), Some(kind), Some(target)] =
                ["Id", "Type", "Target"].map(|name| attribute(&tag, name))
            {
                let kind = kind.rsplit('/').next().unwrap_or_default().to_owned();
                let folder = if target.starts_with('/') { "" } else { folder };
                links.insert(id, (kind, key(&format!("{folder}/{target}"))));
            }
        }
        Ok(links)
    }

    /// The sheets that have cells, and not a chart.
    pub(crate) fn sheets(&mut self) -> Result<Vec<Sheet>, Problem> {
        if !self.indices.contains_key("_rels/.rels") {
            return Err(no_workbook());
        }
        let main = self
            .links("")?
            .into_values()
            .find(|it| it.0 == "officeDocument");
        let (_, main) = main
            .filter(|it| it.1.ends_with(".xml"))
            .ok_or_else(no_workbook)?;
        let links = self.links(&main)?;
        let mut shared = Shared::default();
        let linked = |kind: &str| links.values().find(|it| it.0 == kind);
        if let Some((_, part)) = linked("sharedStrings") {
            shared.read_texts(&self.part(part)?)?;
        }
        if let Some((_, part)) = linked("styles") {
            shared.dates.read_styles(&self.part(part)?)?;
        }
        let text = self.part(&main)?;
        let (mut xml, mut sheets) = (Xml::new(&text), Vec::new());
        while let Some(tag) = xml.inside(0)? {
            if let Some(flag) = attribute(&tag, "date1904") {
                shared.dates.from_1904 = flag == "1" || flag == "true";
            } else if tag.local_name().as_ref() == "sheet" {
                let link = attribute(&tag, "id").and_then(|id| links.get(&id));
                let (kind, part) = link.ok_or_else(|| damaged("a sheet is missing"))?;
                if kind == "worksheet" {
                    sheets.push(Sheet {
                        name: attribute(&tag, "name").unwrap_or_default(),
                        rows: shared.rows(&self.part(part)?, &mut self.budget)?,
                        part: part.clone(),
                    });
                }
            }
        }
        Ok(sheets)
    }

    /// A copy of the workbook in which these parts have new content.
    pub(crate) fn with_parts(mut self, parts: &[(&str, String)]) -> Result<Vec<u8>, Problem> {
        let index_of = |name| self.indices.get(&key(name)).copied();
        let new: FxHashMap<_, _> = parts.iter().map(|it| (index_of(it.0), &it.1)).collect();
        let mut copy = ZipWriter::new(Cursor::new(Vec::new()));
        let packed = SimpleFileOptions::default().compression_method(CompressionMethod::Deflated);
        for index in 0..self.archive.len() {
            let old = self.archive.by_index_raw(index).map_err(damaged)?;
            if let Some(content) = new.get(&Some(index)) {
                let name = String::from_utf8_lossy(old.name_raw());
                copy.start_file(name, packed).map_err(damaged)?;
                copy.write_all(content.as_bytes()).map_err(damaged)?;
            } else {
                copy.raw_copy_file(old).map_err(damaged)?;
            }
        }
        Ok(copy.finish().map_err(damaged)?.into_inner())
    }
}

fn key(name: &str) -> String {
    let mut steps = Vec::new();
    for step in name.split(['/', '\\']) {
        match step {
            "" | "." => {}
            ".." => _ = steps.pop(),
            _ => steps.push(step),
        }
    }
    steps.join("/").to_lowercase()
}

fn no_workbook() -> Problem {
    Problem::new("this is not an XLSX workbook").with_help("save it as .xlsx")
}

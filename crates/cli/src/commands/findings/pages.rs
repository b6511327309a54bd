//! `findings -o DIR`: one page for each addressee.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use caoscrawler_engine::{Destination, now, standing_faults};
use caoscrawler_report::{FindingList, PAGE_START};
use caoscrawler_sync::{FindingFilter, Findings};
use serde_json::json;

use super::day;
use crate::console::{Console, counted, printable};
use crate::failure::Failure;
use crate::output::write_file;

/// With more of one check, a page would be no mail any more.
const SHOWN_OF_A_CHECK: usize = 500;
/// At four bytes each, this is well within the 255 bytes of a file's name.
const NAME_CHARS: usize = 50;
/// No addressee's page starts with `_`.
const WITHOUT_ADDRESSEE: &str = "_unaddressed.html";

/// The addressees that differ from another in letter case alone, which some file systems ignore.
fn lookalikes<'a>(all: impl Iterator<Item = &'a String>) -> BTreeSet<String> {
    let mut spellings = BTreeMap::<_, BTreeSet<_>>::new();
    all.for_each(|it| _ = spellings.entry(it.to_lowercase()).or_default().insert(it));
    let alike = spellings.into_values().filter(|it| it.len() > 1);
    alike.flatten().cloned().collect()
}

/// A name that is not plain gets a hash, so that no two addressees share a page.
fn file_name(addressee: &str, lookalikes: &BTreeSet<String>) -> String {
    let is_plain = |it: char| it.is_alphanumeric() || "@.+-_".contains(it);
    let plain: String = addressee
        .chars()
        .take(NAME_CHARS)
        .map(|it| if is_plain(it) { it } else { '_' })
        .collect();
    let plain = plain.trim_start_matches(|it: char| !it.is_alphanumeric());
    let is_safe = plain == addressee && !lookalikes.contains(addressee);
    let hash = caoscrawler_core::Key::default()
        .derive(&[addressee], 0)
        .to_string();
    match plain {
        _ if is_safe => format!("{plain}.html"),
        "" => format!("page={}.html", &hash[..12]),
        _ => format!("{plain}={}.html", &hash[..12]),
    }
}

pub(super) fn write(
    folder: &Path,
    findings: Findings,
    (filter, destination): (&FindingFilter, &Destination),
    as_json: bool,
    console: &Console,
) -> Result<(), Failure> {
    let mut lists = BTreeMap::<_, FindingList>::new();
    let new_list = || FindingList::new(SHOWN_OF_A_CHECK);
    findings.each(|finding| {
        lists
            .entry(finding.addressee.clone())
            .or_insert_with(new_list)
            .add(finding, false, day);
        Ok(())
    })?;
    for fault in standing_faults(destination)?
        .into_iter()
        .filter(|_| filter.check.is_none())
    {
        let addressee = match fault.addressee {
            None => findings.addressee_of(&fault.origin)?,
            known => known,
        };
        if findings.covers(&fault.origin)
            && (filter.addressee.is_none() || filter.addressee == addressee)
        {
            let list = lists.entry(addressee).or_insert_with(new_list);
            list.add_fault(&fault.origin, fault.element.as_deref(), &fault.message);
        }
    }
    let [known, _] = findings.names()?;
    drop(findings);
    let lookalikes = lookalikes(known.iter().chain(lists.keys().flatten()));
    let file_name = |addressee: &str| file_name(addressee, &lookalikes);
    let failed = |error| Failure::Io(format!("write to {}", folder.display()), error);
    fs::create_dir_all(folder).map_err(failed)?;
    let (mut written, mut lines, time) = (BTreeSet::new(), String::new(), now());
    for (addressee, list) in &lists {
        let name = addressee
            .as_deref()
            .map_or(WITHOUT_ADDRESSEE.to_owned(), file_name);
        let (path, [findings, faults]) = (folder.join(&name), list.counts());
        if path.exists() && !is_page(&path) {
            return Err(Failure::WrongCall(format!(
                "{} is no page of findings; name another folder",
                path.display()
            )));
        }
        write_file(&path, |out| {
            list.write_page(addressee.as_deref(), &time[..10], out)
        })?;
        lines += &match as_json {
            true => format!(
                "{}\n",
                json!({"page": path.to_string_lossy(), "for": addressee, "findings": findings, "faults": faults})
            ),
            false => format!(
                "{}\t{}\n",
                path.display(),
                printable(addressee.as_deref().unwrap_or_default())
            ),
        };
        written.insert(name);
    }
    // Whoever has mended everything must not get the old page again.
    for entry in fs::read_dir(folder).map_err(failed)? {
        let entry = entry.map_err(failed)?;
        let name = entry.file_name().to_string_lossy().into_owned();
        let is_meant = filter
            .addressee
            .as_ref()
            .is_none_or(|it| file_name(it) == name);
        if is_meant && name.ends_with(".html") && !written.contains(&name) && is_page(&entry.path())
        {
            fs::remove_file(entry.path()).map_err(failed)?;
        }
    }
    console.remark(counted(written.len() as u64, "page"));
    Ok(lines.lines().try_for_each(|it| console.result(it))?)
}

fn is_page(path: &Path) -> bool {
    let mut start = [0; PAGE_START.len()];
    path.is_file()
        && File::open(path)
            .and_then(|mut it| it.read_exact(&mut start))
            .is_ok()
        && start == PAGE_START.as_bytes()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_addressee_has_a_plain_name_of_their_own() {
        assert_eq!(
            file_name("Ida.Böhm@lab.org", &BTreeSet::new()),
            "Ida.Böhm@lab.org.html"
        );
        let long = "ä".repeat(300);
        let all = [
            "north",
            "North",
            "../north",
            "/north",
            "_north",
            "a/b",
            "a_b",
            "..",
            "-rf",
            "_unaddressed",
            &long,
        ];
        let lookalikes = lookalikes(all.map(String::from).iter());
        let names: BTreeSet<_> = all
            .iter()
            .map(|it| file_name(it, &lookalikes).to_lowercase())
            .collect();
        assert_eq!(names.len(), all.len());
        for name in names {
            assert!(
                name.starts_with(char::is_alphanumeric) && !name.contains('/') && name.len() < 255,
                "{name}"
            );
        }
    }
}

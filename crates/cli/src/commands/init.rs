//! `caoscrawler init`: a first cfood for a folder.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use caoscrawler_core::Registry;
use caoscrawler_init::{DraftOptions, draft_with};
use clap::Args;

use crate::console::Console;
use crate::failure::Failure;

#[derive(Args)]
pub(crate) struct Init {
    /// The folder with the data
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The folder for cfood.yml, identifiables.yml and datamodel.yml. These files must not exist yet
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Draft a cfood that lists the files and folders, and reads none
    #[arg(long)]
    files_only: bool,
}

pub(crate) fn run(init: &Init, registry: &Registry, console: &Console) -> Result<(), Failure> {
    let paths = ["cfood.yml", "identifiables.yml", "datamodel.yml"].map(|it| init.output.join(it));
    if let Some(path) = paths.iter().find(|it| it.symlink_metadata().is_ok()) {
        let message = format!("{} exists; nothing was written", path.display());
        return Err(Failure::WrongCall(message));
    }
    let mut options = DraftOptions::default();
    options.files_only = init.files_only;
    let draft = draft_with(&init.folder, registry, &options).map_err(|error| {
        Failure::WrongCall(format!("cannot list {}: {error}", init.folder.display()))
    })?;
    for note in &draft.notes {
        console.remark(format_args!("note: {note}"));
    }
    let failure = |error| Failure::Io(format!("write into {}", init.output.display()), error);
    fs::create_dir_all(&init.output).map_err(failure)?;
    let texts = [&draft.cfood, &draft.identifiables, &draft.datamodel];
    write_all_or_none(&paths, texts).map_err(failure)?;
    let [cfood, identifiables, datamodel] = paths.each_ref().map(|it| shell_word(it));
    let folder = shell_word(&init.folder);
    Ok(console.summary(format_args!(
        "caoscrawler crawl --keep-going --cfood {cfood} -i {identifiables} --datamodel {datamodel} {folder}"
    ))?)
}

fn write_all_or_none(paths: &[PathBuf], texts: [&String; 3]) -> io::Result<()> {
    let mut created = Vec::new();
    let written = paths.iter().zip(texts).try_for_each(|(path, text)| {
        let mut file = fs::File::create_new(path)?;
        created.push(path);
        file.write_all(text.as_bytes())
    });
    if written.is_err() {
        for path in created {
            let _ = fs::remove_file(path);
        }
    }
    written
}

/// `path` as one argument of a POSIX shell that is not taken for an option.
fn shell_word(path: &Path) -> String {
    let text = path.to_string_lossy();
    let start = if text.starts_with('-') { "./" } else { "" };
    let is_plain = |c: char| c.is_alphanumeric() || "/._-".contains(c);
    match text.chars().all(is_plain) {
        true => format!("{start}{text}"),
        false => format!("'{start}{}'", text.replace('\'', r"'\''")),
    }
}

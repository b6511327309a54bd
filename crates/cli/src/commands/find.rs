//! `caoscrawler find`.

use caoscrawler_sync::{Condition, EmbeddedStore};
use clap::Args;

use super::export::{self, Export};
use crate::console::Console;
use crate::failure::Failure;
use crate::output::print_afterwards;

#[derive(Args)]
#[command(
    mut_arg("format", |it| it.help("Write what `export` would, instead of a table [default: by the ending of --output]")),
    after_help = "Examples:\n  \
        caoscrawler find north pier\n  \
        caoscrawler find --type Sample --where 'depth>2' --where 'project.year=2024'"
)]
pub(crate) struct Find {
    /// Plain text in any letter case. A record must have every word in its name, path, values or origin
    #[arg(value_name = "WORD")]
    words: Vec<String>,
    /// Compare a property or an attribute, with = != < <= > >= or ~ (contains); may be repeated
    #[arg(long = "where", value_name = "CONDITION")]
    conditions: Vec<Condition>,
    #[command(flatten)]
    export: Export,
}

pub(crate) fn run(arguments: &Find, console: &Console) -> Result<(), Failure> {
    let (export, mut options) = (&arguments.export, arguments.export.options()?);
    options.words.clone_from(&arguments.words);
    options.conditions.clone_from(&arguments.conditions);
    if export.names_a_format() {
        return print_afterwards(|out| export::write(export, &options, out, console));
    }
    let store = &export.store.path;
    match print_afterwards(|out| Ok(EmbeddedStore::write_table(store, &options, out)?))? {
        0 => console.remark(nothing_found(arguments)),
        1 => console.remark("1 record"),
        count => console.remark(format_args!("{count} records")),
    }
    Ok(())
}

fn nothing_found(arguments: &Find) -> &'static str {
    let (words, conditions) = (&arguments.words, &arguments.conditions);
    if words.iter().any(|it| it.parse::<Condition>().is_ok()) {
        "no record matches; words are plain text, so a comparison needs --where before it"
    } else if conditions.iter().any(Condition::seems_to_be_several) {
        "no record matches; each condition needs a --where of its own"
    } else {
        "no record matches"
    }
}

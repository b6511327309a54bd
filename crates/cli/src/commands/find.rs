//! `caoscrawler find`.

use caoscrawler_sync::{Condition, EmbeddedStore, Grouping};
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
        caoscrawler find --type Sample --where 'depth>2' --where 'project.year=2024'\n  \
        caoscrawler find --type Sample --not-referenced-by Reads\n  \
        caoscrawler find --group-by owner --sum size"
)]
pub(crate) struct Find {
    /// Plain text in any letter case. A record must have every word in its name, path, values or origin
    #[arg(value_name = "WORD")]
    words: Vec<String>,
    /// Compare a property or an attribute, with = != < <= > >= or ~ (contains); may be repeated
    #[arg(long = "where", value_name = "CONDITION")]
    conditions: Vec<Condition>,
    /// A record needs to fit only one --where, instead of all
    #[arg(long, requires = "conditions")]
    any: bool,
    /// Only the records that do not have this property, or have null; may be repeated
    #[arg(long, value_name = "PROPERTY")]
    lacks: Vec<String>,
    /// Only those that a live record of this type refers to; may be repeated
    #[arg(long, value_name = "TYPE")]
    referenced_by: Vec<String>,
    /// Only those that no live record of this type refers to; may be repeated
    #[arg(long, value_name = "TYPE")]
    not_referenced_by: Vec<String>,
    /// List them in the order of this property, the smallest first
    #[arg(long, value_name = "PROPERTY")]
    sort: Option<String>,
    /// List them in the opposite order
    #[arg(long)]
    reverse: bool,
    /// List no more than N
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
    /// Count the records for each value of this property, the largest sum or count first
    #[arg(long, value_name = "PROPERTY")]
    group_by: Option<String>,
    /// Add up this property in each group
    #[arg(long, value_name = "PROPERTY", requires = "group_by")]
    sum: Option<String>,
    /// Only the groups with at least N records
    #[arg(long, value_name = "N", requires = "group_by")]
    min_count: Option<u64>,
    #[command(flatten)]
    export: Export,
}

pub(crate) fn run(arguments: &Find, console: &Console) -> Result<(), Failure> {
    let (export, mut options) = (&arguments.export, arguments.export.options()?);
    options.words.clone_from(&arguments.words);
    options.conditions.clone_from(&arguments.conditions);
    options.lacks.clone_from(&arguments.lacks);
    options.referenced_by.clone_from(&arguments.referenced_by);
    options
        .not_referenced_by
        .clone_from(&arguments.not_referenced_by);
    options.sort.clone_from(&arguments.sort);
    (options.any, options.reverse, options.limit) =
        (arguments.any, arguments.reverse, arguments.limit);
    if let Some(by) = arguments.group_by.clone() {
        let (sum, min_count) = (arguments.sum.clone(), arguments.min_count.unwrap_or(0));
        return super::groups::run(export, &options, &Grouping { by, sum, min_count }, console);
    }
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

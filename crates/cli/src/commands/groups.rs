//! `caoscrawler find --group-by`.

use std::io::{self, Write};

use caoscrawler_core::write_json_text;
use caoscrawler_report::write_csv_row;
use caoscrawler_sync::{EmbeddedStore, ExportOptions, Group, Grouping};

use super::export::{self, Export, Format};
use crate::console::{Console, counted, printable};
use crate::failure::Failure;
use crate::output::print_afterwards;

pub(super) fn run(
    export: &Export,
    options: &ExportOptions,
    grouping: &Grouping,
    console: &Console,
) -> Result<(), Failure> {
    let (store, by) = (&export.store.path, printable(&grouping.by));
    if options
        .sort
        .as_ref()
        .is_some_and(|it| it.to_lowercase() != grouping.by.to_lowercase())
    {
        let message =
            format!("groups come with the largest sum or count first, or else with --sort {by}");
        return Err(Failure::WrongCall(message));
    }
    let is_csv = match export.format() {
        Some(Format::Xlsx | Format::Db) => {
            return Err(Failure::WrongCall(
                "groups can be written as jsonl or csv".to_owned(),
            ));
        }
        format => format == Some(Format::Csv),
    };
    export
        .output
        .iter()
        .try_for_each(|it| export::check_output(store, it))?;
    let [count, without_value] = print_afterwards(|out| {
        if !export.names_a_format() {
            return Ok(EmbeddedStore::write_group_table(
                store,
                (options, grouping),
                out,
            )?);
        }
        let (mut counts, mut refusal) = ([0, 0], None);
        let written = export::write_to(export.output.as_deref(), out, |out| {
            if is_csv {
                writeln!(
                    out,
                    "group,count{}",
                    if grouping.sum.is_some() { ",sum" } else { "" }
                )?;
            }
            let without_value =
                EmbeddedStore::each_group(store, (options, grouping), &mut |group| {
                    counts[0] += 1;
                    write_group(&group, is_csv, out)
                });
            counts[1] = without_value.map_err(|it| io::Error::other(refusal.insert(it).clone()))?;
            Ok(())
        });
        refusal
            .map_or(written, |it| Err(it.into()))
            .map(|()| counts)
    })?;
    match without_value {
        0 if export.names_a_format() => {}
        0 => console.remark(counted(count, "group")),
        _ => console.remark(format_args!(
            "{}; left out: {} without `{by}`",
            counted(count, "group"),
            counted(without_value, "record")
        )),
    }
    Ok(())
}

fn write_group(group: &Group<'_>, is_csv: bool, out: &mut dyn Write) -> io::Result<()> {
    let count = group.count.to_string();
    if is_csv {
        let mut value = group.value.to_vec();
        if let Some(unit) = group.unit {
            let texts = [group.value, unit].map(|it| {
                serde_json::from_slice(it)
                    .unwrap_or_else(|_| String::from_utf8_lossy(it).into_owned())
            });
            value.clear();
            write_json_text(&mut value, &texts.join(" "));
        }
        let cells = [
            Some(&value[..]),
            Some(count.as_bytes()),
            group.sum.as_deref(),
        ];
        return write_csv_row(&cells.into_iter().flatten().collect::<Vec<_>>(), out);
    }
    let fields = [
        (r#"{"group":"#, Some(group.value)),
        (r#","unit":"#, group.unit),
        (r#","count":"#, Some(count.as_bytes())),
        (r#","sum":"#, group.sum.as_deref()),
    ];
    for (start, value) in fields.into_iter().filter_map(|it| Some((it.0, it.1?))) {
        out.write_all(start.as_bytes())?;
        out.write_all(value)?;
    }
    out.write_all(b"}\n")
}

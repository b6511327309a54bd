//! Help with writing a cfood and calling the command: `expand`, `schema`, `completions` and `man`.

use std::io::{self, Write};
use std::path::PathBuf;

use caoscrawler_core::{Cfood, Registry};
use clap::{CommandFactory, Subcommand};

use crate::args::Arguments;
use crate::failure::Failure;

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Print a cfood with its macros expanded
    Expand {
        /// The YAML file
        cfood: PathBuf,
    },
    /// Print a JSON Schema of the cfood language, for editors
    Schema,
    /// Print a script that completes the commands and options in a shell
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    Man,
}

pub(crate) fn run(command: &Command, registry: &Registry) -> Result<(), Failure> {
    let mut text = Vec::new();
    match command {
        Command::Expand { cfood } => {
            let expanded = Cfood::expand(cfood).map_err(|it| Failure::Invalid("cfood", it))?;
            text = expanded.into_bytes();
        }
        Command::Schema => writeln!(text, "{:#}", registry.editor_schema())?,
        Command::Completions { shell } => {
            clap_complete::generate(*shell, &mut Arguments::command(), "caoscrawler", &mut text);
        }
        Command::Man => write_manual(&mut text)?,
    }
    Ok(io::stdout().write_all(&text)?)
}

/// One page with a section for each command.
fn write_manual(out: &mut Vec<u8>) -> io::Result<()> {
    let mut root = Arguments::command().disable_help_subcommand(true);
    root.build();
    let page = clap_mangen::Man::new(root.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_options_section(out)?;
    write_sections(&root, out)?;
    page.render_extra_section(out)
}

fn write_sections(parent: &clap::Command, out: &mut Vec<u8>) -> io::Result<()> {
    for command in parent.get_subcommands() {
        if command.has_subcommands() {
            write_sections(command, out)?;
            continue;
        }
        let name = command.get_bin_name().unwrap_or_default();
        writeln!(out, ".SH \"{}\"", name.to_uppercase())?;
        let own = command.clone().mut_args(|it| {
            it.clone()
                .hide(it.is_hide_set() || it.is_global_set() || it.get_id() == "help")
        });
        let (page, mut body) = (clap_mangen::Man::new(own), Vec::new());
        page.render_description_section(&mut body)?;
        page.render_synopsis_section(&mut body)?;
        page.render_options_section(&mut body)?;
        let body = String::from_utf8_lossy(&body).replace(".SH ", ".SS ");
        out.extend(body.bytes());
    }
    Ok(())
}

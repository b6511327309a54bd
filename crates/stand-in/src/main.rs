//! The stand-in as a program, for scripts.

use std::error::Error;
use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Duration;

use caoscrawler_stand_in::{PASSWORD, StandIn, USER};

const USAGE: &str = "\
Usage: linkahead-stand-in [--latency MILLISECONDS] [--tls CA_FILE]

Prints its URL and serves until standard input closes. --tls writes the authority's certificate.
Each line of input is a command, whose answer ends with an empty line:
  dump         the Records and Files
  count        the number of requests
  requests     their methods and targets
  clear        forgets the requests
  latency MS   delays every answer
  login        the user name and the password
  token        a valid auth_token
  expire       makes all tokens invalid";

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}\n\n{USAGE}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<(), Box<dyn Error>> {
    let (mut latency, mut ca_file) = (Duration::ZERO, None);
    let mut out = io::stdout();
    let mut arguments = std::env::args_os().skip(1);
    while let Some(option) = arguments.next() {
        let mut value = || {
            arguments
                .next()
                .ok_or(format!("{} needs a value", option.display()))
        };
        match option.to_str() {
            Some("--latency") => latency = milliseconds(&value()?.to_string_lossy())?,
            Some("--tls") => ca_file = Some(value()?),
            Some("-h" | "--help") => return Ok(writeln!(out, "{USAGE}")?),
            _ => Err(format!("unknown option {}", option.display()))?,
        }
    }
    let server = match ca_file {
        None => StandIn::start(),
        Some(path) => {
            let server = StandIn::start_tls();
            std::fs::write(&path, server.ca_pem())
                .map_err(|error| format!("cannot write {}: {error}", path.display()))?;
            server
        }
    };
    server.set_latency(latency);
    writeln!(out, "{}", server.url())?;
    for line in io::stdin().lines() {
        writeln!(out, "{}", obey(&server, line?.trim())?)?;
    }
    Ok(())
}

fn obey(server: &StandIn, command: &str) -> Result<String, String> {
    match command.split_once(' ').unwrap_or((command, "")) {
        ("dump", "") => return Ok(server.dump()),
        ("count", "") => return Ok(format!("{}\n", server.requests().len())),
        ("requests", "") => {
            let requests = server.requests().into_iter();
            return Ok(requests
                .map(|request| format!("{} {:?}\n", request.method, request.target))
                .collect());
        }
        ("login", "") => return Ok(format!("{USER}\n{PASSWORD}\n")),
        ("token", "") => return Ok(server.token() + "\n"),
        ("clear", "") => server.clear_requests(),
        ("expire", "") => server.expire_tokens(),
        ("latency", text) => server.set_latency(milliseconds(text)?),
        _ => return Err(format!("unknown command {command:?}")),
    }
    Ok(String::new())
}

fn milliseconds(text: &str) -> Result<Duration, String> {
    let number = text
        .parse()
        .map_err(|_| format!("{text:?} is not a whole number of milliseconds"))?;
    Ok(Duration::from_millis(number))
}

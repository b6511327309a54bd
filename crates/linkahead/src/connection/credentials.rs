//! The password methods.

use std::io::{self, IsTerminal, Write};
use std::process::{Command, Stdio};

use super::error::ConnectionError;
use super::settings::Settings;

/// It has no `Debug`, so that no secret can reach a log.
pub(super) enum Credentials {
    Anonymous,
    Token(String),
    Password { username: String, password: String },
}

impl Credentials {
    /// May run `pass` or ask on the terminal.
    pub fn obtain(settings: &Settings) -> Result<Credentials, ConnectionError> {
        if let Some(token) = settings.get("auth_token") {
            return Ok(Credentials::Token(token.to_owned()));
        }
        let method = settings.get("password_method").unwrap_or("input");
        let failed =
            |cause: String| settings.fault("password_method", &format!("{method}: {cause}"));
        let username = match (method, settings.get("username")) {
            ("unauthenticated", _) => return Ok(Credentials::Anonymous),
            ("input", None) => ask_username().map_err(failed)?,
            ("input" | "plain" | "pass" | "keyring", _) => {
                settings.required("username")?.to_owned()
            }
            _ => {
                let choices = "must be input, plain, pass, keyring or unauthenticated";
                return Err(settings.fault("password_method", choices));
            }
        };
        let password = match method {
            "plain" => Ok(settings.required("password")?.to_owned()),
            "pass" => from_pass(settings.required("password_identifier")?),
            "keyring" => from_keyring(settings.required("url")?, &username),
            _ => ask_password(&username),
        };
        let password = password.map_err(failed)?;
        Ok(Credentials::Password { username, password })
    }
}

/// Under cron nobody would answer.
fn need_terminal() -> Result<(), String> {
    match io::stdin().is_terminal() {
        true => Ok(()),
        false => Err("there is no terminal to ask on; use plain, pass or `auth_token`".to_owned()),
    }
}

fn ask_username() -> Result<String, String> {
    need_terminal()?;
    let mut name = String::new();
    let asked = write!(io::stderr(), "User name: ").and_then(|()| io::stdin().read_line(&mut name));
    asked.map_err(|error| error.to_string())?;
    Ok(name.trim().to_owned())
}

fn ask_password(username: &str) -> Result<String, String> {
    need_terminal()?;
    rpassword::prompt_password(format!("Password of {username}: ")).map_err(|e| e.to_string())
}

/// The first line that the program prints, unless it fails. No shell sees the arguments.
fn first_line(program: &str, arguments: &[&str]) -> Result<Option<String>, String> {
    let mut command = Command::new(program);
    command
        .args(arguments)
        .stdin(Stdio::inherit())
        .stderr(Stdio::inherit());
    let output = command
        .output()
        .map_err(|error| format!("cannot run `{program}`: {error}"))?;
    let text = String::from_utf8_lossy(&output.stdout);
    let line = text.lines().next().filter(|_| output.status.success());
    Ok(line.map(String::from))
}

fn from_pass(identifier: &str) -> Result<String, String> {
    if identifier.starts_with('-') {
        return Err("`password_identifier` cannot start with `-`".to_owned());
    }
    first_line("pass", &[identifier])?.ok_or_else(|| format!("no password for `{identifier}`"))
}

/// Through the system's own tool, under the names that the Python client uses.
fn from_keyring(url: &str, username: &str) -> Result<String, String> {
    let service = format!("linkahead — {url}");
    let attributes = ["--", "service", &service, "username", username];
    let (program, arguments) =
        caoscrawler_core::internal::platform::keyring_lookup(&service, username);
    if let Some(password) = first_line(program, &arguments)? {
        return Ok(password);
    }
    let password =
        ask_password(username).map_err(|cause| format!("it has no password, and {cause}"))?;
    if keep(&service, &attributes, &password).is_err() {
        tracing::warn!(target: "warning", "the password could not be saved in the keyring");
    }
    Ok(password)
}

/// The password goes through a pipe, since other users can read a program's arguments.
fn keep(label: &str, attributes: &[&str], password: &str) -> io::Result<()> {
    let mut command = Command::new("secret-tool");
    command.args(["store", "--label", label]).args(attributes);
    let mut tool = command.stdin(Stdio::piped()).spawn()?;
    let input = tool.stdin.take();
    let written = input.map(|mut input| input.write_all(password.as_bytes()));
    let succeeded = tool.wait()?.success();
    written
        .filter(|_| succeeded)
        .unwrap_or(Err(io::ErrorKind::Other.into()))
}

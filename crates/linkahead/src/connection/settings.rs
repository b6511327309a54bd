//! `pylinkahead.ini`: where it is and what its `[Connection]` section means.

use std::path::{Path, PathBuf};
use std::time::Duration;

use caoscrawler_core::{nearest_name, read_text};
use ureq::http::Uri;

use super::error::ConnectionError;
use super::ini::Entry;
use super::{ini, no_proxy};

const KEYS: [&str; 11] = [
    "url",
    "password_method",
    "username",
    "password",
    "password_identifier",
    "auth_token",
    "cacert",
    "ssl_insecure",
    "timeout",
    "https_proxy",
    "http_proxy",
];
/// These concern the Python client only.
const IGNORED_KEYS: [&str; 4] = ["ssl_version", "debug", "socket_proxy", "implementation"];
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(210);

/// Looks up an environment variable.
pub(super) type Environment<'a> = &'a dyn Fn(&str) -> Option<String>;

/// The `[Connection]` section of one file. It has no `Debug`, since it holds secrets.
pub(super) struct Settings {
    file: PathBuf,
    entries: Vec<Entry>,
}

impl Settings {
    /// Reads the first configuration file that exists.
    pub fn find(environment: Environment<'_>) -> Result<Settings, ConnectionError> {
        let file = locate(environment).map_err(ConnectionError::refused)?;
        let unreadable =
            |problem| ConnectionError::refused(format!("{}: {problem}", file.display()));
        Settings::parse(&read_text(&file).map_err(unreadable)?.text, &file)
    }

    pub fn parse(text: &str, file: &Path) -> Result<Settings, ConnectionError> {
        let at =
            |line, cause| ConnectionError::refused(format!("{}:{line}: {cause}", file.display()));
        let entries = ini::section(text, "Connection").map_err(|(line, cause)| at(line, cause))?;
        let known = |key: &str| KEYS.contains(&key) || IGNORED_KEYS.contains(&key);
        if let Some(entry) = entries.iter().find(|entry| !known(&entry.key)) {
            // Not quoted: it may be the rest of a password that was broken over two lines.
            let advice = match nearest_name(&entry.key, KEYS) {
                Some(key) => format!("did you mean `{key}`?"),
                None => format!("the keys are {}", KEYS.join(", ")),
            };
            let cause = format!("`[Connection]` has no such key; {advice}");
            return Err(at(entry.line, cause));
        }
        let file = file.to_owned();
        Ok(Settings { file, entries })
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        let entry = self.entries.iter().find(|entry| entry.key == key);
        entry.map(|entry| entry.value.as_str())
    }

    pub fn required(&self, key: &str) -> Result<&str, ConnectionError> {
        self.get(key)
            .ok_or_else(|| self.fault(key, "is missing from `[Connection]`"))
    }

    /// An error at the line of `key`. The cause continues a sentence that starts with the key.
    pub fn fault(&self, key: &str, cause: &str) -> ConnectionError {
        let entry = self.entries.iter().find(|entry| entry.key == key);
        let line = entry.map_or_else(String::new, |entry| format!(":{}", entry.line));
        ConnectionError::refused(format!("{}{line}: `{key}` {cause}", self.file.display()))
    }

    /// The server's address, ending in `/`.
    pub fn url(&self) -> Result<Uri, ConnectionError> {
        let text = format!("{}/", self.required("url")?.trim_end_matches('/'));
        let url = text.parse::<Uri>().ok().filter(|url| {
            let is_http = matches!(url.scheme_str(), Some("http" | "https"));
            let has_user = url.authority().is_some_and(|a| a.as_str().contains('@'));
            is_http && !has_user && url.query().is_none()
        });
        url.ok_or_else(|| self.fault("url", "must have the form https://host[:port][/path]"))
    }

    pub fn skips_verification(&self) -> Result<bool, ConnectionError> {
        match self.get("ssl_insecure").map(str::to_lowercase).as_deref() {
            Some("1" | "yes" | "true" | "on") => Ok(true),
            None | Some("0" | "no" | "false" | "off") => Ok(false),
            Some(_) => Err(self.fault("ssl_insecure", "must be true or false")),
        }
    }

    /// How long to wait for a connection, and for each piece of an answer.
    pub fn timeouts(&self) -> Result<[Option<Duration>; 2], ConnectionError> {
        let Some(text) = self.get("timeout") else {
            return Ok([Some(DEFAULT_TIMEOUT); 2]);
        };
        let one = |part: &str| match part.trim().to_lowercase().as_str() {
            "none" | "null" => Some(None),
            seconds => {
                let seconds = seconds.parse::<u32>().ok().filter(|&seconds| seconds > 0)?;
                Some(Some(Duration::from_secs(seconds.into())))
            }
        };
        let pair = || text.strip_prefix('(')?.strip_suffix(')')?.split_once(',');
        let (connect, read) = pair().unwrap_or((text, text));
        let cause = "must be whole seconds, `none`, or `(connect, read)`";
        let both = one(connect).zip(one(read)).map(Into::into);
        both.ok_or_else(|| self.fault("timeout", cause))
    }

    /// The proxy for `url`, if any. The environment overrides the file.
    pub fn proxy(
        &self,
        url: &Uri,
        environment: Environment<'_>,
    ) -> Result<Option<ureq::Proxy>, ConnectionError> {
        let variable = |name: &str| environment(&name.to_uppercase()).or_else(|| environment(name));
        let key = format!("{}_proxy", url.scheme_str().unwrap_or_default());
        let mut lists = ["no_proxy", "NO_PROXY"].into_iter().filter_map(environment);
        let exempt = lists.any(|list| no_proxy::exempts(&list, url));
        let from_environment = variable(&key).filter(|_| !exempt);
        let address = from_environment.as_deref().or(self.get(&key));
        let proxy = address.filter(|it| !it.is_empty()).map(ureq::Proxy::new);
        let cause = "(here or in the environment) is not the URL of a proxy";
        proxy.transpose().map_err(|_| self.fault(&key, cause))
    }
}

/// `path`, with a leading `~` standing for the home folder.
pub(super) fn expand_home(path: &str, environment: Environment<'_>) -> PathBuf {
    let home = environment("HOME").or_else(|| environment("USERPROFILE"));
    match (path.strip_prefix("~/"), home) {
        (Some(rest), Some(home)) => Path::new(&home).join(rest),
        _ => path.into(),
    }
}

fn locate(environment: Environment<'_>) -> Result<PathBuf, String> {
    let expand = |path: &str| expand_home(path, environment);
    if let Some(named) = environment("PYLINKAHEADINI") {
        return Ok(expand(&named));
    }
    let in_xdg = environment("XDG_CONFIG_HOME").map(|f| format!("{f}/linkahead/pylinkahead.ini"));
    let places = [
        Some("pylinkahead.ini"),
        Some(".pylinkahead.ini"),
        in_xdg.as_deref(),
        Some("~/.config/linkahead/pylinkahead.ini"),
        Some("~/.pylinkahead.ini"),
    ];
    let places: Vec<&str> = places.into_iter().flatten().collect();
    if let Some(found) = places.iter().map(|it| expand(it)).find(|it| it.exists()) {
        return Ok(found);
    }
    let has_old = ["pycaosdb.ini", "~/.pycaosdb.ini"]
        .iter()
        .any(|old| expand(old).exists());
    if has_old || environment("PYCAOSDBINI").is_some() {
        return Err(
            "pycaosdb.ini and PYCAOSDBINI are now called pylinkahead.ini and \
                    PYLINKAHEADINI; rename yours"
                .to_owned(),
        );
    }
    let places = places.join(", ");
    Err(format!(
        "no server is configured: PYLINKAHEADINI is not set, and none of {places} exists"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settings(lines: &str) -> Result<Settings, ConnectionError> {
        Settings::parse(&format!("[Connection]\n{lines}"), Path::new("a.ini"))
    }

    #[test]
    fn timeouts_take_three_forms() {
        let seconds = |text: &str| {
            let timeouts = settings(&format!("timeout={text}")).unwrap().timeouts();
            timeouts
                .ok()
                .map(|pair| pair.map(|time| time.map(|time| time.as_secs())))
        };
        assert_eq!(seconds("5"), Some([Some(5), Some(5)]));
        assert_eq!(seconds("None"), Some([None, None]));
        assert_eq!(seconds("(3, null)"), Some([Some(3), None]));
        assert_eq!(seconds("1.5"), None);
    }

    #[test]
    fn slips_name_their_line() {
        let unknown = settings("debug=1\nusrname=a").err().unwrap().to_string();
        assert_eq!(
            unknown,
            "a.ini:3: `[Connection]` has no such key; did you mean `username`?"
        );
        let with_user = settings("url=https://ann:secret@host")
            .unwrap()
            .url()
            .unwrap_err();
        assert_eq!(
            with_user.to_string(),
            "a.ini:2: `url` must have the form https://host[:port][/path]"
        );
    }

    #[test]
    fn the_environment_overrides_the_proxy_unless_the_host_is_exempt() {
        let settings =
            settings("url=https://db.lab.test\nhttps_proxy=socks5://file.test:1").unwrap();
        let proxy = |variables: &[(&str, &str)]| {
            let environment =
                |name: &str| Some(variables.iter().find(|v| v.0 == name)?.1.to_owned());
            let proxy = settings.proxy(&settings.url().unwrap(), &environment);
            proxy.unwrap().unwrap().host().to_owned()
        };
        let set = ("HTTPS_PROXY", "http://env.test:1");
        assert_eq!(proxy(&[("HTTP_PROXY", set.1)]), "file.test");
        assert_eq!(proxy(&[set, ("no_proxy", "b.test")]), "env.test");
        assert_eq!(proxy(&[set, ("no_proxy", "x, .lab.test")]), "file.test");
    }

    #[test]
    fn the_first_file_that_exists_counts() {
        let home = tempfile::tempdir().unwrap();
        let environment = |name: &str| (name == "HOME").then(|| home.path().display().to_string());
        assert!(
            locate(&environment)
                .unwrap_err()
                .contains("no server is configured")
        );
        std::fs::write(home.path().join(".pycaosdb.ini"), "").unwrap();
        assert!(locate(&environment).unwrap_err().contains("rename"));
        std::fs::create_dir_all(home.path().join(".config/linkahead")).unwrap();
        for name in [".pylinkahead.ini", ".config/linkahead/pylinkahead.ini"] {
            std::fs::write(home.path().join(name), "").unwrap();
            assert_eq!(locate(&environment), Ok(home.path().join(name)));
        }
    }
}

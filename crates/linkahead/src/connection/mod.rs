//! HTTP to a LinkAhead server: the session, and which requests may be repeated.

mod agent;
mod answer;
mod credentials;
mod error;
mod ini;
mod no_proxy;
mod settings;
mod tls;

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use ureq::http;
use ureq::http::Request;

use answer::Answer;
use credentials::Credentials;
pub(crate) use error::{ConnectionError, ErrorKind};
use settings::{Environment, Settings};

/// How often a read is repeated. Each pause is three times the last.
const RETRIES: u32 = 4;
const FIRST_PAUSE_MS: u64 = 250;

/// A way to write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    Post,
    Put,
}

/// One session with a server, which any number of threads may use.
pub(crate) struct Connection {
    agent: ureq::Agent,
    url: String,
    credentials: Credentials,
    session: Mutex<Session>,
    first_pause: Duration,
}

#[derive(Default)]
struct Session {
    /// Percent-encoded, as the cookie has it.
    token: Option<String>,
    /// Lets a thread that got a 401 see whether another has logged in since.
    logins: u64,
    /// A wrong password is sent once, not once a thread, lest the account be locked.
    refusal: Option<ConnectionError>,
}

/// `text` as a part of a URL.
pub(crate) fn encode(text: &str) -> String {
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
        .remove(b'_')
        .remove(b'.')
        .remove(b'-')
        .remove(b'~');
    utf8_percent_encode(text, RESERVED).to_string()
}

impl Connection {
    /// As `pylinkahead.ini` says. Nothing is sent yet. Up to `connections` are kept alive.
    pub(crate) fn from_configuration(connections: usize) -> Result<Connection, ConnectionError> {
        Connection::new(&Settings::find(&environment)?, &environment, connections)
    }

    /// The address in `pylinkahead.ini`, for which no password is needed.
    pub(crate) fn configured_url() -> Result<String, ConnectionError> {
        Ok(Settings::find(&environment)?.url()?.to_string())
    }

    fn new(
        settings: &Settings,
        environment: Environment<'_>,
        connections: usize,
    ) -> Result<Connection, ConnectionError> {
        let agent = agent::build(settings, environment, connections)?;
        let credentials = Credentials::obtain(settings)?;
        let token = match &credentials {
            Credentials::Token(token) => Some(encode(token)),
            _ => None,
        };
        let pause = environment("CAOSCRAWLER_RETRY_MS").and_then(|ms| ms.parse::<u32>().ok());
        Ok(Connection {
            agent,
            url: settings.url()?.to_string(),
            credentials,
            session: Mutex::new(Session {
                token,
                ..Session::default()
            }),
            first_pause: Duration::from_millis(pause.map_or(FIRST_PAUSE_MS, u64::from)),
        })
    }

    /// The server's address, ending in `/`.
    pub(crate) fn url(&self) -> &str {
        &self.url
    }

    /// Reads, and tries again after a 5xx or a lost connection.
    pub(crate) fn get(&self, path: &str) -> Result<String, ConnectionError> {
        self.with_retries(|| self.in_session(&http::Method::GET, path, ""))
    }

    /// The same for a request that the server probably cannot take. It gives `None` at once if the
    /// server fails twice.
    pub(crate) fn try_get(&self, path: &str) -> Result<Option<String>, ConnectionError> {
        let attempt = || match self.in_session(&http::Method::GET, path, "") {
            Err(error) if error.kind() == ErrorKind::Failed => Ok(None),
            answer => answer.map(Some),
        };
        match self.with_retries(attempt)? {
            None => self.with_retries(attempt),
            answer => Ok(answer),
        }
    }

    /// Writes. Only a 401, which shows that nothing happened, makes it send the request again.
    pub(crate) fn send(
        &self,
        method: Method,
        path: &str,
        xml: &str,
    ) -> Result<String, ConnectionError> {
        let method = match method {
            Method::Post => http::Method::POST,
            Method::Put => http::Method::PUT,
        };
        self.in_session(&method, path, xml)
    }

    /// Waits before the retry with this number, from 0. The pauses stop growing at that of the last read.
    pub(crate) fn pause(&self, retry: u32) {
        std::thread::sleep(self.first_pause * 3u32.pow(retry.min(RETRIES - 1)));
    }

    fn with_retries<T>(
        &self,
        attempt: impl Fn() -> Result<T, ConnectionError>,
    ) -> Result<T, ConnectionError> {
        for retry in 0..RETRIES {
            match attempt() {
                Err(error) if error.may_pass() => {
                    tracing::debug!(target: "linkahead", "{error}; trying again");
                    self.pause(retry);
                }
                settled => return settled,
            }
        }
        attempt()
    }

    fn in_session(
        &self,
        method: &http::Method,
        path: &str,
        body: &str,
    ) -> Result<String, ConnectionError> {
        let (mut token, mut logins) = self.token_after(0)?;
        let mut answer = self.exchange(method, path, body, token.as_deref())?;
        if answer.status == 401 && matches!(self.credentials, Credentials::Password { .. }) {
            (token, logins) = self.token_after(logins)?;
            answer = self.exchange(method, path, body, token.as_deref())?;
        }
        if let Some(renewed) = answer.token.take().filter(|_| answer.status != 401) {
            let mut session = self.session();
            // A late answer must not bring back a session that has ended.
            if session.logins == logins {
                session.token = Some(renewed);
            }
        }
        if answer.status == 200 {
            return answer.into_body(&self.url, &[]);
        }
        answer.into_body(&self.url, &self.secrets(token))
    }

    /// The token and the count of logins. It logs in unless that count is beyond `stale`.
    fn token_after(&self, stale: u64) -> Result<(Option<String>, u64), ConnectionError> {
        let mut session = self.session();
        if let Some(refusal) = &session.refusal {
            return Err(refusal.clone());
        }
        if let Credentials::Password { username, password } = &self.credentials
            && session.logins <= stale
        {
            let token = self.with_retries(|| self.log_in(username, password));
            let failed =
                |error| ConnectionError::refused(format!("cannot log in as `{username}`: {error}"));
            let token = token.map_err(failed);
            session.token = token.inspect_err(|error| session.refusal = Some(error.clone()))?;
            session.logins += 1;
        }
        Ok((session.token.clone(), session.logins))
    }

    fn log_in(&self, username: &str, password: &str) -> Result<Option<String>, ConnectionError> {
        let [username, password] = [username, password].map(form_field);
        let form = format!("username={username}&password={password}");
        let mut answer = self.exchange(&http::Method::POST, "login", &form, None)?;
        let token = answer.token.take();
        answer
            .into_body(&self.url, &self.secrets(None))
            .map(|_| token)
    }

    fn exchange(
        &self,
        method: &http::Method,
        path: &str,
        body: &str,
        token: Option<&str>,
    ) -> Result<Answer, ConnectionError> {
        let mut request = Request::builder()
            .method(method)
            .uri(format!("{}{path}", self.url));
        if let Some(token) = token {
            request = request.header("Cookie", format!("SessionToken={token};"));
        }
        if path == "login" {
            request = request.header("Content-Type", "application/x-www-form-urlencoded");
        }
        let run = || match *method == http::Method::GET {
            true => Answer::read(self.agent.run(request.body(())?)?),
            false => Answer::read(self.agent.run(request.body(body.as_bytes())?)?),
        };
        run().map_err(|error| answer::unanswered(&self.url, &error))
    }

    /// Each secret in every spelling that was sent.
    fn secrets(&self, token: Option<String>) -> Vec<String> {
        let decode = |token: &str| percent_decode_str(token).decode_utf8_lossy().into_owned();
        let mut secrets: Vec<String> = token.iter().flat_map(|t| [t.clone(), decode(t)]).collect();
        if let Credentials::Password { password, .. } = &self.credentials {
            secrets.extend([form_field(password), password.clone()]);
        }
        secrets
    }

    fn session(&self) -> MutexGuard<'_, Session> {
        self.session.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn environment(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

fn form_field(text: &str) -> String {
    encode(text).replace("%20", "+")
}

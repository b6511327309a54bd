//! What a response, or the lack of one, means.

use std::io;

use quick_xml::events::Event;
use ureq::Timeout;
use ureq::http::Response;

use super::error::ConnectionError;
use super::error::ErrorKind::{Failed, InDoubt, Refused, TooLong, Unsent};

const MAX_BODY_BYTES: u64 = 1 << 30;
/// How much of an error page goes into a message.
const EXCERPT_CHARS: usize = 300;

/// It has no `Debug`, since it holds a token.
pub(super) struct Answer {
    pub status: u16,
    /// A new session token, percent-encoded.
    pub token: Option<String>,
    location: Option<String>,
    body: String,
}

impl Answer {
    pub fn read(mut response: Response<ureq::Body>) -> Result<Answer, ureq::Error> {
        let headers = response.headers();
        let cookies = headers.get_all("set-cookie").iter();
        let cookies = cookies.filter_map(|c| c.to_str().ok());
        let mut tokens =
            cookies.filter_map(|c| c.split(';').next()?.trim().strip_prefix("SessionToken="));
        let token = tokens.rfind(|token| !token.is_empty()).map(String::from);
        let location = headers.get("location").and_then(|l| l.to_str().ok());
        let location = location.map(String::from);
        let body = response.body_mut().with_config().limit(MAX_BODY_BYTES);
        let body = body.read_to_vec()?;
        Ok(Answer {
            status: response.status().as_u16(),
            token,
            location,
            body: String::from_utf8_lossy(&body).into_owned(),
        })
    }

    /// The body of a success. An error page may echo the request, so `secrets` are cut out of it.
    pub fn into_body(self, server: &str, secrets: &[String]) -> Result<String, ConnectionError> {
        let (kind, meaning) = match self.status {
            200 => return Ok(self.body),
            401 => (Refused, "the login is not accepted".to_owned()),
            403 => (Refused, "this user may not do that".to_owned()),
            404 => (Refused, "is `url` that of a LinkAhead server?".to_owned()),
            413 | 414 | 431 => (TooLong, "the request is too long".to_owned()),
            300..=308 => {
                let target = self.location.as_deref().unwrap_or("another address");
                let target = target.split('?').next().unwrap_or_default();
                (Refused, format!("it points to {target}; correct `url`"))
            }
            500 => (Failed, excerpt(&self.body, secrets)),
            501.. => (InDoubt, excerpt(&self.body, secrets)),
            _ => (Refused, excerpt(&self.body, secrets)),
        };
        let message = format!("{server} answered with status {}: {meaning}", self.status);
        Err(ConnectionError::new(kind, message))
    }
}

/// The descriptions and the text of an XML or HTML page, on one line.
fn excerpt(body: &str, secrets: &[String]) -> String {
    let mut reader = quick_xml::Reader::from_str(body);
    reader.config_mut().check_end_names = false;
    let mut text = String::new();
    let mut start = 0;
    while let Ok(event) = reader.read_event() {
        let end = reader.buffer_position() as usize;
        match event {
            Event::Start(tag) | Event::Empty(tag) => {
                let description = tag.try_get_attribute("description").ok().flatten();
                let description = description.map(|d| d.value).unwrap_or_default();
                text += &format!(" {description} ");
            }
            Event::Text(_) | Event::GeneralRef(_) => {
                text += body.get(start..end).unwrap_or_default()
            }
            Event::Eof => break,
            _ => {}
        }
        start = end;
    }
    let mut text = quick_xml::escape::unescape(&text).map_or_else(|_| text.clone(), String::from);
    for secret in secrets.iter().filter(|secret| !secret.is_empty()) {
        text = text.replace(secret, "***");
    }
    let words = text.split(|c: char| c.is_whitespace() || c.is_control());
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    let line = words.join(" ");
    match line.is_empty() {
        true => "it gives no reason".to_owned(),
        false => line.chars().take(EXCERPT_CHARS).collect(),
    }
}

pub(super) fn unanswered(server: &str, error: &ureq::Error) -> ConnectionError {
    let is_tls = |error: &io::Error| error.get_ref().is_some_and(|it| it.is::<rustls::Error>());
    let (kind, advice) = match error {
        ureq::Error::Rustls(_) | ureq::Error::Tls(_) => (Refused, TLS_ADVICE),
        // After the handshake this can hit an answer too, so it must count as lost.
        ureq::Error::Io(error) if is_tls(error) => {
            match error.to_string().contains("certificate") {
                true => (Refused, TLS_ADVICE),
                false => (InDoubt, ""),
            }
        }
        ureq::Error::Http(error) if error.to_string().contains("too long") => (TooLong, ""),
        ureq::Error::Io(error) if error.kind() == io::ErrorKind::ConnectionRefused => (Unsent, ""),
        ureq::Error::HostNotFound
        | ureq::Error::ConnectionFailed
        | ureq::Error::ConnectProxyFailed(_) => (Unsent, ""),
        ureq::Error::Timeout(Timeout::Resolve | Timeout::Connect) => (Unsent, TIMEOUT_ADVICE),
        ureq::Error::Timeout(_) => (InDoubt, TIMEOUT_ADVICE),
        _ => (InDoubt, ""),
    };
    ConnectionError::new(kind, format!("no answer from {server}: {error}{advice}"))
}

const TIMEOUT_ADVICE: &str = "; `timeout` sets how long to wait";
const TLS_ADVICE: &str = "; name the server's certificate, or its authority's, in `cacert`";

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_page_becomes_one_line_without_secrets() {
        let page =
            "<Response><Error description=\"No &quot;db&quot;\">for\n a&amp;b</Error></Response>";
        assert_eq!(excerpt(page, &["a&b".to_owned()]), "No \"db\" for ***");
        assert_eq!(excerpt("Bad gateway", &[]), "Bad gateway");
    }
}

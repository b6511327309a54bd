//! Serves a connection: the log of requests, faults, latency and sessions.

use std::io::{self, BufReader, Read, Write};
use std::sync::Mutex;
use std::thread;
use std::time::Duration;

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use crate::faults::{Fault, Faults, Mishap};
use crate::http::{Message, lock};
use crate::routes::{self, Answer, decode};
use crate::store::Store;
use crate::xml::Element;
use crate::{PASSWORD, Request, USER};

const MAX_TARGET_BYTES: usize = 1 << 16;

#[derive(Default)]
pub(crate) struct State {
    pub store: Store,
    pub requests: Vec<Request>,
    pub faults: Faults,
    pub latency: Duration,
    pub renew_tokens: bool,
    pub refuse_files: bool,
    pub tokens: std::collections::HashSet<String>,
    issued_tokens: u64,
    /// Requests that are still at work, each with the number of requests that it waits for.
    unfinished: Vec<(Message, usize)>,
}

impl State {
    pub fn new_token(&mut self) -> String {
        self.issued_tokens += 1;
        // The signs make a client fail that forgets to encode its cookie.
        let token = format!(r#"["S","{USER}","secret; 100%41 {}"]"#, self.issued_tokens);
        self.tokens.insert(token.clone());
        token
    }

    fn finish_what_is_due(&mut self) {
        for (request, awaited) in std::mem::take(&mut self.unfinished) {
            match awaited {
                0 => drop(self.carry_out(&request, false)),
                _ => self.unfinished.push((request, awaited - 1)),
            }
        }
    }

    fn overtake(&mut self, request: &Message) {
        let sent = Element::parse(&String::from_utf8_lossy(&request.body)).unwrap_or_default();
        for id in sent
            .children
            .iter()
            .filter_map(|it| it.get("id")?.parse().ok())
        {
            self.store
                .entities
                .entry(id)
                .and_modify(|it| it.revision += 1);
        }
    }

    /// Returns the answer and the token that goes with it.
    fn carry_out(&mut self, request: &Message, reject: bool) -> (Answer, Option<String>) {
        if request.target.len() > MAX_TARGET_BYTES {
            return (Answer::failure(414, "The URL is too long."), None);
        }
        if request.method == "POST" && request.target == "/login" {
            let form = String::from_utf8_lossy(&request.body);
            // A server reads no field from a body that is not declared as a form.
            let is_form =
                request.header("content-type") == Some("application/x-www-form-urlencoded");
            let is =
                |key, value| is_form && routes::parameter(&form, key).as_deref() == Some(value);
            return match is("username", USER) && is("password", PASSWORD) {
                _ if reject => (Answer::ok(vec![routes::rejection()]), None),
                true => (Answer::ok(Vec::new()), Some(self.new_token())),
                false => (Answer::failure(401, "Wrong user name or password."), None),
            };
        }
        let mut cookies = request.header("cookie").unwrap_or_default().split(';');
        let token = cookies.find_map(|cookie| cookie.trim().strip_prefix("SessionToken="));
        if !token.is_some_and(|token| self.tokens.contains(&decode(token))) {
            return (Answer::failure(401, "Please log in."), None);
        }
        let answer = routes::answer(&mut self.store, request, self.refuse_files, reject);
        (answer, self.renew_tokens.then(|| self.new_token()))
    }
}

pub(crate) fn serve(
    state: &Mutex<State>,
    stream: impl Read + Write,
    connection: usize,
) -> io::Result<()> {
    let mut reader = BufReader::new(stream);
    loop {
        let request = Message::read(&mut reader)?;
        let logged = Request {
            method: request.method.clone(),
            target: decode(&request.target),
            body: String::from_utf8_lossy(&request.body).into_owned(),
            connection,
        };
        let mut state = lock(state);
        state.requests.push(logged);
        state.finish_what_is_due();
        let closes = request
            .header("connection")
            .is_some_and(|value| value.eq_ignore_ascii_case("close"));
        let fault = state.faults.meet();
        let mut pause = state.latency;
        let injected = |status| Some((Answer::failure(status, "An injected failure."), None));
        let outcome = match fault {
            None => Some(state.carry_out(&request, false)),
            Some(Mishap::Fault(Fault::Reject)) => Some(state.carry_out(&request, true)),
            Some(Mishap::Fault(Fault::Status(status))) => injected(status),
            Some(Mishap::Fault(Fault::DropBefore)) => None,
            Some(Mishap::Fault(Fault::StatusAfter(status))) => {
                state.carry_out(&request, false);
                injected(status)
            }
            Some(Mishap::Late { status, awaited }) => {
                state.unfinished.push((request, awaited));
                injected(status)
            }
            Some(Mishap::Overtaken) => {
                state.overtake(&request);
                Some(state.carry_out(&request, false))
            }
            Some(Mishap::Fault(Fault::DropAfter)) => {
                state.carry_out(&request, false);
                None
            }
            Some(Mishap::Fault(Fault::Hang(duration))) => {
                pause = duration;
                None
            }
        };
        drop(state);
        thread::sleep(pause);
        let Some((answer, token)) = outcome else {
            return Ok(());
        };
        reader
            .get_mut()
            .write_all(response(&answer, token, closes).as_bytes())?;
        reader.get_mut().flush()?;
        if closes {
            return Ok(());
        }
    }
}

fn response(answer: &Answer, token: Option<String>, closes: bool) -> String {
    let body = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}",
        answer.root
    );
    let reason = if answer.status == 200 { "OK" } else { "Failed" };
    let mut head = format!(
        "HTTP/1.1 {} {reason}\r\nContent-Type: text/xml; charset=UTF-8\r\nContent-Length: {}\r\n",
        answer.status,
        body.len()
    );
    if let Some(token) = token {
        let token = utf8_percent_encode(&token, NON_ALPHANUMERIC);
        head += &format!("Set-Cookie: SessionToken={token}; Path=/; HttpOnly\r\n");
    }
    if closes {
        head += "Connection: close\r\n";
    }
    head + "\r\n" + &body
}

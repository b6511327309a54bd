//! A stand-in for a LinkAhead server, for tests. It listens on loopback and keeps its entities in
//! memory. `docs/stand-in.md` says what it assumes about a real server.

mod database;
mod dump;
mod faults;
mod http;
mod model;
mod proxy;
mod query;
mod render;
mod resolve;
mod routes;
mod server;
mod store;
mod tls;
mod values;
mod view;
mod write;
mod xml;

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use rustls::{ServerConnection, StreamOwned};

pub use faults::Fault;
use faults::Mishap;
use http::{Listener, lock};
pub use proxy::Proxy;
use server::{State, serve};
pub use view::{Entity, Property, Request};
use write::Rules;
use xml::Element;

/// The one user who can log in.
pub const USER: &str = "crawler";
/// The password of [`USER`]. It has signs that a login must encode.
pub const PASSWORD: &str = "open&sesame+1";

/// A running server. Stops on drop.
pub struct StandIn {
    listener: Listener,
    state: Arc<Mutex<State>>,
    ca_pem: Option<String>,
}

impl StandIn {
    /// The same as [`USER`].
    pub const USER: &str = USER;
    /// The same as [`PASSWORD`].
    pub const PASSWORD: &str = PASSWORD;

    /// Serves HTTP on a free port of 127.0.0.1.
    pub fn start() -> Self {
        let state = Arc::<Mutex<State>>::default();
        let shared = state.clone();
        let listener = Listener::start(move |stream, number| serve(&shared, stream, number));
        Self {
            listener,
            state,
            ca_pem: None,
        }
    }

    /// Serves HTTPS, with a certificate for `localhost` and 127.0.0.1 from a fresh authority.
    pub fn start_tls() -> Self {
        let (config, ca_pem) = tls::configure().expect("a certificate for loopback");
        let state = Arc::<Mutex<State>>::default();
        let shared = state.clone();
        let listener = Listener::start(move |stream, number| {
            let session = ServerConnection::new(config.clone()).map_err(std::io::Error::other)?;
            serve(&shared, StreamOwned::new(session, stream), number)
        });
        Self {
            listener,
            state,
            ca_pem: Some(ca_pem),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    /// The certificate of the authority. Panics without TLS.
    pub fn ca_pem(&self) -> String {
        self.ca_pem.clone().expect("a server from start_tls")
    }

    /// Such as `http://127.0.0.1:4711`, without a slash at the end.
    pub fn url(&self) -> String {
        let scheme = if self.ca_pem.is_some() {
            "https"
        } else {
            "http"
        };
        format!("{scheme}://{}", self.listener.address)
    }

    /// A new valid token, in plain text as `auth_token` takes it.
    pub fn token(&self) -> String {
        self.state().new_token()
    }

    /// Makes all tokens so far invalid.
    pub fn expire_tokens(&self) {
        self.state().tokens.clear();
    }

    /// Sends a new token with every answer. Older ones stay valid.
    pub fn renew_token_on_every_answer(&self, renew: bool) {
        self.state().renew_tokens = renew;
    }

    /// Delays every answer. Connections wait side by side.
    pub fn set_latency(&self, latency: Duration) {
        self.state().latency = latency;
    }

    /// Refuses Files that clients insert, as a real server probably does.
    pub fn refuse_files_without_content(&self, refuse: bool) {
        self.state().refuse_files = refuse;
    }

    /// Adds a record type and returns its id.
    pub fn add_type(&self, name: &str, parents: &[&str]) -> i64 {
        let mut entity = Element::new("RecordType").with("name", name);
        entity.children.extend(
            parents
                .iter()
                .map(|name| Element::new("Parent").with("name", name)),
        );
        self.add(entity)
    }

    /// Adds a property with a datatype such as `TEXT`, `LIST<DOUBLE>` or `Person`.
    pub fn add_property(&self, name: &str, datatype: &str) -> i64 {
        self.add(
            Element::new("Property")
                .with("name", name)
                .with("datatype", datatype),
        )
    }

    /// Registers a file and returns its id.
    pub fn add_file(&self, path: &str) -> i64 {
        self.add(Element::new("File").with("path", path))
    }

    fn add(&self, entity: Element) -> i64 {
        self.insert(&Element::new("Insert").with_child(entity).to_string())[0]
    }

    /// Carries out an `<Insert>` and returns the ids in its order. Panics if it is refused.
    pub fn insert(&self, xml: &str) -> Vec<i64> {
        self.edit(xml, Rules::default())
    }

    /// Carries out an `<Update>`, which erases what it omits. Panics if it is refused.
    pub fn update(&self, xml: &str) {
        self.edit(
            xml,
            Rules {
                is_update: true,
                ..Rules::default()
            },
        );
    }

    fn edit(&self, xml: &str, rules: Rules) -> Vec<i64> {
        let written = routes::sent_entities(xml, rules).and_then(|sent| {
            write::write(&mut self.state().store, sent, rules)
                .map_err(|refused| refused.iter().map(Element::to_string).collect())
        });
        let written = written.unwrap_or_else(|cause| panic!("the stand-in refuses this: {cause}"));
        written
            .iter()
            .filter_map(|entity| entity.get("id")?.parse().ok())
            .collect()
    }

    /// The Records and Files, by id.
    pub fn entities(&self) -> Vec<Entity> {
        let store = &self.state().store;
        let data = store
            .entities
            .values()
            .filter(|entity| entity.role.is_data());
        data.map(|entity| view::entity(store, entity)).collect()
    }

    /// The Records and Files as a text that depends on neither ids, versions nor order.
    pub fn dump(&self) -> String {
        dump::dump(&self.state().store)
    }

    /// The requests so far, those that met a fault included.
    pub fn requests(&self) -> Vec<Request> {
        self.state().requests.clone()
    }

    /// Forgets the requests so far.
    pub fn clear_requests(&self) {
        self.state().requests.clear();
    }

    /// Lets the `nth` request from now meet `fault`. The next one is 0, and logins count.
    pub fn inject(&self, nth: usize, fault: Fault) {
        self.state().faults.plan(nth, 1, Mishap::Fault(fault));
    }

    /// Lets the `nth` request from now and all later ones meet `fault`.
    pub fn inject_from(&self, nth: usize, fault: Fault) {
        self.state()
            .faults
            .plan(nth, usize::MAX, Mishap::Fault(fault));
    }

    /// Answers the `nth` request from now with `status` at once, as a proxy that gives up, and
    /// carries it out after `awaited` more requests.
    pub fn finish_late(&self, nth: usize, status: u16, awaited: usize) {
        self.state()
            .faults
            .plan(nth, 1, Mishap::Late { status, awaited });
    }

    /// Has someone update each entity of the `nth` request from now just before it, with no change.
    pub fn overtake(&self, nth: usize) {
        self.state().faults.plan(nth, 1, Mishap::Overtaken);
    }

    /// Withdraws all faults.
    pub fn clear_faults(&self) {
        self.state().faults = faults::Faults::default();
    }
}

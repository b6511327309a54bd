//! The stand-in as a client meets it.

use std::io::{Read, Write};
use std::net::TcpStream;

use caoscrawler_stand_in::{Fault, Proxy, StandIn};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

fn encode(text: &str) -> String {
    utf8_percent_encode(text, NON_ALPHANUMERIC).to_string()
}

fn send_to(url: &str, token: &str, line: &str, body: &str) -> String {
    let mut stream = TcpStream::connect(url.trim_start_matches("http://")).unwrap();
    let (token, length) = (encode(token), body.len());
    let headers = format!("Cookie: SessionToken={token};\r\nContent-Length: {length}");
    let request = format!("{line} HTTP/1.1\r\n{headers}\r\nConnection: close\r\n\r\n{body}");
    stream.write_all(request.as_bytes()).unwrap();
    let mut answer = String::new();
    stream.read_to_string(&mut answer).unwrap();
    answer
}

fn send(server: &StandIn, line: &str, body: &str) -> String {
    send_to(&server.url(), &server.token(), line, body)
}

fn query(server: &StandIn, text: &str) -> String {
    send(server, &format!("GET /Entity?query={}", encode(text)), "")
}

fn lab() -> StandIn {
    let server = StandIn::start();
    server.add_type("Person", &[]);
    server.add_type("Student", &["Person"]);
    server.add_property("age", "DOUBLE");
    server.add_property("tags", "LIST<TEXT>");
    server.add_property("friend", "Person");
    server
}

const ZOE: &str = r#"<Record id="-1" name="Zoë"><Parent name="Student"/>
    <Property name="age">30</Property><Property name="friend">-2</Property>
    <Property name="tags"><Value>it's *</Value><Value><EmptyString/></Value><Value/></Property>
    </Record>"#;
const BOB: &str = r#"<Record id="-2" name="Bob"><Parent name="Person"/>
    <Property name="age"/><Property name="friend">-1</Property></Record>"#;

#[test]
fn queries_compare_as_the_server_does() {
    let server = lab();
    let ids = server.insert(&format!("<Insert>{ZOE}{BOB}</Insert>"));
    server.add_file("/d/y");
    let (zoe, bob) = (ids[0], ids[1]);
    for (text, results) in [
        ("FIND RECORD person", 2),
        ("FIND RECORDTYPE 'Person'", 2),
        ("FIND RECORDTYPE WITH name='Person'", 1),
        ("FIND RECORD 'Person' WITH name='ZOE  '", 1),
        ("FIND RECORD 'Student' WITH name='Bob'", 0),
        ("FIND RECORD 'Person' WITH 'age'='3e1' AND 'tags'=''", 1),
        ("FIND RECORD 'Person' WITH 'age'='30' AND 'tags'='b'", 0),
        (r"FIND RECORD 'Person' WITH 'tags'='it\'s \*'", 1),
        ("FIND RECORD 'Person' WITH 'tags' LIKE 'IT*'", 1),
        ("COUNT RECORD 'Person' WITH 'age' IS NULL", 1),
        ("FIND RECORD 'Person' WITH 'tags' IS NULL", 0),
        ("FIND FILE WHICH IS STORED AT '/D/y'", 1),
        (&format!("FIND ENTITY WITH id='{zoe}'"), 1),
        (&format!("FIND RECORD 'Person' WITH 'friend'='{bob}'"), 1),
        (
            &format!("FIND RECORD 'Person' WHICH IS REFERENCED BY {zoe} AND WITH name='Bob'"),
            1,
        ),
    ] {
        let answer = query(&server, text);
        assert!(
            answer.contains(&format!("results=\"{results}\"")),
            "{answer}"
        );
        assert!(!answer.contains("<Error"), "{answer}");
    }
    let page = send(
        &server,
        "GET /Entity?query=FIND%20RECORD%20Person&P=1L1",
        "",
    );
    assert!(page.contains("Bob") && !page.contains("Zoë"), "{page}");
}

#[test]
fn other_queries_are_refused() {
    let server = lab();
    for text in [
        "SELECT name FROM RECORD",
        "FIND RECORD 'Person' WITH",
        "FIND RECORD 'Person' WITH name='a' OR name='b'",
        "FIND RECORD 'Person' WITH name='a*'",
    ] {
        assert!(query(&server, text).contains("<Error"), "{text}");
    }
    let named = |length| {
        query(
            &server,
            &format!("FIND RECORD WITH name='{}'", "ü".repeat(length)),
        )
    };
    assert!(named(255).starts_with("HTTP/1.1 200"));
    assert!(named(256).starts_with("HTTP/1.1 500"));
}

#[test]
fn one_faulty_entity_rolls_back_all() {
    let server = lab();
    let id = server.insert("<Insert><Record name='Ann'/></Insert>")[0];
    let before = server.entities();
    for (faulty, code) in [
        ("<Record><Parent name='Robot'/></Record>", 116),
        ("<Record><Property name='height'/></Record>", 114),
        ("<Record><Property name='age'>old</Property></Record>", 114),
        (
            "<Record><Property name='friend'>9999</Property></Record>",
            114,
        ),
        ("<Property name='height'/>", 110),
        ("<Record name='ann'/>", 152),
    ] {
        let body = format!("<Insert><Record name='fine'/>{faulty}</Insert>");
        let answer = send(&server, "POST /Entity?uniquename=true", &body);
        assert!(answer.contains(&format!("code=\"{code}\"")), "{answer}");
    }
    let body = format!("<Update><Record id='{id}' name='Eve'/><Record id='9999'/></Update>");
    assert!(send(&server, "PUT /Entity", &body).contains("code=\"101\""));
    assert_eq!(server.entities(), before);
    assert!(query(&server, "FIND RECORD WITH name='Ann'").contains("results=\"1\""));
}

#[test]
fn an_update_erases_what_it_omits() {
    let server = lab();
    let id = server.insert("<Insert><Record name='Ann'><State name='s'/></Record></Insert>")[0];
    let version = server.entities().remove(0).version;
    assert!(send(&server, "GET /Entity/ann", "").contains("<State name=\"s\"/>"));
    server.update(&format!("<Update><Record id='{id}'/></Update>"));
    let answer = send(&server, &format!("GET /Entity/{id}"), "");
    assert!(
        !answer.contains("Ann") && !answer.contains("State"),
        "{answer}"
    );
    assert!(
        answer.contains(&format!("<Predecessor id=\"{version}\"")),
        "{answer}"
    );
}

#[test]
fn a_dump_depends_on_content_only() {
    let dump = |records: String| {
        let server = lab();
        server.insert(&format!("<Insert>{records}</Insert>"));
        server.dump()
    };
    let first = dump(format!("{ZOE}{BOB}"));
    assert_eq!(first, dump(format!("{BOB}{ZOE}")));
    assert_ne!(first, dump(format!("{ZOE}{}", BOB.replace(">-1<", ">-2<"))));
}

#[test]
fn a_fault_meets_one_request() {
    for (fault, shown, stored) in [
        (Fault::Status(414), "HTTP/1.1 414", 0),
        (Fault::StatusAfter(500), "HTTP/1.1 500", 1),
        (Fault::Reject, "rejection.\"/></Property>", 0),
        (Fault::DropBefore, "", 0),
        (Fault::DropAfter, "", 1),
    ] {
        let server = lab();
        server.inject(1, fault);
        assert!(send(&server, "GET /Info", "").contains("<counts"));
        let body = "<Insert><Record><Property name='age'/></Record></Insert>";
        let answer = send(&server, "POST /Entity", body);
        assert!(
            answer.contains(shown) && answer.is_empty() == shown.is_empty(),
            "{answer}"
        );
        assert_eq!(server.entities().len(), stored, "{fault:?}");
        assert!(send(&server, "GET /Info", "").contains("<counts"));
    }
}

#[test]
fn a_token_works_through_the_proxy_until_it_expires() {
    let (server, proxy) = (StandIn::start(), Proxy::start());
    let token = server.token();
    let info = || {
        send_to(
            &proxy.url(),
            &token,
            &format!("GET {}/Info", server.url()),
            "",
        )
    };
    assert!(info().starts_with("HTTP/1.1 200"));
    server.expire_tokens();
    assert!(info().starts_with("HTTP/1.1 401"));
    assert_eq!(proxy.connections(), 2);
}

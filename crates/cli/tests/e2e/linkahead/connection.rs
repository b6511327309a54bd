//! Logins, TLS, proxies and time-outs.

use std::time::Duration;

use caoscrawler_stand_in::{Fault, PASSWORD, Proxy, StandIn, USER};

use super::Site;

fn site(server: StandIn) -> Site {
    let site = Site::on(server);
    site.write("a", r#"{"key": "a"}"#);
    site
}

fn logins(site: &Site) -> usize {
    let requests = site.server.requests();
    requests
        .iter()
        .filter(|it| it.target.contains("login"))
        .count()
}

#[test]
fn a_wrong_password_is_sent_once_and_never_shown() {
    let site = site(StandIn::start());
    site.configure(&format!(
        "password_method=plain\nusername={USER}\npassword=hunter2"
    ));
    let run = site.run("-vv");
    run.ended(1, &["cannot log in"]);
    assert!(!run.err.contains("hunter2"));
    assert_eq!(logins(&site), 1);
}

#[test]
fn a_token_needs_no_login_and_is_renewed() {
    let site = site(StandIn::start());
    let token = site.server.token();
    site.configure(&format!("auth_token={}", token.replace('%', "%%")));
    site.server.renew_token_on_every_answer(true);
    assert_eq!(site.crawl(""), [3, 0, 0]);
    site.server.expire_tokens();
    let run = site.run("-vv --full");
    run.ended(1, &["401"]);
    assert!(!run.err.contains(&token));
    assert_eq!(logins(&site), 0);
}

#[test]
fn cron_is_never_asked_for_a_password() {
    let site = site(StandIn::start());
    site.configure("username=ann");
    site.run("").ended(1, &["no terminal"]);
}

#[test]
#[cfg(target_os = "linux")]
fn pass_and_the_keyring_are_asked_without_a_shell() {
    let site = site(StandIn::start());
    for (method, program, expected) in [
        ("pass", "pass", "a b; $x".to_owned()),
        (
            "keyring",
            "secret-tool",
            format!(
                "lookup -- service linkahead — {} username {USER}",
                site.server.url()
            ),
        ),
    ] {
        let script =
            format!("#!/bin/sh\necho \"$@\" >asked\necho '{PASSWORD}'\necho second line\n");
        site.sandbox.write("script", script);
        site.configure(&format!(
            "password_method={method}\nusername={USER}\npassword_identifier=a b; $x"
        ));
        let crawl = "caoscrawler crawl --cfood cfood.yml -i i.yml --linkahead --full data";
        site.sandbox
            .shell(&format!(
                "install script {program} && PATH=$PWD:$PATH {crawl}"
            ))
            .succeeded();
        assert_eq!(site.sandbox.read("asked").trim(), expected);
    }
}

#[test]
fn tls_needs_the_certificate_and_works_through_a_proxy() {
    let site = site(StandIn::start_tls());
    let login = format!("password_method=plain\nusername={USER}\npassword={PASSWORD}");
    site.sandbox
        .write("other.pem", StandIn::start_tls().ca_pem());
    site.configure(&format!("{login}\ncacert=other.pem"));
    site.run("").ended(1, &["`cacert`"]);
    assert_eq!(logins(&site), 0);

    let proxy = Proxy::start();
    site.sandbox.write("ca.pem", site.server.ca_pem());
    site.configure(&format!(
        "{login}\ncacert=ca.pem\nhttps_proxy={}",
        proxy.url()
    ));
    assert_eq!(site.crawl(""), [3, 0, 0]);
    assert!(proxy.connections() > 0);

    site.configure(&format!("{login}\nssl_insecure=yes"));
    site.run("--full").ended(0, &["not checked"]);
}

#[test]
fn certificates_may_be_in_a_folder_that_the_environment_names() {
    let site = site(StandIn::start_tls());
    let crawl = |variable: &str| {
        let crawl = "caoscrawler crawl --cfood cfood.yml -i i.yml --linkahead data --full";
        site.sandbox
            .shell(&format!("{variable}=certs {crawl}"))
            .status
    };
    site.sandbox.write("certs/ca.pem", site.server.ca_pem());
    assert_eq!(crawl("CURL_CA_BUNDLE"), Some(0));
    site.sandbox
        .write("certs/0123abcd.0", StandIn::start_tls().ca_pem());
    assert_eq!(crawl("REQUESTS_CA_BUNDLE"), Some(1));
    site.sandbox.write("certs/0123abcd.1", site.server.ca_pem());
    assert_eq!(crawl("REQUESTS_CA_BUNDLE"), Some(0));
}

#[test]
fn a_server_that_hangs_is_asked_again() {
    let site = site(StandIn::start());
    site.configure(&format!(
        "auth_token={}\ntimeout=1",
        site.server.token().replace('%', "%%")
    ));
    site.server.inject(0, Fault::Hang(Duration::from_secs(20)));
    site.run("-v").ended(0, &["`timeout`"]);
}

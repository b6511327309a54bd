//! The hosts that `NO_PROXY` names.

use std::net::IpAddr;

use ipnet::IpNet;
use ureq::http::Uri;

/// Whether `url` is reached without a proxy. The list has hosts, domains, addresses and networks.
pub(super) fn exempts(list: &str, url: &Uri) -> bool {
    let host = url.host().unwrap_or_default().to_lowercase();
    let address = address_in(&host);
    let is_https = url.scheme_str() == Some("https");
    let usual_port = if is_https { 443 } else { 80 };
    let port = format!(":{}", url.port_u16().unwrap_or(usual_port));
    let fits = |entry: &str| {
        if let Ok(network) = entry.parse::<IpNet>() {
            return address.is_some_and(|address| network.contains(&address));
        }
        let without_port = entry.strip_suffix(&port).unwrap_or(entry);
        let domain = without_port
            .trim_start_matches("*.")
            .trim_start_matches('.');
        match address {
            Some(_) => address == address_in(entry) || address == address_in(without_port),
            None => host == domain || host.ends_with(&format!(".{domain}")),
        }
    };
    let list = list.to_lowercase();
    let mut entries = list.split([',', ' ']).filter(|entry| !entry.is_empty());
    entries.any(|entry| entry == "*" || fits(entry))
}

fn address_in(host: &str) -> Option<IpAddr> {
    host.trim_matches(['[', ']']).parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_is_a_host_a_domain_an_address_or_a_network() {
        for (list, url, is_exempt) in [
            ("10.0.0.0/8", "http://10.2.3.4:8000", true),
            ("a.test, 10.2.3.9/24", "http://10.2.3.4", true),
            ("10.0.0.0/16", "http://10.2.3.4", false),
            ("10.0.0.0/8", "http://db.test", false),
            ("2.3.4", "http://10.2.3.4", false),
            ("10.2.3.4:8000", "http://10.2.3.4:8000", true),
            ("fd00::/8", "https://[fd00::1]", true),
            ("fd00:0::1", "https://[fd00::1]", true),
            ("DB.test:8443", "https://db.test:8443", true),
            ("db.test:8443", "https://db.test", false),
            ("*.lab.test", "https://db.lab.test", true),
            ("b.test,,", "https://db.lab.test", false),
            ("*", "https://10.2.3.4", true),
        ] {
            assert_eq!(
                exempts(list, &url.parse().unwrap()),
                is_exempt,
                "{list} {url}"
            );
        }
    }
}

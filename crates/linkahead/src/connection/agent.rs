//! The HTTP client that the settings ask for.

use std::time::Duration;

use ureq::Agent;
use ureq::tls::{RootCerts, TlsConfig};
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{
    ConnectProxyConnector, Connector, SocksConnector, TcpConnector,
};

use super::error::ConnectionError;
use super::settings::{Environment, Settings, expand_home};
use super::tls::{Trusted, cryptography};

/// Apache closes an idle connection after five seconds. A write that met this would be in doubt.
const MAX_IDLE_TIME: Duration = Duration::from_secs(3);

pub(super) fn build(
    settings: &Settings,
    environment: Environment<'_>,
    connections: usize,
) -> Result<Agent, ConnectionError> {
    let url = settings.url()?;
    let is_https = url.scheme_str() == Some("https");
    let insecure = settings.skips_verification()?;
    if insecure && is_https {
        tracing::warn!(target: "warning", "`ssl_insecure` is on: the server's identity is not checked");
    }
    let tls = TlsConfig::builder()
        .unversioned_rustls_crypto_provider(cryptography())
        .root_certs(RootCerts::PlatformVerifier)
        .disable_verification(insecure);
    let [connect, read] = settings.timeouts()?;
    let config = Agent::config_builder()
        .tls_config(tls.build())
        .proxy(settings.proxy(&url, environment)?)
        .timeout_resolve(connect)
        .timeout_connect(connect)
        .timeout_per_read(read)
        .timeout_per_write(read)
        .max_idle_age(MAX_IDLE_TIME)
        .max_idle_connections(connections)
        .max_idle_connections_per_host(connections)
        // A redirect could turn a write into a read, or carry the password elsewhere.
        .max_redirects(0)
        .http_status_as_error(false)
        .user_agent(concat!("caoscrawler/", env!("CARGO_PKG_VERSION")))
        .accept("text/xml")
        .build();

    let configured = settings.get("cacert").filter(|path| !path.is_empty());
    let from_environment = |name| Some((name, environment(name)?));
    let trusted = configured
        .map(|path| ("cacert", path.to_owned()))
        .or_else(|| from_environment("REQUESTS_CA_BUNDLE"))
        .or_else(|| from_environment("CURL_CA_BUNDLE"));
    let Some((key, path)) = trusted.filter(|_| is_https && !insecure) else {
        return Ok(config.new_agent());
    };
    let unusable = |cause| match key {
        "cacert" => settings.fault(key, &format!("{path} cannot be used: {cause}")),
        _ => ConnectionError::refused(format!("{key}: {path} cannot be used: {cause}")),
    };
    let tls = Trusted::load(&expand_home(&path, environment)).map_err(unusable)?;
    let connector =
        ().chain(SocksConnector::default())
            .chain(ConnectProxyConnector::default())
            .chain(TcpConnector::default())
            .chain(tls);
    let resolver = DefaultResolver::default();
    Ok(Agent::with_parts(config, connector, resolver))
}

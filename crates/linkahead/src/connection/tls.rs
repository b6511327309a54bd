//! TLS with the certificates of `cacert`.
//!
//! Many LinkAhead servers present one self-signed certificate that calls itself an authority.
//! OpenSSL accepts that if it is trusted and rustls does not, so ureq's own TLS will not do here.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{WebPkiServerVerifier, verify_server_name};
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::{ClientConfig, ClientConnection, DigitallySignedStruct, SignatureScheme, StreamOwned};
use ureq::unversioned::transport::{
    Buffers, ConnectionDetails, Connector, Either, LazyBuffers, NextTimeout, Transport,
    TransportAdapter,
};

#[expect(
    deprecated,
    reason = "ring has no post-quantum ciphers, but is a far smaller build than aws-lc"
)]
pub(super) fn cryptography() -> Arc<CryptoProvider> {
    rustls::crypto::ring::default_provider().into()
}

/// Wraps connections in TLS that trusts the certificates of one file or folder, and no others.
#[derive(Debug)]
pub(super) struct Trusted(Arc<ClientConfig>);

impl Trusted {
    pub fn load(path: &Path) -> Result<Trusted, Box<dyn std::error::Error>> {
        let trusted = match path.is_dir() {
            true => certificates_in_folder(path)?,
            false => certificates_in_file(path)?,
        };
        let config = ClientConfig::builder_with_provider(cryptography())
            .with_safe_default_protocol_versions()?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(Verifier::new(trusted)?))
            .with_no_client_auth();
        Ok(Trusted(config.into()))
    }
}

type Certificates = Result<Vec<CertificateDer<'static>>, Box<dyn std::error::Error>>;

fn certificates_in_file(path: &Path) -> Certificates {
    let mut pem = Vec::new();
    caoscrawler_core::open_file(path)?.0.read_to_end(&mut pem)?;
    Ok(CertificateDer::pem_slice_iter(&pem).collect::<Result<_, _>>()?)
}

/// OpenSSL trusts only the files that `openssl rehash` has named. A folder that has none of
/// these is trusted whole.
fn certificates_in_folder(folder: &Path) -> Certificates {
    let entries = std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut files = entries.collect::<std::io::Result<Vec<_>>>()?;
    let is_hashed = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        name.split_once('.').is_some_and(|(hash, number)| {
            hash.len() == 8
                && u32::from_str_radix(hash, 16).is_ok()
                && number.parse::<u32>().is_ok()
        })
    };
    if files.iter().any(is_hashed) {
        files.retain(is_hashed);
    }
    // Such folders also hold keys that we may not read, and links that lead nowhere.
    let readable = files.iter().filter_map(|it| certificates_in_file(it).ok());
    Ok(readable.flatten().collect())
}

#[derive(Debug)]
struct Verifier {
    usual: Arc<WebPkiServerVerifier>,
    trusted: Vec<CertificateDer<'static>>,
}

impl Verifier {
    fn new(trusted: Vec<CertificateDer<'static>>) -> Result<Verifier, Box<dyn std::error::Error>> {
        let mut roots = rustls::RootCertStore::empty();
        if let (0, _) = roots.add_parsable_certificates(trusted.iter().cloned()) {
            return Err("it holds no PEM certificate".into());
        }
        let usual = WebPkiServerVerifier::builder_with_provider(roots.into(), cryptography());
        let usual = usual.build()?;
        Ok(Verifier { usual, trusted })
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        presented: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        let verdict = self
            .usual
            .verify_server_cert(presented, chain, name, ocsp, now);
        // This objection is raised only after the dates have passed their check.
        let is_authority = |error| format!("{error:?}").contains("CaUsedAsEndEntity");
        if verdict.as_ref().is_err_and(is_authority) && self.trusted.iter().any(|t| t == presented)
        {
            verify_server_name(&presented.try_into()?, name)?;
            return Ok(ServerCertVerified::assertion());
        }
        verdict
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        self.usual
            .verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        self.usual
            .verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.usual.supported_verify_schemes()
    }
}

impl<Plain: Transport> Connector<Plain> for Trusted {
    type Out = Either<Plain, Secured>;

    fn connect(
        &self,
        details: &ConnectionDetails,
        plain: Option<Plain>,
    ) -> Result<Option<Self::Out>, ureq::Error> {
        let plain = match plain {
            Some(plain) if details.needs_tls() => plain,
            other => return Ok(other.map(Either::A)),
        };
        let host = details.uri.host().unwrap_or_default();
        let name = ServerName::try_from(host.trim_matches(['[', ']']).to_owned());
        let name = name.map_err(|_| ureq::Error::Tls("the host is no valid name"))?;
        let boxed: Box<dyn Transport> = Box::new(plain);
        let mut socket = TransportAdapter::new(boxed, details.current_time.clone());
        socket.set_timeout(details.timeout);
        let mut session = ClientConnection::new(self.0.clone(), name)?;
        session.complete_io(&mut socket)?;
        let config = details.config;
        Ok(Some(Either::B(Secured {
            stream: StreamOwned::new(session, socket),
            buffers: LazyBuffers::new(config.input_buffer_size(), config.output_buffer_size()),
        })))
    }
}

pub(super) struct Secured {
    stream: StreamOwned<ClientConnection, TransportAdapter>,
    buffers: LazyBuffers,
}

impl Transport for Secured {
    fn buffers(&mut self) -> &mut dyn Buffers {
        &mut self.buffers
    }

    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), ureq::Error> {
        self.stream.sock.set_timeout(timeout);
        self.stream.write_all(&self.buffers.output()[..amount])?;
        Ok(self.stream.flush()?)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, ureq::Error> {
        self.stream.sock.set_timeout(timeout);
        let received = self.stream.read(self.buffers.input_append_buf())?;
        self.buffers.input_appended(received);
        Ok(received > 0)
    }

    fn is_open(&mut self) -> bool {
        self.stream.sock.get_mut().is_open()
    }

    fn is_tls(&self) -> bool {
        true
    }
}

impl std::fmt::Debug for Secured {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Secured")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// As `openssl req -x509` makes it.
    fn self_signed(last_year: i32) -> CertificateDer<'static> {
        let mut parameters = rcgen::CertificateParams::new(["db.test".to_owned()]).unwrap();
        parameters.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
        parameters.not_after = rcgen::date_time_ymd(last_year, 1, 1);
        let key = rcgen::KeyPair::generate().unwrap();
        parameters.self_signed(&key).unwrap().der().clone()
    }

    #[test]
    fn a_self_signed_certificate_must_be_listed_current_and_for_this_host() {
        let (current, expired) = (self_signed(3000), self_signed(2000));
        let verifier = Verifier::new(vec![current.clone(), expired.clone()]).unwrap();
        let accepts = |certificate, host: &'static str| {
            let name = ServerName::try_from(host).unwrap();
            verifier
                .verify_server_cert(certificate, &[], &name, &[], UnixTime::now())
                .is_ok()
        };
        let stranger = self_signed(3000);
        assert!(accepts(&current, "db.test"));
        assert!(!accepts(&current, "other.test"));
        assert!(!accepts(&expired, "db.test"));
        assert!(!accepts(&stranger, "db.test"));
    }
}

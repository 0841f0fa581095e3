//! Mutual TLS 1.3 with raw public keys (RFC 7250), each of which the other side has pinned.

use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{AlwaysResolvesClientRawPublicKeys, Resumption};
use rustls::crypto::ring::cipher_suite;
use rustls::crypto::{CryptoProvider, WebPkiSupportedAlgorithms, verify_tls13_signature_with_raw_key};
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::AlwaysResolvesServerRawPublicKeys;
use rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use rustls::sign::CertifiedKey;
use rustls::{
    AlertDescription, CertificateError, ClientConfig, ClientConnection, Connection, DigitallySignedStruct,
    DistinguishedName, Error, OtherError, ServerConfig, ServerConnection, SignatureScheme,
};

use crate::config::Peer;
use crate::keys::{Identity, PublicKey};

/// Holds the version of the protocol between daemons.
const PROTOCOL: &[u8] = b"titin-overlay/1";

pub(crate) struct Tls {
    server: Arc<ServerConfig>,
    /// By peer.
    clients: Vec<Arc<ClientConfig>>,
}

impl Tls {
    pub fn new(identity: &Identity, peers: &[Peer]) -> Result<Self, Error> {
        let cipher_suites = vec![cipher_suite::TLS13_AES_128_GCM_SHA256];
        #[allow(
            deprecated,
            reason = "ring lacks post-quantum key exchange, but builds with only a C compiler"
        )]
        let provider = Arc::new(CryptoProvider { cipher_suites, ..rustls::crypto::ring::default_provider() });
        let private =
            provider.key_provider.load_private_key(PrivateKeyDer::Pkcs8(identity.pkcs8.clone().into()))?;
        let own = Arc::new(CertifiedKey::new(vec![identity.public.spki().into()], private));
        let algorithms = provider.signature_verification_algorithms;
        let pins =
            |peers: &[Peer]| Arc::new(Pins { keys: peers.iter().map(|peer| peer.key).collect(), algorithms });

        let mut server = ServerConfig::builder_with_provider(Arc::clone(&provider))
            .with_protocol_versions(&[&rustls::version::TLS13])?
            .with_client_cert_verifier(pins(peers))
            .with_cert_resolver(Arc::new(AlwaysResolvesServerRawPublicKeys::new(Arc::clone(&own))));
        (server.alpn_protocols, server.send_tls13_tickets) = (vec![PROTOCOL.into()], 0);
        let client = |peer: &[Peer]| {
            let mut client = ClientConfig::builder_with_provider(Arc::clone(&provider))
                .with_protocol_versions(&[&rustls::version::TLS13])?
                .dangerous()
                .with_custom_certificate_verifier(pins(peer))
                .with_client_cert_resolver(Arc::new(AlwaysResolvesClientRawPublicKeys::new(Arc::clone(
                    &own,
                ))));
            (client.alpn_protocols, client.resumption) = (vec![PROTOCOL.into()], Resumption::disabled());
            Ok(Arc::new(client))
        };
        Ok(Self {
            server: Arc::new(server),
            clients: peers.chunks(1).map(client).collect::<Result<_, Error>>()?,
        })
    }

    pub fn accept(&self) -> Result<Connection, Error> {
        ServerConnection::new(Arc::clone(&self.server)).map(Into::into)
    }

    pub fn dial(&self, peer: usize) -> Result<Connection, Error> {
        // The key is the peer's name, and an address is not sent.
        let name = ServerName::IpAddress(std::net::Ipv4Addr::UNSPECIFIED.into());
        ClientConnection::new(Arc::clone(&self.clients[peer]), name).map(Into::into)
    }
}

/// The key that the other end has proved.
pub(crate) fn peer_key(connection: &Connection) -> Option<PublicKey> {
    PublicKey::from_spki(connection.peer_certificates()?.first()?)
}

/// A failure in words that say what to mend.
pub(crate) fn explain(error: &Error) -> String {
    match error {
        Error::InvalidCertificate(CertificateError::Other(cause)) => cause.to_string(),
        Error::AlertReceived(AlertDescription::CertificateUnknown) => {
            "it has not pinned this site's key; put what `titin overlay keygen` prints here into its file"
                .into()
        }
        Error::AlertReceived(AlertDescription::NoApplicationProtocol) | Error::NoApplicationProtocol => {
            "it speaks another protocol, or another version of the overlay's".into()
        }
        Error::InvalidMessage(_) => "it is no daemon's `listen` port, or the path corrupts data".into(),
        other => format!("TLS failed: {other}"),
    }
}

#[derive(Debug)]
struct Pins {
    keys: Vec<PublicKey>,
    algorithms: WebPkiSupportedAlgorithms,
}

impl Pins {
    fn check(&self, offered: &CertificateDer) -> Result<(), Error> {
        let cause = match PublicKey::from_spki(offered) {
            Some(key) if self.keys.contains(&key) => return Ok(()),
            Some(key) => format!("its key, {key}, is not pinned for it here"),
            None => "it offers no Ed25519 key".into(),
        };
        Err(CertificateError::Other(OtherError(Arc::new(std::io::Error::other(cause)))).into())
    }
}

/// The two traits of verifiers share these methods, but no trait for them.
macro_rules! signatures {
    () => {
        fn verify_tls12_signature(
            &self,
            _: &[u8],
            _: &CertificateDer,
            _: &DigitallySignedStruct,
        ) -> Result<HandshakeSignatureValid, Error> {
            Err(Error::General("TLS 1.2 is not spoken".into()))
        }

        fn verify_tls13_signature(
            &self,
            message: &[u8],
            key: &CertificateDer,
            signature: &DigitallySignedStruct,
        ) -> Result<HandshakeSignatureValid, Error> {
            verify_tls13_signature_with_raw_key(message, &key.as_ref().into(), signature, &self.algorithms)
        }

        fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
            vec![SignatureScheme::ED25519]
        }

        fn requires_raw_public_keys(&self) -> bool {
            true
        }
    };
}

impl ServerCertVerifier for Pins {
    signatures!();

    fn verify_server_cert(
        &self,
        key: &CertificateDer,
        _: &[CertificateDer],
        _: &ServerName,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        self.check(key).map(|()| ServerCertVerified::assertion())
    }
}

impl ClientCertVerifier for Pins {
    signatures!();

    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        &[]
    }

    fn verify_client_cert(
        &self,
        key: &CertificateDer,
        _: &[CertificateDer],
        _: UnixTime,
    ) -> Result<ClientCertVerified, Error> {
        self.check(key).map(|()| ClientCertVerified::assertion())
    }
}

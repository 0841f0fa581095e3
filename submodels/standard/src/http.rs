//! How Titin's parts ask a web server.

use std::sync::Arc;

use ureq::Agent;
use ureq::config::ConfigBuilder;
use ureq::http::Uri;
use ureq::tls::TlsConfig;
use ureq::typestate::AgentScope;

/// The start of a client's configuration, for JSON from `url`.
pub fn config(url: &str) -> ConfigBuilder<AgentScope> {
    let url = url.parse::<Uri>().unwrap_or_default();
    #[allow(deprecated, reason = "ring lacks post-quantum key exchange, but builds with only a C compiler")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let config = Agent::config_builder()
        .tls_config(TlsConfig::builder().unversioned_rustls_crypto_provider(provider).build())
        .https_only(url.scheme_str() == Some("https"))
        .accept("application/json");
    // To a proxy, this host would be its own.
    if matches!(url.host(), Some("localhost" | "127.0.0.1" | "[::1]")) { config.proxy(None) } else { config }
}

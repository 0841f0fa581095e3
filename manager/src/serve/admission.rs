//! Who may call a server. UM-Bridge has no passwords, so a client is this user's on this host, or its URL has a key.

use std::io;
use std::net::IpAddr;

use subtle::ConstantTimeEq;
use titin_core::runtime::transport::Secret;

use super::Refusal;
use super::http::Request;

pub(crate) struct Admission {
    pub key: String,
}

impl Admission {
    pub fn new() -> io::Result<Self> {
        Ok(Self { key: Secret::generate()?.into() })
    }

    /// Gives the request's path, less any key.
    pub(super) fn admit(&self, request: &Request, is_own: impl FnOnce() -> bool) -> Result<String, Refusal> {
        let (first, rest) = request.target.trim_start_matches('/').split_once('/').unwrap_or_default();
        // A web page runs as this user too, and can point a name of its own at this host.
        let host = request.host.rsplit_once(':').map_or(&*request.host, |(host, _)| host);
        let is_direct = host == "localhost" || host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok();
        if bool::from(first.as_bytes().ct_eq(self.key.as_bytes())) {
            Ok(format!("/{rest}"))
        } else if is_direct && !request.has_origin && is_own() {
            Ok(request.target.clone())
        } else {
            Err(Refusal(403, "Forbidden", "use the URL with a key, which `titin serve` printed".into()))
        }
    }
}

//! Who may call a server. UM-Bridge has no passwords, so a client is this user's on this host, or its URL has a key.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::net::{IpAddr, SocketAddr, TcpStream};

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

/// Whether the other end is a socket of this user's, by the kernel's table.
pub(super) fn is_own(stream: &TcpStream) -> bool {
    let (Ok(peer), Ok(own)) = (stream.peer_addr(), stream.local_addr()) else { return false };
    let user = rustix::process::geteuid().as_raw().to_string();
    [("/proc/net/tcp", false), ("/proc/net/tcp6", true)].into_iter().any(|(table, is_v6)| {
        let ends = [peer, own].map(|end| as_listed(end, is_v6));
        let rows =
            File::open(table).into_iter().flat_map(|file| BufReader::new(file).lines().map_while(Result::ok));
        rows.into_iter().any(|row| {
            let cells: Vec<_> = row.split_whitespace().collect();
            // Only an established socket has an owner there; a closed one is listed as root's.
            cells.len() > 7 && cells[1..3] == ends && cells[3] == "01" && cells[7] == user
        })
    })
}

fn as_listed(end: SocketAddr, is_v6: bool) -> String {
    let bytes = match end.ip().to_canonical() {
        IpAddr::V4(address) if !is_v6 => address.octets().to_vec(),
        IpAddr::V4(address) => address.to_ipv6_mapped().octets().to_vec(),
        IpAddr::V6(address) => address.octets().to_vec(),
    };
    let words: String =
        bytes.as_chunks().0.iter().map(|&word| format!("{:08X}", u32::from_ne_bytes(word))).collect();
    format!("{words}:{:04X}", end.port())
}

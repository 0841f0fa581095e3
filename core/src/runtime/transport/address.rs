//! Who a peer is, and where it listens.

use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::net::SocketAddr;

use serde::{Deserialize, Serialize};

/// The name of a transport among those of its run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct PeerId(pub u64);

impl PeerId {
    /// A name that no other process is likely to choose.
    pub fn random() -> Self {
        Self(RandomState::new().hash_one(std::process::id()))
    }
}

/// Where a transport accepts connections. The system chooses the port.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Listen {
    /// It only dials.
    Nowhere,
    /// On 127.0.0.1, or on ::1 if the host lacks that.
    Loopback,
    /// On every interface.
    Everywhere,
    /// On the interface with this name or IP address.
    Interface(String),
}

/// Where a transport is, in a run across sites.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Site {
    /// The name of the daemon at which it registers.
    pub daemon: String,
    /// Transports dial each other directly only if this is the same too.
    pub network: String,
}

/// All ways to reach a transport.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Addresses {
    /// Its TCP addresses, the most promising first.
    pub tcp: Vec<SocketAddr>,
    /// The abstract Unix socket at which it offers shared memory.
    pub local: Option<String>,
    /// Present in a run across sites. The others then mean something only on this site's network.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub site: Option<Site>,
}

impl fmt::Display for Addresses {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let local = self.local.iter().map(|name| format!("@{name}"));
        let all: Vec<_> = self.tcp.iter().map(SocketAddr::to_string).chain(local).collect();
        if all.is_empty() { f.write_str("no address") } else { f.write_str(&all.join(", ")) }
    }
}

//! What a daemon says of itself, as data and as text.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(crate) struct Status {
    pub format: u32,
    pub site: String,
    pub version: String,
    pub pid: u32,
    pub source: Source,
    pub seconds: u64,
    pub runs: usize,
    pub circuits: usize,
    pub connections: usize,
    pub connection_limit: usize,
    /// The credit that its peers hold, which bounds what it buffers.
    pub buffer_bytes: usize,
    pub buffer_limit: usize,
    pub links: Vec<LinkStatus>,
    pub routes: Vec<Route>,
    /// The last caller that was turned away, and why.
    pub refusal: Option<String>,
}

/// The file from which it was started.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Source {
    pub host: String,
    pub file: String,
    pub digest: String,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct LinkStatus {
    pub peer: String,
    pub fault: Option<String>,
    pub streams: usize,
    pub round_trip_seconds: Option<f64>,
    pub sent_bytes: u64,
    pub received_bytes: u64,
    pub sent_per_second: f64,
    pub received_per_second: f64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Route {
    pub to: String,
    /// From this site to that one.
    pub sites: Vec<String>,
    pub fault: Option<String>,
}

pub(crate) fn size(bytes: f64) -> String {
    match bytes {
        ..1e6 => format!("{:.1} kB", bytes / 1e3),
        ..1e9 => format!("{:.1} MB", bytes / 1e6),
        _ => format!("{:.2} GB", bytes / 1e9),
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { site, version, pid, seconds, runs, circuits, connections, connection_limit, .. } = self;
        let [buffer, limit] = [self.buffer_bytes, self.buffer_limit].map(|bytes| size(bytes as f64));
        writeln!(f, "site {site}: version {version}, process {pid}, up for {seconds} s")?;
        writeln!(
            f,
            "runs {runs}, circuits {circuits}, connections {connections} of {connection_limit}, buffer {buffer} of {limit}"
        )?;
        self.links.iter().try_for_each(|link| writeln!(f, "link to {}: {link}", link.peer))?;
        for Route { to, sites, fault } in &self.routes {
            let fault = fault.as_ref().map(|fault| format!("; {fault}")).unwrap_or_default();
            writeln!(f, "route to {to}: {}{fault}", sites.join(" > "))?;
        }
        self.refusal.iter().try_for_each(|refusal| writeln!(f, "last refused: {refusal}"))
    }
}

impl fmt::Display for LinkStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(fault) = &self.fault {
            return write!(f, "down: {fault}");
        }
        write!(f, "up, {} streams", self.streams)?;
        self.round_trip_seconds.iter().try_for_each(|time| write!(f, ", round trip {:.2} ms", time * 1e3))?;
        let [sent, sending, received, receiving] = [
            self.sent_bytes as f64,
            self.sent_per_second,
            self.received_bytes as f64,
            self.received_per_second,
        ]
        .map(size);
        write!(f, ", sent {sent} ({sending}/s), received {received} ({receiving}/s)")
    }
}

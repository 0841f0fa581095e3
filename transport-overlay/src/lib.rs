//! The transport overlay: one daemon a site, which relays the streams of runs between clusters.
//!
//! ```text
//! Local Manager ──▶ daemon ══ link ══ daemon ══ link ══ daemon ◀── Local Manager
//!               └──────────────────── circuit ───────────────────┘
//! ```
//!
//! A *link* is several TLS streams between two daemons. A *circuit* is one stream between two
//! processes of a run, which is cut into chunks and striped over each link on its route. A daemon
//! keeps nothing that a run would miss: when a link or a daemon fails, its circuits close, and
//! their ends resume from their own journals. The idea is that of MUSCLE 2's overlay (Borgdorff et
//! al., *Distributed multiscale computing with MUSCLE 2*, 2014). `docs/overlay.md` is the manual.

mod circuit;
mod cli;
mod client;
mod config;
mod daemon;
mod frame;
mod keys;
mod link;
mod poller;
mod registry;
mod status;
mod stream;
mod throttle;
mod tls;
mod topology;
mod window;

pub use cli::{Arguments, main};
pub use client::Client;
pub use config::{Config, check_name};

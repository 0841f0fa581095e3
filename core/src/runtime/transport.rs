//! Links between processes, over shared memory or TCP.
#![allow(missing_docs, unused)]
use crate::Value;
use serde::{Deserialize, Serialize};
use std::{io, sync::Arc, time::Duration};
pub const VERSION: u32 = 1;
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Secret(String);
impl Secret {
    pub fn generate() -> io::Result<Self> {
        Ok(Self(String::new()))
    }
}
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct PeerId(pub u64);
impl PeerId {
    pub fn random() -> Self {
        Self(0)
    }
}
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Listen {
    Nowhere,
    Loopback,
    Everywhere,
    Interface(String),
}
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Addresses {}
impl std::fmt::Display for Addresses {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        Ok(())
    }
}
pub struct Config {
    pub secret: Secret,
    pub me: PeerId,
    pub listen: Listen,
    pub shared_memory: bool,
    pub heartbeat: bool,
}
#[derive(Clone, Debug, PartialEq)]
pub enum Parcel {
    Message { data: Value, t: f64, next: f64 },
    Credit { bytes: u64, gone: bool },
    Close { aborted: bool },
}
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Carrier {
    SharedMemory,
    Tcp,
}
#[derive(Clone, Debug, PartialEq)]
pub enum LinkEvent {
    Up(Carrier),
    Resumed,
    Fallback(String),
    Lost(String),
}
pub trait Handler: Send + Sync + 'static {
    fn receive(&self, peer: PeerId, channel: u32, parcel: Parcel);
    fn link(&self, peer: PeerId, event: LinkEvent);
}
pub struct Transport;
#[derive(Clone)]
pub struct Link;
impl Transport {
    pub fn start(config: Config, handler: Arc<dyn Handler>) -> io::Result<Self> {
        Err(io::ErrorKind::Unsupported.into())
    }
    pub fn addresses(&self) -> Addresses {
        Addresses {}
    }
    pub fn link(&self, peer: PeerId) -> Link {
        Link
    }
    pub fn dial(&self, peer: PeerId, addresses: Addresses, patience: Duration) {}
    pub fn poll(&self) -> bool {
        false
    }
    pub fn rest(&self) {}
    pub fn flush(&self, timeout: Duration) -> bool {
        false
    }
}
impl Link {
    pub fn send(&self, channel: u32, parcel: Parcel) {}
    pub fn backlog(&self) -> u64 {
        0
    }
}

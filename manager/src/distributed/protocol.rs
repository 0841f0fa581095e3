//! What the Simulation Manager and a Local Manager say to each other. `docs/protocol.md` has the order.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use titin_core::Value;
use titin_core::runtime::transport::{Addresses, Link, Listen, Parcel, PeerId};
use titin_core::runtime::{Command, Event, InstanceId, Report};

use crate::coupling::Recipe;
use crate::coupling::paths::Paths;

/// Far above any message that Titin sends. Nesting in users' data has the limit of its own codec.
const MAX_DEPTH: usize = 32;
/// The bytes of a file in one message.
pub(super) const CHUNK: usize = 1 << 20;
/// A sender of logs or files waits while its link has more than this to write.
const MOST_BACKLOG: u64 = 8 << 20;

#[derive(Serialize, Deserialize)]
pub(super) enum ToManager {
    Register {
        version: String,
        seat: Option<String>,
        host: String,
        pid: u32,
    },
    Listening {
        id: PeerId,
        addresses: Addresses,
    },
    Event(Event),
    Log {
        owner: InstanceId,
        line: String,
    },
    /// Asks for a part of a file on the Simulation Manager's host.
    Fetch {
        path: PathBuf,
        offset: u64,
    },
    /// A part of a file for `instances/` in the run folder.
    Deposit {
        path: PathBuf,
        bytes: Value,
        first: bool,
        last: bool,
    },
    /// It cannot go on, for a cause that is no instance's.
    Trouble(String),
    /// It got SIGINT or SIGTERM.
    Signalled,
    Report(Report),
}

#[derive(Serialize, Deserialize)]
pub(super) enum ToLocal {
    Refuse(String),
    Welcome {
        listen: Listen,
        shared_memory: bool,
    },
    Job(Box<Job>),
    Command(Command),
    /// The reply to `Fetch`: up to a chunk of bytes, or nil if the file cannot be read.
    Part(Value),
    Stop,
    Exit,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Job {
    pub seat: usize,
    pub roster: Vec<(PeerId, Addresses)>,
    /// The encoded plan, which is the same for every seat.
    pub plan: Value,
    pub recipes: Vec<Arc<Recipe>>,
    /// For each of this seat's instances in order, its position in `recipes`.
    pub recipe_of: Vec<usize>,
    pub paths: Paths,
    pub working_folder: PathBuf,
    pub run_folder: PathBuf,
    pub seed: u64,
    pub threads: Option<usize>,
    pub pin: bool,
}

/// The first line of the Simulation Manager's log. A Local Manager that can read it shares its files.
pub(super) fn log_heading(manager: PeerId) -> String {
    format!("run {:016x}\n", manager.0)
}

/// The check keeps instances from having this name.
pub(super) const MANAGER_LOG: &str = "logs/_manager.log";

pub(super) fn encode(message: &impl Serialize) -> Result<Value, String> {
    rmp_serde::to_vec_named(message)
        .map(|bytes| Arc::new(bytes).into())
        .map_err(|error| format!("cannot encode a message: {error}"))
}

pub(super) fn decode<T: DeserializeOwned>(value: &Value) -> Result<T, String> {
    let Value::Bytes(bytes) = value else { return Err("a message is no bytes".into()) };
    let mut reader = rmp_serde::Deserializer::from_read_ref(&bytes[..]);
    reader.set_max_depth(MAX_DEPTH);
    T::deserialize(&mut reader).map_err(|error| format!("cannot decode a message: {error}"))
}

pub(super) fn send(link: &Link, message: &impl Serialize) -> Result<(), String> {
    encode(message).map(|data| post(link, data))
}

pub(super) fn post(link: &Link, data: Value) {
    link.send(0, Parcel::Message { data, t: 0.0, next: 0.0 });
}

/// Waits until a link can take more, or `give_up`.
pub(super) fn await_room(link: &Link, give_up: impl Fn() -> bool) {
    while link.backlog() > MOST_BACKLOG && !give_up() {
        std::thread::sleep(Duration::from_millis(1));
    }
}

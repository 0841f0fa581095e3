//! The messages of a control link.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Paths;
use crate::Value;
use crate::runtime::checkpoint::Arrangement;
use crate::runtime::transport::{Addresses, Link, Listen, Parcel, PeerId};
use crate::runtime::{Command, Event, InstanceId, Report};

/// Far above any message that Titin sends. Nesting in users' data has the limit of its own codec.
const MAX_DEPTH: usize = 32;
/// A sender of logs or files waits while its link has more than this to write.
const MOST_BACKLOG: u64 = 8 << 20;

/// From a Local Manager.
#[derive(Serialize, Deserialize)]
#[expect(missing_docs, reason = "docs/protocol.md has the fields")]
pub enum ToManager {
    /// The first message.
    Register { version: String, seat: Option<String>, host: String, pid: u32 },
    /// Where its peers reach it.
    Listening { id: PeerId, addresses: Addresses },
    /// News of its instances.
    Event(Event),
    /// A line for an instance's log.
    Log { owner: InstanceId, line: String },
    /// What a program has printed.
    Output { owner: InstanceId, bytes: Value },
    /// Asks for a part of a file on the Simulation Manager's host.
    Fetch { path: PathBuf, offset: u64 },
    /// Asks for the files at or below a path there.
    List { path: PathBuf, all: bool },
    /// A part of a file for `instances/` in the run folder.
    Deposit { path: PathBuf, bytes: Value, offset: u64, last: bool },
    /// A folder in `instances/` has no files but these.
    Prune { folder: PathBuf, files: Vec<PathBuf> },
    /// Its instances have asked for these files, of which a checkpoint must know.
    Opened(Vec<PathBuf>),
    /// The user may now start the program on this seat, with this shell command.
    Awaiting { seat: usize, command: String },
    /// The program on this seat has ended, and its output and files have been sent.
    Exited { seat: usize, exit: Exit },
    /// It cannot go on, for a cause that is no instance's.
    Trouble(String),
    /// It got SIGINT or SIGTERM.
    Signalled,
    /// Its instances have ended.
    Report(Report),
}

/// How a program ended.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Exit {
    /// With the status 0.
    Success,
    /// With another status or a signal, in words.
    Failure(String),
    /// It never ran, for this cause.
    Unstarted(String),
    /// On the Simulation Manager's order.
    Terminated,
}

/// From the Simulation Manager.
#[derive(Serialize, Deserialize)]
pub enum ToLocal {
    /// Why it may not join.
    Refuse(String),
    /// It may.
    Welcome(Box<Welcome>),
    /// All are listening.
    Job(Box<Job>),
    /// For its running instances.
    Command(Command),
    /// The reply to `Fetch` or `List`; nil if the path cannot be read.
    Part(Value),
    /// End the program on this seat.
    Terminate(usize),
    /// Stop the instances, and report.
    Stop,
    /// It is no longer needed.
    Exit,
}

/// What a Local Manager learns when it has registered.
#[derive(Serialize, Deserialize)]
pub struct Welcome {
    /// Where to listen for its peers.
    pub listen: Listen,
    /// Whether to use shared memory with them.
    pub shared_memory: bool,
    /// Where the script's paths start.
    pub paths: Paths,
    /// On the Simulation Manager's host.
    pub run_folder: PathBuf,
    /// The programs that it starts, encoded.
    pub programs: Value,
    /// If the run is resumed: its instances that already have a folder.
    pub begun: Vec<String>,
}

/// One seat's part of a run.
#[derive(Serialize, Deserialize)]
pub struct Job {
    /// Its position in `roster`.
    pub seat: usize,
    /// Every Local Manager, by seat.
    pub roster: Vec<(PeerId, Addresses)>,
    /// The encoded plan, which is the same for every seat.
    pub plan: Value,
    /// What its instances are made from, encoded. For a program that is a [`Brief`].
    pub work: Value,
    /// The seed of the run.
    pub seed: u64,
    /// The most arbiters, if not one for each core.
    pub threads: Option<usize>,
    /// Whether to bind arbiters to cores.
    pub pin: bool,
    /// What checkpoints to expect.
    pub checkpoints: Arrangement,
    /// Where its instances go on from, encoded.
    pub resumption: Value,
}

/// What the script says of a program, besides its ports.
#[derive(Clone, Serialize, Deserialize)]
pub struct Brief {
    /// As the script gave them.
    pub settings: BTreeMap<String, Value>,
    /// The unit of each input, then of each output.
    pub units: Vec<Option<String>>,
    /// Whether it keeps nothing between passes.
    pub stateless: bool,
}

/// A message, or a part of one, as bytes.
pub fn encode(message: &impl Serialize) -> Result<Value, String> {
    rmp_serde::to_vec_named(message)
        .map(|bytes| Arc::new(bytes).into())
        .map_err(|error| format!("cannot encode a message: {error}"))
}

/// The reverse of [`encode`].
pub fn decode<T: DeserializeOwned>(value: &Value) -> Result<T, String> {
    let Value::Bytes(bytes) = value else { return Err("a message is no bytes".into()) };
    let mut reader = rmp_serde::Deserializer::from_read_ref(&bytes[..]);
    reader.set_max_depth(MAX_DEPTH);
    T::deserialize(&mut reader).map_err(|error| format!("cannot decode a message: {error}"))
}

/// Encodes a message and sends it.
pub fn send(link: &Link, message: &impl Serialize) -> Result<(), String> {
    encode(message).map(|data| post(link, data))
}

/// Sends an encoded message.
pub fn post(link: &Link, data: Value) {
    link.send(0, Parcel::Message { data, t: 0.0, next: 0.0 });
}

/// Waits until a link can take more, or `give_up`.
pub(super) fn await_room(link: &Link, give_up: impl Fn() -> bool) {
    while link.backlog() > MOST_BACKLOG && !give_up() {
        std::thread::sleep(Duration::from_millis(1));
    }
}

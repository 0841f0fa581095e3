//! A log for each instance, fed by `tracing`.

use std::collections::HashMap;
use std::fmt::{self, Write as _};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write as _};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use tracing::field::{Field, Visit};
use tracing::{Event, Level, Metadata, Subscriber, span};

use super::pool::Pool;
use super::task::lock;
use super::{InstanceId, Warning, Wiring, dispatcher};

/// A coupling may have far more instances than a process may have open files.
const MOST_OPEN: usize = 32;
const TAIL: u64 = 4096;

/// Where a Local Manager's log lines go.
pub trait LogSink: Send + Sync {
    /// Adds a line, which has no newline at its end, to an instance's log.
    fn append(&self, owner: InstanceId, line: &str);
}

/// The files in a run folder's `logs/`.
pub struct LogFiles {
    folder: PathBuf,
    wiring: Arc<Wiring>,
    start: Instant,
    open: Mutex<HashMap<InstanceId, Arc<File>>>,
    first_failure: OnceLock<Warning>,
}

impl LogFiles {
    /// Logs in `folder`, which exists. Their lines count time from now.
    pub fn new(folder: PathBuf, wiring: Arc<Wiring>) -> Self {
        Self { folder, wiring, start: Instant::now(), open: Mutex::default(), first_failure: OnceLock::new() }
    }

    /// Adds what a program has printed, as it is.
    pub fn append_output(&self, owner: InstanceId, bytes: &[u8]) {
        if let Err(error) = self.file(owner).and_then(|file| (&*file).write_all(bytes)) {
            let message = format!("cannot write its log in {}: {error}", self.folder.display());
            self.first_failure.get_or_init(|| Warning { instance: owner, message });
        }
    }

    /// The lines in the last 4 kB of a log.
    pub fn tail(&self, owner: InstanceId) -> Vec<String> {
        let (mut bytes, mut start) = (Vec::new(), 0);
        // A log that cannot be read has no lines.
        let _ = File::open(self.path(owner)).and_then(|mut file| {
            start = file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(TAIL)))?;
            file.take(TAIL).read_to_end(&mut bytes)
        });
        let mut lines: Vec<_> = String::from_utf8_lossy(&bytes).lines().map(String::from).collect();
        // The first may be cut short.
        lines.drain(..usize::from(start > 0 && lines.len() > 1));
        lines
    }

    fn path(&self, owner: InstanceId) -> PathBuf {
        self.folder.join(format!("{}.log", self.wiring.node(owner).name))
    }

    pub(super) fn failure(&self) -> Option<&Warning> {
        self.first_failure.get()
    }

    fn file(&self, owner: InstanceId) -> io::Result<Arc<File>> {
        if let Some(file) = lock(&self.open).get(&owner) {
            return Ok(Arc::clone(file));
        }
        let file = Arc::new(File::options().create(true).append(true).open(self.path(owner))?);
        let mut open = lock(&self.open);
        if open.len() == MOST_OPEN {
            open.clear();
        }
        open.insert(owner, Arc::clone(&file));
        Ok(file)
    }
}

impl LogSink for LogFiles {
    /// Writes the line at once, so that a crash loses none.
    fn append(&self, owner: InstanceId, line: &str) {
        self.append_output(owner, format!("{:9.3} {line}\n", self.start.elapsed().as_secs_f64()).as_bytes());
    }
}

/// Sends each event on an arbiter to the log of the instance whose turn it is.
pub(super) struct ToInstanceLog(pub Arc<Pool>);

impl Subscriber for ToInstanceLog {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.is_event() && *metadata.level() <= Level::INFO
    }

    fn event(&self, event: &Event<'_>) {
        if let Some(id) = dispatcher::current() {
            let mut line = Line::default();
            event.record(&mut line);
            self.0.log(id, event.metadata().level().as_str(), &line.0);
        }
    }

    // Spans are never enabled, so the rest is never called.
    fn new_span(&self, _: &span::Attributes<'_>) -> span::Id {
        span::Id::from_u64(1)
    }
    fn record(&self, _: &span::Id, _: &span::Record<'_>) {}
    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}
    fn enter(&self, _: &span::Id) {}
    fn exit(&self, _: &span::Id) {}
}

#[derive(Default)]
struct Line(String);

impl Visit for Line {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        // Writing to a string cannot fail.
        let _ = match field.name() {
            "message" => write!(self.0, "{value:?}"),
            "instance" => Ok(()),
            name => write!(self.0, " {name}={value:?}"),
        };
    }
}

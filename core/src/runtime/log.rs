//! A log file for each instance, fed by `tracing`.

use std::collections::HashMap;
use std::fmt::{self, Write as _};
use std::fs::File;
use std::io::{self, Write as _};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use tracing::field::{Field, Visit};
use tracing::{Event, Level, Metadata, Subscriber, span};

use super::dispatcher;
use super::pool::Pool;
use super::task::lock;
use crate::InstanceName;

/// A coupling may have far more instances than a process may have open files.
const MOST_OPEN: usize = 32;

pub(super) struct Logs {
    folder: PathBuf,
    start: Instant,
    open: Mutex<HashMap<InstanceName, Arc<File>>>,
    has_failed: AtomicBool,
}

impl Logs {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, start: Instant::now(), open: Mutex::default(), has_failed: AtomicBool::new(false) }
    }

    /// Writes a line at once, so that a crash loses none. The first failure gives a warning.
    pub fn append(&self, name: &InstanceName, line: fmt::Arguments) -> Option<String> {
        let line = format!("{:9.3} {line}\n", self.start.elapsed().as_secs_f64());
        let error = self.file(name).and_then(|file| (&*file).write_all(line.as_bytes())).err()?;
        let first = !self.has_failed.swap(true, Ordering::Relaxed);
        first.then(|| format!("cannot write the log of `{name}` in {}: {error}", self.folder.display()))
    }

    fn file(&self, name: &InstanceName) -> io::Result<Arc<File>> {
        if let Some(file) = lock(&self.open).get(name) {
            return Ok(Arc::clone(file));
        }
        let path = self.folder.join(format!("{name}.log"));
        let file = Arc::new(File::options().create(true).append(true).open(path)?);
        let mut open = lock(&self.open);
        if open.len() == MOST_OPEN {
            open.clear();
        }
        open.insert(name.clone(), Arc::clone(&file));
        Ok(file)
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

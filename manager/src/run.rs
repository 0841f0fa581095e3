//! Checking a coupling and running it.

mod execution;
pub(crate) mod nested;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use titin_core::Catalog;
use titin_core::runtime::{self, Progress};

use crate::check::check;
use crate::checkpoint::Flags;
use crate::coupling::Coupling;
use crate::diagnostic::{Diagnostic, Mistakes};
use crate::launch::Request;
use crate::outcome::Outcome;

/// The most arbiters of one process.
pub(crate) const MAX_THREADS: usize = 4096;

/// What a run tells the command line while it goes.
pub(crate) enum News<'a> {
    Started(&'a std::path::Path),
    Progress(Progress),
    Activity(&'a [runtime::profile::Activity]),
    Warning(&'a Diagnostic),
    /// Something that the user must do or know.
    Notice(&'a str),
}

pub(crate) type Listener = Arc<dyn Fn(News) + Send + Sync>;

pub(crate) enum Out {
    Named(PathBuf),
    /// A new folder under `runs/`, named after this and the time.
    Fresh(String),
    /// The folder of an earlier run, which this one goes on with.
    Resumed(PathBuf),
}

/// One run of a coupling, and its options.
#[must_use]
pub struct Run {
    coupling: Coupling,
    catalog: Option<Catalog>,
    seed: u64,
    threads: Option<usize>,
    /// Set by the command line. Without it, the run stays in this process.
    pub(crate) request: Option<Request>,
    pub(crate) out: Option<Out>,
    overwrite: bool,
    /// Between two checkpoints.
    interval: Option<Duration>,
    /// Whether a resume goes on in spite of changes.
    pub(crate) force: bool,
    pub(crate) flags: Flags,
    pub(crate) listener: Box<dyn FnMut(News) + Send>,
}

impl Run {
    /// A run with the script's seed or 1, the standard models, a thread for each core, and no folder.
    pub fn new(coupling: Coupling) -> Self {
        Self {
            seed: coupling.seed.unwrap_or(1),
            coupling,
            catalog: None,
            threads: None,
            request: None,
            out: None,
            overwrite: false,
            interval: None,
            force: false,
            flags: Flags::default(),
            listener: Box::new(|_| ()),
        }
    }

    /// Sets the models and filters that the coupling can name, in place of [`catalog`](crate::catalog).
    pub fn catalog(mut self, catalog: Catalog) -> Self {
        self.catalog = Some(catalog);
        self
    }

    /// Sets the seed of every instance's random stream.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Sets the most threads that carry instances, from 1 to 4096. Results do not depend on it.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads.clamp(1, MAX_THREADS));
        self
    }

    /// Writes the run folder here. It must be new or empty. Without one, nothing is written, and
    /// logs go to the application's `tracing` subscriber.
    pub fn out(mut self, folder: impl Into<PathBuf>) -> Self {
        self.out = Some(Out::Named(folder.into()));
        self
    }

    /// Lets the run replace an earlier one in its folder.
    pub fn overwrite(mut self, overwrite: bool) -> Self {
        self.overwrite = overwrite;
        self
    }

    /// Takes a checkpoint so often, by the wall clock, in place of the script's `every`.
    pub fn checkpoint_every(mut self, interval: Duration) -> Self {
        self.interval = Some(interval.clamp(Duration::from_millis(1), Duration::from_secs(1_000_000_000)));
        self
    }

    /// Goes on with the run in this folder, from its newest whole checkpoint. The coupling and the
    /// seed must be that run's, but `T` may be longer.
    pub fn resume(mut self, folder: impl Into<PathBuf>) -> Self {
        self.out = Some(Out::Resumed(folder.into()));
        self
    }

    /// Interrupts the run, after a last checkpoint, once `flag` is set from any thread or a signal handler.
    pub fn interrupt_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.flags.interrupt = flag;
        self
    }

    /// Finds the coupling's mistakes without running it, and otherwise gives its warnings.
    pub fn check(&self) -> Result<Vec<Diagnostic>, Mistakes> {
        let catalog = self.catalog.clone().unwrap_or_else(crate::catalog);
        check(&self.coupling, &catalog).map(|(_, warnings)| warnings)
    }

    /// Checks and runs the coupling in an actix system of its own, and waits for its end.
    ///
    /// The error is for a run that could not start, or could not write its result. A run that
    /// failed has an [`Outcome`] that says why.
    pub fn wait(self) -> Result<Outcome, Mistakes> {
        // On a thread of its own, because the caller's may belong to another async runtime.
        let thread = std::thread::spawn(|| actix_rt::System::new().block_on(self.in_system()));
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    /// Like [`wait`](Self::wait), but in the application's actix system, whose own actors keep
    /// running meanwhile. Dropping the future interrupts the run.
    pub async fn in_system(self) -> Result<Outcome, Mistakes> {
        if !actix_rt::System::is_registered() {
            return Err(Diagnostic::error("this thread has no actix system")
                .advise("use `Run::wait`, which makes one")
                .into());
        }
        execution::execute(self).await
    }
}

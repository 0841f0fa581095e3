//! Checking a coupling and running it.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use titin_core::Catalog;
use titin_core::runtime::{self, Event, Options, Progress};

use crate::check::check;
use crate::coupling::Coupling;
use crate::diagnostic::{Diagnostic, Mistakes};
use crate::outcome::{Outcome, warning_text};
use crate::run_folder::RunFolder;
use crate::topology::json::{self, Launch};

/// The most arbiters of one process.
pub(crate) const MAX_THREADS: usize = 4096;

/// What a run tells the command line while it goes.
pub(crate) enum News<'a> {
    Started(&'a std::path::Path),
    Progress(Progress),
    Warning(&'a Diagnostic),
}

pub(crate) enum Out {
    Named(PathBuf),
    /// A new folder under `runs/`, named after this and the time.
    Fresh(String),
}

/// One run of a coupling, and its options.
#[must_use]
pub struct Run {
    coupling: Coupling,
    catalog: Option<Catalog>,
    launch: Launch,
    pub(crate) out: Option<Out>,
    overwrite: bool,
    interrupt: Arc<AtomicBool>,
    pub(crate) listener: Box<dyn FnMut(News) + Send>,
}

impl Run {
    /// A run with the script's seed or 1, the standard models, a thread for each core, and no folder.
    pub fn new(coupling: Coupling) -> Self {
        let launch = Launch {
            seed: coupling.seed.unwrap_or(1),
            threads: std::thread::available_parallelism().map_or(1, usize::from),
        };
        Self {
            coupling,
            catalog: None,
            launch,
            out: None,
            overwrite: false,
            interrupt: Arc::default(),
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
        self.launch.seed = seed;
        self
    }

    /// Sets the most threads that carry instances, from 1 to 4096. Results do not depend on it.
    pub fn threads(mut self, threads: usize) -> Self {
        self.launch.threads = threads.clamp(1, MAX_THREADS);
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

    /// Interrupts the run once `flag` is set, from any thread or a signal handler.
    pub fn interrupt_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.interrupt = flag;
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
        let Self { coupling, catalog, launch, out, overwrite, interrupt, mut listener } = self;
        if !actix_rt::System::is_registered() {
            return Err(Diagnostic::error("this thread has no actix system")
                .advise("use `Run::wait`, which makes one")
                .into());
        }
        let start = Instant::now();
        let (graph, warnings) = check(&coupling, &catalog.unwrap_or_else(crate::catalog))?;
        warnings.iter().for_each(|warning| listener(News::Warning(warning)));
        let folder = out.map(|out| claim(out, overwrite)).transpose()?;
        if let Some(folder) = &folder {
            folder.write("coupling.json", |file| json::write(&graph, Some(&launch), file))?;
            listener(News::Started(&folder.path));
        }
        let (plan, origins) = graph.into_plan();
        drop(coupling);

        let observer = Box::new(move |event: Event| match event {
            Event::Progress(progress) => listener(News::Progress(progress)),
            Event::Warning(name, warning) => {
                listener(News::Warning(&Diagnostic::warning(warning_text(name, warning))))
            }
        });
        let Launch { seed, threads } = launch;
        let options = Options {
            seed,
            threads,
            folder: folder.as_ref().map(|folder| folder.path.clone()),
            interrupt,
            observer,
        };
        let outcome =
            Outcome::new(runtime::run(plan, options).await, &origins, &warnings, seed, start.elapsed());
        if let Some(folder) = &folder {
            let cause = outcome.failure().map(|failure| format!("the run had failed: {}", failure.message));
            folder
                .write("result.json", |file| outcome.write_json(file))
                .map_err(|error| error.advise(cause.unwrap_or_default()))?;
        }
        Ok(outcome)
    }
}

fn claim(out: Out, overwrite: bool) -> Result<RunFolder, Diagnostic> {
    let path = match out {
        Out::Named(path) => path,
        Out::Fresh(name) => RunFolder::fresh("runs".as_ref(), &name).map_err(|error| {
            Diagnostic::error(format!("cannot make a folder in runs/: {error}"))
                .advise("name one with `--out`")
        })?,
    };
    RunFolder::claim(&path, overwrite)
}

//! Checking a coupling and running it.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use titin_core::Catalog;
use titin_core::runtime::{self, Event, LogFiles, LogSink, Options, Progress, Wiring};

use crate::check::{Graph, Parts, check};
use crate::coupling::Coupling;
use crate::diagnostic::{Diagnostic, Mistakes};
use crate::distributed::{self, Assignment};
use crate::launch::{self, Layout, Request};
use crate::outcome::{self, Outcome};
use crate::placement::Placed;
use crate::report::{self, profile::Profile};
use crate::run_folder::RunFolder;
use crate::status::Board;
use crate::topology::json::{self, Launch};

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
    interrupt: Arc<AtomicBool>,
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
        let Self { coupling, catalog, seed, threads, request, out, overwrite, interrupt, listener } = self;
        if !actix_rt::System::is_registered() {
            return Err(Diagnostic::error("this thread has no actix system")
                .advise("use `Run::wait`, which makes one")
                .into());
        }
        let listener = std::sync::Mutex::new(listener);
        let listener: Listener =
            Arc::new(move |news| listener.lock().map_or((), |mut listener| listener(news)));
        let start = Instant::now();
        let (graph, mut warnings) = check(&coupling, &catalog.unwrap_or_else(crate::catalog))?;
        let layout = launch::survey(request.as_ref(), &coupling.hosts(), coupling.has_programs())?;
        let request = request.unwrap_or_default();
        let seating =
            layout.as_ref().map(|layout| distributed::seat(&graph, &layout.seats, &request.by_hand));
        let mut seating = seating.transpose()?.unwrap_or_default();
        let placed = std::mem::take(&mut seating.placed);
        // Programs need somewhere to work.
        let scratch = (out.is_none() && layout.is_some()).then(tempfile::tempdir).transpose();
        let scratch =
            scratch.map_err(|error| Diagnostic::error(format!("cannot make a temporary folder: {error}")))?;
        let out = out.or_else(|| scratch.as_ref().map(|scratch| Out::Named(scratch.path().into())));
        warnings.iter().for_each(|warning| listener(News::Warning(warning)));
        let folder = out.map(|out| claim(out, overwrite)).transpose()?;
        if let Some(folder) = &folder {
            let launch = Launch { seed, threads, places: places(&graph, layout.as_ref(), &placed) };
            folder.write("coupling.json", |file| json::write(&graph, Some(&launch), file))?;
            crate::replay::manifest::write_all(&graph, folder)?;
            listener(News::Started(&folder.path));
        }
        let declared = crate::predict::declared(&graph);
        let Parts { plan, submodels, recipes, origins } = graph.into_parts(&placed);
        let (wiring, paths) = (Arc::new(Wiring::from(plan)), Arc::clone(&coupling.paths));
        drop(coupling);
        let (board, listener) =
            Board::new(folder.as_ref().map(|folder| &*folder.path), &wiring, start, listener);
        let logs = folder
            .as_ref()
            .map(|folder| Arc::new(LogFiles::new(folder.path.join("logs"), Arc::clone(&wiring))));

        // The Local Managers are dismissed only after the result is written, since a launcher such
        // as `mpirun` may end this process as soon as one of them exits.
        let (ending, reports, local_managers, _dismissal) = match (layout, &folder, &logs) {
            (Some(mut layout), Some(folder), Some(logs)) => {
                distributed::keep_within(&mut layout, &wiring, submodels, request.interface);
                let (wiring, logs, listener) = (Arc::clone(&wiring), Arc::clone(logs), Arc::clone(&listener));
                let (run_folder, shared_memory) = (folder.path.clone(), !request.tcp);
                let assignment = Assignment {
                    wiring,
                    recipes,
                    paths,
                    run_folder,
                    logs,
                    seed,
                    threads,
                    shared_memory,
                    interrupt,
                    listener,
                };
                let end = distributed::simulate(assignment, layout, seating).await?;
                warnings.extend(end.warnings);
                (end.ending, end.reports, end.local_managers, Some(end.dismissal))
            }
            _ => {
                let options = Options {
                    seed,
                    threads: threads.unwrap_or_else(launch::host::cores),
                    pin: false,
                    folder: folder.as_ref().map(|folder| folder.path.join("instances")),
                    logs: logs.clone().map(|logs| logs as Arc<dyn LogSink>),
                    interrupt,
                    observer: observer(Arc::clone(&wiring), Arc::clone(&listener)),
                    company: None,
                    commands: None,
                    checkpoints: Default::default(),
                    resumption: Default::default(),
                    home: None,
                };
                let report = runtime::run(Arc::clone(&wiring), submodels, options).await;
                (report.ending.clone(), vec![report], Vec::new(), None)
            }
        };
        let ending = crate::replay::attribute(ending, &wiring);
        let tell = |warning: &_| listener(News::Warning(&outcome::warning(&wiring, warning)));
        let mut whole = runtime::Outcome::new(&wiring, ending, reports, logs.as_deref(), tell);
        let kept = folder.as_ref().filter(|_| scratch.is_none());
        let profile = kept.map(|folder| (folder, Profile::take(&mut whole, &wiring, &declared, start)));
        drop(board);
        let mut outcome = Outcome::new(whole, &origins, &warnings, seed, start.elapsed());
        outcome.local_managers = local_managers;
        if let Some(folder) = &folder {
            let cause = outcome.failure().map(|failure| format!("the run had failed: {}", failure.message));
            folder
                .write("result.json", |file| outcome.write_json(file))
                .map_err(|error| error.advise(cause.unwrap_or_default()))?;
        }
        for warning in profile.iter().flat_map(|(folder, profile)| report::conclude(&folder.path, profile)) {
            listener(News::Warning(&warning));
        }
        Ok(outcome)
    }
}

fn observer(wiring: Arc<Wiring>, listener: Listener) -> Box<dyn FnMut(Event) + Send> {
    Box::new(move |event| match event {
        Event::Progress(progress) => listener(News::Progress(progress)),
        Event::Activity(activity) => listener(News::Activity(&activity)),
        Event::Warning(warning) => listener(News::Warning(&outcome::warning(&wiring, &warning))),
        _ => {}
    })
}

/// The instances of each seat, by name.
fn places(graph: &Graph, layout: Option<&Layout>, placed: &[Placed]) -> BTreeMap<String, Vec<String>> {
    let mut places = BTreeMap::<String, Vec<String>>::new();
    let instances = (0..)
        .map(runtime::InstanceId)
        .zip(&graph.members)
        .filter(|&(id, _)| graph.instance_spec(id).is_some());
    for (id, member) in instances {
        let seat = layout
            .zip(placed.get(id.index()))
            .map_or("local", |(layout, placed)| &layout.seats[placed.seat].name);
        places.entry(seat.into()).or_default().push(member.name.to_string());
    }
    places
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

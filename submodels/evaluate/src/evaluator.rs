//! What a kind of model must offer, to be evaluated.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use titin_core::{Error, Result, Setup};

use crate::{Case, Signature, failure};

/// The lines that are kept for the log between two visits of the actor.
const MOST_LINES: usize = 1000;
const INLINE: u8 = 1;
const NUDGED: u8 = 2;

/// A model that one worker has to itself. Its calls may block.
pub trait Evaluator: Send {
    /// Computes one case. It is called again after a failure, but not after a panic or a halt.
    fn evaluate(&mut self, case: &mut Case) -> Result<(), Fault>;
}

/// Why a call gave no outputs.
#[derive(Debug)]
pub enum Fault {
    /// Another try or another input may do better.
    Failed(Error),
    /// The run must stop.
    Fatal(Error),
    /// It was [nudged](Watch::is_nudged). It is called again with the same case, and goes on where it was.
    Paused,
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// Makes evaluators.
pub trait Source: Send + Sync {
    /// Makes a worker's, when it first has work. An error stops the run.
    fn open(&self, station: &Station) -> Result<Box<dyn Evaluator>>;

    /// Whether a call may wait for something else, and so always needs a thread of its own.
    fn waits(&self) -> bool {
        true
    }

    /// How many workers suit it, if that is not one for each core.
    fn workers(&self) -> Option<usize> {
        None
    }

    /// What to add when a call has passed its timeout.
    fn timeout_advice(&self) -> &'static str {
        ""
    }
}

type Opening<'a> = dyn FnOnce(&mut Setup, &Arc<Signature>) -> Option<Arc<dyn Source>> + 'a;

/// The model that a script names for a search or an estimate.
pub struct Study<'a>(pub(crate) Box<Opening<'a>>);

impl<'a> Study<'a> {
    /// `source` checks the model against the signature. If it gives none, it has told the set-up why.
    pub fn new(source: impl FnOnce(&mut Setup, &Arc<Signature>) -> Option<Arc<dyn Source>> + 'a) -> Self {
        Self(Box::new(source))
    }
}

/// Where an evaluator works.
#[derive(Clone)]
pub struct Station {
    /// The worker's position, from 0.
    pub position: usize,
    /// How it is stopped, and heard.
    pub watch: Arc<Watch>,
    pub(crate) folder: Option<PathBuf>,
}

impl Station {
    /// A folder of the worker's own in the run's, which is made on first use.
    pub fn folder(&self) -> Result<PathBuf> {
        let folder =
            self.folder.clone().ok_or_else(|| failure("the model needs a folder, but the run has none"))?;
        std::fs::create_dir_all(&folder)
            .map_err(|error| failure(format!("cannot make {}: {error}", folder.display())))?;
        Ok(folder)
    }
}

type Brake = Box<dyn Fn() + Send + Sync>;

/// The line between an actor and its evaluator, which may be busy on another thread.
#[derive(Default)]
pub struct Watch {
    is_halted: AtomicBool,
    /// `INLINE` or `NUDGED` while the evaluator works on its actor's thread.
    haste: AtomicU8,
    brake: Mutex<Option<Brake>>,
    lines: Mutex<Vec<String>>,
}

impl Watch {
    /// Whether the evaluator should give up. It is then never called again.
    pub fn is_halted(&self) -> bool {
        self.is_halted.load(SeqCst)
    }

    /// Whether a call that was expected to be quick keeps other actors waiting, and should pause if it can.
    pub fn is_nudged(&self) -> bool {
        self.haste.load(SeqCst) == NUDGED
    }

    /// Sets how another thread gets the evaluator's attention for either, in place of the last way.
    pub fn on_halt(&self, brake: impl Fn() + Send + Sync + 'static) {
        let mut own = lock(&self.brake);
        if self.is_halted() {
            brake();
        }
        *own = Some(Box::new(brake));
    }

    /// Forgets that way.
    pub fn release(&self) {
        *lock(&self.brake) = None;
    }

    /// Adds a line to the worker's log.
    pub fn log(&self, line: impl Into<String>) {
        let mut lines = lock(&self.lines);
        match lines.len() {
            ..MOST_LINES => lines.push(line.into()),
            MOST_LINES => lines.push("(further lines are left out)".into()),
            _ => {}
        }
    }

    pub(crate) fn halt(&self) {
        self.is_halted.store(true, SeqCst);
        self.pull_brake();
    }

    pub(crate) fn set_inline(&self, is_inline: bool) {
        self.haste.store(if is_inline { INLINE } else { 0 }, SeqCst);
    }

    pub(crate) fn nudge(&self) {
        let _ = self.haste.compare_exchange(INLINE, NUDGED, SeqCst, SeqCst);
        if self.is_nudged() {
            self.pull_brake();
        }
    }

    fn pull_brake(&self) {
        if let Some(brake) = &*lock(&self.brake) {
            brake();
        }
    }

    pub(crate) fn take_lines(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.lines))
    }
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

//! The thread that calls for checkpoints and writes them, so that nothing else waits for the disk.

mod archive;
mod office;
mod round;
mod schedule;

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;
use std::time::Instant;

use titin_core::Value;
use titin_core::runtime::checkpoint::{News, Order};
use titin_core::runtime::{InstanceId, Wiring};

use super::{Origin, Policy, Summary};
use crate::coupling::{Paths, Recipe};
use crate::diagnostic::Diagnostic;
use crate::run::Listener;
use office::Office;

type LastParts = Vec<(InstanceId, Result<Value, String>)>;
type Encode = Box<dyn FnOnce() -> LastParts + Send>;

pub(crate) enum Mail {
    /// So many Local Managers are running, and `orders` reaches them all.
    Started {
        seats: usize,
        orders: Box<dyn Fn(Order) + Send>,
    },
    News(usize, News),
    /// The instances on this seat have finished, and their files are in the run folder.
    Retired(usize, Encode),
    /// The batch system will end the job then.
    Limit(Instant),
    Over,
}

/// The way to the coordinator, if the run has one.
#[derive(Clone, Default)]
pub(crate) struct Post(Option<mpsc::Sender<Mail>>);

impl Post {
    pub fn send(&self, mail: Mail) {
        // After its end there is nothing more to save.
        self.0.iter().zip([mail]).for_each(|(sender, mail)| drop(sender.send(mail)));
    }
}

#[derive(Clone, Default)]
pub(crate) struct Flags {
    /// The user wants the run to stop.
    pub interrupt: Arc<AtomicBool>,
    /// Set by each Ctrl-C, so that a second one can be told from the first.
    pub insistence: Arc<AtomicBool>,
    /// The instances are to stop. With a coordinator, that comes after a last checkpoint.
    pub stop: Arc<AtomicBool>,
}

/// The run that a coordinator looks after.
pub(crate) struct Charge {
    pub folder: PathBuf,
    /// None if the user has asked for no checkpoints.
    pub policy: Option<Policy>,
    pub origin: Origin,
    pub wiring: Arc<Wiring>,
    pub recipes: Vec<Arc<Recipe>>,
    pub paths: Arc<Paths>,
    /// Those that had come to the end of their `T` before the run was resumed.
    pub finished: Vec<InstanceId>,
    pub resumed_from: Option<String>,
    pub flags: Flags,
    pub listener: Listener,
}

/// What a coordinator knows at the end.
#[derive(Default)]
pub(crate) struct Account {
    pub summary: Summary,
    pub warnings: Vec<Diagnostic>,
    /// Why it had to stop the run.
    pub failure: Option<String>,
}

pub(crate) struct Coordinator {
    pub post: Post,
    thread: Option<JoinHandle<Account>>,
}

impl Coordinator {
    pub fn start(charge: Charge) -> Result<Self, Diagnostic> {
        let (sender, mail) = mpsc::channel();
        let thread = std::thread::Builder::new()
            .name("checkpoints".into())
            .spawn(move || Office::new(&charge).work(&mail));
        let thread = thread.map_err(|error| Diagnostic::error(format!("cannot start a thread: {error}")))?;
        let post = Post(Some(sender));
        let for_limit = post.clone();
        crate::launch::slurm::limit::find(move |limit| for_limit.send(Mail::Limit(limit)));
        Ok(Self { post, thread: Some(thread) })
    }

    /// Waits for a checkpoint that is being written.
    pub fn finish(mut self) -> Account {
        self.post.send(Mail::Over);
        self.thread.take().and_then(|thread| thread.join().ok()).unwrap_or_default()
    }
}

impl Drop for Coordinator {
    fn drop(&mut self) {
        self.post.send(Mail::Over);
    }
}

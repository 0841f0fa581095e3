//! `status.json`, in which a run says what its instances are doing, and the text that is made of it.

mod board;
mod text;

use std::fs::{File, TryLockError};
use std::path::Path;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use titin_core::runtime::profile::State;

pub(crate) use board::Board;
pub(crate) use text::describe;

use crate::diagnostic::Diagnostic;
use crate::launch::host;
use crate::report::run_files;

pub(crate) const FILE: &str = "status.json";
const FORMAT: u32 = 1;
/// Where no lock can tell, a run whose file is older than this has been killed.
const LONGEST_SILENCE: Duration = Duration::from_secs(60);

#[derive(Serialize, Deserialize)]
struct Status {
    format: u32,
    host: String,
    wall_seconds: f64,
    instances: Vec<Line>,
    /// The instances that have no line, as there are too many.
    unlisted: usize,
}

/// An instance, or the members of a set that are in one state.
#[derive(Serialize, Deserialize)]
struct Line {
    /// The first of them.
    name: String,
    count: usize,
    /// The earliest and the latest of their simulation times.
    t: [f64; 2],
    /// None once they have ended.
    state: Option<State>,
    /// The port on which the first waits, and the other end of that conduit.
    waits_on: Option<(String, String)>,
    /// The instance at work at the end of that chain of waits, unless that is the other end itself.
    held_up_by: Option<String>,
}

impl Status {
    fn read(folder: &Path) -> Result<Option<Self>, Diagnostic> {
        let path = folder.join(FILE);
        run_files::read(&path)?
            .map(|text| run_files::parse(&path, &text, |status: &Self| status.format))
            .transpose()
    }
}

/// The time since the run last said what it was doing.
fn silence(folder: &Path) -> Option<Duration> {
    Some(folder.join(FILE).metadata().ok()?.modified().ok()?.elapsed().unwrap_or_default())
}

/// Whether a run is using `folder`.
pub(crate) fn is_running(folder: &Path) -> bool {
    let is_fresh = || silence(folder).is_some_and(|silence| silence < LONGEST_SILENCE);
    match File::open(folder).map(|folder| folder.try_lock_shared()) {
        Ok(Err(TryLockError::WouldBlock)) => true,
        // On many cluster file systems a lock holds only on the host that took it.
        Ok(Ok(())) => {
            is_fresh() && matches!(Status::read(folder), Ok(Some(status)) if status.host != host::name())
        }
        _ => is_fresh(),
    }
}

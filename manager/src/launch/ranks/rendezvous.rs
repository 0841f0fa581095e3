//! The private folder in which rank 0 leaves a ticket for each other rank.
//!
//! The folder itself says that rank 0 is there. An empty file says that there will be no run. A rank
//! removes its file, so rank 0 knows when all have heard.

use std::fs::{self, DirBuilder};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::diagnostic::Diagnostic;
use crate::launch::by_hand::read_ticket;
use crate::launch::{PATIENCE, STANDALONE, Ticket};
use titin_core::runtime::control::write_private;

/// How long rank 0 may take to read and check the script.
const PREPARATION: Duration = Duration::from_secs(600);
/// How long rank 0 waits for the others to hear that there will be no run.
const FAREWELL: Duration = Duration::from_secs(5);
const PAUSE: Duration = Duration::from_millis(20);

/// The working folder and the home folder, which the nodes of a cluster share.
fn places(job: u64) -> impl Iterator<Item = PathBuf> {
    let parents = [Some(".".into()), std::env::home_dir()];
    parents.into_iter().flatten().map(move |parent: PathBuf| parent.join(format!(".titin-{job:016x}")))
}

#[derive(Debug)]
pub(super) struct Rendezvous {
    folder: PathBuf,
    ranks: usize,
    offered: AtomicBool,
    closed: AtomicBool,
}

impl Rendezvous {
    pub fn open(job: u64, ranks: usize) -> Result<Self, Diagnostic> {
        let folder = places(job).find(|folder| DirBuilder::new().mode(0o700).create(folder).is_ok());
        let folder = folder.ok_or_else(|| {
            Diagnostic::error("cannot make a folder for the ranks' tickets, here or in the home folder")
                .advise("start in a folder that you can write to, and that all nodes share")
        })?;
        Ok(Self { folder, ranks, offered: false.into(), closed: false.into() })
    }

    pub fn offer(&self, ticket: &Ticket) -> Result<(), Diagnostic> {
        self.offered.store(true, Ordering::Relaxed);
        ticket.line().and_then(|line| self.tell_all(&line)).map_err(|error| {
            Diagnostic::error(format!(
                "cannot write the ranks' tickets in {}: {error}",
                self.folder.display()
            ))
        })
    }

    pub fn close(&self) {
        if !self.closed.swap(true, Ordering::Relaxed) {
            // What stays is of no use to anyone once the run is over.
            let _ = fs::remove_dir_all(&self.folder);
        }
    }

    fn tell_all(&self, text: &str) -> io::Result<()> {
        (1..self.ranks).try_for_each(|rank| write_private(&self.folder.join(rank.to_string()), text))
    }
}

impl Drop for Rendezvous {
    fn drop(&mut self) {
        if !*self.offered.get_mut() && self.tell_all("").is_ok() {
            let unheard = || fs::read_dir(&self.folder).is_ok_and(|mut files| files.next().is_some());
            let start = Instant::now();
            while unheard() && start.elapsed() < FAREWELL {
                std::thread::sleep(PAUSE);
            }
        }
        self.close();
    }
}

/// Waits for a rank's ticket. There is none if rank 0 has called the run off.
pub(super) fn collect(job: u64, rank: usize) -> Result<Option<Ticket>, Diagnostic> {
    let (start, mut seen) = (Instant::now(), false);
    while start.elapsed() < if seen { PREPARATION } else { PATIENCE } {
        match places(job).find(|folder| is_private(folder)) {
            None if seen => return Ok(None),
            None => {}
            Some(folder) => {
                seen = true;
                let file = folder.join(rank.to_string());
                refresh(&file);
                if let Ok(text) = fs::read(&file) {
                    // Rank 0 removes whatever is left.
                    let _ = fs::remove_file(&file);
                    let source = file.display().to_string();
                    return (!text.is_empty()).then(|| read_ticket(&*text, &source)).transpose();
                }
            }
        }
        std::thread::sleep(PAUSE);
    }
    Err(Diagnostic::error(format!(
        "rank {rank} got no ticket from rank 0 in {} s",
        start.elapsed().as_secs()
    ))
    .advise("all ranks must run `titin run`, and share their working folder")
    .advise(format!("for a separate run on each rank, set {STANDALONE}=1")))
}

/// A ticket decides whose code this process runs, so it must come from the same user.
fn is_private(folder: &Path) -> bool {
    refresh(folder);
    fs::symlink_metadata(folder)
        .is_ok_and(|about| about.is_dir() && about.uid() == rustix::process::geteuid().as_raw())
}

/// NFS remembers that a name was missing until its folder is opened again.
fn refresh(path: &Path) {
    let _ = path.parent().map(fs::read_dir);
}

//! The folder that a run writes into.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::diagnostic::Diagnostic;
use crate::report::run_files;

/// What a run leaves of one stretch alone, and a resume removes.
const OF_A_STRETCH: &[&str] = &[
    "result.json",
    crate::report::PAGE,
    crate::report::profile::FILE,
    crate::status::FILE,
    "inputs",
    "programs",
    "ticket",
];
/// The rest, which only overwriting removes.
const LASTING: &[&str] = &[crate::checkpoint::FOLDER, "instances", "logs", "coupling.json"];
/// What a run leaves that is killed before it has begun.
const STILLBORN: &[&str] = &["logs", "instances", "coupling.json.partial"];
/// Local Managers that have lost their Simulation Manager to a cut cable need 10 s to notice.
const STRAGGLERS: Duration = Duration::from_secs(15);

pub(crate) struct RunFolder {
    pub path: PathBuf,
    /// Locked while the run lasts. The system frees it however the process ends.
    _lock: File,
}

impl RunFolder {
    /// Takes a new or empty folder, or with `overwrite` that of an earlier run.
    pub fn claim(path: &Path, overwrite: bool) -> Result<Self, Diagnostic> {
        let shown = path.display();
        let unusable = |error: io::Error| {
            Diagnostic::error(format!("cannot use {shown} as the run folder: {error}"))
                .advise("name another with `--out`")
        };
        fs::create_dir_all(path).map_err(unusable)?;
        let (folder, is_locked) =
            Self::lock(path).map_err(|error| error.advise("name another folder with `--out`"))?;
        let holds_a_run = path.join("coupling.json").is_file();
        if holds_a_run && overwrite {
            folder.await_stragglers()?;
            OF_A_STRETCH
                .iter()
                .chain(LASTING)
                .try_for_each(|entry| remove(&path.join(entry)))
                .map_err(unusable)?;
        } else if holds_a_run {
            let advice =
                "name another folder with `--out`, replace that run with `--overwrite`, or `titin resume` it";
            return Err(Diagnostic::error(format!("{shown} already holds a run")).advise(advice));
        } else if is_locked && is_stillborn(path).map_err(unusable)? {
            STILLBORN.iter().try_for_each(|entry| remove(&path.join(entry))).map_err(unusable)?;
        } else if fs::read_dir(path).map_err(unusable)?.next().is_some() {
            return Err(Diagnostic::error(format!("{shown} is not empty"))
                .advise("name a new or empty folder with `--out`"));
        }
        // Some cluster file systems have no locks. There, making `logs` decides between two runs.
        ["logs", "instances"]
            .iter()
            .try_for_each(|name| fs::create_dir(path.join(name)))
            .map_err(unusable)?;
        Ok(folder)
    }

    /// Takes the folder of an earlier run, to go on with that.
    pub fn reopen(path: &Path) -> Result<Self, Diagnostic> {
        if !path.join("coupling.json").is_file() {
            return Err(run_files::no_run(path));
        }
        let (folder, _) = Self::lock(path).map_err(|error| error.advise("wait for its end, or stop it"))?;
        folder.await_stragglers()?;
        Ok(folder)
    }

    /// Also says whether the file system has locks.
    fn lock(path: &Path) -> Result<(Self, bool), Diagnostic> {
        let shown = path.display();
        let lock =
            File::open(path).map_err(|error| Diagnostic::error(format!("cannot open {shown}: {error}")))?;
        // `titin status` holds the lock for an instant.
        let is_held = |tried: &Result<(), _>| matches!(tried, Err(fs::TryLockError::WouldBlock));
        let (start, mut tried) = (Instant::now(), lock.try_lock());
        while is_held(&tried) && start.elapsed() < Duration::from_millis(200) {
            std::thread::sleep(Duration::from_millis(5));
            tried = lock.try_lock();
        }
        match tried {
            Err(fs::TryLockError::WouldBlock) => {
                Err(Diagnostic::error(format!("another run is using {shown}")))
            }
            locked => Ok((Self { path: path.into(), _lock: lock }, locked.is_ok())),
        }
    }

    /// The processes of a run that was killed may go on writing for a moment.
    fn await_stragglers(&self) -> Result<(), Diagnostic> {
        let Ok(outputs) = File::open(self.path.join("instances")) else { return Ok(()) };
        let start = Instant::now();
        while let Err(fs::TryLockError::WouldBlock) = outputs.try_lock() {
            if start.elapsed() > STRAGGLERS {
                let shown = self.path.display();
                return Err(Diagnostic::error(format!(
                    "processes of an earlier run are still using {shown}"
                ))
                .advise(format!("end them; {shown}/logs/_manager.log has their hosts and ids")));
            }
            std::thread::sleep(Duration::from_millis(5));
        }
        Ok(())
    }

    /// Removes what says how the run ended, since it goes on.
    pub fn forget_ending(&self) -> Result<(), Diagnostic> {
        let within = |entry| self.path.join(entry);
        (OF_A_STRETCH.iter().try_for_each(|entry| remove(&within(entry))))
            .and_then(|()| {
                ["logs", "instances"].iter().try_for_each(|entry| fs::create_dir_all(within(entry)))
            })
            .map_err(|error| Diagnostic::error(format!("cannot write in {}: {error}", self.path.display())))
    }

    /// Makes a folder in `parent` with a name that no earlier run has: `NAME-DATE-TIME`.
    pub fn fresh(parent: &Path, name: &str) -> io::Result<PathBuf> {
        fs::create_dir_all(parent)?;
        let stem = format!("{name}-{}", jiff::Timestamp::now().strftime("%Y%m%d-%H%M%S"));
        let mut path = parent.join(&stem);
        for attempt in 2.. {
            match fs::create_dir(&path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                    path = parent.join(format!("{stem}-{attempt}"))
                }
                made => return made.map(|()| path),
            }
        }
        Ok(path)
    }

    /// Like [`write_file`].
    pub fn write(
        &self,
        name: &str,
        fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<(), Diagnostic> {
        write_file(&self.path.join(name), fill)
    }
}

pub(crate) fn has_finished(folder: &Path) -> bool {
    let ending = run_files::result::<serde::de::IgnoredAny>(folder);
    ending.is_ok_and(|ending| ending.is_some_and(|ending| ending.status == "finished"))
}

fn is_stillborn(folder: &Path) -> io::Result<bool> {
    let is_remnant = |entry: &fs::DirEntry| {
        let is_bare = fs::read_dir(entry.path())
            .map_or(entry.file_name() == STILLBORN[2], |mut within| within.next().is_none());
        is_bare && STILLBORN.iter().any(|name| entry.file_name() == *name)
    };
    let entries = fs::read_dir(folder)?.take(STILLBORN.len() + 1).collect::<io::Result<Vec<_>>>()?;
    Ok(!entries.is_empty() && entries.iter().all(is_remnant))
}

/// Writes a file under another name and then renames it, so that nobody sees a part of it.
pub(crate) fn write_file(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<(), Diagnostic> {
    let mut partial = path.as_os_str().to_owned();
    partial.push(".partial");
    let write = || {
        let mut writer = BufWriter::with_capacity(1 << 16, File::create(&partial)?);
        fill(&mut writer)?;
        writer.into_inner()?;
        fs::rename(&partial, path)
    };
    write().map_err(|error: io::Error| {
        // The failure to write is the news, whether or not the remains can be removed.
        let _ = fs::remove_file(&partial);
        Diagnostic::error(format!("cannot write {}: {error}", path.display()))
    })
}

fn remove(path: &Path) -> io::Result<()> {
    match fs::symlink_metadata(path) {
        Ok(metadata) if metadata.is_dir() => fs::remove_dir_all(path),
        Ok(_) => fs::remove_file(path),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        Err(error) => Err(error),
    }
}

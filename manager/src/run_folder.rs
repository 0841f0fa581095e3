//! The folder that a run writes into.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind};
use std::path::{Path, PathBuf};

use crate::diagnostic::Diagnostic;

/// All that a run puts in its folder, and so all that overwriting removes.
const ENTRIES: &[&str] = &[
    "result.json",
    crate::report::PAGE,
    crate::report::profile::FILE,
    crate::status::FILE,
    "logs",
    "instances",
    "inputs",
    "programs",
    "coupling.json",
];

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
        let lock = File::open(path).map_err(unusable)?;
        // Some cluster file systems have no locks. There, making `logs` decides between two runs.
        if let Err(fs::TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Diagnostic::error(format!("another run is using {shown}"))
                .advise("name another folder with `--out`"));
        }
        let holds_a_run = path.join("coupling.json").is_file() && path.join("logs").is_dir();
        if holds_a_run && overwrite {
            ENTRIES.iter().try_for_each(|entry| remove(&path.join(entry))).map_err(unusable)?;
        } else if holds_a_run {
            let advice = "name another folder with `--out`, or replace that run with `--overwrite`";
            return Err(Diagnostic::error(format!("{shown} already holds a run")).advise(advice));
        } else if fs::read_dir(path).map_err(unusable)?.next().is_some() {
            return Err(Diagnostic::error(format!("{shown} is not empty"))
                .advise("name a new or empty folder with `--out`"));
        }
        ["logs", "instances"]
            .iter()
            .try_for_each(|name| fs::create_dir(path.join(name)))
            .map_err(unusable)?;
        Ok(Self { path: path.into(), _lock: lock })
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

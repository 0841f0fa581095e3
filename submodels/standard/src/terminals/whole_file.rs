//! Output files that appear whole or not at all, and never replace another.

use std::fs::{self, File};
use std::io::{self, Seek};
use std::path::{Path, PathBuf};

use titin_core::{Error, Result};

use super::failure;

/// A file that is being written as `NAME.partial`.
pub(super) struct WholeFile {
    path: PathBuf,
    partial: PathBuf,
    /// Whether the run may have published it before it was resumed.
    may_repeat: bool,
}

impl WholeFile {
    fn new(path: PathBuf, may_repeat: bool) -> Self {
        let mut partial = path.clone().into_os_string();
        partial.push(".partial");
        Self { path, partial: partial.into(), may_repeat }
    }

    pub fn create(path: PathBuf) -> Result<(Self, File)> {
        let this = Self::new(path, false);
        if let Some(taken) = [&this.path, &this.partial].into_iter().find(|path| exists(path)) {
            return Err(failure(format!(
                "{} exists already; move it, or set another `path`",
                taken.display()
            )));
        }
        this.start()
    }

    /// For a resumed run. Outside the instance's folder, the file may be there from before the
    /// interruption; that is accepted if its bytes prove the same.
    pub fn repeat(path: PathBuf) -> Result<(Self, File)> {
        let this = Self::new(path, true);
        // What is left in the way is reported next.
        let _ = fs::remove_file(&this.partial);
        this.start()
    }

    /// Goes on after the first `length` bytes of a file that the run had begun, or even published.
    pub fn reopen(path: PathBuf, length: u64) -> Result<(Self, File)> {
        let this = Self::new(path, true);
        let reopen = || {
            let found = if exists(&this.partial) { &this.partial } else { &this.path };
            let mut file = File::options().write(true).open(found)?;
            if file.metadata()?.len() < length {
                return Err(io::Error::other("it is shorter than it was at the checkpoint"));
            }
            fs::rename(found, &this.partial)?;
            file.set_len(length)?;
            file.seek(io::SeekFrom::End(0)).map(|_| file)
        };
        let cannot = |error| failure(format!("cannot go on writing {}: {error}", this.path.display()));
        let file = reopen().map_err(cannot)?;
        Ok((this, file))
    }

    fn start(self) -> Result<(Self, File)> {
        let folder = self.path.parent().map_or(Ok(()), fs::create_dir_all);
        let file =
            folder.and_then(|()| File::create_new(&self.partial)).map_err(|error| self.unwritable(error))?;
        Ok((self, file))
    }

    fn is_repeated(&self) -> bool {
        let read = |path| fs::read(path).ok();
        self.may_repeat && read(&self.path).is_some_and(|bytes| Some(bytes) == read(&self.partial))
    }

    pub fn unwritable(&self, error: impl Into<io::Error>) -> Error {
        failure(format!("cannot write {}: {}", self.path.display(), error.into()))
    }

    /// Gives the file its name. Everything must have been flushed.
    pub fn publish(self) -> Result<()> {
        // A link fails where a rename would replace, but not every file system has links.
        match fs::hard_link(&self.partial, &self.path) {
            Ok(()) => fs::remove_file(&self.partial),
            Err(_) if !exists(&self.path) => fs::rename(&self.partial, &self.path),
            Err(_) if self.is_repeated() => fs::remove_file(&self.partial),
            Err(_) => Err(io::Error::other(format!(
                "it was made meanwhile, so the data is in {}",
                self.partial.display()
            ))),
        }
        .map_err(|error| self.unwritable(error))
    }
}

pub(super) fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

//! Output files that appear whole or not at all, and never replace another.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use titin_core::{Error, Result};

use super::failure;

/// A file that is being written as `NAME.partial`.
pub(super) struct WholeFile {
    path: PathBuf,
    partial: PathBuf,
}

impl WholeFile {
    pub fn create(path: PathBuf) -> Result<(Self, File)> {
        let mut partial = path.clone().into_os_string();
        partial.push(".partial");
        let this = Self { path, partial: partial.into() };
        if let Some(taken) = [&this.path, &this.partial].into_iter().find(|path| exists(path)) {
            return Err(failure(format!(
                "{} exists already; move it, or set another `path`",
                taken.display()
            )));
        }
        let folder = this.path.parent().map_or(Ok(()), fs::create_dir_all);
        let file =
            folder.and_then(|()| File::create_new(&this.partial)).map_err(|error| this.unwritable(error))?;
        Ok((this, file))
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

//! The folder of checkpoints. A file gets its name only when it is whole and on the disk.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use titin_core::Value;
use titin_core::runtime::InstanceId;

use super::file::{Manifest, Writer};

pub(crate) const FOLDER: &str = "checkpoints";
const EXTENSION: &str = "checkpoint";
const PARTIAL: &str = "next.partial";

pub(super) struct Store {
    folder: PathBuf,
}

/// A checkpoint that is being written. Dropping it leaves nothing.
pub(super) struct Draft {
    path: PathBuf,
    writer: Option<Writer>,
}

/// The file of a checkpoint, below the run folder.
pub(super) fn name(number: u64) -> String {
    format!("{FOLDER}/{number:06}.{EXTENSION}")
}

impl Store {
    pub fn of(run_folder: &Path) -> Self {
        Self { folder: run_folder.into() }
    }

    pub fn path(&self, number: u64) -> PathBuf {
        self.folder.join(name(number))
    }

    /// From the oldest to the newest.
    pub fn numbers(&self) -> io::Result<Vec<u64>> {
        let entries = match fs::read_dir(self.folder.join(FOLDER)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries?.collect::<io::Result<Vec<_>>>()?,
        };
        let number = |entry: &fs::DirEntry| {
            let number = entry.path().file_stem()?.to_str()?.parse().ok()?;
            (entry.path() == self.path(number)).then_some(number)
        };
        let mut numbers: Vec<_> = entries.iter().filter_map(number).collect();
        numbers.sort_unstable();
        Ok(numbers)
    }

    pub fn draft(&self) -> Draft {
        Draft { path: self.folder.join(FOLDER).join(PARTIAL), writer: None }
    }

    /// Makes a draft the newest checkpoint, and only then removes all but `keep`. Gives its number and size.
    pub fn commit(&self, mut draft: Draft, manifest: &Manifest, keep: usize) -> io::Result<(u64, u64)> {
        let size = draft.writer.take().map_or_else(|| draft.open(), Ok)?.finish(manifest)?;
        let older = self.numbers()?;
        let number = older.last().map_or(1, |last| last.saturating_add(1));
        fs::rename(&draft.path, self.path(number))?;
        self.sync()?;
        older.iter().rev().skip(keep - 1).try_for_each(|&old| fs::remove_file(self.path(old)))?;
        Ok((number, size))
    }

    /// Gives up the checkpoints after `last`, since the output files are about to be cut back to that.
    /// A damaged one is only renamed.
    pub fn discard_after(&self, last: Option<u64>, damaged: &[u64]) -> io::Result<()> {
        drop(self.draft());
        for number in self.numbers()?.into_iter().rev().filter(|&number| Some(number) > last) {
            let path = self.path(number);
            match damaged.contains(&number) {
                true => fs::rename(&path, path.with_extension("damaged"))?,
                false => fs::remove_file(path)?,
            }
            self.sync()?;
        }
        Ok(())
    }

    fn sync(&self) -> io::Result<()> {
        [&self.folder.join(FOLDER), &self.folder]
            .into_iter()
            .try_for_each(|folder| File::open(folder)?.sync_all())
    }
}

impl Draft {
    fn open(&self) -> io::Result<Writer> {
        self.path.parent().map(fs::create_dir_all).transpose()?;
        Writer::create(&self.path)
    }

    pub fn add(&mut self, instance: InstanceId, part: &Value) -> io::Result<()> {
        let writer = self.writer.take().map_or_else(|| self.open(), Ok)?;
        self.writer.insert(writer).add(instance, part)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // There is none after a commit, and only an empty folder can be removed so.
        let _ = fs::remove_file(&self.path).map(|()| self.path.parent().map(fs::remove_dir));
    }
}

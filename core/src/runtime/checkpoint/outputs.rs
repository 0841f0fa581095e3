//! An instance's output files, which a resume cuts back to what they were at its snapshot.
//!
//! A checkpoint holds only their lengths, and a checksum of their ends by which one that has since been
//! renamed is found again. That is enough, since the resumed instance repeats every later write.

use std::collections::{BTreeSet, HashMap};
use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::Snapshot;
use crate::runtime::control::files::walk;

const TAIL: u64 = 4096;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct FileMark {
    path: PathBuf,
    length: u64,
    tail: u32,
    #[serde(skip)]
    modified: Option<SystemTime>,
}

fn tail(path: &Path, length: u64) -> io::Result<u32> {
    let mut bytes = vec![0; length.min(TAIL) as usize];
    File::open(path)?.read_exact_at(&mut bytes, length.saturating_sub(TAIL))?;
    Ok(crc32fast::hash(&bytes))
}

pub(super) fn files_in(folder: &Path) -> io::Result<Vec<(PathBuf, fs::Metadata)>> {
    if folder.exists() { walk(folder, &|_| false, usize::MAX) } else { Ok(Vec::new()) }
}

/// The files in an instance's folder. Those that are as they were `earlier` are not read again.
pub(crate) fn survey(folder: &Path, earlier: &[FileMark]) -> io::Result<Vec<FileMark>> {
    let earlier: HashMap<_, _> = earlier.iter().map(|mark| (&mark.path, mark)).collect();
    let mark = |(path, about): (PathBuf, fs::Metadata)| {
        let (length, modified) = (about.len(), about.modified().ok());
        let known = earlier.get(&path).filter(|mark| (mark.length, mark.modified) == (length, modified));
        let tail = known.map_or_else(|| tail(&folder.join(&path), length), |mark| Ok(mark.tail))?;
        Ok(FileMark { path, length, tail, modified })
    };
    files_in(folder)?.into_iter().map(mark).collect()
}

/// Cuts a folder back to a snapshot, and gives the files that no longer hold what they did then.
/// Doing it twice does no harm, so it may be interrupted.
pub fn cut_back(folder: &Path, snapshot: &Snapshot) -> io::Result<Vec<PathBuf>> {
    if snapshot.has_ended() {
        return Ok(Vec::new());
    }
    let fits = |path: &Path, mark: &FileMark| {
        tail(&folder.join(path), mark.length).is_ok_and(|tail| tail == mark.tail)
    };
    let mut later: BTreeSet<_> = files_in(folder)?.into_iter().map(|(path, _)| path).collect();
    let known: BTreeSet<_> = snapshot.files.iter().filter_map(|mark| later.take(&mark.path)).collect();
    let mut changed = Vec::new();
    for mark in &snapshot.files {
        let path = folder.join(&mark.path);
        if !mark.path.components().all(|part| matches!(part, std::path::Component::Normal(_))) {
            return Err(io::Error::other(format!("{} lies outside it", mark.path.display())));
        } else if !known.contains(&mark.path) || !fits(&mark.path, mark) {
            fs::create_dir_all(path.parent().unwrap_or(folder))?;
            match later.iter().find(|other| fits(other, mark)).cloned() {
                _ if mark.length == 0 => drop(File::create(&path)?),
                Some(renamed) => {
                    later.take(&renamed).map_or(Ok(()), |renamed| fs::rename(folder.join(renamed), &path))?
                }
                None => {
                    changed.push(path);
                    continue;
                }
            }
        }
        // A link leads to somebody else's file.
        if fs::symlink_metadata(&path).is_ok_and(|about| about.is_file() && about.len() > mark.length) {
            File::options().write(true).open(&path)?.set_len(mark.length)?;
        }
    }
    later.iter().try_for_each(|path| fs::remove_file(folder.join(path)))?;
    Ok(changed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_that_grew_appeared_or_were_renamed_become_what_they_were() {
        let folder = tempfile::tempdir().unwrap();
        let write = |name, text: &str| fs::write(folder.path().join(name), text).unwrap();
        ["grows", "moves", "rewritten"].into_iter().for_each(|name| write(name, name));
        let snapshot = Snapshot { files: survey(folder.path(), &[]).unwrap(), ..Snapshot::default() };
        fs::remove_file(folder.path().join("moves")).unwrap();
        for (name, text) in
            [("grows", "grows on"), ("moved", "moves on"), ("rewritten", "other words"), ("new", "")]
        {
            write(name, text);
        }
        for _ in 0..2 {
            assert_eq!(cut_back(folder.path(), &snapshot).unwrap(), [folder.path().join("rewritten")]);
            let read = |(path, _)| fs::read_to_string(folder.path().join(path)).unwrap();
            let texts: BTreeSet<_> = files_in(folder.path()).unwrap().into_iter().map(read).collect();
            assert_eq!(texts, ["grows", "moves", "other words"].map(String::from).into());
        }
    }
}

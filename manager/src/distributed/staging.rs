//! Files to and from a Local Manager that shares no file system with the Simulation Manager.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use titin_core::Value;

use super::protocol::{CHUNK, ToManager};

/// Gets a part of a file from the Simulation Manager; nothing if it cannot be read.
pub(super) type Fetch = Box<dyn Fn(&Path, u64) -> Option<Arc<Vec<u8>>> + Send + Sync>;

/// Copies of the input files that instances have asked for.
pub(super) struct Inputs {
    folder: PathBuf,
    shares_files: bool,
    fetch: Fetch,
    /// Held through a fetch, as the replies do not say which file they are of.
    copies: Mutex<HashMap<PathBuf, PathBuf>>,
}

impl Inputs {
    pub fn new(folder: PathBuf, shares_files: bool, fetch: Fetch) -> Self {
        Self { folder, shares_files, fetch, copies: Mutex::default() }
    }

    /// The path here of the Simulation Manager's `path`. If that is missing, so is this.
    pub fn locate(&self, path: &Path) -> PathBuf {
        let is_this_hosts =
            path.is_absolute() && ["/dev", "/proc", "/sys"].iter().any(|root| path.starts_with(root));
        if is_this_hosts || (self.shares_files && path.exists()) {
            return path.into();
        }
        let mut copies = self.copies.lock().unwrap_or_else(PoisonError::into_inner);
        let number = copies.len().to_string();
        let fetched = || {
            let copy = self.folder.join(number).join(path.file_name().unwrap_or_default());
            match self.copy(path, &copy) {
                Ok(true) => copy,
                // What only this host has is read here, and an error then names the user's own path.
                Ok(false) if path.is_absolute() || self.shares_files => path.into(),
                _ => {
                    // A part of the file must not pass for the whole. There may be none to remove.
                    let _ = fs::remove_file(&copy);
                    copy
                }
            }
        };
        copies.entry(path.into()).or_insert_with(fetched).clone()
    }

    fn copy(&self, path: &Path, copy: &Path) -> io::Result<bool> {
        let Some(mut part) = (self.fetch)(path, 0) else { return Ok(false) };
        fs::create_dir_all(copy.parent().unwrap_or(copy))?;
        let (mut file, mut offset) = (File::create(copy)?, 0);
        loop {
            file.write_all(&part)?;
            offset += part.len() as u64;
            if part.len() < CHUNK {
                return Ok(true);
            }
            part = (self.fetch)(path, offset).ok_or(io::ErrorKind::UnexpectedEof)?;
        }
    }
}

fn read_chunk(file: &mut File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(CHUNK as u64).read_to_end(&mut bytes).map(|_| bytes)
}

/// The Simulation Manager's answer to a fetch.
pub(super) fn serve(path: &Path, offset: u64) -> Value {
    let read = || {
        let mut file = File::open(path)?;
        file.seek(SeekFrom::Start(offset))?;
        read_chunk(&mut file)
    };
    // Opening a pipe or a device could block the Simulation Manager.
    path.is_file().then(read).and_then(Result::ok).map_or(Value::Nil, |bytes| Arc::new(bytes).into())
}

/// Sends every file below `root` home.
pub(super) fn send_home(root: &Path, send: &dyn Fn(ToManager)) -> io::Result<()> {
    let mut folders = vec![PathBuf::new()];
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(root.join(&folder))? {
            let entry = entry?;
            let path = folder.join(entry.file_name());
            if entry.file_type()?.is_dir() {
                folders.push(path);
            } else if entry.path().is_file() {
                let (mut file, mut first, mut last) = (File::open(entry.path())?, true, false);
                while !last {
                    let bytes = read_chunk(&mut file)?;
                    last = bytes.len() < CHUNK;
                    send(ToManager::Deposit {
                        path: path.clone(),
                        bytes: Arc::new(bytes).into(),
                        first,
                        last,
                    });
                    first = false;
                }
            }
        }
    }
    Ok(())
}

/// Adds a part to a file below `root`, which gets its name with the last.
pub(super) fn deposit(root: &Path, path: &Path, bytes: &Value, first: bool, last: bool) -> io::Result<()> {
    let (Value::Bytes(bytes), true) =
        (bytes, path.components().all(|part| matches!(part, Component::Normal(_))))
    else {
        return Err(io::Error::other("it would lie outside the run folder"));
    };
    let target = root.join(path);
    let mut partial = target.clone().into_os_string();
    partial.push(".arriving");
    if first {
        fs::create_dir_all(target.parent().unwrap_or(root))?;
        File::create(&partial)?;
    }
    File::options().append(true).open(&partial)?.write_all(bytes)?;
    if last { fs::rename(partial, target) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_of_any_size_travel_both_ways_whole() {
        let [home, away, back] = [(); 3].map(|()| tempfile::tempdir().unwrap());
        let fetch = |path: &Path, offset| match serve(path, offset) {
            Value::Bytes(bytes) => Some(bytes),
            _ => None,
        };
        let inputs = Inputs::new(away.path().into(), false, Box::new(fetch));
        let contents = |size: usize| (0..size).map(|i| (i % 251) as u8).collect::<Vec<_>>();
        let sizes = [0, 1, CHUNK, 2 * CHUNK + 1];
        for size in sizes {
            let path = home.path().join(size.to_string());
            fs::write(&path, contents(size)).unwrap();
            assert!(inputs.locate(&path).starts_with(away.path()));
        }
        send_home(away.path(), &|message| {
            let ToManager::Deposit { path, bytes, first, last } = message else { unreachable!() };
            deposit(back.path(), &path, &bytes, first, last).unwrap();
        })
        .unwrap();
        for (number, size) in sizes.into_iter().enumerate() {
            assert_eq!(fs::read(back.path().join(format!("{number}/{size}"))).unwrap(), contents(size));
        }
    }

    #[test]
    fn a_deposit_cannot_leave_the_run_folder() {
        let root = tempfile::tempdir().unwrap();
        for path in ["../up", "/absolute", "a/../../up"] {
            assert!(
                deposit(&root.path().join("inner"), path.as_ref(), &Arc::new(vec![1u8]).into(), true, true)
                    .is_err()
            );
        }
    }
}

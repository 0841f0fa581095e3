//! Files to and from a Local Manager that shares no file system with the Simulation Manager.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File, Permissions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::{FileExt, PermissionsExt};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::protocol::{self, ToManager};
use super::{Folders, Paths};
use crate::Value;
use crate::runtime::task::lock;

/// The bytes of a file in one message.
const CHUNK: usize = 1 << 20;
/// The most files below one folder that is staged.
const MOST_STAGED: usize = 100_000;

type Ask = Box<dyn Fn(ToManager) -> Value + Send + Sync>;

/// Copies of the Simulation Manager's files, which lie to each other as their originals do.
pub struct Inputs {
    folders: Folders,
    working_folder: PathBuf,
    ask: Ask,
    located: Mutex<HashMap<PathBuf, PathBuf>>,
}

impl Inputs {
    /// `ask` gets the Simulation Manager's reply to a request.
    pub fn new(
        folders: Folders,
        paths: &Paths,
        ask: impl Fn(ToManager) -> Value + Send + Sync + 'static,
    ) -> Arc<Self> {
        let working_folder = paths.working_folder.clone();
        Arc::new(Self { folders, working_folder, ask: Box::new(ask), located: Mutex::default() })
    }

    /// The same paths, which now find their files through these copies.
    pub fn behind(self: &Arc<Self>, mut paths: Paths) -> Paths {
        paths.copies = Some(Arc::clone(self));
        paths
    }

    /// The absolute path here of a file or folder of the Simulation Manager's, once that is staged.
    pub fn place_of(&self, path: &Path) -> PathBuf {
        let absolute = self.working_folder.join(path).components().collect();
        if self.folders.are_shared { absolute } else { self.place_of_copy(path) }
    }

    fn place_of_copy(&self, path: &Path) -> PathBuf {
        let mut plain = PathBuf::new();
        for part in self.working_folder.join(path).components() {
            match part {
                Component::Normal(name) => plain.push(name),
                Component::ParentDir => drop(plain.pop()),
                _ => {}
            }
        }
        self.folders.inputs.join(plain)
    }

    /// Copies a file, or a folder with all that is in it, unless this host has the original.
    pub fn stage(&self, path: &Path) -> Result<(), String> {
        self.stage_as(path, &self.place_of(path), false)
    }

    /// Likewise gives an instance back the folder that it had before a resume.
    pub fn stage_outputs(&self, home: &Path, here: &Path) -> Result<(), String> {
        self.stage_as(home, here, true)
    }

    fn stage_as(&self, path: &Path, place: &Path, all: bool) -> Result<(), String> {
        if self.folders.are_shared {
            return Ok(());
        }
        let unable = |cause: String| format!("cannot copy {} to this host: {cause}", path.display());
        let listing: Listing = protocol::decode(&(self.ask)(ToManager::List { path: path.into(), all }))?;
        let _alone = lock(&self.located);
        for (file, mode) in listing.map_err(unable)? {
            let below = |root: &Path| root.join(&file).components().collect::<PathBuf>();
            match self.copy(&below(path), &below(place), mode) {
                Ok(true) => {}
                Ok(false) => return Err(unable(format!("{} cannot be read", below(path).display()))),
                Err(error) => return Err(unable(error.to_string())),
            }
        }
        Ok(())
    }

    /// The path here of the Simulation Manager's `path`. If that is missing, so is this.
    pub(super) fn locate(&self, path: &Path) -> PathBuf {
        let is_this_hosts = ["/dev", "/proc", "/sys"].iter().any(|root| path.starts_with(root))
            && !path.starts_with("/dev/shm");
        if is_this_hosts || (self.folders.are_shared && path.exists()) {
            return path.into();
        }
        let fetched = || {
            let copy = self.place_of_copy(path);
            match self.copy(path, &copy, 0o600) {
                // What only this host has is read here, and an error then names the user's own path.
                Ok(false) if path.is_absolute() || self.folders.are_shared => path.into(),
                _ => copy,
            }
        };
        lock(&self.located).entry(path.into()).or_insert_with(fetched).clone()
    }

    /// Returns whether there is such a file.
    fn copy(&self, path: &Path, copy: &Path, mode: u32) -> io::Result<bool> {
        let fetch = |offset| match (self.ask)(ToManager::Fetch { path: path.into(), offset }) {
            Value::Bytes(bytes) => Some(bytes),
            _ => None,
        };
        if copy.exists() {
            return Ok(true);
        }
        let Some(mut part) = fetch(0) else { return Ok(false) };
        fs::create_dir_all(copy.parent().unwrap_or(copy))?;
        // A part of the file must not pass for the whole, and programs on this host share the folder.
        let partial = copy.with_file_name(format!(".arriving-{}", std::process::id()));
        let (mut file, mut offset) = (File::create(&partial)?, 0);
        file.write_all(&part)?;
        while part.len() == CHUNK {
            offset += CHUNK as u64;
            part = fetch(offset).ok_or(io::ErrorKind::UnexpectedEof)?;
            file.write_all(&part)?;
        }
        file.set_permissions(Permissions::from_mode(mode & 0o700 | 0o600))?;
        drop(file);
        fs::rename(partial, copy).map(|()| true)
    }
}

/// Each file below a path, with its mode. A file is below itself, with an empty path.
type Listing = Result<Vec<(PathBuf, u32)>, String>;

/// The files below `root`, with their paths from it. Links to files count; links to folders do not.
pub fn walk(
    root: &Path,
    skip: &dyn Fn(&Path) -> bool,
    most: usize,
) -> io::Result<Vec<(PathBuf, fs::Metadata)>> {
    let (mut files, mut folders) = (Vec::new(), vec![PathBuf::new()]);
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(root.join(&folder))? {
            let entry = entry?;
            let path = folder.join(entry.file_name());
            if entry.file_type()?.is_dir() {
                folders.extend((!skip(&entry.path())).then_some(path));
            } else if let Some(about) = fs::metadata(entry.path()).ok().filter(fs::Metadata::is_file) {
                files.push((path, about));
            }
            if files.len() > most {
                return Err(io::Error::other(format!("it holds more than {most} files")));
            }
        }
    }
    Ok(files)
}

/// The Simulation Manager's answer to `List`. Unless it is to give `all`, run folders and hidden folders are left out.
pub fn list(path: &Path, all: bool) -> Value {
    let skip = |folder: &Path| {
        folder.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
            || folder.join("coupling.json").is_file()
    };
    let files = fs::metadata(path).and_then(|about| match about.is_dir() {
        true if all => walk(path, &|_| false, usize::MAX),
        true => walk(path, &skip, MOST_STAGED),
        false => Ok(vec![(PathBuf::new(), about)]),
    });
    let with_mode = |(file, about): (PathBuf, fs::Metadata)| (file, about.permissions().mode());
    let listing: Listing =
        files.map(|files| files.into_iter().map(with_mode).collect()).map_err(|error| error.to_string());
    protocol::encode(&listing).unwrap_or_default()
}

fn read_chunk(file: &mut File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(CHUNK as u64).read_to_end(&mut bytes).map(|_| bytes)
}

/// The Simulation Manager's answer to `Fetch`.
pub fn serve(path: &Path, offset: u64) -> Value {
    let read = || {
        let mut file = File::open(path)?;
        file.seek(SeekFrom::Start(offset))?;
        read_chunk(&mut file)
    };
    // Opening a pipe or a device could block the Simulation Manager.
    path.is_file().then(read).and_then(Result::ok).map_or(Value::Nil, |bytes| Arc::new(bytes).into())
}

/// Makes an instance's folder at home what it is here, below `root`.
pub fn send_home(root: &Path, folder: &Path, send: &dyn Fn(ToManager)) -> io::Result<()> {
    if !root.join(folder).exists() {
        return Ok(());
    }
    let files = walk(&root.join(folder), &|_| false, usize::MAX)?;
    let files: Vec<_> = files.into_iter().map(|(file, _)| file).collect();
    files.iter().try_for_each(|file| send_file(root, &folder.join(file), send))?;
    send(ToManager::Prune { folder: folder.into(), files });
    Ok(())
}

pub(crate) fn send_file(root: &Path, path: &Path, send: &dyn Fn(ToManager)) -> io::Result<()> {
    let (mut file, mut offset) = (File::open(root.join(path))?, 0);
    loop {
        let bytes = read_chunk(&mut file)?;
        let last = bytes.len() < CHUNK;
        send(ToManager::Deposit { path: path.into(), bytes: Arc::new(bytes).into(), offset, last });
        if last {
            return Ok(());
        }
        offset += CHUNK as u64;
    }
}

fn is_inside(path: &Path) -> bool {
    path.components().all(|part| matches!(part, Component::Normal(_)))
}

/// Removes what an instance has renamed or removed since a checkpoint brought it home.
pub fn prune(root: &Path, folder: &Path, files: Vec<PathBuf>) -> io::Result<()> {
    let (files, path): (HashSet<_>, _) = (files.into_iter().collect(), root.join(folder));
    if !is_inside(folder) || folder.file_name().is_none() || !path.exists() {
        return Ok(());
    }
    let stale = walk(&path, &|_| false, usize::MAX)?.into_iter().filter(|(file, _)| !files.contains(file));
    stale.into_iter().try_for_each(|(file, _)| fs::remove_file(path.join(file)))
}

/// Adds a part to a file below `root`, which gets its name with the last.
pub fn deposit(root: &Path, path: &Path, bytes: &Value, offset: u64, last: bool) -> io::Result<()> {
    let (Value::Bytes(bytes), true) = (bytes, is_inside(path)) else {
        return Err(io::Error::other("it would lie outside the run folder"));
    };
    let target = root.join(path);
    let mut partial = target.clone().into_os_string();
    partial.push(".arriving");
    if offset == 0 {
        fs::create_dir_all(target.parent().unwrap_or(root))?;
        File::create(&partial)?;
    }
    File::options().write(true).open(&partial)?.write_all_at(bytes, offset)?;
    if last { fs::rename(partial, target) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_of_any_size_travel_both_ways_whole() {
        let [home, away, back] = [(); 3].map(|()| tempfile::tempdir().unwrap());
        let ask = |request| match request {
            ToManager::Fetch { path, offset } => serve(&path, offset),
            ToManager::List { path, all } => list(&path, all),
            _ => unreachable!(),
        };
        let folders = Folders { outputs: PathBuf::new(), inputs: away.path().into(), are_shared: false };
        let inputs = Inputs::new(folders, &Paths::default(), ask);
        let contents = |size: usize| (0..size).map(|i| (i % 251) as u8).collect::<Vec<_>>();
        let sizes = [0, 1, CHUNK, 2 * CHUNK + 1];
        sizes.iter().for_each(|&size| fs::write(home.path().join(size.to_string()), contents(size)).unwrap());
        assert!(inputs.locate(&home.path().join("1")).starts_with(away.path()));
        inputs.stage(home.path()).unwrap();
        send_home(&inputs.place_of(home.path()), "".as_ref(), &|message| {
            let ToManager::Deposit { path, bytes, offset, last } = message else { return };
            deposit(back.path(), &path, &bytes, offset, last).unwrap();
        })
        .unwrap();
        for size in sizes {
            assert_eq!(fs::read(back.path().join(size.to_string())).unwrap(), contents(size));
        }
    }

    #[test]
    fn a_deposit_cannot_leave_the_run_folder() {
        let root = tempfile::tempdir().unwrap();
        for path in ["../up", "/absolute", "a/../../up"] {
            let bytes = Arc::new(vec![1u8]).into();
            assert!(deposit(&root.path().join("inner"), path.as_ref(), &bytes, 0, true).is_err());
        }
    }
}

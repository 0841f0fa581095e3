//! The files that a run has read, so that a resume notices when one has changed.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use crate::coupling::Paths;

/// The names of these fields are a stored format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Input {
    /// From the script's folder if it is below that, so that the two can move together.
    path: PathBuf,
    /// Its length and CRC-32; none if it changed while the run had it.
    content: Option<(u64, u32)>,
}

type Stamp = (u64, Option<SystemTime>);

enum Known {
    /// Most runs take no checkpoint, so reading a large file again can wait.
    Stamped(Stamp),
    Read(Option<(u64, u32)>),
}

pub(super) struct Inputs {
    paths: Arc<Paths>,
    run_folder: PathBuf,
    known: BTreeMap<PathBuf, Known>,
}

fn stamp(path: &Path) -> Option<Stamp> {
    fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|about| (about.len(), about.modified().ok()))
}

fn content(path: &Path) -> io::Result<(u64, u32)> {
    let mut file = BufReader::with_capacity(1 << 18, File::open(path)?);
    let (mut length, mut hasher) = (0, crc32fast::Hasher::new());
    while let read @ 1.. = file.fill_buf()?.len() {
        hasher.update(file.buffer());
        file.consume(read);
        length += read as u64;
    }
    Ok((length, hasher.finalize()))
}

fn absolute(paths: &Paths, path: &Path) -> PathBuf {
    paths.working_folder.join(path).components().collect()
}

impl Input {
    /// Where it is now.
    pub fn place(&self, paths: &Paths) -> PathBuf {
        paths.script_folder.join(&self.path)
    }

    /// How it has changed, if it has.
    pub fn change(&self, paths: &Paths) -> Option<String> {
        let path = self.place(paths);
        let how = match stamp(&path).map(|_| content(&path)) {
            Some(Ok(now)) if Some(now) == self.content => return None,
            Some(Ok(_)) => "has changed".into(),
            Some(Err(error)) => format!("cannot be read: {error}"),
            None => "is gone".into(),
        };
        Some(format!("the input file {} {how}", path.display()))
    }
}

impl Inputs {
    pub fn new(paths: Arc<Paths>, run_folder: &Path) -> Self {
        let mut inputs = Self { run_folder: absolute(&paths, run_folder), paths, known: BTreeMap::new() };
        inputs.look();
        inputs
    }

    fn look(&mut self) {
        for path in self.paths.seen() {
            let path = absolute(&self.paths, &path);
            let is_input = [&self.run_folder, Path::new("/proc"), Path::new("/sys")]
                .iter()
                .all(|own| !path.starts_with(own));
            if let Some(stamp) = (is_input && !self.known.contains_key(&path)).then(|| stamp(&path)).flatten()
            {
                self.known.insert(path, Known::Stamped(stamp));
            }
        }
    }

    /// Each as it was when the run first had it.
    pub fn list(&mut self) -> Vec<Input> {
        self.look();
        let script_folder = absolute(&self.paths, &self.paths.script_folder);
        let input = |(path, known): (&PathBuf, &mut Known)| {
            let content = match *known {
                Known::Stamped(first) => content(path).ok().filter(|_| stamp(path) == Some(first)),
                Known::Read(content) => content,
            };
            *known = Known::Read(content);
            Input { path: path.strip_prefix(&script_folder).unwrap_or(path).into(), content }
        };
        // The format has only text for a path.
        self.known.iter_mut().map(input).filter(|input| input.path.to_str().is_some()).collect()
    }
}

//! Which words of a command are paths.
//!
//! A program starts in its own output folder, but a path in a script starts at the script's. So a word
//! that names something there is passed on as an absolute path, and a host that lacks it gets a copy.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use titin_core::runtime::control::Paths;

use crate::launch::host;

/// The pieces of one word.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Word(Vec<Piece>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Piece {
    Text(String),
    /// On the host that read the script.
    Path(PathBuf),
    /// An absolute path of a file there, which the program's host may well have too.
    Absolute(PathBuf),
}

pub(super) fn read(words: &[String], paths: &Paths) -> Vec<Word> {
    let read = |(position, word): (usize, &String)| match position {
        0 => program(word, paths),
        _ => argument(word, paths),
    };
    words.iter().enumerate().map(read).map(Word).collect()
}

fn program(word: &str, paths: &Paths) -> Vec<Piece> {
    let path = paths.resolve(word);
    vec![match word {
        _ if word.starts_with('/') && path.is_file() => Piece::Absolute(path),
        _ if word.contains('/') && !word.starts_with('/') || is_executable(&path) => Piece::Path(path),
        _ => Piece::Text(word.into()),
    }]
}

fn argument(word: &str, paths: &Paths) -> Vec<Piece> {
    let existing = |text: &str, folders_count: bool| {
        let path = paths.resolve(text);
        match text {
            "" => None,
            _ if text.starts_with('/') => path.is_file().then_some(Piece::Absolute(path)),
            _ => (path.is_file() || folders_count && path.is_dir()).then_some(Piece::Path(path)),
        }
    };
    // A bare word that happens to name a folder, such as the module of `python3 -m`, stays a word.
    let whole = |text: &str| existing(text, text == "." || text.contains('/')).map(|piece| vec![piece]);
    let listed = |text: &str| {
        let part =
            |part: &str| existing(part, true).or(part.starts_with('/').then(|| Piece::Text(part.into())));
        let parts = text.contains(':').then(|| text.split(':').map(part).collect::<Option<Vec<_>>>())??;
        Some(parts.into_iter().flat_map(|part| [Piece::Text(":".into()), part]).skip(1).collect())
    };
    let option = || {
        let (name, value) = word.split_once('=').filter(|_| word.starts_with('-'))?;
        Some([vec![Piece::Text(format!("{name}="))], whole(value).or_else(|| listed(value))?].concat())
    };
    whole(word).or_else(option).or_else(|| listed(word)).unwrap_or_else(|| vec![Piece::Text(word.into())])
}

impl Word {
    /// The word on this host, with its files staged.
    pub fn spell(&self, stage: &super::Stage) -> Result<OsString, String> {
        let mut word = OsString::new();
        for piece in &self.0 {
            match piece {
                Piece::Text(text) => word.push(text),
                Piece::Absolute(path) if path.exists() => word.push(path),
                Piece::Path(path) | Piece::Absolute(path) => word.push(stage(path)?),
            }
        }
        Ok(word)
    }
}

fn is_executable(path: &Path) -> bool {
    path.metadata().is_ok_and(|about| about.is_file() && about.permissions().mode() & 0o111 != 0)
}

pub(super) fn on_path(name: &OsStr, env: &BTreeMap<String, String>) -> Option<PathBuf> {
    let folders =
        env.get("PATH").map(OsString::from).or_else(|| std::env::var_os("PATH")).unwrap_or_default();
    std::env::split_paths(&folders).map(|folder| folder.join(name)).find(|path| is_executable(path))
}

/// Says why a program cannot be started. `mpirun` would say it less clearly.
pub(super) fn find_program(word: &OsStr, env: &BTreeMap<String, String>) -> Result<(), String> {
    let (path, host) = (Path::new(word), host::name());
    let shown = path.display();
    match word.as_encoded_bytes().contains(&b'/') {
        true if is_executable(path) => Ok(()),
        true if path.is_file() => Err(format!(
            "{shown} is not executable; use `chmod +x`, or put its interpreter before it in `command`"
        )),
        true => Err(format!("there is no program {shown} on {host}; build it, or correct `command`")),
        false if on_path(word, env).is_some() => Ok(()),
        false => Err(format!("there is no program `{shown}` beside the script, or on the PATH of {host}")),
    }
}

/// Whether this host lacks the program that a command's first word names.
pub(crate) fn is_missing(word: &str, env: &BTreeMap<String, String>, paths: &Paths) -> bool {
    !paths.resolve(word).is_file() && (word.contains('/') || on_path(word.as_ref(), env).is_none())
}

//! Reading a recording.

use std::fs::{self, File};
use std::io::BufReader;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::DeserializeOwned;
use titin_core::suggest;

use super::journal::{self, Close, Track};
use super::manifest::{self, Manifest};
use super::recorder::SUFFIX;
use crate::diagnostic::Diagnostic;

const RECORD_AGAIN: &str = "run it again with `--record`";

#[derive(Deserialize)]
struct Versioned {
    format: u64,
}

/// A recording whose messages have all been checked.
#[derive(Debug)]
pub(crate) struct Recording {
    pub manifest: Manifest,
    /// The file of messages, as an absolute path.
    pub path: PathBuf,
    /// One for each conduit of the manifest.
    pub tracks: Vec<Track>,
}

impl Recording {
    pub fn read(run: &Path, instance: &str) -> Result<Self, Diagnostic> {
        let recorded = recorded(run);
        if !recorded.iter().any(|name| name == instance) {
            let missing = Diagnostic::error(format!("{} has no recording of `{instance}`", run.display()));
            let advice = if recorded.is_empty() { String::new() } else { suggest(instance, &recorded) };
            return Err(missing
                .advise(advice)
                .advise(format!("make one with `titin run --record '{instance}'`")));
        }
        let folder = run.join(manifest::folder(instance));
        let Versioned { format } = read_json(&folder.join(manifest::FILE))?;
        if format != manifest::FORMAT {
            let known = manifest::FORMAT;
            let message =
                format!("{} has the format {format}, and this Titin reads {known}", folder.display());
            return Err(Diagnostic::error(message).advise(RECORD_AGAIN));
        }
        let manifest: Manifest = read_json(&folder.join(manifest::FILE))?;
        let path = folder.join(journal::FILE);
        let refuse =
            |fault: String| Diagnostic::error(format!("{} {fault}", path.display())).advise(RECORD_AGAIN);
        let tracks = match File::open(&path) {
            _ if manifest.conduits.is_empty() => Vec::new(),
            Ok(file) => journal::survey(file, manifest.conduits.len()).map_err(refuse)?,
            Err(error) => return Err(refuse(format!("cannot be read: {error}"))),
        };
        // Only a run that did not finish can have left a conduit's record without its close.
        let finished = crate::run_folder::has_finished(run);
        let broken = tracks.iter().zip(&manifest.conduits).find(|(track, _)| track.close == Close::Missing);
        if let Some((track, conduit)) = broken.filter(|_| finished) {
            let (input, count) = (&conduit.input, messages(track));
            return Err(refuse(format!(
                "is truncated: its run finished, but `{input}` breaks off after {count}"
            )));
        }
        Ok(Self { manifest, path: std::path::absolute(&path).unwrap_or(path), tracks })
    }
}

/// Their number, in words.
pub(crate) fn messages(track: &Track) -> String {
    let count = track.offsets.len();
    format!("{count} message{}", if count == 1 { "" } else { "s" })
}

/// The instances that a run recorded.
fn recorded(run: &Path) -> Vec<String> {
    let entries = fs::read_dir(run.join("instances")).into_iter().flatten().flatten();
    let mut names: Vec<String> =
        entries.filter_map(|entry| Some(entry.file_name().to_str()?.strip_suffix(SUFFIX)?.into())).collect();
    names.sort();
    names
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T, Diagnostic> {
    let refuse = |fault| Diagnostic::error(format!("{} {fault}", path.display())).advise(RECORD_AGAIN);
    let file = File::open(path).map_err(|error| refuse(format!("cannot be read: {error}")))?;
    serde_json::from_reader(BufReader::new(file)).map_err(|error| refuse(format!("is damaged: {error}")))
}

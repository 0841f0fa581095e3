//! Reading back what a run wrote in `coupling.json` and `result.json`.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::Path;

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use titin_core::Value;

use super::json::Json;
use crate::diagnostic::Diagnostic;

/// The newest format of each of the run folder's files that this version reads.
const FORMAT: u32 = 1;
/// The entry of the statistics that sums up the checkpoints.
pub(super) const CHECKPOINTS: &str = "checkpoints";

#[derive(Deserialize)]
pub(crate) struct Coupling<'a, Conduits = Vec<Conduit<'a>>> {
    format: u32,
    pub version: &'a str,
    pub script: Option<String>,
    pub seed: Option<u64>,
    pub params: BTreeMap<String, Json>,
    pub instances: Vec<Instance>,
    pub conduits: Conduits,
}

/// An instance or a set.
#[derive(Deserialize)]
pub(crate) struct Instance {
    pub name: String,
    pub count: Option<usize>,
    pub kind: String,
    pub model: Option<String>,
    pub settings: BTreeMap<String, Json>,
}

#[derive(Deserialize)]
pub(crate) struct Conduit<'a> {
    #[serde(borrow)]
    pub from: Cow<'a, str>,
    #[serde(borrow)]
    pub to: Cow<'a, str>,
    #[serde(default)]
    pub filters: Vec<Filter>,
}

#[derive(Deserialize)]
pub(crate) struct Filter {
    pub name: String,
}

/// `Values` is [`IgnoredAny`] for a reader that wants only to know how the run ended.
#[derive(Deserialize)]
pub(crate) struct Ending<Values = Json> {
    format: u32,
    pub status: String,
    pub error: Option<Failure>,
    pub results: Values,
    pub statistics: Json,
    pub warnings: Vec<String>,
}

#[derive(Deserialize)]
pub(crate) struct Failure {
    pub instance: String,
    pub kind: String,
    pub message: String,
    pub t: Option<f64>,
}

impl<Values> Ending<Values> {
    pub fn wall_seconds(&self) -> f64 {
        self.statistics.entry("wall_seconds").and_then(Json::number).unwrap_or_default()
    }

    /// None for a run that neither wrote a checkpoint nor began with one.
    pub fn checkpoints(&self) -> Option<Checkpoints<'_>> {
        let summary = self.statistics.entry(CHECKPOINTS)?;
        Some(Checkpoints {
            written: summary.entry("written")?.number()?,
            bytes: summary.entry("bytes")?.number()?,
            newest: summary.entry("newest")?.text(),
            resumed_from: summary.entry("resumed_from")?.text(),
        })
    }

    /// The checkpoint from which a run that did not finish can go on.
    pub fn way_on(&self) -> Option<&str> {
        self.checkpoints().filter(|_| self.status != "finished")?.newest
    }
}

#[derive(Serialize)]
pub(crate) struct Checkpoints<'a> {
    written: f64,
    bytes: f64,
    newest: Option<&'a str>,
    pub resumed_from: Option<&'a str>,
}

/// The text of a file, or none if there is no such file.
pub(crate) fn read(path: &Path) -> Result<Option<String>, Diagnostic> {
    match std::fs::read_to_string(path) {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Ok(None),
        text => text
            .map(Some)
            .map_err(|error| Diagnostic::error(format!("cannot read {}: {error}", path.display()))),
    }
}

/// Parses a file whose key `format` must be one that is known here.
pub(crate) fn parse<'a, T: Deserialize<'a>>(
    path: &Path,
    text: &'a str,
    format: fn(&T) -> u32,
) -> Result<T, Diagnostic> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u32,
    }
    let parsed = serde_json::from_str(text);
    let found = match &parsed {
        Ok(parsed) => format(parsed),
        Err(_) => serde_json::from_str(text).map_or(FORMAT, |Versioned { format }| format),
    };
    if found > FORMAT {
        let message =
            format!("{} has the format {found}, and this Titin reads up to {FORMAT}", path.display());
        return Err(Diagnostic::error(message).advise("use the Titin that wrote it, or a later one"));
    }
    parsed.map_err(|error| Diagnostic::error(format!("{} is damaged: {error}", path.display())))
}

pub(crate) fn coupling_text(folder: &Path) -> Result<String, Diagnostic> {
    read(&folder.join("coupling.json"))?.ok_or_else(|| no_run(folder))
}

pub(crate) fn no_run(folder: &Path) -> Diagnostic {
    Diagnostic::error(format!("{} holds no run", folder.display()))
        .advise("name a folder that `titin run` wrote, with a coupling.json in it")
}

pub(crate) fn coupling<'a, Conduits: Deserialize<'a>>(
    folder: &Path,
    text: &'a str,
) -> Result<Coupling<'a, Conduits>, Diagnostic> {
    parse(&folder.join("coupling.json"), text, |coupling: &Coupling<Conduits>| coupling.format)
}

/// Warnings of what makes the run in `folder` a poor guide to one with these parameters. Fails if it is none at all.
pub(crate) fn caveats(
    folder: &Path,
    params: &BTreeMap<String, Value>,
) -> Result<Vec<Diagnostic>, Diagnostic> {
    let then = coupling::<IgnoredAny>(folder, &coupling_text(folder)?)?.params;
    let as_stored =
        |value| serde_json::to_string(value).and_then(|text| serde_json::from_str::<Json>(&text)).ok();
    let differing = params.iter().filter(|&(name, value)| then.get(name) != as_stored(value).as_ref());
    let differing: Vec<_> = differing.map(|(name, _)| format!("`{name}`")).collect();
    let other_params = (!differing.is_empty()).then(|| {
        Diagnostic::warning(format!("the run in {} had another {}", folder.display(), differing.join(", ")))
            .advise("a step is taken to cost what it did there; only `dt`, `T` and `cost.steps` change their number")
    });
    let ending = result::<IgnoredAny>(folder)?;
    if ending.as_ref().and_then(|ending| ending.checkpoints()?.resumed_from).is_some() {
        let message =
            format!("the run in {} was resumed, so its profile covers only its end", folder.display());
        return Err(
            Diagnostic::error(message).advise("name a run that went through at once; a short one will do")
        );
    }
    let unfinished = ending.filter(|ending| ending.status != "finished").map(|ending| {
        Diagnostic::warning(format!(
            "the run in {} did not finish: its status is {}",
            folder.display(),
            ending.status
        ))
        .advise("the prediction covers only the work that it did")
    });
    Ok(other_params.into_iter().chain(unfinished).collect())
}

/// None for a run that has not ended, or was killed.
pub(crate) fn result<Values: for<'a> Deserialize<'a>>(
    folder: &Path,
) -> Result<Option<Ending<Values>>, Diagnostic> {
    let path = folder.join("result.json");
    read(&path)?.map(|text| parse(&path, &text, |ending: &Ending<Values>| ending.format)).transpose()
}

//! How a run ended, and `result.json`.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::time::Duration;

use serde::ser::{Serialize, SerializeMap, Serializer};
use titin_core::runtime::{self, Ending, Record, Wiring};
use titin_core::{ErrorKind, InstanceName, Place, SimTime, Value};

use crate::checkpoint::Summary;
use crate::diagnostic::{Diagnostic, Sources};
use crate::distributed::LocalManagerSummary;

const FORMAT: u32 = 1;

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// Every instance came to its end.
    Finished,
    /// An instance failed, or the run deadlocked.
    Failed,
    /// The user stopped it.
    Interrupted,
}

/// The first thing that went wrong in a run. It displays with the line at fault.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Failure {
    /// The instance that failed, or the first in a deadlock.
    pub instance: String,
    /// The sort of failure.
    #[serde(serialize_with = "as_text")]
    pub kind: ErrorKind,
    /// The cause, after its file and line if it has them.
    pub message: String,
    /// The file that raised it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The line that raised it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u32>,
    /// The instance's simulation time, in seconds.
    pub t: f64,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    cycle: Vec<Waiting>,
    #[serde(skip)]
    diagnostic: Diagnostic,
}

#[derive(Clone, Debug, serde::Serialize)]
struct Waiting {
    instance: String,
    port: String,
    waits_to: &'static str,
    peer: String,
}

fn as_text<S: Serializer>(kind: &ErrorKind, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(kind)
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.diagnostic.fmt(f)
    }
}

impl std::error::Error for Failure {}

impl Failure {
    /// As the failure of an evaluation, in the run around this one.
    pub(crate) fn as_error(&self) -> titin_core::Error {
        titin_core::Error::of_kind(
            ErrorKind::Error,
            self.diagnostic.brief(),
            self.diagnostic.place().cloned(),
        )
    }

    fn new(failure: runtime::Failure, records: &[(InstanceName, Record)], origins: &[Option<Place>]) -> Self {
        let runtime::Failure { instance, t, error, cycle } = failure;
        let name = &records[instance.index()].0;
        let origin = origins[instance.index()]
            .as_ref()
            .filter(|_| !matches!(error.kind(), ErrorKind::Lost | ErrorKind::Checkpoint));
        // A line inside Titin's own models would help nobody; the script's line does.
        let is_built_in = |place: &&Place| {
            ["standard", "evaluate", "optimize", "sample", "lake", "flow"].iter().any(|name| {
                [format!("submodels/{name}/"), format!("titin-{name}-")]
                    .iter()
                    .any(|part| place.file.contains(part))
            })
        };
        let place =
            error.place().filter(|place| error.kind() == ErrorKind::Panic || !is_built_in(place)).or(origin);
        let subject = match name.base().split_once(':') {
            Some((input, rest)) => format!("filter {} into `{input}`", rest.replace(':', " (") + ")"),
            None => format!("instance `{name}`"),
        };
        let diagnostic = match error.kind() {
            ErrorKind::Deadlock if cycle.iter().any(|wait| wait.sending) => Diagnostic::error(error.to_string())
                .advise("a conduit is full, and has grown as far as it does by itself; receive from it sooner, or raise its `budget`"),
            ErrorKind::Deadlock => Diagnostic::error(error.to_string()).advise("one of them must send, or end, before it receives"),
            ErrorKind::Lost => Diagnostic::error(error.to_string()),
            ErrorKind::Checkpoint => Diagnostic::error(error.to_string()).advise("make room there, and resume the run"),
            ErrorKind::Panic => Diagnostic::error(format!("{subject} panicked at t = {t}: {error}")),
            _ => Diagnostic::error(format!("{subject} failed at t = {t}: {error}")),
        };
        let waiting = |wait: runtime::Waiting| Waiting {
            instance: records[wait.instance.index()].0.to_string(),
            port: wait.port,
            waits_to: if wait.sending { "send" } else { "receive" },
            peer: wait.peer,
        };
        let at_fault = place.filter(|_| error.kind() != ErrorKind::Deadlock);
        Self {
            instance: name.to_string(),
            kind: error.kind(),
            message: at_fault.map_or_else(|| error.to_string(), |place| format!("{place}: {error}")),
            file: at_fault.map(|place| place.file.to_string()),
            line: at_fault.map(|place| place.line),
            t: SimTime::seconds(t),
            cycle: cycle.into_iter().map(waiting).collect(),
            diagnostic: diagnostic.at(place).quoted(&mut Sources::default()),
        }
    }
}

/// What a run left: the contents of its `result.json`.
#[derive(Clone, Debug)]
pub struct Outcome {
    status: Status,
    seed: u64,
    failure: Option<Failure>,
    /// In the order of the script.
    records: Vec<(String, Record)>,
    warnings: Vec<String>,
    wall_time: Duration,
    pub(crate) local_managers: Vec<LocalManagerSummary>,
    pub(crate) checkpoints: Summary,
}

/// A warning of the runtime in the words that the user sees.
pub(crate) fn warning(wiring: &Wiring, warning: &runtime::Warning) -> Diagnostic {
    Diagnostic::warning(warning_text(&wiring.node(warning.instance).name, warning))
}

fn warning_text(name: &InstanceName, warning: &runtime::Warning) -> String {
    format!("instance `{name}`: {}", warning.message)
}

impl Outcome {
    pub(crate) fn new(
        run: runtime::Outcome,
        origins: &[Option<Place>],
        earlier: &[Diagnostic],
        seed: u64,
        wall_time: Duration,
    ) -> Self {
        let (status, failure) = match run.ending {
            Ending::Finished => (Status::Finished, None),
            Ending::Interrupted => (Status::Interrupted, None),
            Ending::Failed(failure) => (Status::Failed, Some(Failure::new(failure, &run.records, origins))),
        };
        let later = run
            .warnings
            .iter()
            .map(|warning| warning_text(&run.records[warning.instance.index()].0, warning));
        let warnings = earlier.iter().map(|warning| warning.message().into()).chain(later).collect();
        let reported = run
            .records
            .into_iter()
            .filter(|(_, record)| !record.results.is_empty() || !record.statistics.is_empty());
        let records = reported.map(|(name, record)| (name.to_string(), record)).collect();
        let (local_managers, checkpoints) = Default::default();
        Self { status, seed, failure, records, warnings, wall_time, local_managers, checkpoints }
    }

    /// How the run ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Why it failed, if it did.
    pub fn failure(&self) -> Option<&Failure> {
        self.failure.as_ref()
    }

    /// One result of an instance, such as `soil` or `cell[2]`.
    pub fn result(&self, instance: &str, name: &str) -> Option<&Value> {
        self.results().find(|&(owner, _)| owner == instance)?.1.get(name)
    }

    /// The results of each instance that has any. They depend only on the coupling and the seed.
    pub fn results(&self) -> impl Iterator<Item = (&str, &BTreeMap<String, Value>)> {
        self.records
            .iter()
            .map(|(name, record)| (&**name, &record.results))
            .filter(|(_, values)| !values.is_empty())
    }

    /// The statistics of each instance that has any. They may vary between runs.
    pub fn statistics(&self) -> impl Iterator<Item = (&str, &BTreeMap<String, Value>)> {
        self.records
            .iter()
            .map(|(name, record)| (&**name, &record.statistics))
            .filter(|(_, values)| !values.is_empty())
    }

    /// What the check and the instances warned of.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The time from the start of the check to the end of the last instance.
    pub fn wall_time(&self) -> Duration {
        self.wall_time
    }

    pub(crate) fn write_json(&self, out: &mut impl Write) -> io::Result<()> {
        serde_json::to_writer_pretty(&mut *out, self)?;
        writeln!(out)
    }
}

impl Serialize for Outcome {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("format", &FORMAT)?;
        map.serialize_entry("status", &self.status)?;
        map.serialize_entry("seed", &self.seed)?;
        if let Some(failure) = &self.failure {
            map.serialize_entry("error", failure)?;
        }
        map.serialize_entry("results", &Results(self))?;
        map.serialize_entry("statistics", &Statistics(self))?;
        map.serialize_entry("warnings", &self.warnings)?;
        map.end()
    }
}

struct Results<'a>(&'a Outcome);

impl Serialize for Results<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.results())
    }
}

struct Statistics<'a>(&'a Outcome);

impl Serialize for Statistics<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("wall_seconds", &self.0.wall_time.as_secs_f64())?;
        if !self.0.local_managers.is_empty() {
            map.serialize_entry("local_managers", &self.0.local_managers)?;
        }
        if self.0.checkpoints != Summary::default() {
            map.serialize_entry("checkpoints", &self.0.checkpoints)?;
        }
        self.0.statistics().try_for_each(|(name, values)| map.serialize_entry(name, values))?;
        map.end()
    }
}

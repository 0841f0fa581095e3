//! A running submodel's view of the run.

mod blocking;
mod checkpoints;
mod name;
mod passes;
mod receiving;
mod rounds;
mod selecting;
mod sending;

use std::path::PathBuf;
use std::sync::Arc;

pub use name::InstanceName;
pub use receiving::Received;
pub use sending::Demand;

use crate::runtime::InstanceId;
use crate::runtime::pool::Pool;
use crate::runtime::task::{Task, lock};
use crate::{Error, Random, Result, SimTime, Value};

/// The warnings of one instance that reach the user. Later ones are only logged.
const MOST_WARNINGS: usize = 20;

/// What a submodel runs with: its ports, its clock, its random stream and its results.
///
/// Every use of a port borrows it exclusively, so an instance waits for one thing at a time. That
/// is what makes results repeatable and deadlocks certain. When the run is stopped, each method
/// that can wait returns an error of the kind [`Stopped`](crate::ErrorKind::Stopped).
pub struct Instance {
    pool: Arc<Pool>,
    id: InstanceId,
    inputs: Vec<receiving::Inlet>,
    outputs: Vec<sending::Outlet>,
    random: Random,
    pass: Option<passes::Pass>,
    nested: Arc<blocking::NestedWaker>,
    warnings: Vec<String>,
    saving: rounds::Saving,
}

impl Instance {
    pub(crate) fn new(pool: Arc<Pool>, id: InstanceId, random: Random) -> Self {
        let declaration = &pool.wiring.node(id).declaration;
        let inputs = declaration.inputs.iter().map(receiving::Inlet::new).collect();
        let outputs = declaration.outputs.iter().map(sending::Outlet::new).collect();
        let (pass, nested, warnings, saving) = Default::default();
        Self { pool, id, inputs, outputs, random, pass, nested, warnings, saving }
    }

    /// Its name in the coupling.
    pub fn name(&self) -> &InstanceName {
        &self.pool.wiring.node(self.id).name
    }

    /// Its simulation time. In the execution loop that is the start of the current step;
    /// otherwise it is the timestamp of the last message sent or received.
    pub fn time(&self) -> SimTime {
        self.task().time()
    }

    /// Its random stream, which depends only on the run's seed and the instance's name.
    pub fn random(&mut self) -> &mut Random {
        &mut self.random
    }

    /// Sets `results.INSTANCE.NAME`. It must be the same in every run with the same seed.
    pub fn result(&mut self, name: &str, value: impl Into<Value>) {
        lock(&self.task().record).results.insert(name.into(), value.into());
    }

    /// Sets `statistics.INSTANCE.NAME`, for what may vary between runs.
    pub fn statistic(&mut self, name: &str, value: impl Into<Value>) {
        lock(&self.task().record).statistics.insert(name.into(), value.into());
    }

    /// Adds a plot to the report. It replaces the one with the same name and [series](crate::Plot::series),
    /// and shares the axes of those with the same name only. Past 100 names or 16 series it warns instead.
    pub fn plot(&mut self, name: &str, plot: crate::Plot) {
        let added = plot.add_to(&mut lock(&self.task().record).plots, name);
        added.unwrap_or_else(|limit| self.warn(&limit));
    }

    /// Adds a line to its log, as any `tracing` event in a submodel does.
    pub fn log(&self, text: &str) {
        tracing::info!(instance = %self.name(), "{text}");
    }

    /// Tells the user, on the terminal and in `result.json`, of something that is not an error.
    pub fn warn(&mut self, text: &str) {
        match self.warnings.len() + 1 {
            ..MOST_WARNINGS => self.pool.warn(self.id, text.into()),
            MOST_WARNINGS => {
                self.pool.warn(self.id, format!("{text} (further warnings are only in the log)"))
            }
            _ if self.pool.logs.is_some() => return self.pool.log(self.id, "WARN", text),
            _ => return tracing::warn!(instance = %self.name(), "{text}"),
        }
        self.warnings.push(text.into());
    }

    /// The folder for its output files, which is made on first use. Fails if the run has no folder.
    #[track_caller]
    pub fn folder(&self) -> Result<PathBuf> {
        let Some(parent) = &self.pool.folder else {
            return Err(Error::new("this instance writes files, but the run has no folder; give it one"));
        };
        let owner = self.pool.wiring.node(self.id).filter_for.unwrap_or(self.id);
        let folder = parent.join(self.pool.wiring.node(owner).name.to_string());
        match std::fs::create_dir_all(&folder) {
            Ok(()) => Ok(folder),
            Err(error) => Err(Error::new(format!("cannot make {}: {error}", folder.display()))),
        }
    }

    pub(crate) fn id(&self) -> InstanceId {
        self.id
    }

    #[inline]
    fn task(&self) -> &Task {
        self.pool.task(self.id)
    }

    /// Outside the execution loop, the clock follows the messages.
    #[inline]
    fn saw_message(&self, t: SimTime) {
        if self.pass.is_none_or(|pass| pass.in_init) {
            self.task().set_time(t);
        }
    }

    pub(crate) fn order_slots(&mut self) {
        let wiring = &self.pool.wiring;
        self.inputs.iter_mut().for_each(|inlet| inlet.order_slots(wiring));
        self.outputs.iter_mut().for_each(|outlet| outlet.order_slots(wiring));
    }

    pub(crate) fn close(self) {
        self.outputs.into_iter().for_each(|outlet| outlet.close(&self.pool));
        self.inputs.into_iter().for_each(|inlet| inlet.close(&self.pool));
    }
}

/// The error for a slot that a port lacks.
#[cold]
fn no_such_slot(port: &str, slot: usize, slots: usize) -> Error {
    let has = if slots == 0 { "no slots".into() } else { format!("the slots 1 to {slots}") };
    Error::of_kind(crate::ErrorKind::Error, format!("`{port}` has {has}, so it has no slot {slot}"), None)
}

/// The error for a value that a port does not carry.
#[cold]
fn wrong_type(port: &str, types: &[crate::DataType], value: &Value) -> String {
    let types: Vec<_> = types.iter().map(|data_type| data_type.name()).collect();
    format!("`{port}` carries {}, not {}", types.join(" or "), value.describe())
}

/// Gives `value` one of `types`, which stand for any type if there are none.
#[inline]
fn coerce(types: &[crate::DataType], mut value: Value) -> Result<Value, Value> {
    if types.is_empty() || types.contains(&value.data_type()) {
        return Ok(value);
    }
    for data_type in types {
        match data_type.coerce(value) {
            Ok(coerced) => return Ok(coerced),
            Err(unchanged) => value = unchanged,
        }
    }
    Err(value)
}

//! What a submodel said about itself in its set-up, as plain data.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::PathBuf;

use super::{Crew, panic};
use crate::submodel::AnySubmodel;
use crate::{DataType, Model, Operator, Setup, TimeScale, Unit, Value};

/// An instance's ports and settings, and the mistakes found in them. What only the check needs is
/// not serialised.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Declaration {
    /// What the model does.
    #[serde(skip)]
    pub about: &'static str,
    /// Its inputs.
    pub inputs: Vec<PortSpec>,
    /// Its outputs.
    pub outputs: Vec<PortSpec>,
    /// The settings that it reads.
    #[serde(skip)]
    pub settings: Vec<SettingSpec>,
    /// Its time scale, if it uses the execution loop.
    pub scale: Option<TimeScale>,
    /// Whether it gets its queued messages when the run is stopped.
    pub drains: bool,
    /// The cores that it was told it has.
    pub cores: usize,
    /// Its workers, if it has any.
    #[serde(skip)]
    pub crew: Option<Box<Crew>>,
    /// Whether it goes on when a host with some of its workers is lost.
    pub spares_workers: bool,
    /// What `titin check` says of it.
    #[serde(skip)]
    pub notes: Vec<String>,
    /// Why it cannot run.
    #[serde(skip)]
    pub problems: Vec<Problem>,
    /// What the user should know.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// The types that a port carries; none stands for `any`. Nearly always borrowed, as a large
/// coupling has a great many ports.
pub type Types = Cow<'static, [DataType]>;

/// A port. [`Port`](crate::Port) explains the fields.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct PortSpec {
    /// Its name.
    pub name: String,
    /// What it carries.
    #[serde(skip)]
    pub about: &'static str,
    /// The types that it carries.
    pub types: Types,
    /// The unit of its numbers.
    #[serde(skip)]
    pub unit: Option<Unit>,
    /// The operator that uses it.
    pub operator: Option<Operator>,
    /// Whether it may stay without a sender.
    pub optional: bool,
    /// Whether each conduit takes a slot.
    pub slots: bool,
    /// Whether it joins an instance and its workers, so that checkpoints pass it by.
    pub is_internal: bool,
    /// The input whose type it has.
    #[serde(skip)]
    pub type_of: Option<usize>,
    /// The input whose unit it has.
    #[serde(skip)]
    pub unit_of: Option<usize>,
    /// The simulated time between its messages.
    #[serde(skip)]
    pub pace: Pace,
}

/// The simulated time between an output's messages.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Pace {
    /// Not declared.
    #[default]
    Unknown,
    /// So many seconds.
    Step(f64),
    /// A multiple of the time between the messages into an input.
    Scaled {
        /// The input's position.
        input: usize,
        /// The multiple.
        factor: f64,
    },
}

/// A setting that a submodel reads.
#[derive(Clone, Debug, Default)]
pub struct SettingSpec {
    /// Its name.
    pub name: String,
    /// What it is.
    pub about: &'static str,
    /// The kind of value, in words.
    pub expects: String,
    /// The unit of a bare number.
    pub unit: Option<Unit>,
    /// Its value if none is given.
    pub default: Option<Value>,
    /// Whether a value must be given.
    pub required: bool,
    /// Whether it only sets where the submodel stops.
    pub is_limit: bool,
    /// Whether it changes no result.
    pub is_tuning: bool,
}

/// A mistake in an instance's settings or ports.
#[derive(Clone, Debug, Default)]
pub struct Problem {
    /// The setting or port at fault, or nothing.
    pub subject: String,
    /// What is wrong.
    pub message: String,
    /// The likely fix, or nothing.
    pub advice: String,
}

/// A submodel that is set up and waits to run.
pub struct Prepared(pub(crate) Box<dyn AnySubmodel>);

impl Prepared {
    /// The submodel itself, if it has this type.
    pub fn downcast<S: crate::Submodel>(self) -> Option<S> {
        (self.0 as Box<dyn std::any::Any>).downcast().ok().map(|submodel| *submodel)
    }
}

/// Sets up one instance of `model`. `resolve` turns a path in a setting into one that can be opened.
///
/// There is no submodel if the declaration has problems. A panic in the constructor is one.
pub fn prepare(
    model: &Model,
    settings: &BTreeMap<String, Value>,
    resolve: &dyn Fn(&str) -> PathBuf,
) -> (Declaration, Option<Prepared>) {
    prepare_on(1, model, settings, resolve)
}

/// Like [`prepare`], for an instance that may count on so many cores.
pub fn prepare_on(
    cores: usize,
    model: &Model,
    settings: &BTreeMap<String, Value>,
    resolve: &dyn Fn(&str) -> PathBuf,
) -> (Declaration, Option<Prepared>) {
    let mut setup = Setup::new(settings, resolve);
    setup.declaration.cores = cores;
    match panic::catch(|| model.0(&mut setup)) {
        Ok(submodel) => {
            let declaration = setup.finish();
            let prepared = declaration.problems.is_empty().then_some(Prepared(submodel));
            (declaration, prepared)
        }
        Err(error) => {
            // After a mistake the panic most likely comes from a stand-in, and is no news.
            if setup.is_sound() {
                setup.fail(format!("its set-up panicked at {error:?}"));
            }
            (setup.declaration, None)
        }
    }
}

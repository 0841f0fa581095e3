//! What a submodel is made from: its settings in, its declaration out.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use crate::runtime::crew::MOST_WORKERS;
use crate::runtime::{Crew, Declaration, PortSpec, Prepared, Problem, SettingSpec};
use crate::{DataType, Input, Operator, Output, Payload, Port, Setting, Submodel, Value, suggest};

/// Where a submodel declares its ports and reads its settings, before anything runs.
///
/// The same code serves the run, `titin check` and `titin models`, so the three cannot disagree.
/// Declare every setting before returning early, and change nothing outside the submodel.
pub struct Setup<'a> {
    settings: &'a BTreeMap<String, Value>,
    resolve: &'a dyn Fn(&str) -> PathBuf,
    pub(crate) declaration: Declaration,
}

impl<'a> Setup<'a> {
    pub(crate) fn new(settings: &'a BTreeMap<String, Value>, resolve: &'a dyn Fn(&str) -> PathBuf) -> Self {
        Self { settings, resolve, declaration: Declaration::default() }
    }

    /// Says in a sentence what the model does, for `titin models`.
    pub fn about(&mut self, text: &'static str) {
        self.declaration.about = text;
    }

    /// Declares an input.
    pub fn input<T: Payload>(&mut self, port: impl Into<Port>) -> Input<T> {
        let spec = self.port::<T>(port.into(), "input", [Operator::Init, Operator::Solve]);
        self.declaration.inputs.push(spec);
        Input::new(self.declaration.inputs.len() - 1)
    }

    /// Declares an output.
    pub fn output<T: Payload>(&mut self, port: impl Into<Port>) -> Output<T> {
        let spec = self.port::<T>(port.into(), "output", [Operator::Observe, Operator::Final]);
        self.declaration.outputs.push(spec);
        Output::new(self.declaration.outputs.len() - 1)
    }

    /// Declares a setting, with a few words on what it is.
    pub fn setting(&mut self, name: &str, about: &'static str) -> Setting<'_, 'a> {
        Setting { setup: self, spec: SettingSpec { name: name.into(), about, ..SettingSpec::default() } }
    }

    /// Refuses a setting's value. The complaint follows its name: `must be positive`.
    /// Only the first complaint about a setting is kept, so a stand-in draws no second one.
    pub fn reject(&mut self, setting: &str, complaint: impl Into<String>) {
        self.reject_with_advice(setting, complaint.into(), String::new());
    }

    /// Refuses the instance for a mistake that is not one setting's, such as a bad input file.
    pub fn fail(&mut self, message: impl Into<String>) {
        self.declaration.problems.push(Problem { message: message.into(), ..Problem::default() });
    }

    /// Tells the user something that does not stop the run.
    pub fn warn(&mut self, message: impl Into<String>) {
        self.declaration.warnings.push(message.into());
    }

    /// Adds a line to what `titin check` prints about the instance.
    pub fn note(&mut self, text: impl Into<String>) {
        self.declaration.notes.push(text.into());
    }

    /// Whether no mistake has been found so far. If one has, skip costly work: settings may be
    /// stand-ins, and the submodel will not run.
    pub fn is_sound(&self) -> bool {
        self.declaration.problems.is_empty()
    }

    /// Asks that, when the run is stopped, this instance first gets the messages already sent to
    /// it. It suits sinks and mappers, which end soon after their inputs do. Filters always drain.
    pub fn drain_on_stop(&mut self) {
        self.declaration.drains = true;
    }

    /// The cores that this instance may count on: its `threads`, or its share of the run's.
    /// Results must not depend on it.
    pub fn cores(&self) -> usize {
        self.declaration.cores.max(1)
    }

    /// Gives the instance workers: actors that are placed like instances, and named `INSTANCE.ROLE[N]`.
    /// Call it once, after the last port is declared.
    ///
    /// There is one for each list of `neighbours`, and `make` gets its position and its two ports. Their
    /// first slot leads to this instance, and the others to its neighbours in their order. The ports that
    /// are returned have a slot for each worker.
    ///
    /// Workers take no part in checkpoints: this instance offers their state with its own, and hands it out
    /// on a resume. A worker should return when this instance has ended.
    pub fn workers<T: Payload, S: Submodel>(
        &mut self,
        role: &'static str,
        neighbours: Vec<Vec<usize>>,
        make: impl Fn(usize, Input<T>, Output<T>) -> S + Send + Sync + 'static,
    ) -> (Input<T>, Output<T>) {
        let is_mutual = |(own, others): (usize, &Vec<usize>)| {
            let counts = |list: &Vec<usize>, wanted| list.iter().filter(|&&known| known == wanted).count();
            others.iter().all(|&other| {
                other != own && neighbours.get(other).is_some_and(|back| counts(back, own) == 1)
            })
        };
        if self.declaration.crew.is_some() {
            self.fail("it asks for workers twice");
        } else if neighbours.len() > MOST_WORKERS {
            self.fail(format!("it asks for {} workers, and may have {MOST_WORKERS}", neighbours.len()));
        } else if !neighbours.iter().enumerate().all(is_mutual) {
            self.fail("each neighbour of a worker must be another worker, which names it once in turn");
        }
        let make = Arc::new(move |own| Prepared(Box::new(make(own, Input::new(0), Output::new(0)))));
        let types = if T::TYPE == DataType::Any { Default::default() } else { T::TYPE.alone().into() };
        self.declaration.crew = Some(Crew { role, neighbours: neighbours.into(), types, make }.into());
        (Input::new(self.declaration.inputs.len()), Output::new(self.declaration.outputs.len()))
    }

    /// Lets the run go on when a host that has only such [workers](Self::workers) is lost. Their slots then
    /// read as ended.
    pub fn spare_workers(&mut self) {
        self.declaration.spares_workers = true;
    }

    pub(crate) fn given(&self, name: &str) -> Option<&'a Value> {
        self.settings.get(name)
    }

    /// Where to read a file that the script calls so, as for a setting that is a path. A host that
    /// lacks the file gets a copy, and a resume notices if it has changed.
    pub fn path(&self, path: &str) -> PathBuf {
        (self.resolve)(path)
    }

    pub(crate) fn declare_setting(&mut self, spec: SettingSpec) {
        if !self.declaration.settings.iter().any(|known| known.name == spec.name) {
            self.declaration.settings.push(spec);
        }
    }

    pub(crate) fn reject_with_advice(&mut self, setting: &str, complaint: String, advice: String) {
        let problems = &mut self.declaration.problems;
        if !problems.iter().any(|problem| problem.subject == setting) {
            let message = format!("the setting `{setting}` {complaint}");
            problems.push(Problem { subject: setting.into(), message, advice });
        }
    }

    fn port<T: Payload>(&mut self, port: Port, side: &str, operators: [Operator; 2]) -> PortSpec {
        let Port { mut spec, bad_unit } = port;
        if T::TYPE != DataType::Any {
            spec.types = T::TYPE.alone().into();
        }
        let has_workers = self.declaration.crew.is_some();
        let mut complain = |complaint: String, advice: String| {
            let message = format!("the {side} `{}` {complaint}", spec.name);
            self.declaration.problems.push(Problem { subject: spec.name.clone(), message, advice });
        };
        if has_workers {
            complain("is declared after its workers".into(), "declare all ports first".into());
        }
        if let Some(cause) = bad_unit {
            complain("has a bad unit".into(), cause);
        }
        if let Some(operator) = spec.operator.filter(|operator| !operators.contains(operator)) {
            let [first, second] = operators;
            complain(
                format!("cannot belong to `{operator}`"),
                format!("an {side} belongs to `{first}` or `{second}`"),
            );
            spec.operator = None;
        }
        spec
    }

    /// Ends the set-up, and refuses each setting that was given but never declared.
    pub(crate) fn finish(mut self) -> Declaration {
        let Declaration { settings: known, problems, .. } = &mut self.declaration;
        for name in self.settings.keys().filter(|&name| !known.iter().any(|spec| spec.name == *name)) {
            let advice = suggest(name, known.iter().map(|spec| &spec.name));
            // A misspelt setting is one mistake, not an unknown one and a missing one.
            problems.retain(|problem| {
                self.settings.contains_key(&problem.subject)
                    || advice != format!("did you mean `{}`?", problem.subject)
            });
            problems.push(Problem {
                subject: name.clone(),
                message: format!("there is no setting `{name}`"),
                advice,
            });
        }
        self.declaration
    }
}

//! A coupling as a function: each evaluation is a whole run of it.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use titin_core::{Error, ErrorKind, Result, Setup, Value, suggest};
use titin_evaluate::{Case, Evaluator, Fault, Shape, Signature, Source, Station, Watch, failure};

use super::{Library, outputs};
use crate::check::check;
use crate::coupling::{Code, Coupling, InstanceSpec, folder, literal};
use crate::diagnostic::Mistakes;
use crate::lua;
use crate::run::nested;

/// How many studies may stand inside each other.
const DEEPEST: usize = 8;
const MOST_WARNINGS: usize = 100;
/// The instance that a model becomes.
const MODEL: &str = "model";

type Params = BTreeMap<String, Value>;

/// What `evaluate = { coupling = … }` says.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Script {
    pub file: String,
    pub params: Params,
    /// A parameter's value on each level.
    pub by_level: BTreeMap<String, Vec<Value>>,
    /// Without it, each evaluation has its own.
    pub seed: Option<u64>,
}

#[derive(Clone)]
enum Blueprint {
    Script { path: PathBuf, source: Arc<str> },
    Folder(PathBuf),
    Model(String),
}

/// Makes the coupling of each evaluation.
#[derive(Clone)]
pub(crate) struct Runs {
    blueprint: Blueprint,
    terms: Script,
    library: Library,
    takes_level: bool,
    takes_scenario: bool,
}

/// The first mistake, as an evaluation's failure.
fn first(mistakes: &Mistakes) -> Error {
    let found = mistakes.diagnostics().iter().find(|own| own.is_error());
    // No flag gave these values.
    let message = found.map(|own| own.brief().replace("`--set ", "`")).unwrap_or_default();
    Error::of_kind(ErrorKind::Error, message, found.and_then(|own| own.place()).cloned())
}

impl Runs {
    /// Reads the script, but does not run it.
    pub fn open(terms: &Script, library: &Library) -> Result<Self, String> {
        let path = library.paths.resolve(&terms.file);
        let here = library.paths.locate(&path);
        let (paths, blueprint) = if here.is_dir() {
            (library.paths.of_script(&path.join(titin_kmc::FIRST_FILE)), Blueprint::Folder(path))
        } else {
            let source = lua::read_source(&here).map_err(|error| error.to_string())?.into();
            (library.paths.of_script(&path), Blueprint::Script { path, source })
        };
        let library = Library { paths: paths.into(), catalog: library.catalog.clone() };
        Ok(Self { blueprint, terms: terms.clone(), library, takes_level: false, takes_scenario: false })
    }

    pub(super) fn of_script(
        terms: &Script,
        library: &Library,
        signature: &Signature,
        setup: &mut Setup,
    ) -> Result<Self, String> {
        let mut runs = Self::open(terms, library)?;
        let coupling = runs.try_out(signature, setup)?;
        let declares = |name: &str| coupling.params.contains_key(name) && !terms.params.contains_key(name);
        runs.takes_level = signature.has_levels && declares("level");
        runs.takes_scenario = declares("scenario");
        if signature.has_levels && !runs.takes_level && terms.by_level.is_empty() {
            let advice = "say what changes with `by_level = { cells = { 10, 20, 40 } }`";
            return Err(format!("{} has no parameter `level`; {advice}", terms.file));
        }
        for output in signature.outputs.iter().filter(|own| own.shape != Shape::Optional) {
            let (member, _) = outputs::split(&output.name)?;
            let name = member.split('[').next().unwrap_or(member);
            let names = || coupling.instances.iter().map(|spec| &*spec.name);
            if !names().any(|own| own == name) {
                return Err(format!("{} has no instance `{name}`; {}", terms.file, suggest(name, names())));
            }
        }
        Ok(runs)
    }

    pub(super) fn of_model(
        name: &str,
        settings: &Params,
        is_setting: impl Fn(&str) -> bool,
        library: &Library,
        signature: &Signature,
        setup: &mut Setup,
    ) -> Result<Self, String> {
        if signature.has_levels && !is_setting("level") {
            return Err(format!("the model `{name}` has no setting `level`, so it cannot have `levels`"));
        }
        let runs = Self {
            blueprint: Blueprint::Model(name.into()),
            terms: Script { params: settings.clone(), ..Script::default() },
            library: library.clone(),
            takes_level: signature.has_levels,
            takes_scenario: is_setting("scenario"),
        };
        runs.try_out(signature, setup).map(|_| runs)
    }

    /// Checks the coupling with legal values of the variables.
    fn try_out(&self, signature: &Signature, setup: &mut Setup) -> Result<Coupling, String> {
        thread_local!(static DEPTH: Cell<usize> = const { Cell::new(0) });
        let variables = signature.named(&signature.typical());
        let is_fixed =
            |name: &&String| self.terms.params.contains_key(*name) || self.terms.by_level.contains_key(*name);
        if let Some(name) = variables.keys().find(is_fixed) {
            return Err(format!("`{name}` is both varied and given a value"));
        } else if DEPTH.get() >= DEEPEST {
            return Err(format!("studies stand more than {DEEPEST} deep; does a script evaluate itself?"));
        }
        let coupling =
            self.coupling(variables, 0, None, 1, Box::new(|_| ())).map_err(|error| format!("{error:?}"))?;
        DEPTH.set(DEPTH.get() + 1);
        let warnings = check(&coupling, &self.library.catalog).map(|(_, warnings)| warnings);
        DEPTH.set(DEPTH.get() - 1);
        let warnings = warnings.map_err(|mistakes| format!("{:?}", first(&mistakes)))?;
        warnings.iter().for_each(|own| setup.warn(format!("in what it evaluates, {}", own.brief())));
        Ok(coupling)
    }

    pub fn coupling(
        &self,
        mut given: Params,
        level: usize,
        scenario: Option<usize>,
        seed: u64,
        print: lua::Print,
    ) -> Result<Coupling> {
        self.terms
            .params
            .iter()
            .for_each(|(name, value)| _ = given.entry(name.clone()).or_insert_with(|| value.clone()));
        for (name, values) in &self.terms.by_level {
            let value = values
                .get(level)
                .ok_or_else(|| failure(format!("`by_level` has no `{name}` for level {level}")))?;
            given.insert(name.clone(), value.clone());
        }
        given.extend(self.takes_level.then(|| ("level".into(), level.into())));
        given.extend(scenario.filter(|_| self.takes_scenario).map(|own| ("scenario".into(), own.into())));
        let (seed, paths) = (self.terms.seed.unwrap_or(seed), Arc::clone(&self.library.paths));
        let texts = || literal::texts(&given).map_err(|refusal| failure(refusal.brief()));
        let coupling = match &self.blueprint {
            Blueprint::Script { path, source } => {
                lua::run_script(path, source, paths, &literal::borrowed(&texts()?), seed, print)
            }
            // Zacros's own seeds are of 31 bits.
            Blueprint::Folder(path) => folder::read(path, &literal::borrowed(&texts()?), seed % (1 << 31))
                .map(|coupling| Coupling { paths, ..coupling })
                .map_err(Into::into),
            Blueprint::Model(name) => {
                let spec = InstanceSpec {
                    settings: given,
                    ..InstanceSpec::new(MODEL, Code::Named(name.clone()), None)
                };
                Ok(Coupling { instances: vec![spec], seed: Some(seed), paths, ..Coupling::default() })
            }
        };
        coupling.map_err(|mistakes| first(&mistakes))
    }

    /// Runs one of its couplings. What that writes goes to `folder`, in place of what the last one wrote.
    pub fn run(&self, coupling: Coupling, folder: &Path, watch: &Watch) -> Result<crate::Outcome> {
        let outcome =
            nested::run(coupling, &self.library.catalog, folder, watch).map_err(|own| first(&own))?;
        match outcome.failure() {
            Some(failure) => Err(failure.as_error()),
            None if outcome.status() == crate::Status::Finished => Ok(outcome),
            None => Err(failure("the run was interrupted")),
        }
    }

    pub fn output(&self, outcome: &crate::Outcome, name: &str) -> Result<Value> {
        let (instance, path) = match self.blueprint {
            Blueprint::Model(_) => (MODEL, name),
            _ => outputs::split(name).map_err(failure)?,
        };
        let results = outcome.results().find(|(own, _)| *own == instance).map(|(_, results)| results);
        let advice = || suggest(instance, outcome.results().map(|(own, _)| own));
        let results = results.ok_or_else(|| format!("`{instance}` left no results; {}", advice()));
        (results.and_then(|results| outputs::find(results, path)))
            .map_err(|cause| failure(format!("the output `{name}`: {cause}")))
    }
}

/// A folder for what evaluations write, which nobody keeps.
pub(crate) fn scratch() -> Result<tempfile::TempDir> {
    let made = tempfile::Builder::new().prefix("titin-evaluation-").tempdir();
    made.map_err(|error| failure(format!("cannot make a temporary folder: {error}")))
}

impl Source for Runs {
    fn open(&self, station: &Station) -> Result<Box<dyn Evaluator>> {
        let (runs, watch) = (self.clone(), Arc::clone(&station.watch));
        Ok(Box::new(Runner { runs, watch, scratch: scratch()?, warned: BTreeSet::new() }))
    }
}

struct Runner {
    runs: Runs,
    watch: Arc<Watch>,
    scratch: tempfile::TempDir,
    warned: BTreeSet<String>,
}

impl Evaluator for Runner {
    fn evaluate(&mut self, case: &mut Case) -> Result<(), Fault> {
        // Two draws, so that a long study repeats no seed.
        let (seed, watch) = (case.seed() << 31 | case.seed(), Arc::clone(&self.watch));
        let (variables, print) =
            (case.signature().named(case.variables()), Box::new(move |line: &str| watch.log(line)));
        let mut coupling = self.runs.coupling(variables, case.level(), case.scenario(), seed, print)?;
        coupling.cores = case.cores();
        let outcome = self.runs.run(coupling, &self.scratch.path().join("run"), &self.watch)?;
        for warning in outcome.warnings() {
            if self.warned.len() < MOST_WARNINGS && self.warned.insert(warning.clone()) {
                self.watch.log(format!("warning, first in evaluation {}: {warning}", case.stream()));
            }
        }
        while let Some(output) = case.wanted() {
            match self.runs.output(&outcome, &output.name) {
                Err(_) if output.shape == Shape::Optional => case.give(&[])?,
                value => case.give_value(&value?)?,
            }
        }
        Ok(())
    }
}

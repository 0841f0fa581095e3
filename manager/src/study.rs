//! A search or an estimate, joined to the model that it evaluates.

mod outputs;
pub(crate) mod runs;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use titin_core::runtime::prepare;
use titin_core::{Catalog, Model, Result, Setup, Value};
use titin_evaluate::{
    CommandSource, Evaluator, Mapping, ServerSource, Signature, SocketSource, Source, Station, failure,
};

use crate::coupling::{Code, Paths};
use crate::launch::program::Launch;
use crate::lua;
use runs::{Runs, Script};

/// What `optimize` or `estimate` declares, besides settings.
#[derive(Serialize, Deserialize)]
pub(crate) struct Study {
    pub purpose: Purpose,
    pub subject: Subject,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Purpose {
    Optimize,
    Estimate,
}

/// What the key `evaluate` names.
#[derive(Serialize, Deserialize)]
pub(crate) enum Subject {
    Function(Arc<lua::Closure>),
    Model { name: String, settings: BTreeMap<String, Value> },
    Command { launch: Arc<Launch>, has_rank_on_each_core: bool, is_seeded: bool },
    Server { urls: Vec<String>, model: String, config: Value, is_seeded: bool },
    Coupling(Script),
    Socket(PathBuf),
}

impl Purpose {
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimize => "optimize",
            Self::Estimate => "estimate",
        }
    }
}

impl std::fmt::Debug for Study {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.purpose.name())
    }
}

/// Where a subject finds its files and models.
#[derive(Clone)]
pub(crate) struct Library {
    pub paths: Arc<Paths>,
    pub catalog: Catalog,
}

pub(crate) fn model(study: Arc<Study>, library: Library) -> Model {
    fn evaluated<'a>(study: &'a Study, library: &'a Library) -> titin_evaluate::Study<'a> {
        titin_evaluate::Study::new(|setup, signature| {
            let source = study.subject.source(library, signature, setup);
            source.map_err(|cause| setup.reject("evaluate", format!("cannot be used: {cause}"))).ok()
        })
    }
    match study.purpose {
        Purpose::Optimize => {
            Model::new(move |setup: &mut Setup| titin_optimize::optimize(setup, evaluated(&study, &library)))
        }
        Purpose::Estimate => {
            Model::new(move |setup: &mut Setup| titin_sample::estimate(setup, evaluated(&study, &library)))
        }
    }
}

impl Subject {
    /// Finds what mistakes it can without an evaluation.
    fn source(
        &self,
        library: &Library,
        signature: &Arc<Signature>,
        setup: &mut Setup,
    ) -> Result<Arc<dyn Source>, String> {
        let paths = Arc::clone(&library.paths);
        Ok(match self {
            Self::Function(function) => Arc::new(lua::FunctionSource {
                function: Arc::clone(function),
                signature: Arc::clone(signature),
                paths,
            }),
            Self::Model { name, settings } => return model_source(name, settings, library, signature, setup),
            &Self::Command { ref launch, has_rank_on_each_core, is_seeded } => {
                let launch = Arc::clone(launch);
                let start = move |folder: &std::path::Path, cores: usize| {
                    let mut launch = Launch::clone(&launch);
                    launch.ranks = launch.ranks.or(has_rank_on_each_core.then_some(cores));
                    launch.threads = Some((cores / launch.ranks.unwrap_or(1)).max(1));
                    launch.command(&|path| paths.stage(path), folder, None)
                };
                Arc::new(CommandSource::new(start, is_seeded))
            }
            Self::Server { urls, model, config, is_seeded } => {
                Arc::new(ServerSource::new(urls, model, config, *is_seeded, signature)?)
            }
            Self::Coupling(script) => Arc::new(Runs::of_script(script, library, signature, setup)?),
            Self::Socket(path) => Arc::new(SocketSource(path.clone())),
        })
    }
}

/// A function is called directly. Any other model runs as a coupling of one instance.
fn model_source(
    name: &str,
    settings: &BTreeMap<String, Value>,
    library: &Library,
    signature: &Arc<Signature>,
    setup: &mut Setup,
) -> Result<Arc<dyn Source>, String> {
    let model = Code::Named(name.into()).model(&library.paths, &library.catalog, false);
    let model = model.map_err(|unknown| unknown.brief())?.ok_or("it has no code")?;
    let (declaration, prepared) = prepare(&model, settings, &|path| setup.path(path));
    let is_setting = |name: &str| declaration.settings.iter().any(|own| own.name == name);
    let takes_all = |mapping: &Mapping| {
        signature.variables.iter().all(|own| mapping.takes(&own.name) || !is_setting(&own.name))
    };
    let Some(mapping) = prepared.and_then(|own| own.downcast::<Mapping>()).filter(takes_all) else {
        return Ok(Arc::new(Runs::of_model(name, settings, is_setting, library, signature, setup)?));
    };
    mapping.bind(signature).map_err(|cause| format!("the model `{name}`: {cause}"))?;
    let (settings, signature, paths) = (settings.clone(), Arc::clone(signature), Arc::clone(&library.paths));
    Ok(Arc::new(MappingSource { model, settings, signature, paths }))
}

struct MappingSource {
    model: Model,
    settings: BTreeMap<String, Value>,
    signature: Arc<Signature>,
    paths: Arc<Paths>,
}

impl Source for MappingSource {
    fn open(&self, _: &Station) -> Result<Box<dyn Evaluator>> {
        let (declaration, prepared) = prepare(&self.model, &self.settings, &|path| self.paths.to_open(path));
        let mapping = prepared.and_then(|own| own.downcast::<Mapping>()).ok_or_else(|| {
            let problems: Vec<_> = declaration.problems.iter().map(|problem| &*problem.message).collect();
            failure(format!("the model cannot be set up again: {}", problems.join("; ")))
        })?;
        Ok(Box::new(mapping.bind(&self.signature).map_err(failure)?))
    }

    fn waits(&self) -> bool {
        false
    }
}

//! Which parameters of a coupling are a model's inputs, and which results its outputs.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde_json::Value as Json;
use titin_core::{Error, Value, suggest};
use titin_evaluate::{Watch, numbers_of};

use super::{Refusal, invalid};
use crate::Outcome;
use crate::study::runs::Runs;

type Params = BTreeMap<String, Value>;

/// An input or an output.
pub(crate) struct Part {
    pub name: String,
    /// None for one number.
    length: Option<usize>,
}

impl Part {
    fn new(name: String, value: &Value) -> Option<Self> {
        let size = numbers_of(value)
            .filter(|numbers| !numbers.is_empty() && !matches!(value, Value::Bool(_)))?
            .len();
        Some(Self { name, length: value.as_f64().is_none().then_some(size) })
    }

    pub fn size(&self) -> usize {
        self.length.unwrap_or(1)
    }
}

pub(crate) struct Offer {
    pub inputs: Vec<Part>,
    pub outputs: Vec<Part>,
    runs: Runs,
    /// As the script and the command line have them.
    params: Params,
    seed: u64,
    scratch: PathBuf,
    count: AtomicU64,
}

impl Offer {
    /// Runs the coupling once, to learn the outputs' sizes. Without names, all that is numbers is offered.
    pub fn new(
        runs: Runs,
        params: Params,
        seed: u64,
        scratch: PathBuf,
        names: [&[String]; 2],
    ) -> Result<Self, String> {
        let (inputs, outputs, count) = Default::default();
        let mut own = Self { inputs, outputs, runs, params, seed, scratch, count };
        let input = |name: &String| {
            let missing =
                || format!("the script has no parameter `{name}`; {}", suggest(name, own.params.keys()));
            let part = Part::new(name.clone(), own.params.get(name).ok_or_else(missing)?);
            part.ok_or_else(|| format!("the parameter `{name}` is not numbers; give it some with `--set`"))
        };
        own.inputs = match names[0] {
            [] => own.params.keys().filter_map(|name| input(name).ok()).collect(),
            named => named.iter().map(input).collect::<Result<_, _>>()?,
        };
        let outcome = own.run(Params::new(), seed).map_err(|error| format!("{error:?}"))?;
        let output = |name: &String| {
            let value = own.runs.output(&outcome, name).map_err(|error| error.to_string())?;
            Part::new(name.clone(), &value).ok_or_else(|| format!("the output `{name}` is not numbers"))
        };
        let all = outcome
            .results()
            .flat_map(|(instance, own)| own.keys().map(move |name| format!("{instance}.{name}")));
        own.outputs = match names[1] {
            [] => all.filter_map(|name| output(&name).ok()).collect(),
            named => named.iter().map(output).collect::<Result<_, _>>()?,
        };
        match own.outputs.is_empty() {
            true => Err("the coupling has no result that is numbers; record one with `self:result`".into()),
            false => Ok(own),
        }
    }

    fn run(&self, given: Params, seed: u64) -> Result<Outcome, Error> {
        let folder = self.scratch.join(self.count.fetch_add(1, Relaxed).to_string());
        let mut coupling = self.runs.coupling(given, 0, None, seed, Box::new(|_| ()))?;
        coupling.cores = 1;
        let outcome = self.runs.run(coupling, &folder, &Watch::default());
        let _ = std::fs::remove_dir_all(folder);
        outcome
    }

    /// A client may set no text, which could name a file or a program.
    fn configure(&self, config: &Json) -> Result<(Params, u64), Refusal> {
        let (mut given, mut seed) = (Params::new(), self.seed);
        for (name, value) in config.as_object().into_iter().flatten() {
            if name == "seed" && !self.params.contains_key(name) {
                seed = value.as_u64().ok_or_else(|| invalid("`seed` must be a whole number from 0"))?;
                continue;
            }
            let Some(usual) = self.params.get(name) else {
                let advice = suggest(name, self.params.keys());
                return Err(invalid(format!("`config` has `{name}`, which is no parameter; {advice}")));
            };
            let number = value.as_i64().map(Value::from).or(value.as_f64().map(Value::from));
            let is_text = usual.as_str().is_some() && usual.as_quantity().is_none();
            let value = number.or(value.as_bool().map(Value::from)).filter(|_| !is_text);
            let refusal =
                || invalid(format!("`config` sets only numbers and truth values, which `{name}` is not"));
            given.insert(name.clone(), value.ok_or_else(refusal)?);
        }
        Ok((given, seed))
    }

    fn numbers(&self, given: Params, seed: u64) -> Result<Vec<Vec<f64>>, Refusal> {
        let failed = |message| Refusal(500, "InvalidOutput", message);
        let outcome = self.run(given, seed).map_err(|error| failed(format!("{error:?}")))?;
        let numbers = |Part { name, .. }: &Part| {
            let value = self.runs.output(&outcome, name).map_err(|error| failed(error.to_string()))?;
            let numbers = numbers_of(&value).filter(|numbers| numbers.iter().all(|x| x.is_finite()));
            numbers.ok_or_else(|| failed(format!("the output `{name}` is not finite numbers")))
        };
        self.outputs.iter().map(numbers).collect()
    }

    /// A parameter in `config` may change them, which only a run can tell.
    pub(super) fn output_sizes(&self, config: &Json) -> Result<Vec<usize>, Refusal> {
        match self.configure(config)? {
            (given, _) if given.is_empty() => Ok(self.outputs.iter().map(Part::size).collect()),
            (given, seed) => Ok(self.numbers(given, seed)?.iter().map(Vec::len).collect()),
        }
    }

    pub(super) fn evaluate(&self, input: &Json, config: &Json) -> Result<Vec<Vec<f64>>, Refusal> {
        let sizes = || self.inputs.iter().map(Part::size);
        let vectors = <Vec<Vec<f64>> as serde::Deserialize>::deserialize(input).ok();
        let vectors =
            vectors.filter(|vectors| vectors.iter().map(Vec::len).eq(sizes())).ok_or_else(|| {
                invalid(format!(
                    "`input` must be lists of numbers, of the sizes {:?}",
                    sizes().collect::<Vec<_>>()
                ))
            })?;
        let (mut given, seed) = self.configure(config)?;
        let has_usual_sizes = given.is_empty();
        for (part, numbers) in self.inputs.iter().zip(vectors) {
            let value = if part.length.is_some() { numbers.into() } else { numbers[0].into() };
            if given.insert(part.name.clone(), value).is_some() {
                return Err(invalid(format!("`{}` is an input, so `config` cannot set it", part.name)));
            }
        }
        let outputs = self.numbers(given, seed)?;
        match self
            .outputs
            .iter()
            .zip(&outputs)
            .find(|(part, own)| has_usual_sizes && part.size() != own.len())
        {
            Some((part, own)) => {
                let message =
                    format!("the output `{}` has {} numbers, not {}", part.name, own.len(), part.size());
                Err(Refusal(500, "InvalidOutput", message))
            }
            None => Ok(outputs),
        }
    }
}

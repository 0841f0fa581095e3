//! A client of UM-Bridge servers, protocol 1.0.

use std::sync::Arc;

use serde_json::{Value as Json, json};
use titin_core::{Result, Value, suggest};
use ureq::Agent;

use crate::{Case, Evaluator, Fault, Shape, Signature, Source, Station, failure};

const LONGEST_REPLY: u64 = 256 << 20;
const CONNECTING: std::time::Duration = std::time::Duration::from_secs(10);

/// One model, on servers that all offer it.
#[derive(Clone)]
pub struct ServerSource {
    urls: Arc<[String]>,
    model: String,
    config: Json,
    is_seeded: bool,
}

impl ServerSource {
    /// `config` is a map or nil. If `is_seeded`, each request's has a random `seed`. It asks no server yet.
    pub fn new(
        urls: &[String],
        model: &str,
        config: &Value,
        is_seeded: bool,
        signature: &Signature,
    ) -> Result<Self, String> {
        let is_http = |url: &String| {
            url.parse::<ureq::http::Uri>().is_ok_and(|url| matches!(url.scheme_str(), Some("http" | "https")))
        };
        if let Some(url) = urls.iter().find(|url| !is_http(url)) {
            return Err(format!("`{url}` is no URL; write it like `http://localhost:4242`"));
        } else if urls.is_empty() {
            return Err("`url` names no server".into());
        }
        for variable in &signature.variables {
            if !variable.is_numeric() {
                return Err(format!(
                    "UM-Bridge carries only numbers, so the values of `{}` must be",
                    variable.name
                ));
            }
        }
        let config = serde_json::to_value(config).ok().filter(Json::is_object).unwrap_or_else(|| json!({}));
        let urls = urls.iter().map(|url| url.trim_end_matches('/').into()).collect();
        Ok(Self { urls, model: model.into(), config, is_seeded })
    }
}

impl Source for ServerSource {
    fn open(&self, station: &Station) -> Result<Box<dyn Evaluator>> {
        let connect = |url: &String| {
            let config = titin_standard::http::config(url).http_status_as_error(false).max_redirects(0);
            let agent = config.timeout_connect(Some(CONNECTING)).build().into();
            Server { url: url.clone(), agent, sizes: Vec::new(), is_known: false }
        };
        let mut servers: Vec<_> = self.urls.iter().map(connect).collect();
        servers.rotate_left(station.position % self.urls.len());
        Ok(Box::new(Client { source: self.clone(), servers }))
    }

    /// A server does one evaluation at a time, unless it is a balancer.
    fn workers(&self) -> Option<usize> {
        Some(self.urls.len())
    }
}

struct Client {
    source: ServerSource,
    /// The first is the one in use.
    servers: Vec<Server>,
}

struct Server {
    url: String,
    agent: Agent,
    /// The lengths of the input vectors, on each level that has been asked for.
    sizes: Vec<Option<Vec<usize>>>,
    is_known: bool,
}

enum Trouble {
    /// Another server may do.
    Unreachable(String),
    Fault(Fault),
}

impl From<titin_core::Error> for Trouble {
    fn from(error: titin_core::Error) -> Self {
        Self::Fault(error.into())
    }
}

impl Evaluator for Client {
    fn evaluate(&mut self, case: &mut Case) -> Result<(), Fault> {
        let mut config = self.source.config.clone();
        let level = case.signature().has_levels.then(|| case.level() as u64);
        let (scenario, seed) =
            (case.scenario().map(|own| own as u64), self.source.is_seeded.then(|| case.seed()));
        for (key, value) in [("level", level), ("scenario", scenario), ("seed", seed)] {
            value.into_iter().for_each(|value| config[key] = value.into());
        }
        let mut causes = Vec::new();
        for _ in 0..self.servers.len() {
            match self.servers[0].evaluate(&self.source.model, &config, case) {
                Ok(()) => return Ok(()),
                Err(Trouble::Fault(fault)) => return Err(fault),
                Err(Trouble::Unreachable(cause)) => causes.push(cause),
            }
            self.servers.rotate_left(1);
        }
        Err(failure(format!("{}; check `url`, and that the server is up", causes.join(", and "))).into())
    }
}

impl Server {
    fn evaluate(&mut self, model: &str, config: &Json, case: &mut Case) -> Result<(), Trouble> {
        if !self.is_known {
            self.introduce(model)?;
        }
        self.sizes.resize(self.sizes.len().max(case.level() + 1), None);
        let sizes = match self.sizes[case.level()].clone() {
            Some(sizes) => sizes,
            None => self.input_sizes(model, config, case.variables().len())?,
        };
        let numbers = case.signature().owners().zip(case.variables());
        let mut numbers = numbers.map(|(variable, &number)| variable.element(number).as_f64());
        let input: Vec<Vec<_>> = sizes.iter().map(|&size| numbers.by_ref().take(size).collect()).collect();
        self.sizes[case.level()] = Some(sizes);
        let reply =
            self.request("Evaluate", Some(json!({ "name": model, "input": input, "config": config })))?;
        let vectors: Vec<Vec<Option<f64>>> = serde_json::from_value(reply["output"].clone())
            .map_err(|_| failure(format!("{} gave no list of vectors as its `output`", self.url)))?;
        let vectors: Vec<Vec<_>> =
            vectors.iter().map(|vector| vector.iter().map(|x| x.unwrap_or(f64::NAN)).collect()).collect();
        let named = || case.signature().outputs.iter().filter(|output| output.shape != Shape::Optional);
        if named().count() == vectors.len() && named().all(|output| output.shape == Shape::Any) {
            let mut vectors = vectors.iter();
            while let Some(output) = case.wanted() {
                let own = if output.shape == Shape::Optional { None } else { vectors.next() };
                case.give(own.map_or(&[], Vec::as_slice))?;
            }
            return Ok(());
        }
        Ok(case.give_row(&vectors.concat())?)
    }

    fn refuse<T>(&self, complaint: String) -> Result<T, Trouble> {
        Err(Trouble::Fault(Fault::Fatal(failure(format!("{} {complaint}", self.url)))))
    }

    fn introduce(&mut self, model: &str) -> Result<(), Trouble> {
        let info = self.request("Info", None)?;
        let models = || info["models"].as_array().into_iter().flatten().filter_map(Json::as_str);
        if info["protocolVersion"].as_f64() != Some(1.0) {
            return self.refuse(format!("speaks version {} of UM-Bridge, not 1.0", info["protocolVersion"]));
        } else if !models().any(|known| known == model) {
            return self.refuse(format!("has no model `{model}`; {}", suggest(model, models())));
        } else if self.request("ModelInfo", Some(json!({ "name": model })))?["support"]["Evaluate"] != true {
            return self.refuse(format!("cannot evaluate `{model}`"));
        }
        self.is_known = true;
        Ok(())
    }

    fn input_sizes(&self, model: &str, config: &Json, width: usize) -> Result<Vec<usize>, Trouble> {
        let reply = self.request("InputSizes", Some(json!({ "name": model, "config": config })))?;
        let sizes: Vec<u32> = serde_json::from_value(reply["inputSizes"].clone()).unwrap_or_default();
        let sizes: Vec<_> = sizes.into_iter().map(|size| size as usize).collect();
        if sizes.iter().sum::<usize>() != width {
            return self.refuse(format!(
                "wants inputs of the lengths {sizes:?}, and the variables are {width} numbers"
            ));
        }
        Ok(sizes)
    }

    fn request(&self, operation: &str, body: Option<Json>) -> Result<Json, Trouble> {
        let url = format!("{}/{operation}", self.url);
        let response = match body {
            Some(body) => self.agent.post(&url).content_type("application/json").send(body.to_string()),
            None => self.agent.get(&url).call(),
        };
        let unreachable = |error| Trouble::Unreachable(format!("{} does not answer ({error})", self.url));
        let mut response = response.map_err(unreachable)?;
        let bytes =
            response.body_mut().with_config().limit(LONGEST_REPLY).read_to_vec().map_err(unreachable)?;
        let text = String::from_utf8_lossy(&bytes);
        match serde_json::from_str::<Json>(&text)
            .or_else(|_| serde_json::from_str(&without_bare_words(&text)))
        {
            Ok(reply) if reply["error"].is_object() => {
                let [kind, message] =
                    ["type", "message"].map(|key| reply["error"][key].as_str().unwrap_or_default());
                Err(failure(format!("{url} answered {kind}: {message}")).into())
            }
            Ok(reply) if response.status().is_success() => Ok(reply),
            _ => {
                let start: String =
                    text.split_whitespace().collect::<Vec<_>>().join(" ").chars().take(200).collect();
                Err(failure(format!("{url} answered with status {}: {start}", response.status().as_u16()))
                    .into())
            }
        }
    }
}

/// Python's server writes `nan` and `inf`, which JSON lacks.
fn without_bare_words(text: &str) -> String {
    let words = ["-Infinity", "Infinity", "NaN", "-inf", "inf", "-nan", "nan"];
    words.iter().fold(text.into(), |text, word| text.replace(word, "null"))
}

//! A source that fetches a JSON document whenever its receiver waits for one.

use std::sync::Arc;
use std::time::Duration;

use titin_core::{Demand, Instance, Output, Port, Result, Setup, Submodel, Value};
use tokio::sync::oneshot;
use tokio::time::{sleep, timeout};
use ureq::Agent;
use ureq::http::Uri;

use super::failure;
use crate::state;

/// The largest document, in bytes.
const SIZE_LIMIT: u64 = 16 << 20;
const LONGEST_TIMEOUT: f64 = 86_400.0;
/// The first and the longest pause between two looks at the receivers, or at a stop.
const PAUSES: [Duration; 2] = [Duration::from_millis(1), Duration::from_millis(20)];

pub(super) struct JsonSource {
    out: Output<Value>,
    url: Uri,
    timeout: f64,
    dt: f64,
}

impl JsonSource {
    pub fn new(setup: &mut Setup) -> Self {
        setup.about("Fetches a JSON document over HTTP for each receive, and ends when its receivers have.");
        let url: String = setup.setting("url", "the document's http or https address").required();
        let timeout = setup.setting("timeout", "the longest that a fetch may take").unit("s").or(30.0);
        let dt: f64 = setup.setting("dt", "the simulated time between two messages").unit("s").or(1.0);
        let is_http = |url: &Uri| {
            matches!(url.scheme_str(), Some("http" | "https"))
                && url.host().is_some_and(|host| !host.is_empty())
        };
        let url = url.trim().parse().ok().filter(is_http).unwrap_or_else(|| {
            setup.reject(
                "url",
                "must be an address that starts with http:// or https://, with %20 for a blank",
            );
            Uri::default()
        });
        if timeout <= 0.0 || timeout > LONGEST_TIMEOUT {
            setup.reject("timeout", "must be positive, and at most a day");
        }
        if dt < 0.0 || dt.is_infinite() {
            setup.reject("dt", "must be finite, and not negative");
        }
        Self {
            out: setup.output(Port::new("out").about("the document, as lists and maps")),
            url,
            timeout,
            dt,
        }
    }

    fn agent(&self) -> Agent {
        let config = crate::http::config(&self.url.to_string()).max_redirects(5);
        config.timeout_global(Some(Duration::from_secs_f64(self.timeout))).build().into()
    }

    /// Waits until a receiver wants a message. False once all have ended.
    async fn is_wanted(&self, fetches: usize, me: &mut Instance) -> Result<bool> {
        let mut pause = PAUSES[0];
        loop {
            me.offer(|| state::save(&fetches)).await?;
            match me.demand(self.out) {
                Demand::Busy => sleep(pause).await,
                demand => return Ok(demand == Demand::Waiting),
            }
            pause = (2 * pause).min(PAUSES[1]);
        }
    }

    /// The request blocks, so it gets a thread, which a stopped run leaves behind.
    async fn fetch(&self, fetches: usize, me: &mut Instance, agent: &Agent) -> Result<Value> {
        let (sender, mut answer) = oneshot::channel();
        let (agent, url) = (agent.clone(), self.url.clone());
        std::thread::Builder::new()
            .name("json_source".into())
            .spawn(move || drop(sender.send(get(&agent, url))))?;
        loop {
            match timeout(PAUSES[1], &mut answer).await {
                Ok(answer) => {
                    return answer?
                        .map_err(|cause| failure(format!("cannot fetch {}: {cause}", self.shown_url())));
                }
                Err(_) => me.offer(|| state::save(&fetches)).await?,
            }
        }
    }

    /// Without the password and the query, which often holds a key.
    fn shown_url(&self) -> String {
        let authority = self.url.authority().and_then(|authority| authority.as_str().rsplit('@').next());
        format!(
            "{}://{}{}",
            self.url.scheme_str().unwrap_or_default(),
            authority.unwrap_or_default(),
            self.url.path()
        )
    }
}

impl Submodel for JsonSource {
    async fn run(self, me: &mut Instance) -> Result<()> {
        let (agent, mut fetches) = (self.agent(), state::restore(me)?.unwrap_or(0_usize));
        while self.is_wanted(fetches, me).await? {
            let document = self.fetch(fetches, me, &agent).await?;
            me.send(self.out, document, fetches as f64 * self.dt).await?;
            fetches += 1;
        }
        me.statistic("fetches", fetches);
        Ok(())
    }
}

fn get(agent: &Agent, url: Uri) -> Result<Value, String> {
    let body = agent
        .get(url)
        .call()
        .and_then(|response| response.into_body().into_with_config().limit(SIZE_LIMIT).read_to_vec());
    let body = body.map_err(|error| match error {
        ureq::Error::StatusCode(status) => format!("the server answered with status {status}; check `url`"),
        ureq::Error::Timeout(_) => "the server did not answer in time; raise `timeout`".into(),
        ureq::Error::BodyExceedsLimit(_) => {
            format!("the document reaches the limit of {} MiB; ask for less", SIZE_LIMIT >> 20)
        }
        other => format!("{other}; check `url`, and that the server is up"),
    })?;
    // The parser refuses nesting of 128 levels, which bounds the recursion in `convert`.
    let json = serde_json::from_slice(body.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&body));
    json.map(convert).map_err(|error| format!("the answer cannot be read as JSON: {error}; check `url`"))
}

fn convert(json: serde_json::Value) -> Value {
    use serde_json::Value as Json;
    match json {
        Json::Null => Value::Nil,
        Json::Bool(b) => b.into(),
        Json::Number(n) => n.as_i64().map_or_else(|| n.as_f64().unwrap_or(f64::NAN).into(), Value::I64),
        Json::String(text) => text.into(),
        Json::Array(items) => Value::List(Arc::new(items.into_iter().map(convert).collect())),
        Json::Object(entries) => {
            Value::Map(Arc::new(entries.into_iter().map(|(key, entry)| (key, convert(entry))).collect()))
        }
    }
}

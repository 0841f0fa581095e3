//! Headless Chromium, driven over a pipe with its DevTools protocol.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use serde_json::{Value, json};

const PATIENCE: Duration = Duration::from_secs(120);
const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
    --disable-component-update --disable-sync --disable-dev-shm-usage --no-proxy-server --remote-debugging-pipe";

pub const DESKTOP: u32 = 1200;
pub const PHONE: u32 = 360;

/// The tests share one, which ends when their process closes the pipe.
static BROWSER: LazyLock<Mutex<Browser>> = LazyLock::new(|| Mutex::new(Browser::start()));

struct Browser {
    child: Child,
    messages: Receiver<Value>,
    calls: u64,
    events: Vec<Value>,
}

impl Browser {
    fn start() -> Self {
        let chromium = std::env::var("CHROMIUM").unwrap_or("chromium".into());
        // Chromium talks on the descriptors 3 and 4, and has no sandbox for root.
        let script = format!(
            "data=$(mktemp -d); [ $(id -u) = 0 ] && root=--no-sandbox; \
             \"$0\" {FLAGS} $root '--host-resolver-rules=MAP * ~NOTFOUND' --user-data-dir=\"$data\" \
             3<&0 4>&1 >/dev/null </dev/null; rm -rf \"$data\""
        );
        let mut child = (Command::new("sh").args(["-c", &script, &chromium]))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let ((sender, messages), pipe) = (mpsc::channel(), BufReader::new(child.stdout.take().unwrap()));
        std::thread::spawn(move || {
            pipe.split(0)
                .try_for_each(|message| sender.send(serde_json::from_slice(&message.ok()?).ok()?).ok())
        });
        Self { child, messages, calls: 0, events: Vec::new() }
    }

    fn next(&self) -> Value {
        self.messages.recv_timeout(PATIENCE).expect("Chromium answers; install it, or name it in $CHROMIUM")
    }

    fn call(&mut self, session: &str, method: &str, params: Value) -> Value {
        self.calls += 1;
        let call = json!({ "id": self.calls, "sessionId": session, "method": method, "params": params });
        self.child.stdin.as_mut().unwrap().write_all(format!("{call}\0").as_bytes()).unwrap();
        loop {
            let mut message = self.next();
            if message["id"] == self.calls {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
            self.events.push(message);
        }
    }
}

/// An open report.
pub struct Page {
    browser: MutexGuard<'static, Browser>,
    session: String,
}

impl Page {
    /// Opens the report of a run in a window of this width, and [checks](Self::check) it.
    pub fn open(run: &Path, width: u32) -> Self {
        let mut browser = BROWSER.lock().unwrap_or_else(PoisonError::into_inner);
        let target =
            browser.call("", "Target.createTarget", json!({ "url": "about:blank" }))["targetId"].take();
        let session =
            browser.call("", "Target.attachToTarget", json!({ "targetId": target, "flatten": true }));
        browser.events.clear();
        let mut page = Self { browser, session: session["sessionId"].as_str().unwrap().into() };
        for domain in ["Page", "Runtime", "Log", "Network"] {
            page.call(&format!("{domain}.enable"), json!({}));
        }
        page.resize(width);
        page.call("Page.navigate", json!({ "url": format!("file://{}/report.html", run.display()) }));
        let loaded = |event: &Value, session: &str| {
            event["method"] == "Page.loadEventFired" && event["sessionId"] == session
        };
        while !page.browser.events.iter().any(|event| loaded(event, &page.session)) {
            let event = page.browser.next();
            page.browser.events.push(event);
        }
        page.check();
        page
    }

    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.browser.call(&self.session, method, params)
    }

    pub fn resize(&mut self, width: u32) {
        let metrics = json!({ "width": width, "height": 900, "deviceScaleFactor": 1, "mobile": false });
        self.call("Emulation.setDeviceMetricsOverride", metrics);
    }

    /// The value of a JavaScript expression.
    pub fn evaluate(&mut self, expression: &str) -> Value {
        let params = json!({ "expression": expression, "returnByValue": true, "awaitPromise": true });
        let mut answer = self.call("Runtime.evaluate", params);
        assert!(answer["exceptionDetails"].is_null(), "{expression}: {answer}");
        answer["result"]["value"].take()
    }

    /// The text of each element that a CSS selector finds.
    pub fn texts(&mut self, selector: &str) -> Vec<String> {
        let all =
            format!("[...document.querySelectorAll({})].map((node) => node.textContent)", json!(selector));
        serde_json::from_value(self.evaluate(&all)).unwrap()
    }

    /// Asserts that the page has logged nothing, loaded nothing but itself, and fits the window's width.
    pub fn check(&mut self) {
        self.evaluate(
            "(async () => { for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame) })()",
        );
        let overflow =
            self.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth");
        assert_eq!(overflow, 0, "the page is wider than the window");
        for event in self.browser.events.iter().filter(|event| event["sessionId"] == self.session) {
            let complaints = ["Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded"];
            assert!(complaints.iter().all(|method| event["method"] != *method), "{event}");
            let url = event["params"]["request"]["url"].as_str().unwrap_or("data:");
            assert!(
                url.starts_with("data:") || (url.starts_with("file:") && url.ends_with("/report.html")),
                "{url}"
            );
        }
    }
}

impl Drop for Page {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.call("Page.close", json!({}));
        }
    }
}

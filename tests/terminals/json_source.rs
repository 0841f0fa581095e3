//! `json_source`, against a server on the loopback interface.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;

use serde_json::json;

use crate::harness::{Project, Running, wait_for};

/// A run that receives `receives` documents from a server that the test plays.
struct Fetching {
    listener: TcpListener,
    running: Running,
    project: Project,
}

impl Fetching {
    fn start(scheme: &str, receives: u32, settings: &str) -> Self {
        Self::start_with(scheme, receives, settings, &[])
    }

    fn start_with(scheme: &str, receives: u32, settings: &str, flags: &[&str]) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        let url = format!("gauge.url={scheme}://{}/level?key=secret", listener.local_addr().unwrap());
        let project = Project::new(&format!(
            r#"
            instance("gauge", {{ model = "json_source", settings = {{ {settings} }} }})
            instance("reader", {{
              inputs = {{ value = "any" }},
              run = function(self)
                for i = 1, {receives} do
                  local document, t = self:receive("value")
                  self:result("at " .. math.floor(t), document)
                end
              end,
            }})
            couple("gauge.out", "reader.value")
            "#
        ));
        Self {
            listener,
            running: project.start_run("model.lua", &[&["--set", &url], flags].concat()),
            project,
        }
    }

    fn accept(&self) -> TcpStream {
        let (stream, _) = wait_for("a request", || self.listener.accept().ok());
        stream.set_nonblocking(false).unwrap();
        stream
    }

    fn answer(&self, status: u16, body: &str) {
        let mut stream = self.accept();
        BufReader::new(&stream)
            .lines()
            .map(Result::unwrap)
            .take_while(|line| !line.is_empty())
            .for_each(drop);
        let head =
            format!("HTTP/1.1 {status} X\r\nConnection: close\r\nContent-Length: {}\r\n\r\n", body.len());
        // The client hangs up on a body that is too large.
        let _ = stream.write_all((head + body).as_bytes());
    }
}

#[test]
fn each_receive_fetches_once_and_the_source_ends_with_its_receiver() {
    for flags in [&[][..], &["--processes", "2"]] {
        let fetching = Fetching::start_with("http", 2, r#"dt = "1 min""#, flags);
        fetching.answer(200, r#"{"level": 1.5, "flags": ["ice"]}"#);
        fetching.answer(200, "7");
        let results = fetching.running.wait().results();
        assert_eq!(results["reader"], json!({ "at 0": { "level": 1.5, "flags": ["ice"] }, "at 60": 7 }));
        assert!(fetching.listener.accept().is_err(), "a third request came");
    }
}

#[test]
fn a_bad_answer_fails_the_run_without_showing_the_query() {
    for (status, body, cause) in [
        (404, "{}".into(), "status 404"),
        (200, "<html>".into(), "cannot be read as JSON"),
        (200, "[".repeat(200) + &"]".repeat(200), "recursion limit"),
        (200, " ".repeat(17 << 20), "limit of 16 MiB"),
    ] {
        let fetching = Fetching::start("http", 1, "");
        fetching.answer(status, &body);
        assert!(!fetching.running.wait().expect(1, &["/level", cause]).stderr.contains("secret"));
    }
}

#[test]
fn a_silent_server_fails_the_run_at_the_timeout() {
    let fetching = Fetching::start("http", 1, r#"timeout = "50 ms""#);
    fetching.running.wait().expect(1, &["did not answer in time"]);
}

#[test]
fn an_interrupt_ends_a_fetch() {
    let fetching = Fetching::start("http", 1, r#"timeout = "1 hour""#);
    let _unanswered = fetching.accept();
    let id = fetching.running.child.id().to_string();
    fetching.project.start(Command::new("sh").args(["-c", "kill -INT $0", &id])).wait().expect(0, &[]);
    assert!(!fetching.running.wait().expect(130, &[]).stderr.contains("abandoned"));
}

#[test]
fn https_opens_with_a_tls_handshake() {
    let fetching = Fetching::start("https", 1, "");
    let mut record_type = [0];
    fetching.accept().peek(&mut record_type).unwrap();
    assert_eq!(record_type, [22], "RFC 8446, section 5.1");
    fetching.running.wait().expect(1, &["cannot fetch https://"]);
}

#[test]
fn an_address_that_is_not_http_fails_the_check() {
    let script = r#"instance("gauge", { model = "json_source", settings = { url = "level.json" } })"#;
    Project::new(script).check(&[]).expect(2, &["`url`", "http://"]);
}

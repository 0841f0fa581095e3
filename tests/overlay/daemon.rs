//! Daemons on loopback. Each has an address of its own, so tests run side by side.

use std::fs;
use std::io::Write;
use std::net::{Ipv4Addr, TcpStream};
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use serde_json::Value;
use titin_core::runtime::transport::gate::{Errand, Knock, Reply, Request, RunKey};
use titin_core::runtime::transport::{Gate, PeerId, Secret};
use titin_overlay::{Client, Config};

use crate::harness::{Finished, Project, Running, TITIN, wait_for};

pub struct Daemon<'a> {
    project: &'a Project,
    pub name: &'static str,
    pub ip: Ipv4Addr,
    /// What its peers put in their files.
    pub card: String,
    pub process: Option<Running>,
}

/// Daemons named `a`, `b` and so on, each of which dials the next. They are running and linked.
pub fn chain<'a, const N: usize>(project: &'a Project, top: &str, each_peer: &str) -> [Daemon<'a>; N] {
    let mut daemons = std::array::from_fn(|i| Daemon::new(project, ["a", "b", "c"][i], top));
    daemons.windows(2).for_each(|pair| pair[0].dials(&pair[1], each_peer));
    daemons.iter_mut().rev().for_each(Daemon::start);
    daemons[0].await_route(daemons[N - 1].name);
    daemons[N - 1].await_route("a");
    daemons
}

impl<'a> Daemon<'a> {
    pub fn new(project: &'a Project, name: &'static str, top: &str) -> Self {
        let [a, b, c, ..] = PeerId::random().0.to_le_bytes();
        let ip = Ipv4Addr::new(127, a | 1, b, c & 0x7f | 1);
        let mut daemon = Self { project, name, ip, card: String::new(), process: None };
        let text = format!("name = '{name}'\nlocal = '{ip}:7400'\nlisten = '{ip}:7401'\n{top}\n");
        fs::write(daemon.file(), text).unwrap();
        daemon.card = daemon.command(&["keygen"]).expect(0, &[]).stdout.clone();
        daemon
    }

    pub fn file(&self) -> PathBuf {
        self.project.path(&format!("{}.toml", self.name))
    }

    pub fn append(&self, text: &str) {
        writeln!(fs::File::options().append(true).open(self.file()).unwrap(), "{text}").unwrap();
    }

    pub fn dials(&self, other: &Self, options: &str) {
        self.append(&format!("{}dial = '{}:7401'\n{options}", other.card, other.ip));
        other.append(&format!("{}{options}", self.card));
    }

    pub fn command(&self, words: &[&str]) -> Finished {
        self.project.titin(&[&["overlay", "--config", &format!("{}.toml", self.name)], words].concat())
    }

    /// Kills the process that it had, if any.
    pub fn start(&mut self) {
        self.process = None;
        self.process =
            Some(self.project.start(Command::new(TITIN).args(["overlay", "serve", "-c"]).arg(self.file())));
        wait_for("the daemon", || self.client().check().ok());
    }

    fn client(&self) -> Client {
        Client::new(&Config::read(&self.file()).unwrap()).unwrap()
    }

    pub fn gate(&self) -> Gate {
        Gate { outage: Duration::from_secs(100), ..self.client().gate }
    }

    pub fn await_route(&self, site: &str) {
        wait_for("a route", || self.client().ping(site).ok());
    }

    /// Waits until a ping fails for this cause.
    pub fn await_fault(&self, site: &str, cause: &str) {
        wait_for(cause, || self.client().ping(site).err().filter(|error| error.contains(cause)));
    }

    pub fn status(&self) -> Value {
        let (_, reply) = self.ask(Errand::Status, &Secret::generate().unwrap(), 0, "");
        serde_json::from_str(&reply.text).unwrap()
    }

    /// A number from the status of its first link.
    pub fn count(&self, key: &str) -> u64 {
        self.status()["links"][0][key].as_u64().unwrap()
    }

    /// Makes a request as a transport would, and waits for the reply.
    pub fn ask(&self, errand: Errand, secret: &Secret, number: u64, daemon: &str) -> (TcpStream, Reply) {
        ask(&self.gate(), &Request { errand, run: RunKey::of(secret), number, daemon: daemon.into() })
    }

    pub fn peak_memory(&self) -> u64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.status()["pid"])).unwrap();
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
        1024 * peak.trim_end_matches("kB").trim().parse::<u64>().unwrap()
    }
}

pub fn ask(gate: &Gate, request: &Request) -> (TcpStream, Reply) {
    let socket = TcpStream::connect(gate.address).unwrap();
    socket.set_read_timeout(Some(crate::node::PATIENCE)).unwrap();
    let reply = Knock::new(&gate.token).unwrap().ask(&socket, request).unwrap().expect("a reply");
    (socket, reply)
}

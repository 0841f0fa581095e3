//! This host's end of the talk with a site's agent.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError, TryRecvError};
use std::time::{Duration, Instant};

use titin_core::runtime::transport::Gate;

use super::Site;
use super::agent::{MARK, News, Order};
use crate::coupling::Paths;
use crate::launch::child::{self, Child, Stderr};
use crate::launch::{PATIENCE, Request, executable, ssh};

/// How long an agent has to end its job.
const FAREWELL: Duration = Duration::from_secs(15);

pub(super) struct Envoy {
    child: Child,
    orders: Option<ChildStdin>,
    news: mpsc::Receiver<News>,
    is_remote: bool,
    is_running: bool,
}

impl Envoy {
    /// Starts the agent, and has it prepare the daemon.
    pub fn send(site: &Site, request: &Request, paths: &Paths) -> Result<Self, String> {
        let titin = site.titin.as_deref().or(request.remote_titin.as_deref());
        let command = match &site.ssh {
            Some(host) => ssh::titin(titin, &["agent".into()])
                .and_then(|agent| ssh::command(request, &[], host, &agent)),
            None => executable().map(Command::new),
        };
        let mut command = command.map_err(|error| error.message().to_string())?;
        command.args(site.ssh.is_none().then_some("agent")).stdout(Stdio::piped()).stderr(Stdio::piped());
        let (child, orders, output) = Child::spawn(&mut command)
            .map_err(|error| format!("cannot start {}: {error}", command.get_program().display()))?;
        let (sender, news) = mpsc::channel();
        std::thread::spawn(move || {
            let lines = output
                .into_iter()
                .flat_map(|output| BufReader::new(output).split(b'\n').map_while(Result::ok));
            let mut news =
                lines.filter_map(|line| serde_json::from_slice(line.strip_prefix(MARK.as_bytes())?).ok());
            news.try_for_each(|news| sender.send(news).ok())
        });
        let mut envoy = Self { child, orders, news, is_remote: site.ssh.is_some(), is_running: false };
        // It is no input of the run, so it may change before a resume.
        let is_from_shell = |path: &Path| paths.from_shell.iter().any(|given| path == given);
        let is_here = |path: &Path| site.ssh.is_none() && !path.starts_with("~") && !is_from_shell(path);
        let overlay = site
            .overlay
            .as_ref()
            .map(|path| if is_here(path) { paths.script_folder.join(path) } else { path.clone() });
        envoy.order(&Order::Prepare { version: env!("CARGO_PKG_VERSION").into(), overlay });
        Ok(envoy)
    }

    pub fn order(&mut self, order: &Order) {
        if let (Some(orders), Ok(line)) = (&mut self.orders, serde_json::to_string(order)) {
            // If the agent has ended, its exit tells why.
            let _ = orders.write_all((line + "\n").as_bytes());
        }
    }

    fn await_answer(&mut self) -> Result<News, String> {
        match self.news.recv_timeout(PATIENCE) {
            Ok(News::Failed(cause)) => Err(cause),
            Ok(news) => Ok(news),
            Err(RecvTimeoutError::Timeout) => {
                Err(format!("nothing came from it within {} s", PATIENCE.as_secs()))
            }
            Err(RecvTimeoutError::Disconnected) => Err(self.exit()),
        }
    }

    pub fn await_gate(&mut self) -> Result<Gate, String> {
        let News::Prepared(gate) = self.await_answer()? else { return Err("it answers out of turn".into()) };
        Ok(gate)
    }

    pub fn await_routes(&mut self, daemons: Vec<String>) -> Result<(), String> {
        self.order(&Order::Reach(daemons));
        self.await_answer().map(drop)
    }

    pub fn has_registered(&mut self) {
        self.is_running = true;
        self.order(&Order::Running);
    }

    /// Gives the cause once the site's part cannot go on.
    pub fn poll(&mut self, tell: impl Fn(&str)) -> Option<String> {
        loop {
            match self.news.try_recv() {
                Ok(News::Failed(cause)) => return Some(cause),
                Ok(News::Notice(text)) => tell(&text),
                Ok(_) => {}
                // A job outlives a broken ssh connection. Its own links tell if it is lost.
                Err(TryRecvError::Disconnected) if !self.is_running => return Some(self.exit()),
                Err(_) => return None,
            }
        }
    }

    pub fn await_end(&mut self, tell: impl Fn(&str)) {
        let deadline = Instant::now() + FAREWELL;
        while let Ok(news) = self.news.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
            if let News::Notice(text) = news {
                tell(&text);
            }
        }
    }

    /// How the agent ended, now that its output has.
    fn exit(&mut self) -> String {
        let status = self.child.wait_until(Instant::now() + FAREWELL);
        let said = self.child.stderr.as_ref().map(Stderr::quote).unwrap_or_default();
        let advice = status.filter(|_| self.is_remote).map_or("", ssh::advice);
        let how = status.map_or("fell silent".into(), child::describe);
        format!("{} {how}{said}{advice}", if self.is_remote { "ssh" } else { "its agent" })
    }
}

impl Drop for Envoy {
    fn drop(&mut self) {
        self.orders = None;
        child::end([&mut self.child]);
    }
}

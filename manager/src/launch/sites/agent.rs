//! What runs on a site's login node for as long as a run lasts. It takes orders on standard input,
//! and gives news on standard output, each a line of JSON.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use titin_core::runtime::control::Ticket;
use titin_core::runtime::transport::Gate;
use titin_overlay::{Client, Config};

use super::job::{Job, State};
use super::overlay_command;

/// Starts a line of news, as a login may print anything before it.
pub(super) const MARK: &str = "titin-agent ";
/// How long daemons that have just started get to link up.
const LINK_TIME: Duration = Duration::from_secs(15);
/// The pause between two looks at a job grows from the first of these to the second.
const PAUSES: [Duration; 2] = [Duration::from_millis(200), Duration::from_secs(30)];
/// How long Local Managers have to leave by themselves.
const GRACE: Duration = Duration::from_secs(8);

#[derive(Serialize, Deserialize)]
pub(super) enum Order {
    /// Start the daemon, unless it runs.
    Prepare {
        version: String,
        overlay: Option<PathBuf>,
    },
    /// Make sure of the routes to these daemons.
    Reach(Vec<String>),
    Start {
        ticket: Box<Ticket>,
        script: String,
        is_queued: bool,
    },
    /// All have registered, so the job must now outlive a broken ssh connection.
    Running,
    End,
}

#[derive(Serialize, Deserialize)]
pub(super) enum News {
    Prepared(Gate),
    Reached,
    /// For the user.
    Notice(String),
    /// An order could not be carried out, or the job has ended.
    Failed(String),
}

fn report(news: &News) {
    // If nobody listens, the end of the input will tell.
    let _ = writeln!(io::stdout(), "\n{MARK}{}", serde_json::to_string(news).unwrap_or_default());
}

#[derive(Default)]
struct Agent {
    client: Option<Client>,
    job: Option<Job>,
    /// What the user was last told of the job.
    told: String,
    is_running: bool,
}

/// The hidden command `titin agent`.
pub(crate) fn serve() {
    let (sender, orders) = mpsc::channel();
    std::thread::spawn(move || {
        io::stdin().lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
    });
    let (mut agent, mut pause) = (Agent::default(), PAUSES[0]);
    loop {
        // The parser's own message could quote the secret.
        let outcome = match orders.recv_timeout(pause).map(|line| serde_json::from_str(&line).ok()) {
            Ok(Some(Order::End)) => return agent.end(),
            Ok(Some(order)) => {
                pause = PAUSES[0];
                agent.obey(order)
            }
            Ok(None) => Err("its Titin is of another version; use the same at every site".into()),
            Err(RecvTimeoutError::Timeout) => {
                pause = PAUSES[1].min(pause.mul_f64(1.5));
                agent.watch()
            }
            Err(RecvTimeoutError::Disconnected) if agent.is_running => {
                return agent.job.into_iter().for_each(Job::leave);
            }
            Err(RecvTimeoutError::Disconnected) => return agent.end(),
        };
        outcome.unwrap_or_else(|cause| report(&News::Failed(cause)));
    }
}

impl Agent {
    fn obey(&mut self, order: Order) -> Result<(), String> {
        match order {
            Order::Prepare { version, overlay } => report(&News::Prepared(self.prepare(&version, overlay)?)),
            Order::Reach(daemons) => {
                let (client, start) = (self.client.as_ref().ok_or("it has no daemon")?, Instant::now());
                while let Some(cause) = daemons.iter().find_map(|daemon| client.ping(daemon).err()) {
                    if start.elapsed() > LINK_TIME {
                        return Err(cause);
                    }
                    std::thread::sleep(Duration::from_millis(50));
                }
                report(&News::Reached);
            }
            Order::Start { ticket, script, is_queued } => {
                let job = self.job.insert(Job::start(&ticket, &script, is_queued)?);
                job.id().into_iter().for_each(|id| report(&News::Notice(format!("queued job {id}"))));
            }
            Order::Running => self.is_running = true,
            Order::End => {}
        }
        Ok(())
    }

    fn prepare(&mut self, version: &str, overlay: Option<PathBuf>) -> Result<Gate, String> {
        const OWN: &str = env!("CARGO_PKG_VERSION");
        if version != OWN {
            return Err(format!(
                "it has Titin {OWN}, and the run's is {version}; use the same at every site"
            ));
        }
        let from_home = |path: PathBuf| match (path.strip_prefix("~"), std::env::home_dir()) {
            (Ok(rest), Some(home)) => home.join(rest),
            _ => path,
        };
        let config = Config::read(&Config::locate(overlay.map(from_home).as_deref()))?;
        let client = self.client.insert(Client::new(&config)?);
        client.start(&config, overlay_command().map_err(|error| error.message().to_string())?)?;
        Ok(client.gate.clone())
    }

    fn watch(&mut self) -> Result<(), String> {
        let Some(job) = &mut self.job else { return Ok(()) };
        match job.state() {
            State::Waiting(news) if news != self.told => {
                self.told = news.clone();
                report(&News::Notice(news));
            }
            State::Ended(how) => {
                return Err(how + &self.job.take().map(|job| job.last_words()).unwrap_or_default());
            }
            State::Waiting(_) | State::Alive => {}
        }
        Ok(())
    }

    fn end(self) {
        let Some(mut job) = self.job else { return };
        let start = Instant::now();
        while !matches!(job.state(), State::Ended(_)) {
            if !self.is_running || start.elapsed() > GRACE {
                return job.cancel().into_iter().for_each(|news| report(&News::Notice(news)));
            }
            std::thread::sleep(PAUSES[0] / 2);
        }
    }
}

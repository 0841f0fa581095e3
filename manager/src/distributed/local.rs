//! A Local Manager as a process: it registers, runs its job, and reports.

use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use titin_core::runtime::transport::{Config, Handler, Link, LinkEvent, Listen, Parcel, PeerId, Transport};
use titin_core::runtime::{
    self, Command, Company, Ending, Event, Failure, InstanceId, LogSink, Options, Peers, Plan, Prepared,
    Report, Wiring,
};
use titin_core::{Catalog, Error, ErrorKind, SimTime, Value};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::protocol::{self, Job, MANAGER_LOG, ToLocal, ToManager};
use super::staging::{self, Inputs};
use crate::coupling::paths::Paths;
use crate::diagnostic::Diagnostic;
use crate::launch::Ticket;

/// How long a Local Manager tries to reach the Simulation Manager.
const DIAL_TIME: Duration = Duration::from_secs(20);
const POLL: Duration = Duration::from_millis(50);

/// Sorts what the Simulation Manager sends.
struct Switchboard {
    orders: mpsc::Sender<ToLocal>,
    parts: mpsc::Sender<Value>,
    commands: UnboundedSender<Command>,
    state: Arc<State>,
}

#[derive(Default)]
struct State {
    stop: Arc<AtomicBool>,
    /// Why the Simulation Manager is gone.
    lost: OnceLock<String>,
}

impl State {
    fn lose(&self, cause: String) {
        self.lost.get_or_init(|| cause);
        self.stop.store(true, SeqCst);
    }
}

impl Handler for Switchboard {
    fn receive(&self, _: PeerId, _: u32, parcel: Parcel) {
        let Parcel::Message { data, .. } = parcel else { return };
        // A receiver that has gone no longer needs these.
        match protocol::decode(&data) {
            Ok(ToLocal::Command(command)) => drop(self.commands.send(command)),
            Ok(ToLocal::Part(part)) => drop(self.parts.send(part)),
            Ok(ToLocal::Stop) => self.state.stop.store(true, SeqCst),
            Ok(order) => {
                self.state.stop.fetch_or(matches!(order, ToLocal::Exit), SeqCst);
                drop(self.orders.send(order));
            }
            Err(cause) => self.state.lose(cause),
        }
    }

    fn link(&self, _: PeerId, event: LinkEvent) {
        if let LinkEvent::Lost(cause) = event {
            self.state.lose(cause);
        }
    }
}

/// The way to the Simulation Manager.
#[derive(Clone)]
struct Uplink {
    link: Link,
    state: Arc<State>,
}

impl Uplink {
    fn tell(&self, message: ToManager) {
        if let Err(cause) = protocol::send(&self.link, &message) {
            // A text always encodes.
            let _ = protocol::send(&self.link, &ToManager::Trouble(cause));
        }
    }

    fn tell_in_bulk(&self, message: ToManager) {
        protocol::await_room(&self.link, || self.state.lost.get().is_some());
        if self.state.lost.get().is_none() {
            self.tell(message);
        }
    }

    fn await_reply<T>(&self, replies: &mpsc::Receiver<T>) -> Result<T, Diagnostic> {
        loop {
            match (replies.recv_timeout(POLL), self.state.lost.get()) {
                (Ok(reply), _) => return Ok(reply),
                (Err(RecvTimeoutError::Timeout), None) => {}
                (Err(_), cause) => {
                    let cause = cause.map_or("it has gone", String::as_str);
                    return Err(Diagnostic::error(format!(
                        "the Local Manager on {} has no Simulation Manager: {cause}",
                        super::host_name()
                    )));
                }
            }
        }
    }
}

impl LogSink for Uplink {
    fn append(&self, owner: InstanceId, line: &str) {
        self.tell_in_bulk(ToManager::Log { owner, line: line.into() });
    }
}

/// Takes part in a run until it ends, however it ends. `interrupt` is set by a signal.
pub(crate) fn join(
    ticket: Ticket,
    seat: Option<String>,
    interface: Option<String>,
    catalog: Catalog,
    interrupt: Arc<AtomicBool>,
) -> Result<(), Diagnostic> {
    let ((orders_in, orders), (parts_in, parts), (commands_in, commands)) =
        (mpsc::channel(), mpsc::channel(), unbounded_channel());
    let state = Arc::new(State::default());
    let switchboard =
        Switchboard { orders: orders_in, parts: parts_in, commands: commands_in, state: Arc::clone(&state) };
    let config = |listen, shared_memory, heartbeat| Config {
        secret: ticket.secret.clone(),
        me: PeerId::random(),
        listen,
        shared_memory,
        heartbeat,
    };
    let control = Transport::start(config(Listen::Nowhere, false, true), Arc::new(switchboard));
    let control = control.map_err(|error| Diagnostic::error(format!("cannot open a connection: {error}")))?;
    let uplink = Uplink { link: control.link(ticket.manager), state };
    let version = env!("CARGO_PKG_VERSION").into();
    uplink.tell(ToManager::Register { version, seat, host: super::host_name(), pid: std::process::id() });
    control.dial(ticket.manager, ticket.addresses.clone(), DIAL_TIME);
    watch_for_signal(interrupt, uplink.clone());

    let mut unused = Some((parts, commands));
    let mut peers = None;
    loop {
        let trouble = match uplink.await_reply(&orders)? {
            ToLocal::Refuse(cause) => {
                return Err(Diagnostic::error(format!(
                    "the Simulation Manager refused this Local Manager: {cause}"
                )));
            }
            ToLocal::Welcome { listen, shared_memory } => {
                let config =
                    config(interface.clone().map_or(listen, Listen::Interface), shared_memory, false);
                let id = config.me;
                Peers::listen(config).map_err(|error| format!("it cannot listen for its peers: {error}")).map(
                    |listening| {
                        uplink.tell(ToManager::Listening { id, addresses: listening.addresses() });
                        peers = Some(Arc::new(listening));
                    },
                )
            }
            ToLocal::Job(job) => match (&peers, unused.take()) {
                (Some(peers), Some((parts, commands))) => {
                    let worker =
                        Worker { uplink: &uplink, peers, catalog: &catalog, manager: ticket.manager };
                    worker.work(*job, parts, commands)
                }
                _ => Err("it got a job out of turn".into()),
            },
            _ => return Ok(()),
        };
        trouble.unwrap_or_else(|cause| uplink.tell(ToManager::Trouble(cause)));
    }
}

/// A signal to this process alone is the Simulation Manager's to act on.
fn watch_for_signal(interrupt: Arc<AtomicBool>, uplink: Uplink) {
    std::thread::spawn(move || {
        while !interrupt.load(SeqCst) {
            std::thread::sleep(2 * POLL);
        }
        uplink.tell(ToManager::Signalled);
        // The order to exit normally comes long before this.
        std::thread::sleep(Duration::from_secs(5));
        uplink.state.lose("it did not answer after this process was interrupted".into());
    });
}

struct Worker<'a> {
    uplink: &'a Uplink,
    peers: &'a Arc<Peers>,
    catalog: &'a Catalog,
    manager: PeerId,
}

impl Worker<'_> {
    fn work(
        &self,
        job: Job,
        parts: mpsc::Receiver<Value>,
        commands: UnboundedReceiver<Command>,
    ) -> Result<(), String> {
        let wiring = Arc::new(Wiring::from(protocol::decode::<Plan>(&job.plan)?));
        let heading = protocol::log_heading(self.manager);
        let sees_run_folder = std::fs::read_to_string(job.run_folder.join(MANAGER_LOG))
            .is_ok_and(|log| log.starts_with(&heading));
        let shares_files = sees_run_folder && std::env::set_current_dir(&job.working_folder).is_ok();
        let scratch = || tempfile::Builder::new().prefix("titin-").tempdir();
        let scratch = match shares_files {
            true => None,
            false => Some(scratch().map_err(|error| {
                format!("it cannot make a folder for its files: {error}; set TMPDIR there")
            })?),
        };
        let root = scratch.as_ref().map_or(&*job.run_folder, |scratch| scratch.path());
        let outputs = root.join("instances");
        let inputs =
            Inputs::new(root.join("inputs").join(job.seat.to_string()), shares_files, self.fetcher(parts));
        let paths = Arc::new(Paths {
            locate: Some(Arc::new(move |path: &Path| inputs.locate(path))),
            ..job.paths.clone()
        });

        let submodels = match self.prepare(&job, &wiring, &paths) {
            Ok(submodels) => submodels,
            Err(failure) => {
                self.uplink.tell(ToManager::Report(Report::unstarted(Ending::Failed(failure))));
                return Ok(());
            }
        };
        let (uplink, mut last_progress) = (self.uplink.clone(), None);
        let observer = move |event| match event {
            Event::Progress(progress) if last_progress.replace(progress) == Some(progress) => {}
            event => uplink.tell(ToManager::Event(event)),
        };
        let options = Options {
            seed: job.seed,
            threads: job.threads.unwrap_or_else(crate::run::cores),
            pin: job.pin,
            folder: Some(outputs.clone()),
            logs: Some(Arc::new(self.uplink.clone())),
            interrupt: Arc::clone(&self.uplink.state.stop),
            observer: Box::new(observer),
            company: Some((
                Company { peers: Arc::clone(self.peers), seat: job.seat, roster: job.roster },
                commands,
            )),
        };
        let report = actix_rt::System::new().block_on(runtime::run(wiring, submodels, options));

        // Once this has reported, the run no longer depends on it.
        let mut is_settled = false;
        while !is_settled {
            is_settled = self.uplink.state.stop.load(SeqCst) || self.peers.flush(POLL);
            for event in self.peers.events() {
                is_settled |= matches!(event, Event::LinkLost { .. });
                self.uplink.tell(ToManager::Event(event));
            }
        }
        if !shares_files && outputs.exists() {
            staging::send_home(&outputs, &|part| self.uplink.tell_in_bulk(part))
                .map_err(|error| format!("it cannot send its files home: {error}"))?;
        }
        drop(scratch);
        self.uplink.tell(ToManager::Report(report));
        Ok(())
    }

    fn fetcher(&self, parts: mpsc::Receiver<Value>) -> staging::Fetch {
        let (uplink, parts) = (self.uplink.clone(), Mutex::new(parts));
        Box::new(move |path, offset| {
            uplink.tell(ToManager::Fetch { path: path.into(), offset });
            match uplink.await_reply(&parts.lock().unwrap_or_else(PoisonError::into_inner)) {
                Ok(Value::Bytes(bytes)) => Some(bytes),
                _ => None,
            }
        })
    }

    /// Sets this seat's instances up again. The check has passed, so a mistake here is this host's.
    fn prepare(&self, job: &Job, wiring: &Wiring, paths: &Arc<Paths>) -> Result<Vec<Prepared>, Failure> {
        let own = (0..).map(InstanceId).zip(wiring.instances()).filter(|(_, node)| node.seat == job.seat);
        let prepare = |((instance, node), &recipe): ((InstanceId, &runtime::InstancePlan), &usize)| {
            let recipe = &job.recipes[recipe];
            let model = recipe
                .code
                .model(paths, self.catalog, node.filter_for.is_some())
                .map_err(|unknown| unknown.message().to_string());
            let prepared = model.and_then(|model| {
                let model = model.ok_or("it has no code")?;
                let (declaration, submodel) =
                    runtime::prepare(&model, &recipe.settings, &|path| paths.to_open(path));
                submodel.ok_or_else(|| {
                    declaration
                        .problems
                        .into_iter()
                        .map(|problem| problem.message)
                        .collect::<Vec<_>>()
                        .join("; ")
                })
            });
            prepared.map_err(|cause| {
                let message = format!("it cannot be set up on {}: {cause}", super::host_name());
                Failure {
                    instance,
                    t: SimTime::default(),
                    error: Error::of_kind(ErrorKind::Error, message, None),
                    cycle: Vec::new(),
                }
            })
        };
        own.zip(&job.recipe_of).map(prepare).collect()
    }
}

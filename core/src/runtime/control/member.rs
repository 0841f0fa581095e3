//! A Local Manager's way through a run: it registers, listens, gets its job, and reports.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, LazyLock, mpsc};
use std::time::Duration;

use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

use super::protocol::{self, Job, ToLocal, ToManager, Welcome};
use super::uplink::{POLL, State, Switchboard};
use super::{Alarm, Folders, Paths, Ticket, Uplink};
use crate::runtime::checkpoint::News;
use crate::runtime::transport::{Config, Listen, PeerId, Transport};
use crate::runtime::{Command, Company, Event, Options, Peers};

/// How long a Local Manager tries to reach the Simulation Manager.
const DIAL_TIME: Duration = Duration::from_secs(20);

/// The name of this host.
pub fn host_name() -> &'static str {
    static NAME: LazyLock<String> =
        LazyLock::new(|| rustix::system::uname().nodename().to_string_lossy().into_owned());
    &NAME
}

/// One of a run's Local Managers. Dropping it closes its links.
///
/// A wait gives nothing if the run has ended first, or once `keep_waiting` has said so.
pub struct Member {
    uplink: Uplink,
    ticket: Ticket,
    orders: mpsc::Receiver<ToLocal>,
    commands: Option<UnboundedReceiver<Command>>,
    peers: Option<Arc<Peers>>,
    _control: Transport,
}

impl Member {
    /// Asks for a seat, or for any. `alarm` is called on the transport's thread, and must not wait.
    pub fn register(
        ticket: &Ticket,
        seat: Option<String>,
        alarm: impl Fn(Alarm) + Send + Sync + 'static,
    ) -> Result<Self, String> {
        let ((orders_in, orders), (parts_in, parts), (commands_in, commands)) =
            (mpsc::channel(), mpsc::channel(), unbounded_channel());
        let state = Arc::new(State::new(parts, Box::new(alarm)));
        let switchboard = Switchboard {
            orders: orders_in,
            parts: parts_in,
            commands: commands_in,
            state: Arc::clone(&state),
        };
        let config = Config {
            secret: ticket.secret.clone(),
            me: PeerId::random(),
            listen: Listen::Nowhere,
            shared_memory: false,
            heartbeat: true,
        };
        let gate = ticket.gate.clone().filter(|gate| ticket.addresses.site.as_ref() != Some(&gate.site));
        let control = Transport::start_behind(gate, config, Arc::new(switchboard))
            .map_err(|error| format!("cannot open a connection: {error}"))?;
        let uplink = Uplink { link: control.link(ticket.manager), state };
        let version = env!("CARGO_PKG_VERSION").into();
        uplink.tell(ToManager::Register { version, seat, host: host_name().into(), pid: std::process::id() });
        control.dial(ticket.manager, ticket.addresses.clone(), DIAL_TIME);
        let ticket = ticket.clone();
        Ok(Self { uplink, ticket, orders, commands: Some(commands), peers: None, _control: control })
    }

    /// The way to the Simulation Manager.
    pub fn uplink(&self) -> &Uplink {
        &self.uplink
    }

    fn await_order(&self, keep_waiting: &mut dyn FnMut() -> bool) -> Result<Option<ToLocal>, String> {
        match self.uplink.await_reply(&self.orders, keep_waiting)? {
            Some(ToLocal::Refuse(cause)) => {
                Err(format!("the Simulation Manager refused this Local Manager: {cause}"))
            }
            order => Ok(order),
        }
    }

    /// Waits for its seat.
    pub fn await_welcome(&self, keep_waiting: &mut dyn FnMut() -> bool) -> Result<Option<Welcome>, String> {
        let Some(ToLocal::Welcome(welcome)) = self.await_order(keep_waiting)? else { return Ok(None) };
        let listen = self.ticket.listen.clone().unwrap_or(welcome.listen);
        Ok(Some(Welcome { listen, ..*welcome }))
    }

    /// Starts to listen for its peers, and tells the Simulation Manager where.
    pub fn listen(&mut self, listen: Listen, shared_memory: bool) -> Result<(), String> {
        let (id, secret, gate) = (PeerId::random(), self.ticket.secret.clone(), self.ticket.gate.clone());
        let config = Config { secret, me: id, listen, shared_memory, heartbeat: false };
        let peers = Peers::listen(gate, config)
            .map_err(|error| format!("it cannot listen for its peers: {error}"))?;
        self.uplink.tell(ToManager::Listening { id, addresses: peers.addresses() });
        self.peers = Some(Arc::new(peers));
        Ok(())
    }

    /// Waits until all Local Managers are listening.
    pub fn await_job(&self, keep_waiting: &mut dyn FnMut() -> bool) -> Result<Option<Job>, String> {
        let Some(ToLocal::Job(job)) = self.await_order(keep_waiting)? else { return Ok(None) };
        Ok(Some(*job))
    }

    /// How to [run](crate::runtime::run) its job.
    pub fn options(&mut self, job: &mut Job, folders: &Folders, paths: &Paths) -> Result<Options, String> {
        let (paths, mut told) = (paths.clone(), 0);
        let (uplink, mut last_progress) = (self.uplink.clone(), None);
        let observer = move |event| match event {
            Event::Progress(progress) if last_progress.replace(progress) == Some(progress) => {}
            Event::Checkpoint(news @ News::Closed { .. }) => {
                let seen = paths.seen();
                if std::mem::replace(&mut told, seen.len()) != seen.len() {
                    uplink.tell(ToManager::Opened(seen.into_iter().collect()));
                }
                uplink.tell(ToManager::Event(Event::Checkpoint(news)));
            }
            event => uplink.tell(ToManager::Event(event)),
        };
        let roster = std::mem::take(&mut job.roster);
        let company = self.peers.clone().map(|peers| Company { peers, seat: job.seat, roster });
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        Ok(Options {
            seed: job.seed,
            threads: job.threads.unwrap_or_else(cores),
            pin: job.pin,
            folder: Some(folders.outputs.clone()),
            logs: Some(Arc::new(self.uplink.clone())),
            interrupt: Arc::clone(&self.uplink.state.stop),
            observer: Box::new(observer),
            company,
            commands: self.commands.take(),
            checkpoints: job.checkpoints.clone(),
            resumption: protocol::decode(&std::mem::take(&mut job.resumption))?,
            home: (!folders.are_shared).then(|| self.uplink.clone()),
        })
    }

    /// Waits until its peers have all that was sent to them, so that the run no longer depends on it.
    pub fn settle(&self) {
        let Some(peers) = &self.peers else { return };
        let mut is_settled = false;
        while !is_settled {
            is_settled = peers.settle(POLL) || self.uplink.state.stop.load(SeqCst);
            peers.events().for_each(|event| self.uplink.tell(ToManager::Event(event)));
        }
    }

    /// Waits for the order to exit.
    pub fn await_exit(&self) -> Result<(), String> {
        while !self.uplink.state.must_exit() {
            self.await_order(&mut || true)?;
        }
        Ok(())
    }

    /// Sends its last message, and waits until that has been dealt with.
    pub(crate) fn leave(self, last: ToManager) -> Result<(), String> {
        self.uplink.dismiss();
        self.uplink.tell(last);
        self.await_exit()
    }
}

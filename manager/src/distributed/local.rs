//! A Local Manager as a process: it registers, runs its job, and reports.

mod uplink;
mod worker;

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use titin_core::Catalog;
use titin_core::runtime::Peers;
use titin_core::runtime::transport::{Config, Listen, PeerId, Transport};
use tokio::sync::mpsc::unbounded_channel;

use super::protocol::{ToLocal, ToManager};
use crate::diagnostic::Diagnostic;
use crate::launch::{Ticket, host};
use uplink::{State, Switchboard, Uplink};
use worker::Worker;

/// How long a Local Manager tries to reach the Simulation Manager.
const DIAL_TIME: Duration = Duration::from_secs(20);
const POLL: Duration = Duration::from_millis(50);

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
    uplink.tell(ToManager::Register { version, seat, host: host::name().into(), pid: std::process::id() });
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
            std::thread::sleep(5 * POLL);
        }
        uplink.tell(ToManager::Signalled);
        // The order to exit normally comes long before this.
        std::thread::sleep(Duration::from_secs(5));
        uplink.state.lose("it did not answer after this process was interrupted".into());
    });
}
